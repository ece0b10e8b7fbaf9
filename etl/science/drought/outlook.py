"""The rain that the coming months may bring, judged from the same months of every past year.

CRC-SAS (2023), section 2.2. SPI rises with rain, so this one distribution gives that of the coming SPI too.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from etl.science.drought.indices import LOGSPLINE
from etl.science.drought.pentads import PER_MONTH, PER_YEAR

MIN_YEARS = 10
"""Fewer past years give no probability."""

_CURVE_POINTS = 121
_MIN_WET_YEARS = 10


@dataclass(frozen=True)
class RainLaws:
    """One distribution of totals a row: a mass at zero, and a logspline for the wet years.

    Too few wet years for a logspline leave an exponential law with their mean.
    """

    dry: np.ndarray
    wet_mean: np.ndarray
    splines: np.ndarray

    @classmethod
    def fit(cls, totals: np.ndarray) -> "RainLaws":
        """Fit each row of `totals` (laws x years, NaN for missing). A row must have a value."""
        wet = np.where(totals > 0, totals, np.nan)
        fits = LOGSPLINE.fit(wet, _MIN_WET_YEARS, first_panels=1)
        dry = 1 - fits.n / np.count_nonzero(~np.isnan(totals), axis=1)
        rain = np.nancumsum(wet, axis=1)[:, -1]  # summed in order, so that padding never changes the rounding
        return cls(dry, np.where(fits.n > 0, rain / fits.n.clip(1), 1), fits.parameters)

    @property
    def smoothed(self) -> np.ndarray:
        """Which rows have a logspline."""
        return ~np.isnan(self.splines[:, 0])

    def cdf(self, x: np.ndarray) -> np.ndarray:
        """The probability of `x` mm or less, for each row of amounts."""
        wet, rest = LOGSPLINE.locate(self.splines, x), ~self.smoothed
        wet[rest] = -np.expm1(-x[rest] / self.wet_mean[rest, None])
        return self.dry[:, None] + (1 - self.dry[:, None]) * np.where(x > 0, wet, 0)

    def curves(self, totals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Amounts, and the distribution at them, close enough to be joined by straight lines.

        They reach well past the `totals` that were fitted, and crowd where the distribution is steep.
        """
        least, most = np.nanmin(totals, axis=1), np.nanmax(totals, axis=1)
        spread = np.where(self.smoothed, most - least, 4 * self.wet_mean)
        low, high = np.where(self.smoothed, np.maximum(least - spread, 0), 0), most + 1.5 * spread
        even = np.linspace(0, 1, _CURVE_POINTS)
        draft = low[:, None] + (high - low)[:, None] * even**2
        # Space the points evenly along the draft curve.
        path = self.cdf(draft) + even
        path = (path - path[:, :1]) / (path[:, -1:] - path[:, :1])
        amounts = np.array([np.interp(even, *row) for row in zip(path, draft, strict=True)])
        probabilities = self.cdf(amounts)
        amounts[:, 0], probabilities[:, 0], probabilities[:, -1] = 0, self.dry, 1
        return amounts, probabilities


@dataclass(frozen=True)
class PentadRain:
    """A station's rain, pentad by pentad from number `first`: 0 mm where `missing` counts every day."""

    first: int
    rain: np.ndarray
    missing: np.ndarray

    @property
    def last(self) -> int:
        """The number of the latest pentad."""
        return self.first + len(self.rain) - 1

    @cached_property
    def _running(self) -> list[np.ndarray]:
        """Running totals in whole units of the stored precision are exact, so a rainless window is 0."""
        return [np.concatenate([[0], np.cumsum(one)]) for one in (np.rint(self.rain * 1e4), self.missing)]

    def totals(self, ends: ArrayLike, months: ArrayLike, allowed: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """The rain and the missing days of the `months` that end with each pentad of `ends`.

        Rain is NaN where they reach outside the record or lack more than `allowed` days. Arguments broadcast.
        """
        stop = np.subtract(ends, self.first - 1)
        start = stop - np.multiply(months, PER_MONTH)
        rain, missing = (one.take(stop, mode="clip") - one.take(start, mode="clip") for one in self._running)
        valid = (start >= 0) & (stop <= len(self.rain)) & (missing <= allowed)
        return np.where(valid, rain / 1e4, np.nan), missing

    def coming(self, leads: np.ndarray, allowed: np.ndarray) -> np.ndarray:
        """What the months after the latest pentad brought in each past year, as leads x years."""
        years_back = np.arange(1, len(self.rain) // PER_YEAR + 2)
        ends = self.last + PER_MONTH * leads[:, None] - PER_YEAR * years_back
        return self.totals(ends, leads[:, None], allowed[:, None])[0]
