"""Rain totals: the most that can fall, and those of several days, which count in sums but never as one day's."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from etl.science.variables import Mark

REACH = 92
"""The most days before its own that a total is taken to cover."""


def covered_days(value: NDArray[np.float64], total_days: NDArray[np.integer]) -> NDArray[np.bool_]:
    """The empty days that lead up to a total and lie within its length. `total_days` is 0 on other days."""
    following, distance = _next(~np.isnan(value))
    return (distance > 0) & (distance < np.minimum(total_days[following], REACH + 1))


def orphaned_days(value: NDArray[np.float64], mark: NDArray[np.int16]) -> NDArray[np.bool_]:
    """The days marked as covered whose total is no longer there."""
    covered = mark & Mark.COVERED > 0
    following, _ = _next(~covered)
    return covered & np.isnan(value[following])


def _next(wanted: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """For each day, the first wanted one from it on (else the last day), and how far off that is."""
    day = np.arange(len(wanted))
    following = np.minimum.accumulate(np.where(wanted, day, len(wanted) - 1)[::-1])[::-1]
    return following, following - day


def world_record_mm(minutes: ArrayLike) -> NDArray[np.float64]:
    """A depth that no rain of this duration has reached: Jennings' envelope, 422 hours^0.475."""
    return 422 * (np.asarray(minutes, dtype=float) / 60) ** 0.475
