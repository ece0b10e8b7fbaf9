"""General checks: faults of keying, copying and units, and what the source itself says."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from functools import cache

import numpy as np

from etl.language import Message
from etl.science.quality.arrays import Floats, present, quantiles
from etl.science.quality.model import (
    PRESSURES,
    TEMPERATURES,
    WINDS,
    At,
    CheckResult,
    Family,
    Remedy,
    Severity,
    check,
    conversion,
    discard,
    verdict,
)
from etl.science.quality.profile import PROFILED
from etl.science.quality.stations import Stations
from etl.science.variables import VARIABLES, Mark

_WEEKDAYS = (
    Message("mondays", "Mondays"),
    Message("tuesdays", "Tuesdays"),
    Message("wednesdays", "Wednesdays"),
    Message("thursdays", "Thursdays"),
    Message("fridays", "Fridays"),
    Message("saturdays", "Saturdays"),
    Message("sundays", "Sundays"),
)
_FROM_FAHRENHEIT = conversion(1 / 1.8, -32 / 1.8)
_TO_CELSIUS: dict[str, Remedy] = {
    Message("in_fahrenheit", "degrees Fahrenheit"): _FROM_FAHRENHEIT,
    Message("in_tenths_of_degree", "tenths of a degree"): conversion(0.1),
    Message("in_kelvins", "kelvins"): conversion(1, -273.15),
}
_WRONG_UNITS: dict[str, dict[str, Remedy]] = {
    **dict.fromkeys((*TEMPERATURES, "td"), _TO_CELSIUS),
    **{name: {"mmHg": conversion(1.33322)} for name in PRESSURES},
    **{
        name: {"km/h": conversion(1 / 3.6), Message("in_tenths_of_speed", "tenths of m/s"): conversion(0.1)}
        for name in WINDS
    },
    "hr": {Message("in_fraction", "a fraction of 1"): conversion(100)},
}


def _marked(stations: Stations, variable: str, mark: Mark, evidence: Message) -> CheckResult:
    return CheckResult(verdict((stations.marks[variable] & int(mark)) != 0), lambda at: evidence)


@check(Family.GENERAL, *VARIABLES, severity=Severity.REJECTED, essential=True)
def source_bad(stations: Stations, variable: str) -> CheckResult:
    """The source does not mark the value as wrong."""
    return _marked(stations, variable, Mark.BAD, Message("source_bad", "the source marks it as wrong"))


@check(Family.GENERAL, *VARIABLES, essential=True)
def source_doubtful(stations: Stations, variable: str) -> CheckResult:
    """The source does not doubt the value."""
    return _marked(
        stations, variable, Mark.DOUBTFUL, Message("source_doubtful", "the source marks it as doubtful")
    )


@check(Family.GENERAL, *VARIABLES, essential=True)
def own_expectation(stations: Stations, variable: str) -> CheckResult:
    """The value met the agency's own expectations when it was delivered."""
    evidence = Message("own_expectation", "it fails one of the agency's own expectations")
    return _marked(stations, variable, Mark.UNEXPECTED, evidence)


@check(Family.GENERAL, *VARIABLES, essential=True)
def conflict(stations: Stations, variable: str) -> CheckResult:
    """The day was not also delivered with another value."""
    return _marked(
        stations, variable, Mark.CONFLICT, Message("conflict", "the same day also came with another value")
    )


@check(Family.GENERAL, *VARIABLES, severity=Severity.REJECTED, essential=True)
def source_conflict(stations: Stations, variable: str) -> CheckResult:
    """No alias of the station has another value for the day."""
    return _marked(
        stations,
        variable,
        Mark.DISPUTED,
        Message("source_conflict", "another id of the same station has a different value"),
    )


@check(Family.GENERAL, "tmax", "tmin", thresholds={"reject_spreads": 4.0}, needs="both tmax and tmin")
def false_zeros(stations: Stations, variable: str, reject_spreads: float) -> CheckResult:
    """Tmax and tmin are not both 0 degrees, Celsius or Fahrenheit (Durre et al. 2010)."""
    tmax, tmin = stations["tmax"], stations["tmin"]
    failed = (tmax == tmin) & ((tmax == 0) | (np.abs(tmax + 17.8) < 0.05))
    too_cold = None
    if failed.any():
        normal, below, _ = stations.daily_climate("tmax")
        too_cold = normal - tmax >= reject_spreads * below
    return CheckResult(
        verdict(failed, present(tmax + tmin)),
        lambda at: Message("false_zeros", "tmax and tmin are both {value:g}", value=tmax[at]),
        overwhelming=too_cold,
    )


@check(Family.GENERAL, *PROFILED)
def copied_month(stations: Stations, variable: str) -> CheckResult:
    """The month does not repeat another month of the station (Durre et al. 2010)."""
    calendar, profiles = stations.calendar, stations.learned(variable)
    months = calendar.months.astype(np.int64)
    copied = np.zeros((len(profiles), len(months)), bool)
    for row, profile in enumerate(profiles):
        if profile.twins:
            copied[row] = np.isin(months, list(profile.twins))

    def explain(at: At) -> Message:
        row, month = calendar.month_at(at)
        twin = np.datetime64(profiles[row].twins[int(months[month])], "M")
        return Message("copied_month", "the month repeats {month}", month=twin)

    return CheckResult(verdict(copied[:, calendar.month]), explain, remedy=discard)


def _copied_years(twins: Mapping[int, int]) -> dict[int, tuple[int, int]]:
    """For a year with months that repeat the same months of another: the most that do, and of which year."""
    pairs = Counter(
        (1970 + own // 12, 1970 + other // 12) for own, other in twins.items() if (own - other) % 12 == 0
    )
    return {own: (count, other) for count, (own, other) in sorted((n, pair) for pair, n in pairs.items())}


@check(Family.GENERAL, *PROFILED, thresholds={"months": 6})
def copied_year(stations: Stations, variable: str, months: float) -> CheckResult:
    """The year does not repeat another year of the station (Durre et al. 2010)."""
    year = stations.calendar.years[stations.calendar.year]
    copies = [_copied_years(profile.twins) if profile.twins else {} for profile in stations.learned(variable)]
    score = np.zeros(stations.shape)
    for row, copied in enumerate(copies):
        for own, (count, _) in copied.items():
            score[row, year == own] = count / months

    def explain(at: At) -> Message:
        count, other = copies[at[0]][int(year[at[1]])]
        return Message("copied_year", "{count} months repeat those of {year}", count=count, year=other)

    return CheckResult(score, explain, remedy=discard)


@check(Family.GENERAL, "tmax", "tmin", thresholds={"days": 10}, reach=30, needs="both tmax and tmin")
def copied_column(stations: Stations, variable: str, days: float) -> CheckResult:
    """Tmax does not equal tmin on many days of a month (Durre et al. 2010)."""
    calendar, spread = stations.calendar, stations["tmax"] - stations["tmin"]
    equal = calendar.monthly_sums(spread == 0).take(calendar.month, axis=1)
    return CheckResult(
        np.where(present(spread), (spread == 0) * equal / days, np.nan),
        lambda at: Message(
            "copied_column", "tmax equals tmin on {days:.0f} days of the month", days=equal[at]
        ),
        remedy=discard,
    )


@check(Family.GENERAL, *_WRONG_UNITS, thresholds={"spreads": 4.0}, reach=30, needs="10 values in the month")
def wrong_unit(stations: Stations, variable: str, spreads: float) -> CheckResult:
    """The month's level is not that of another unit, such as Fahrenheit, tenths, mmHg or km/h.

    Its median is impossible, or far from the station's normal, and is plausible once converted.
    """
    calendar, limits = stations.calendar, VARIABLES[variable]
    grid = calendar.by_month(stations.values[variable])
    lowest, level, highest = quantiles(grid, [0, 0.5, 1], 10)
    normal, below, above = stations.monthly_climate(variable)

    def departure(value: Floats) -> Floats:
        return np.maximum((value - normal) / above, (normal - value) / below)

    units = _WRONG_UNITS[variable]
    converted = np.array([level * unit["factor"] + unit["offset"] for unit in units.values()])
    misfit = np.nan_to_num(departure(converted), nan=np.inf)
    unusual = np.where(misfit.min(axis=0) <= 2, departure(level) / spreads, 0)
    # A code for "missing", such as -99.9, is impossible too, but says nothing of the month's other values.
    at_an_end = (grid == lowest[..., None]) | (grid == highest[..., None])
    coded = 2 * at_an_end.sum(axis=-1) > present(grid).sum(axis=-1)
    impossible = limits.is_impossible(level) & ~coded
    score = np.where(present(level), np.maximum(unusual, 2 * impossible), np.nan)

    def unit_at(at: At) -> tuple[str, Remedy]:
        month = calendar.month_at(at)
        if unusual[month]:
            return list(units.items())[misfit[:, *month].argmin()]
        return Message("in_another_unit", "another unit"), discard(at)

    return CheckResult(
        score[:, calendar.month],
        lambda at: Message(
            "wrong_unit",
            "the month's median of {median:g} suggests {unit}",
            median=level[calendar.month_at(at)],
            unit=unit_at(at)[0],
        ),
        overwhelming=impossible[:, calendar.month],
        remedy=lambda at: unit_at(at)[1],
    )


def unit_remedy(stations: Stations, variable: str) -> Callable[[At], Remedy] | None:
    """The remedy that ``wrong_unit`` has for a value's month. It is worked out only if a value asks for it."""
    if variable not in _WRONG_UNITS:
        return None
    months = cache(lambda: wrong_unit(stations, variable, spreads=4.0))
    return lambda at: (months().remedy or discard)(at)


@check(Family.GENERAL, *TEMPERATURES, thresholds={"share": 0.33}, needs="60 days of tmax in the year")
def fahrenheit_year(stations: Stations, variable: str, share: float) -> CheckResult:
    """The year's temperatures are not in Fahrenheit, which its cool months alone would not betray."""
    observed, hot = stations.tallies("tmax").sum(axis=-1)
    too_hot = (hot / np.where(observed >= 60, observed, np.nan))[:, stations.calendar.year]
    return CheckResult(
        too_hot / share,
        lambda at: Message(
            "fahrenheit_year", "{share:.0%} of the year's tmax lie between 58 and 99", share=too_hot[at]
        ),
        remedy=lambda at: _FROM_FAHRENHEIT,
    )


@check(Family.GENERAL, "prcp", thresholds={"chance": 0.0002}, needs="a year with 30 wet days")
def weekday_bias(stations: Stations, variable: str, chance: float) -> CheckResult:
    """No weekday is dry far more often than the others, as when nobody reads the gauge on Sundays.

    A one-sided exact test of each year; the zeros of the weekday that fails are flagged, unless it was dry all around.
    """
    calendar = stations.calendar
    observed, wet = stations.tallies(variable)
    all_days, all_wet = observed.sum(axis=-1), wet.sum(axis=-1)
    surprise = np.zeros(observed.shape)
    surprise[all_wet < 30] = np.nan
    # A weekday with over half its share of wet days has no fault worth a flag.
    short = 2 * wet * all_days[..., None] <= observed * all_wet[..., None]
    for cell in map(tuple, np.argwhere(short & present(surprise))):
        surprise[cell] = _surprise(wet[cell], observed[cell], all_wet[cell[:2]], all_days[cell[:2]])

    def explain(at: At) -> Message:
        year, weekday = (at[0], calendar.year[at[1]]), calendar.weekday[at[1]]
        return Message(
            "weekday_bias",
            "rain on {wet} of the year's {days} {weekday}, and on {all_wet} of all {all_days} days",
            wet=wet[year][weekday],
            days=observed[year][weekday],
            weekday=_WEEKDAYS[weekday],
            all_wet=all_wet[year],
            all_days=all_days[year],
        )

    score = surprise[:, calendar.year, calendar.weekday] / -math.log(min(chance, 0.5))
    doubtful = (stations[variable] == 0) & ~(stations.near(variable).rain.rainy < 0.25)
    return CheckResult(score * doubtful, explain, remedy=discard)


def _surprise(few: int, days: int, all_wet: int, all_days: int) -> float:
    """Minus the log of the hypergeometric chance of ``few`` wet days or fewer among ``days``."""
    ways = sum(math.comb(all_wet, k) * math.comb(all_days - all_wet, days - k) for k in range(few + 1))
    return math.log(math.comb(all_days, days)) - math.log(ways)
