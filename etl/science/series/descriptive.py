"""Descriptive statistics of samples that lie along the last axis."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Array = NDArray[np.float64]


@dataclass(frozen=True)
class Description:
    """A value a sample. A statistic that the sample is too small or too constant to have is NaN."""

    n: NDArray[np.intp]
    min: _Array
    q1: _Array
    median: _Array
    q3: _Array
    max: _Array
    mean: _Array
    variance: _Array
    sd: _Array
    cv: _Array
    skew: _Array
    excess_kurtosis: _Array


@np.errstate(invalid="ignore", divide="ignore")
def describe(values: ArrayLike) -> Description:
    """Describe the values that are not NaN, as a spreadsheet would.

    Quartiles interpolate linearly (Hyndman and Fan 1996, type 7), the variance divides by n - 1, and skewness
    and kurtosis are the adjusted G1 and G2 of Joanes and Gill (1998).
    """
    ordered = np.sort(np.asarray(values, dtype=float))
    n = (~np.isnan(ordered)).sum(axis=-1)
    if not n.all():
        raise ValueError("the series has no values")
    places = (n[..., None] - 1) * np.linspace(0, 1, 5)
    below, above = (
        np.take_along_axis(ordered, side(places).astype(np.intp), -1) for side in (np.floor, np.ceil)
    )
    low, q1, median, q3, high = np.moveaxis(below + places % 1 * (above - below), -1, 0)
    mean = np.clip(_total(ordered) / n, low, high)  # a constant's is exactly itself
    deviation = ordered - mean[..., None]
    square = deviation * deviation
    variance = _total(square) / (n - 1)
    sd = np.sqrt(variance)
    third, fourth = _total(square * deviation) / sd**3, _total(square**2) / variance**2
    skew = n * third / _positive((n - 1) * (n - 2))
    kurtosis = (n * (n + 1) / (n - 1) * fourth - 3 * (n - 1) ** 2) / _positive((n - 2) * (n - 3))
    cv = sd / np.where(mean == 0, np.nan, mean)
    return Description(n, low, q1, median, q3, high, mean, variance, sd, cv, skew, kurtosis)


def _total(values: _Array) -> _Array:
    """Add in order, so that not even the last digit depends on how many NaN pad a sample."""
    return np.nancumsum(values, axis=-1)[..., -1]


def _positive(divisor: NDArray[np.intp]) -> _Array:
    return np.where(divisor > 0, divisor, np.nan)
