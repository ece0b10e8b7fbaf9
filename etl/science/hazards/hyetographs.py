"""Dimensionless IDF curves and the hyetographs that follow from them (Castillo-García et al. 2023, eq. 5-8).

Every model is a case of i(x) = a / u^(c + m ln u), with u = b + x^n, x = duration / storm duration and
i = intensity / mean intensity. The logarithm is natural: with base 10 the paper's parameters do not give
i(1) near 1. Sherman's exponent, the paper's n, is ``c`` here.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Array = NDArray[np.float64]
# Bernard's curve has no finite peak; the paper reads it this far from the peak (Table 5).
_BERNARD_PEAK = 0.01


class Hyetograph(NamedTuple):
    """A model's parameters: numbers, or arrays that broadcast against the times asked for.

    ``rmax`` is the peak over the mean intensity and ``r`` the share of the duration before the peak.
    """

    rmax: Any
    b: Any
    c: Any
    n: Any
    m: Any
    r: Any

    @property
    def a(self) -> _Array:
        """The numerator of the IDF curve (Table 5)."""
        return self.rmax / self._unscaled_intensity(np.asarray(0.0))

    @property
    def dips_at_peak(self) -> bool:
        """Whether the intensity rises away from ``r``, as the five-parameter model's can."""
        return bool(self.intensity(np.linspace(0, 1, 201)).max() > 1.05 * self.rmax)

    def idf(self, x: ArrayLike) -> _Array:
        """The mean intensity of the wettest share ``x`` of the storm (eq. 5b)."""
        log_u = np.log(self.b + np.asarray(x, dtype=float) ** self.n)
        return self.a * np.exp(-(self.c + self.m * log_u) * log_u)

    def intensity(self, tau: ArrayLike) -> _Array:
        """The instantaneous intensity when a share ``tau`` of the duration has passed (eq. 7e)."""
        return self.a * self._unscaled_intensity(self._distance(tau))

    def mass(self, tau: ArrayLike) -> _Array:
        """The integral of ``intensity`` up to ``tau``. It ends at idf(1), which a fit leaves near 1."""
        z = self._distance(tau)
        around_peak = z * self.idf(np.maximum(z, 1e-300))
        return self.r * self.idf(1.0) + np.where(tau < self.r, -self.r, 1 - self.r) * around_peak

    def _distance(self, tau: ArrayLike) -> _Array:
        """From the peak (0) to the start or the end of the storm (1) (eq. 8)."""
        after = np.asarray(tau, dtype=float) - self.r
        return np.where(after < 0, -after / self.r, after / (1 - self.r))

    def _unscaled_intensity(self, z: _Array) -> _Array:
        power = np.maximum(z, np.where(self.b == 0, _BERNARD_PEAK, 0.0)) ** self.n
        log_u = np.log(self.b + power)
        numerator = self.b + (1 - self.n * (self.c + 2 * self.m * log_u)) * power
        return numerator * np.exp(-(self.c + self.m * log_u + 1) * log_u)


@dataclass(frozen=True)
class ModelForm:
    """The range within which each shape parameter is fitted. Equal ends fix it (Table 3)."""

    formula: str
    b: tuple[float, float] = (0.1, 10.0)
    c: tuple[float, float] = (1.0, 1.0)
    n: tuple[float, float] = (1.0, 1.0)
    m: tuple[float, float] = (0.0, 0.0)


MODELS = {
    "talbot": ModelForm("a / (x + b)"),
    "bernard": ModelForm("a / x^n", b=(0.0, 0.0), n=(0.01, 0.99)),
    "sherman": ModelForm("a / (x + b)^c", c=(0.1, 1.25)),
    "wenzel": ModelForm("a / (x^n + b)", n=(1.0, 1.25)),
    "five_parameter": ModelForm(
        "a / (x^n + b)^(c + m ln(x^n + b))", c=(1.0, 1.25), n=(1.0, 1.25), m=(0.0, 1.0)
    ),
}


def hyetograph(model: str, rmax: float, r: float, **shape: float) -> Hyetograph:
    """A model from given parameters, such as a published table's: those among b, c, n and m that it has."""
    ranges = {name: getattr(MODELS[model], name) for name in "bcnm"}
    free = [name for name, (low, high) in ranges.items() if low < high]
    if sorted(shape) != sorted(free):
        raise ValueError(f"{model}, i(x) = {MODELS[model].formula}, takes rmax, r and {', '.join(free)}")
    positive = [rmax, *(value for name, value in shape.items() if name != "m")]
    if not (0 < r < 1 and np.isfinite([rmax, *shape.values()]).all() and min(positive) > 0):
        raise ValueError("r must lie between 0 and 1, and rmax, b, c and n must be positive")
    if model == "bernard" and shape["n"] >= 1:
        raise ValueError("bernard's n must be below 1")
    return Hyetograph(rmax=rmax, r=r, **{name: shape.get(name, low) for name, (low, _) in ranges.items()})
