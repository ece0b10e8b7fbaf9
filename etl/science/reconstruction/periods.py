"""Which days a station learns from, and which of its gaps may be filled."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

_MIN_BASELINE_YEARS = 5
_FALLBACK_YEARS = 10
_DAY = np.timedelta64(1, "D")


@dataclass(frozen=True)
class Calendar:
    """Increasing dates, with the groupings that a model uses."""

    dates: np.ndarray

    @cached_property
    def month(self) -> np.ndarray:
        """0 for January."""
        return self.dates.astype("M8[M]").astype(int) % 12

    @cached_property
    def decade(self) -> np.ndarray:
        """196 for 1961-1970."""
        return (self.dates.astype("M8[Y]").astype(int) + 1969) // 10


def learning_period(
    first: np.datetime64, last: np.datetime64, newest: np.datetime64, baseline: tuple[int, int]
) -> tuple[np.datetime64, np.datetime64]:
    """First and last day to learn from, for a record from ``first`` to ``last``.

    It is the record's years inside the baseline or, if these are under five, its first ten years. The year
    that the network, whose ``newest`` day is given, has not finished is left out, so that a new day does not
    move the past. Only a station without a full year before it learns from that one too.
    """
    start, end = max(_year(first), baseline[0]), min(_year(last), baseline[1])
    if end - start + 1 < _MIN_BASELINE_YEARS:
        start, end = _year(first), min(_year(last), _year(first) + _FALLBACK_YEARS - 1)
    unfinished = _year(newest + _DAY)
    if _new_year(unfinished) - first >= 365 * _DAY:
        end = min(end, unfinished - 1)
    return _new_year(start), _new_year(end + 1) - _DAY


def in_short_gap(missing: np.ndarray, longest: int) -> np.ndarray:
    """Which days belong to a run of at most ``longest`` missing days."""
    run = np.cumsum(~missing)
    return missing & (np.bincount(run, missing)[run] <= longest)


def _year(day: np.datetime64) -> int:
    return int(day.astype("M8[Y]").astype(int)) + 1970


def _new_year(year: int) -> np.datetime64:
    return np.datetime64(year - 1970, "Y").astype("M8[D]")
