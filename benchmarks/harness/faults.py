"""Errors to inject into a station's record, each a case with its kind, its variable and its wrong values."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

COPIED, FLAT, SWAPPED = "copied month", "20-day flat line", "tmax and tmin swapped"
OFF_12, TENFOLD = "temperature off by 12 degrees", "rain of 15 mm or more, times ten"
LATE, WEEKENDS = "a month of rain a day late", "weekend rain on Monday, for six months"
ZEROS, INCHES, TENTHS = "a month of zeros", "a month in inches", "a month in tenths"
OFF_5, DRIFT = "temperature off by 5 degrees", "a drift to 2 degrees in two years"

_LEAST_MM = 20  # in a stretch of rain that is spoiled
_MONTHS_APART = 40


class Fault(NamedTuple):
    kind: str
    variable: str
    values: pd.Series


def gross_faults(own: pd.DataFrame, rng: np.random.Generator) -> Iterator[Fault]:
    """A case for each value. No day gets two errors, nor is a copy's source touched."""
    free = pd.Series(True, own.index)

    def some(values: pd.Series, share: float) -> pd.Series:
        chosen = values[free & values.notna() & (rng.random(len(values)) < share)]
        free[chosen.index] = False
        return chosen

    def whole_month(variable: str, wet_days: int = 0, days: int = 28) -> pd.Series | None:
        months = [month for _, month in own[variable].where(free).resample("MS")]
        for position in rng.permutation(len(months)):
            month = months[position]
            if len(month) >= days and month.notna().all() and (not wet_days or (month > 0).sum() >= wet_days):
                free[month.index] = False
                return month
        return None

    for variable in ("prcp", "tmax", "tmin") * 2:
        source, target = whole_month(variable, 3 * (variable == "prcp"), 31), whole_month(variable)
        if source is not None and target is not None:
            yield Fault(COPIED, variable, pd.Series(source.to_numpy()[: len(target)], target.index))
        if variable != "prcp" and (month := whole_month(variable)) is not None:
            days = month.iloc[(first := rng.integers(8)) : first + 20]
            yield Fault(FLAT, variable, pd.Series(days.iloc[0], days.index))
    swapped = some(own.tmax.where(own.tmax > own.tmin), 0.001).index
    yield Fault(SWAPPED, "tmax", own.tmin[swapped])
    yield Fault(SWAPPED, "tmin", own.tmax[swapped])
    for variable in ("tmax", "tmin"):
        values = some(own[variable], 0.002)
        yield Fault(OFF_12, variable, values + rng.choice([-12, 12], len(values)))
    yield Fault(TENFOLD, "prcp", some(own.prcp.where(own.prcp >= 15), 0.02) * 10)


def subtle_faults(own: pd.DataFrame, rng: np.random.Generator) -> Iterator[Fault]:
    """A case for each stretch, with only the values that it changes. They are few, as neighbours have theirs too."""
    months = pd.period_range(own.index[0], own.index[-1], freq="M")
    for month in months[rng.integers(1, _MONTHS_APART) :: _MONTHS_APART]:
        kind = str(rng.choice([LATE, WEEKENDS, ZEROS, INCHES, TENTHS]))
        rain = own.prcp[month.start_time : (month + (5 if kind == WEEKENDS else 0)).end_time]
        if len(rain) >= (180 if kind == WEEKENDS else 28) and rain.notna().all() and rain.sum() >= _LEAST_MM:
            wrong = _spoiled(kind, rain, own.prcp).round(4)
            if (changed := wrong.notna() & (wrong != rain)).any():
                yield Fault(kind, "prcp", wrong[changed])
    if "tmax" not in own or len(own) <= 730:
        return
    drifting, other = map(str, rng.permutation(["tmax", "tmin"]))
    values = own[drifting].iloc[(first := rng.integers(len(own) - 730)) : first + 730]
    if values.notna().mean() > 0.9:
        yield Fault(DRIFT, drifting, (values + np.linspace(0, rng.choice([-2, 2]), 730)).round(1).dropna())
    for day in own.index[own[other].notna() & (rng.random(len(own)) < 0.001)]:
        yield Fault(OFF_5, other, own[other][[day]] + rng.choice([-5, 5]))


def _spoiled(kind: str, rain: pd.Series, record: pd.Series) -> pd.Series:
    if kind == LATE:
        return record.shift(1)[rain.index]
    if kind == WEEKENDS:
        weekday = pd.DatetimeIndex(rain.index).weekday
        wrong = rain.mask(weekday >= 5, 0)
        return wrong.mask(weekday == 0, rain.rolling(3, min_periods=1).sum())
    return {ZEROS: rain * 0, INCHES: (rain / 25.4).round(2), TENTHS: rain * 10}[kind]
