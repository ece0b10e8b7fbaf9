"""Operations on daily arrays with gaps (NaN), shared by the checks."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Calendar:
    """The dates of a span of days, and its layout in calendar months."""

    dates: NDArray[np.datetime64]
    months: NDArray[np.datetime64]  # every month that the span touches
    month: Integers  # each day's position in ``months``
    day: Integers  # of the month, from 0
    day_of_year: Integers  # from 0
    year: Integers
    weekday: Integers  # 0 is Monday

    @property
    def month_of_year(self) -> Integers:
        """For each of ``months``, 0 (January) to 11."""
        return self.months.astype(np.int64) % 12

    def by_month(self, values: Floats) -> Floats:
        """Lay the last axis out as (month, 31), padded with NaN."""
        grid = np.full((*values.shape[:-1], len(self.months), 31), np.nan)
        grid[..., self.month, self.day] = values
        return grid


@lru_cache(maxsize=8)
def calendar(start: np.datetime64, days: int) -> Calendar:
    """The calendar of ``days`` days from ``start``."""
    dates = start.astype("datetime64[D]") + np.arange(days)
    months, years = dates.astype("datetime64[M]"), dates.astype("datetime64[Y]")
    return Calendar(
        dates=dates,
        months=np.arange(months[0], months[-1] + 1),
        month=(months - months[0]).astype(np.int64),
        day=(dates - months).astype(np.int64),
        day_of_year=(dates - years).astype(np.int64),
        year=years.astype(np.int64) + 1970,
        weekday=(dates.astype(np.int64) + 3) % 7,
    )


def present(values: NDArray[np.floating]) -> Mask:
    """Where there is a value."""
    return ~np.isnan(values)


def lagged(values: Floats, days: int) -> Floats:
    """Each day's value of ``days`` earlier (later, if negative) along the last axis."""
    moved = np.full_like(values, np.nan)
    if days > 0:
        moved[..., days:] = values[..., :-days]
    else:
        moved[..., :days] = values[..., -days:]
    return moved


def highest_around(values: Floats) -> Floats:
    """The highest of the day before, the day and the day after."""
    return np.fmax(values, np.fmax(lagged(values, 1), lagged(values, -1)))


def first_present(values: Floats, count: int) -> Floats:
    """Keep the first ``count`` values of each column, and blank the rest."""
    return np.where(np.cumsum(present(values), axis=0, dtype=np.int16) <= count, values, np.nan)


def quantiles(values: NDArray[np.floating], levels: ArrayLike, at_least: int = 1) -> Floats:
    """Quantiles of the last axis, one a row, ignoring NaN; NaN where fewer than ``at_least`` values remain.

    Equal to ``np.nanquantile``, which loops in Python over the other axes.
    """
    width = values.shape[-1]
    if width < at_least:
        return np.full((np.size(levels), *values.shape[:-1]), np.nan)
    ordered = np.sort(values, axis=-1).reshape(-1)
    count = np.count_nonzero(present(values), axis=-1).reshape(-1)
    position = np.asarray(levels)[:, None] * np.maximum(count - 1, 0)
    below = position.astype(np.int64)
    fraction = position - below
    below += np.arange(len(count)) * width
    low, high = ordered[below], ordered[below + (fraction > 0)]
    result = np.where(count >= at_least, low + (high - low) * fraction, np.nan)
    return result.reshape(len(position), *values.shape[:-1])


def median(values: Floats, at_least: int = 1) -> Floats:
    """The median of the last axis, ignoring NaN."""
    return quantiles(values, [0.5], at_least)[0]


def total(values: Floats, at_least: int) -> Floats:
    """The sum of the last axis; NaN where it has fewer than ``at_least`` values."""
    return np.where(present(values).sum(axis=-1) >= at_least, np.nansum(values, axis=-1), np.nan)
