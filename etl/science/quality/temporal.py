"""Checks of a value against the days before and after it."""

import numpy as np

from etl.science.quality.arrays import (
    Floats,
    Integers,
    highest_around,
    lagged,
    median,
    present,
    quantiles,
    total,
)
from etl.science.quality.model import (
    FEWEST_NEIGHBOURS,
    PRESSURES,
    TEMPERATURES,
    WINDS,
    Check,
    Family,
    Outcome,
    Station,
    declare,
)
from etl.science.quality.profile import MONTH_DAYS

CHECKS: list[Check] = []
_check = declare(CHECKS, Family.TEMPORAL)

_RUN_REACH = 30
_LONGEST_ACCUMULATION = 10
_SMOOTH = (*TEMPERATURES, "td", *PRESSURES)


def _run_lengths(values: Floats) -> Integers:
    """For each value, the equal values in a row that it is one of, skipping gaps, within 30 days of it."""
    days = np.flatnonzero(present(values))
    lengths = np.zeros(len(values), dtype=np.int64)
    if len(days):
        starts = np.flatnonzero(np.diff(values[days], prepend=np.nan) != 0)
        sizes = np.diff(starts, append=len(days))
        first = np.repeat(starts, sizes)
        seen = np.concatenate([[0], np.cumsum(present(values))])
        low = np.maximum(first, seen[np.maximum(days - _RUN_REACH, 0)])
        high = np.minimum(
            first + np.repeat(sizes, sizes), seen[np.minimum(days + _RUN_REACH + 1, len(values))]
        )
        lengths[days] = high - low
    return lengths


@_check(
    *_SMOOTH,
    "hr",
    *WINDS,
    "helio",
    "vmax_d",
    thresholds={"days": dict.fromkeys((*_SMOOTH, "hr", *WINDS, "helio"), 7) | {"vmax_d": 15}},
    reach=_RUN_REACH,
)
def flat_line(station: Station, variable: str, days: float) -> Outcome:
    """The value is not one of many equal values in a row.

    Whole numbers repeat by chance, so their runs must be twice as long. Calms and sunless days may last.
    """
    values = station[variable]
    lengths = _run_lengths(values)
    score = lengths / np.where(values == np.rint(values), 2 * days, days)
    if variable not in _SMOOTH:
        score[values == 0] = 0
    return Outcome(score, lambda day: f"{values[day]:g} on {lengths[day]} days in a row")


@_check("prcp", thresholds={"days": 5, "least_mm": 1.0}, reach=_RUN_REACH)
def flat_rain(station: Station, variable: str, days: float, least_mm: float) -> Outcome:
    """The same amount of rain does not fall on many days in a row; drizzle must last twice as long."""
    rain = station[variable]
    lengths = _run_lengths(rain)
    return Outcome(
        (rain > 0) * lengths / np.where(rain > least_mm, days, 2 * days),
        lambda day: f"{rain[day]:g} mm on {lengths[day]} days in a row",
    )


@_check(
    *_SMOOTH,
    thresholds={
        "size": {"tmax": 15.0, "tmin": 13.0, "tmed": 12.0, "td": 18.0, "pres_est": 20.0, "pres_nm": 22.0},
        "reject_size": dict.fromkeys(_SMOOTH, 25.0) | dict.fromkeys(("td", *PRESSURES), 50.0),
    },
    reach=1,
    needs="the day before and the day after",
)
def spike(station: Station, variable: str, size: float, reject_size: float) -> Outcome:
    """The value is not far above, or far below, both the day before and the day after (Durre et al. 2010)."""
    values = station[variable]
    before, after = lagged(values, 1), lagged(values, -1)
    height = np.maximum(values - np.maximum(before, after), np.minimum(before, after) - values)
    return Outcome(
        height / size,
        lambda day: f"{values[day]:g} between {before[day]:g} and {after[day]:g}",
        overwhelming=height >= reject_size,
        expected=(before + after) / 2,
    )


@_check(
    *_SMOOTH,
    thresholds={
        "size": dict.fromkeys(_SMOOTH, 20.0) | {"tmax": 22.0, "td": 25.0} | dict.fromkeys(PRESSURES, 35.0)
    },
    reach=1,
    needs="the day before",
)
def step(station: Station, variable: str, size: float) -> Outcome:
    """The value is not far from that of the day before."""
    values = station[variable]
    before = lagged(values, 1)
    return Outcome(
        np.abs(values - before) / size, lambda day: f"from {before[day]:g} to {values[day]:g} in a day"
    )


@_check(
    "prcp",
    thresholds={"least_mm": 20.0, "ratio": 2.0, "alone_mm": 150.0},
    reach=_LONGEST_ACCUMULATION,
)
def hidden_accumulation(
    station: Station, variable: str, least_mm: float, ratio: float, alone_mm: float
) -> Outcome:
    """Rain after dry or missing days is not the total of those days.

    It is taken for one if the neighbours had half as much in those days and much less around this one.
    Without neighbours, a very large amount after 8 such days is.
    """
    rain, near = station[variable], station.near(variable).closest
    days = np.flatnonzero(rain >= min(least_mm, alone_mm))
    earlier = days[:, None] - np.arange(1, _LONGEST_ACCUMULATION + 1)
    quiet = np.logical_and.accumulate((earlier < 0) | ~(rain[np.maximum(earlier, 0)] > 0), axis=1)
    length = quiet.sum(axis=1)
    # The day before is left out of the neighbours' total: their observing hour may differ.
    counted = (quiet & (earlier >= 0))[:, 1:]
    missed = median(
        total(near[:, np.maximum(earlier[:, 1:], 0)] * np.where(counted, 1, np.nan), 1).T, FEWEST_NEIGHBOURS
    )
    around = median(highest_around(near)[:, days].T, FEWEST_NEIGHBOURS)
    amount = rain[days]
    against_neighbours = np.minimum(amount / np.maximum(least_mm, ratio * around), 2 * missed / amount)
    score = rain * 0
    score[days] = np.where(
        present(around), np.nan_to_num(against_neighbours), (length >= 8) * amount / alone_mm
    )

    def explain(day: int) -> str:
        at = np.searchsorted(days, day)
        text = f"{rain[day]:g} mm after {length[at]} or more dry or missing days"
        return f"{text}, in which the neighbours had {missed[at]:.0f} mm" if present(missed)[at] else text

    return Outcome(score, explain)


@_check(
    "prcp",
    thresholds={"usual_mm": 50.0},
    reach=30,
    needs="a nearly whole month, with 3 neighbours or 5 years of the station's climate",
)
def gap_as_zeros(station: Station, variable: str, usual_mm: float) -> Outcome:
    """A rainless month is not a gap typed as zeros.

    It is taken for one if three neighbours in four had plenty of rain, unless the month is usually dry at the
    station. Without neighbours, if the month is usually wet and was rainless in no other year.
    """
    calendar = station.calendar
    totals = total(
        calendar.by_month(np.vstack([station[variable], station.near(variable).closest])), MONTH_DAYS
    )
    low, around = quantiles(totals[1:].T, [0.25, 0.5], FEWEST_NEIGHBOURS)
    _, normal, rainless = station.profile(variable).climate[:, calendar.month_of_year]
    evidence = np.where(present(around), np.fmin(low, 2 * normal), normal * (rainless == 0))
    score = np.where(totals[0] > 0, 0, evidence / usual_mm + totals[0])

    def explain(day: int) -> str:
        month = calendar.month[day]
        if np.isnan(around[month]):
            return f"a rainless month, which usually has {normal[month]:.0f} mm"
        return f"a rainless month, in which the neighbours had {around[month]:.0f} mm"

    return Outcome(score[calendar.month], explain)
