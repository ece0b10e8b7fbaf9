"""Rank tests for a monotonic trend, and Sen's slope. Series come in time order, without missing years."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri, stdtr

_Array = NDArray[np.float64]

Z_95 = float(ndtri(0.975))


@dataclass(frozen=True)
class MannKendall:
    """``z`` has the continuity correction, ``p`` is two-sided and ``tau`` is Kendall's tau-b."""

    s: int
    variance: float
    tau: float

    @property
    def z(self) -> float:
        return (self.s - math.copysign(1, self.s)) / math.sqrt(self.variance) if self.s else 0.0

    @property
    def p(self) -> float:
        return math.erfc(abs(self.z) / math.sqrt(2))


@dataclass(frozen=True)
class SenSlope:
    """The change per calendar year with its 95% limits, and the line's value in year 0."""

    slope: float
    lower: float
    upper: float
    intercept: float


def mean_ranks(values: _Array) -> _Array:
    """Rank from 1; equal values share the mean of their ranks."""
    ordered = np.sort(values)
    return (ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right") + 1) / 2


def mann_kendall(values: _Array) -> MannKendall:
    """Test for a trend, with the variance corrected for ties (Mann 1945; Kendall 1970)."""
    n = values.size
    if n < 3:
        raise ValueError(f"a trend test needs 3 values; there are {n}")
    rises = _pair_differences(values)
    untied = np.count_nonzero(rises)
    s = int(2 * np.count_nonzero(rises > 0) - untied)
    # Summing (t - 1)(2t + 5) over the t members of each group of ties gives its t(t - 1)(2t + 5).
    ties = (values[:, None] == values).sum(axis=1)
    variance = (n * (n - 1) * (2 * n + 5) - int((ties - 1) @ (2 * ties + 5))) / 18
    return MannKendall(s, variance, s / math.sqrt(rises.size * untied) if untied else math.nan)


def hamed_rao_factor(values: _Array) -> float:
    """Return the factor by which autocorrelation changes the variance of S (Hamed and Rao 1998).

    Only autocorrelations significant at 5% count. It is NaN where the estimate is not positive.
    """
    n = values.size
    position = np.arange(1.0, n + 1)
    slope = _median(_pair_slopes(position, values))
    ranks = mean_ranks(values - slope * position) - (n + 1) / 2
    covariance = np.correlate(ranks, ranks, "full")[n - 1 :]
    if covariance[0] == 0:
        return 1.0
    correlation = covariance[1:] / covariance[0]
    correlation[np.abs(correlation) <= Z_95 / math.sqrt(n)] = 0
    pairs = n - position[:-1]
    factor = 1 + 2 * float((pairs * (pairs - 1) * (pairs - 2)) @ correlation) / (n * (n - 1) * (n - 2))
    return factor if factor > 0 else math.nan


def sen_slope(years: _Array, values: _Array, variance: float) -> SenSlope:
    """Return the median slope of all pairs (Sen 1968), given the ``variance`` of Mann-Kendall's S.

    The limits are NaN for a series too short to have them.
    """
    slopes = _pair_slopes(years, values)
    slope = _median(slopes)
    reach = Z_95 * math.sqrt(variance)
    low, high = round((slopes.size - reach) / 2) - 1, round((slopes.size + reach) / 2)
    lower, upper = slopes[[low, high]].tolist() if low >= 0 and high < slopes.size else (math.nan, math.nan)
    return SenSlope(slope, lower, upper, _median(np.sort(values - slope * years)))


def spearman(values: _Array) -> tuple[float, float]:
    """Return the rank correlation with time and its two-sided p by Student's t; NaN if constant."""
    n = values.size
    ranks, times = mean_ranks(values) - (n + 1) / 2, np.arange(n) - (n - 1) / 2
    if not ranks.any():
        return math.nan, math.nan
    rho = float(ranks @ times) / math.sqrt((ranks @ ranks) * (times @ times))
    if abs(rho) >= 1:
        return rho, 0.0
    return rho, 2 * float(stdtr(n - 2, -abs(rho) * math.sqrt((n - 2) / (1 - rho**2))))


@lru_cache(maxsize=16)
def _pairs(n: int) -> tuple[NDArray[np.intp], ...]:
    return np.triu_indices(n, 1)


def _pair_differences(values: _Array) -> _Array:
    earlier, later = _pairs(values.size)
    return values[later] - values[earlier]


def _pair_slopes(times: _Array, values: _Array) -> _Array:
    return np.sort(_pair_differences(values) / _pair_differences(times))


def _median(ordered: _Array) -> float:
    return float(ordered[(ordered.size - 1) // 2] + ordered[ordered.size // 2]) / 2
