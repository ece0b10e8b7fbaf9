"""Which days a station learns from, and how they are grouped."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from etl.science.span import Span

_MIN_BASELINE_YEARS = 5
_FALLBACK_YEARS = 10


@dataclass(frozen=True)
class GroupedDates:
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


def learning_period(record: Span, newest: date, baseline: tuple[int, int]) -> Span:
    """The whole years that a station with that ``record`` learns from.

    They are the record's years inside the baseline or, if these are under five, its first ten. The year that
    the network, whose ``newest`` day is given, has not finished is left out, so that a new day does not move
    the past. Only a station without a full year before it learns from that one too.
    """
    first, last = max(record.first.year, baseline[0]), min(record.last.year, baseline[1])
    if last - first + 1 < _MIN_BASELINE_YEARS:
        first, last = record.first.year, min(record.last.year, record.first.year + _FALLBACK_YEARS - 1)
    unfinished = (newest + timedelta(1)).year
    if (date(unfinished, 1, 1) - record.first).days >= 365:
        last = min(last, unfinished - 1)
    return Span.of_years(first, last)
