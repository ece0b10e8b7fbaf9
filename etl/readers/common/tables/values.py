"""Selecting from and joining chunks of daily values."""

import numpy as np
from numpy.typing import NDArray
from pandas.api.types import union_categoricals

from etl.readers.model import DailyValues


def taken(values: DailyValues, rows: NDArray) -> DailyValues:
    """The rows that a mask or an order selects."""
    if rows.dtype == bool and rows.all():
        return values
    mark, days = (None if part is None else part[rows] for part in (values.mark, values.days))
    station, date = values.station[rows], values.date[rows]
    return DailyValues(values.variable, station, date, values.value[rows], values.line[rows], mark, days)


def joined(pieces: list[DailyValues]) -> DailyValues:
    """Chunks of one variable, with marks and no spans yet, end to end."""
    if len(pieces) == 1:
        return pieces[0]
    parts = (np.concatenate([getattr(p, part) for p in pieces]) for part in ("date", "value", "line", "mark"))
    return DailyValues(pieces[0].variable, union_categoricals([piece.station for piece in pieces]), *parts)


def station_days(values: DailyValues) -> NDArray[np.int64]:
    """A number for each value's station and day, which rises by one from day to day."""
    return values.station.codes.astype(np.int64) * 2**32 + values.date.view(np.int64)
