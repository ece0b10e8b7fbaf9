"""Checks of a value against the days before and after it."""

import numpy as np

from etl.language import Message
from etl.science.quality.agreement import FEWEST_NEIGHBOURS
from etl.science.quality.arrays import (
    Floats,
    Integers,
    highest_around_at,
    lagged,
    median,
    present,
    quantiles,
    total,
)
from etl.science.quality.model import (
    PRESSURES,
    TEMPERATURES,
    WINDS,
    At,
    CheckResult,
    Family,
    Remedy,
    check,
    discard,
)
from etl.science.quality.stations import Stations

_RUN_REACH = 30
_LONGEST_ACCUMULATION = 10
_SMOOTH = (*TEMPERATURES, "td", *PRESSURES)


def _run_lengths(values: Floats) -> Integers:
    """For each value, the equal values in a row that it is one of, skipping gaps, within 30 days of it."""
    # The stations are laid end to end, too far apart for a run to be seen across.
    padded = np.pad(values, [(0, 0), (_RUN_REACH, _RUN_REACH)], constant_values=np.nan)
    known = present(padded)
    days = np.flatnonzero(known)
    # From here on, positions count only the days that have a value.
    starts = np.flatnonzero(np.diff(padded[known], prepend=np.nan) != 0)
    sizes = np.diff(starts, append=len(days))
    seen = np.concatenate([[0], np.cumsum(known)])
    first = np.maximum(np.repeat(starts, sizes), seen[days - _RUN_REACH])
    stop = np.minimum(np.repeat(starts + sizes, sizes), seen[days + _RUN_REACH + 1])
    lengths = np.zeros(padded.shape, np.int64)
    lengths[known] = stop - first
    return lengths[:, _RUN_REACH:-_RUN_REACH]


@check(
    Family.TEMPORAL,
    *_SMOOTH,
    "hr",
    *WINDS,
    "helio",
    "vmax_d",
    thresholds={"days": dict.fromkeys((*_SMOOTH, "hr", *WINDS, "helio"), 7) | {"vmax_d": 15}},
    reach=_RUN_REACH,
)
def flat_line(stations: Stations, variable: str, days: float) -> CheckResult:
    """The value is not one of many equal values in a row.

    Whole numbers repeat by chance, so their runs must be twice as long. Calms and sunless days may last.
    """
    values = stations[variable]
    lengths = _run_lengths(values)
    score = lengths / np.where(values == np.rint(values), 2 * days, days)
    if variable not in _SMOOTH:
        score[values == 0] = 0
    return CheckResult(
        score,
        lambda at: Message(
            "flat_line", "{value:g} on {days} days in a row", value=values[at], days=lengths[at]
        ),
        remedy=discard,
    )


@check(Family.TEMPORAL, "prcp", thresholds={"days": 5, "least_mm": 1.0}, reach=_RUN_REACH)
def flat_rain(stations: Stations, variable: str, days: float, least_mm: float) -> CheckResult:
    """The same amount of rain does not fall on many days in a row; drizzle must last twice as long."""
    rain = stations[variable]
    lengths = _run_lengths(rain)
    return CheckResult(
        (rain > 0) * lengths / np.where(rain > least_mm, days, 2 * days),
        lambda at: Message("flat_rain", "{mm:g} mm on {days} days in a row", mm=rain[at], days=lengths[at]),
        remedy=discard,
    )


@check(
    Family.TEMPORAL,
    *_SMOOTH,
    thresholds={
        "size": {"tmax": 15.0, "tmin": 13.0, "tmed": 12.0, "td": 18.0, "pres_est": 20.0, "pres_nm": 22.0},
        "reject_size": dict.fromkeys(_SMOOTH, 25.0) | dict.fromkeys(("td", *PRESSURES), 50.0),
    },
    reach=1,
    needs="the day before and the day after",
)
def spike(stations: Stations, variable: str, size: float, reject_size: float) -> CheckResult:
    """The value is not far above, or far below, both the day before and the day after (Durre et al. 2010)."""
    values = stations[variable]
    before, after = lagged(values, 1), lagged(values, -1)
    height = np.maximum(values - np.maximum(before, after), np.minimum(before, after) - values)
    return CheckResult(
        height / size,
        lambda at: Message(
            "spike",
            "{value:g} between {before:g} and {after:g}",
            value=values[at],
            before=before[at],
            after=after[at],
        ),
        overwhelming=height >= reject_size,
        expected=(before + after) / 2,
    )


@check(
    Family.TEMPORAL,
    *_SMOOTH,
    thresholds={
        "size": dict.fromkeys(_SMOOTH, 20.0) | {"tmax": 22.0, "td": 25.0} | dict.fromkeys(PRESSURES, 35.0)
    },
    reach=1,
    needs="the day before",
)
def step(stations: Stations, variable: str, size: float) -> CheckResult:
    """The value is not far from that of the day before."""
    values = stations[variable]
    before = lagged(values, 1)
    return CheckResult(
        np.abs(values - before) / size,
        lambda at: Message(
            "daily_step", "from {before:g} to {value:g} in a day", before=before[at], value=values[at]
        ),
    )


@check(
    Family.TEMPORAL,
    "prcp",
    thresholds={"least_mm": 30.0, "ratio": 2.0, "alone_mm": 150.0},
    reach=_LONGEST_ACCUMULATION,
)
def hidden_accumulation(
    stations: Stations, variable: str, least_mm: float, ratio: float, alone_mm: float
) -> CheckResult:
    """Rain after dry or missing days is not the total of those days.

    It is taken for one if three neighbours in four had half as much in those days, and much less around this one.
    Without neighbours, a very large amount after 8 such days is.
    """
    rain, near = stations[variable], stations.near(variable).closest
    large = rain >= min(least_mm, alone_mm)
    rows, days = np.nonzero(large)
    earlier = np.maximum(days[:, None] - np.arange(1, _LONGEST_ACCUMULATION + 1), 0)
    quiet = np.logical_and.accumulate(~(rain[rows[:, None], earlier] > 0), axis=1)
    # The day before is left out of the neighbours' total: their observing hour may differ.
    meanwhile = np.where(quiet, near[:, rows[:, None], earlier], np.nan)[..., 1:]
    length, most, missed, around = np.full((4, *rain.shape), np.nan)
    length[large] = quiet.sum(axis=1)
    most[large], missed[large] = quantiles(total(meanwhile, 1), [0.25, 0.5], FEWEST_NEIGHBOURS, axis=0)
    around[large] = median(highest_around_at(near, rows, days), FEWEST_NEIGHBOURS, axis=0)
    against_neighbours = np.minimum(rain / np.maximum(least_mm, ratio * around), 2 * most / rain)
    score = np.where(present(around), np.nan_to_num(against_neighbours), (length >= 8) * rain / alone_mm)

    def explain(at: At) -> Message:
        fields = {"mm": rain[at], "days": length[at]}
        if np.isnan(missed[at]):
            return Message(
                "hidden_accumulation_alone",
                "{mm:g} mm after {days:.0f} or more dry or missing days",
                **fields,
            )
        return Message(
            "hidden_accumulation",
            "{mm:g} mm after {days:.0f} or more dry or missing days, in which the neighbours had {missed:.0f} mm",
            missed=missed[at],
            **fields,
        )

    return CheckResult(score, explain, remedy=lambda at: Remedy(action="spread", days=int(length[at]) + 1))
