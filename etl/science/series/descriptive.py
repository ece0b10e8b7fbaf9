"""Descriptive statistics of a sample."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Description:
    """A statistic that the sample is too small or too constant to have is NaN."""

    n: int
    min: float
    q1: float
    median: float
    q3: float
    max: float
    mean: float
    variance: float
    sd: float
    cv: float
    skew: float
    excess_kurtosis: float


def describe(values: ArrayLike) -> Description:
    """Describe the values that are not NaN, as a spreadsheet would.

    Quartiles interpolate linearly (Hyndman and Fan 1996, type 7), the variance divides by n - 1, and skewness
    and kurtosis are the adjusted G1 and G2 of Joanes and Gill (1998).
    """
    sample = np.sort(np.asarray(values, dtype=float))
    sample = sample[~np.isnan(sample)]
    n = sample.size
    if n == 0:
        raise ValueError("the series has no values")
    low, q1, median, q3, high = np.interp(np.arange(5) * (n - 1) / 4, np.arange(n), sample).tolist()
    mean = low if low == high else float(sample.mean())
    deviation = sample - mean
    variance = float(deviation @ deviation) / (n - 1) if n > 1 else math.nan
    sd = math.sqrt(variance)
    skew = kurtosis = math.nan
    if n > 2 and sd > 0:
        score = deviation / sd
        square = score * score
        skew = n / ((n - 1) * (n - 2)) * float(square @ score)
        if n > 3:
            kurtosis = (n * (n + 1) / (n - 1) * float(square @ square) - 3 * (n - 1) ** 2) / (
                (n - 2) * (n - 3)
            )
    cv = sd / mean if mean else math.nan
    return Description(n, low, q1, median, q3, high, mean, variance, sd, cv, skew, kurtosis)
