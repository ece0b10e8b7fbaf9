"""Depth-duration-frequency curves from annual maxima, by the reduced variate."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from etl.science.hazards.reduced_variate import LineFit, Regression, fit_lines

_Array = NDArray[np.float64]


@dataclass(frozen=True)
class IdfCurves:
    """A fit for each duration, ascending. Tables have a row a duration and a column a return period."""

    durations_min: _Array
    fits: list[LineFit]

    def fitted_depths(self, periods: ArrayLike) -> _Array:
        """Each duration's own return levels in mm, which may contradict those of its neighbours."""
        return np.maximum([fit.levels(np.atleast_1d(periods)) for fit in self.fits], 0.0)

    def depths(self, periods: ArrayLike) -> _Array:
        """Depths that rise with return period and duration, while intensity falls with duration."""
        return self._consistent(self.fitted_depths(periods))

    def intervals(self, periods: ArrayLike) -> tuple[_Array, _Array]:
        """Lower and upper 95% limits of ``depths``."""
        lower, upper = np.maximum([fit.interval(periods) for fit in self.fits], 0.0).transpose(1, 0, 2)
        return self._consistent(lower), self._consistent(upper)

    def depth_at(self, period: float, minutes: ArrayLike) -> _Array:
        """The depth for any durations within the fitted ones, interpolated on logarithmic axes."""
        wanted, shortest, longest = np.asarray(minutes, dtype=float), *self.durations_min[[0, -1]]
        if outside := wanted[(wanted < shortest) | (wanted > longest)].tolist():
            raise ValueError(
                f"a duration of {outside[0]:g} min is outside the IDF curves, "
                f"which run from {shortest:g} to {longest:g} min"
            )
        depths = self.depths(period)[:, 0]
        if depths[0] <= 0:
            raise ValueError(f"the fitted law gives no rain at a return period of {period:g} years")
        return np.exp(np.interp(np.log(wanted), np.log(self.durations_min), np.log(depths)))

    def _consistent(self, depths: _Array) -> _Array:
        """Raise, never lower, a depth below a shorter duration's or an intensity below a longer one's."""
        minutes = self.durations_min[:, None]
        depths = np.maximum.accumulate(depths, axis=0)
        intensities = np.maximum.accumulate((depths / minutes)[::-1], axis=0)[::-1]
        return np.where(intensities > depths / minutes, intensities * minutes, depths)


def fit_idf(
    maxima: Mapping[int, ArrayLike], law: str = "gumbel", regress: Regression = "x_on_y"
) -> IdfCurves:
    """Fit annual maxima in mm, keyed by duration in minutes, each by the best plotting position of one law.

    With the law "best", each duration takes whichever law fits it best.
    """
    if not maxima:
        raise ValueError("there are no annual maxima to fit")
    durations, fits = sorted(maxima), []
    for minutes in durations:
        lines = [fit for fit in fit_lines(maxima[minutes], regress=regress) if law in ("best", fit.law)]
        if not lines:
            raise ValueError(f"the {law} law needs positive maxima, and one of {minutes} min is zero")
        fits.append(max(lines, key=lambda fit: fit.r))
    return IdfCurves(np.array(durations, dtype=float), fits)
