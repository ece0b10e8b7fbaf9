"""Hurricanes per year as a Poisson count (TkHURS; Roura-Pérez and Díaz-Sistachs 2020, eq. 4-10)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import gammainc, gammaln, xlogy

_KS_5_PERCENT = 1.36


@dataclass(frozen=True)
class PoissonFit:
    """The law fitted to a count per year. Each array has an entry for k = 0, 1, ... storms in a year."""

    rate: float
    observed_years: NDArray[np.int64]
    probability: NDArray[np.float64]

    @property
    def years(self) -> int:
        """Length of the period, years without a storm included."""
        return int(self.observed_years.sum())

    @property
    def p_at_least_one(self) -> float:
        """The chance of one storm or more in a year."""
        return float(-np.expm1(-self.rate))

    @property
    def cumulative(self) -> NDArray[np.float64]:
        """The chance of at most k storms (eq. 9)."""
        return np.cumsum(self.probability)

    @property
    def at_most(self) -> NDArray[np.bool_]:
        """Whether ``return_periods`` speaks of at most k storms rather than of at least k."""
        return self.cumulative < 0.5

    @property
    def return_periods(self) -> NDArray[np.float64]:
        """Mean years between years with at most, or at least, k storms (eq. 10)."""
        # The incomplete gamma function is the upper tail, without the cancellation of 1 - cumulative.
        at_least = np.append(1.0, gammainc(np.arange(1, self.probability.size), self.rate))
        return 1 / np.where(self.at_most, self.cumulative, at_least)

    @property
    def ks_d(self) -> float:
        """The Kolmogorov-Smirnov distance between the observed and the fitted distribution."""
        return float(np.abs(np.cumsum(self.observed_years) / self.years - self.cumulative).max())

    @property
    def ks_critical(self) -> float:
        """The distance that rejects at 5%. It is lenient: the law is discrete and its rate was fitted."""
        return float(_KS_5_PERCENT / np.sqrt(self.years))

    @property
    def rejected(self) -> bool:
        """Whether that test rejects the law."""
        return self.ks_d > self.ks_critical


def years_with_k_storms(storm_years: ArrayLike, first_year: int, last_year: int) -> NDArray[np.int64]:
    """How many years of the period had 0, 1, 2, ... storms, given the year of each storm."""
    if last_year < first_year:
        raise ValueError(f"the last year, {last_year}, is before the first, {first_year}")
    years = np.asarray(storm_years, dtype=np.int64)
    years = years[(years >= first_year) & (years <= last_year)]
    return np.bincount(np.bincount(years - first_year, minlength=last_year - first_year + 1))


def fit_poisson(storm_years: ArrayLike, first_year: int, last_year: int) -> PoissonFit:
    """Fit the law to the storms of a period: its rate is storms / years (eq. 8)."""
    observed = years_with_k_storms(storm_years, first_year, last_year)
    k = np.arange(observed.size)
    rate = float(k @ observed / observed.sum())
    return PoissonFit(rate, observed, np.exp(xlogy(k, rate) - rate - gammaln(k + 1)))
