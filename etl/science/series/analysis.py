"""Every test of trend and change on one annual series, and what they say together."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from etl.science.series.change import crossings, pettitt, sneyers
from etl.science.series.trend import hamed_rao_factor, mann_kendall, sen_slope, spearman

_Array = NDArray[np.float64]

SHORT_RECORD = 30


@dataclass(frozen=True)
class TrendAnalysis:
    """The columns of the view ``trends``. ``pettitt_year`` is the last year before the change."""

    n: int
    first_year: int
    last_year: int
    mk_s: int
    mk_tau: float
    mk_z: float
    mk_p: float
    hamed_rao_factor: float
    hamed_rao_z: float
    hamed_rao_p: float
    sen_slope: float
    sen_lower_95: float
    sen_upper_95: float
    sen_intercept: float
    spearman_rho: float
    spearman_p: float
    pettitt_k: int
    pettitt_year: int
    pettitt_p: float
    mean_before: float
    mean_after: float
    sneyers_crossings: list[int]
    sneyers_forward: _Array
    sneyers_backward: _Array

    def direction(self, alpha: float) -> str:
        """Return ``rising``, ``falling`` or ``none``, by Mann-Kendall at the level ``alpha``."""
        if self.mk_p >= alpha:
            return "none"
        return "rising" if self.mk_s > 0 else "falling"

    def verdict(self, alpha: float, unit: str | None = None) -> str:
        """Say in plain words what the tests find at the level ``alpha``."""
        direction = self.direction(alpha)
        level = f"at the {100 * alpha:g}% level"
        if direction == "none":
            words = [f"No significant trend {level} ({_p(self.mk_p)})."]
            if self.hamed_rao_p < alpha:
                words.append(
                    f"Allowing for autocorrelation it would be significant ({_p(self.hamed_rao_p)})."
                )
        else:
            rate = f" by {abs(10 * self.sen_slope):.3g} {unit or 'units'} a decade" if self.sen_slope else ""
            words = [f"{direction.capitalize()}{rate}, significant {level} ({_p(self.mk_p)})."]
            if self.hamed_rao_p >= alpha:
                words.append(f"Allowing for autocorrelation it is not significant ({_p(self.hamed_rao_p)}).")
        if self.pettitt_p < alpha:
            words.append(
                f"The level changes after {self.pettitt_year}, from a mean of {self.mean_before:.4g}"
                f" to {self.mean_after:.4g} ({_p(self.pettitt_p)})."
            )
        else:
            words.append("No significant change point.")
        return " ".join(words)


def analyse_trend(years: NDArray[np.int64], values: _Array) -> TrendAnalysis:
    """Run every test on the years that have a value, given in order."""
    if not np.isfinite(values).all() or (years[1:] <= years[:-1]).any():
        raise ValueError("the years must be in order, each once and with a finite value")
    plain = mann_kendall(values)
    factor = hamed_rao_factor(values)
    corrected = replace(plain, variance=plain.variance * factor)
    sen = sen_slope(years.astype(float), values, plain.variance)
    rho, rho_p = spearman(values)
    change = pettitt(values)
    forward, backward = sneyers(values)
    return TrendAnalysis(
        n=values.size,
        first_year=int(years[0]),
        last_year=int(years[-1]),
        mk_s=plain.s,
        mk_tau=plain.tau,
        mk_z=plain.z,
        mk_p=plain.p,
        hamed_rao_factor=factor,
        hamed_rao_z=corrected.z,
        hamed_rao_p=corrected.p,
        sen_slope=sen.slope,
        sen_lower_95=sen.lower,
        sen_upper_95=sen.upper,
        sen_intercept=sen.intercept,
        spearman_rho=rho,
        spearman_p=rho_p,
        pettitt_k=change.k,
        pettitt_year=int(years[change.position - 1]),
        pettitt_p=change.p,
        mean_before=float(values[: change.position].mean()),
        mean_after=float(values[change.position :].mean()),
        sneyers_crossings=years[crossings(forward, backward)].tolist(),
        sneyers_forward=forward,
        sneyers_backward=backward,
    )


def level_warning(values: _Array, alpha: float) -> str | None:
    """Say why return levels from these values, in time order, call for caution; None if they do not."""
    words = []
    if values.size < SHORT_RECORD:
        words.append(f"Short record: {values.size} years, where {SHORT_RECORD} are advised.")
    trend = mann_kendall(values)
    if trend.p < alpha:
        direction = "rising" if trend.s > 0 else "falling"
        words.append(f"The series has a {direction} trend ({_p(trend.p)}), and the fit assumes none.")
    return " ".join(words) or None


def _p(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"
