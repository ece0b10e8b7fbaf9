"""General checks: faults of keying, copying and units, and what the source itself says."""

import math
from collections import Counter
from collections.abc import Callable

import numpy as np

from etl.science.quality.arrays import Floats, median, present, quantiles, total
from etl.science.quality.model import (
    FEWEST_NEIGHBOURS,
    PRESSURES,
    TEMPERATURES,
    WINDS,
    Check,
    Family,
    Outcome,
    Severity,
    Station,
    declare,
    verdict,
)
from etl.science.quality.profile import MONTH_DAYS, PROFILED
from etl.science.variables import VARIABLES, Mark

CHECKS: list[Check] = []
_check = declare(CHECKS, Family.GENERAL)

_WEEKDAYS = ("Mondays", "Tuesdays", "Wednesdays", "Thursdays", "Fridays", "Saturdays", "Sundays")
_Conversions = dict[str, Callable[[Floats], Floats]]
_TO_CELSIUS: _Conversions = {
    "degrees Fahrenheit": lambda value: (value - 32) / 1.8,
    "tenths of a degree": lambda value: value / 10,
    "kelvins": lambda value: value - 273.15,
}
_WRONG_UNITS: dict[str, _Conversions] = {
    **dict.fromkeys((*TEMPERATURES, "td"), _TO_CELSIUS),
    **{name: {"mmHg": lambda value: value * 1.33322} for name in PRESSURES},
    **{
        name: {"km/h": lambda value: value / 3.6, "tenths of m/s": lambda value: value / 10} for name in WINDS
    },
    "hr": {"a fraction of 1": lambda value: value * 100},
}


def _marked(station: Station, variable: str, mark: Mark, text: str) -> Outcome:
    return Outcome(verdict((station.marks[variable] & int(mark)) != 0), lambda day: text)


@_check(*VARIABLES, severity=Severity.REJECTED, essential=True)
def source_bad(station: Station, variable: str) -> Outcome:
    """The source does not mark the value as wrong."""
    return _marked(station, variable, Mark.BAD, "the source marks it as wrong")


@_check(*VARIABLES, essential=True)
def source_doubtful(station: Station, variable: str) -> Outcome:
    """The source does not doubt the value."""
    return _marked(station, variable, Mark.DOUBTFUL, "the source marks it as doubtful")


@_check(*VARIABLES, essential=True)
def conflict(station: Station, variable: str) -> Outcome:
    """The day was not also delivered with another value."""
    return _marked(station, variable, Mark.CONFLICT, "the same day also came with another value")


@_check(*VARIABLES, severity=Severity.REJECTED, essential=True)
def source_conflict(station: Station, variable: str) -> Outcome:
    """No alias of the station has another value for the day."""
    return _marked(station, variable, Mark.DISPUTED, "another id of the same station has a different value")


@_check("tmax", "tmin", thresholds={"reject_spreads": 4.0}, needs="both tmax and tmin")
def false_zeros(station: Station, variable: str, reject_spreads: float) -> Outcome:
    """Tmax and tmin are not both 0 degrees, Celsius or Fahrenheit (Durre et al. 2010)."""
    tmax, tmin = station["tmax"], station["tmin"]
    failed = (tmax == tmin) & ((tmax == 0) | (np.abs(tmax + 17.8) < 0.05))
    normal, below, _ = station.profile("tmax").seasonal(station.calendar)
    return Outcome(
        verdict(failed, present(tmax + tmin)),
        lambda day: f"tmax and tmin are both {tmax[day]:g}",
        overwhelming=normal - tmax >= reject_spreads * below,
    )


@_check(*PROFILED)
def copied_month(station: Station, variable: str) -> Outcome:
    """The month does not repeat another month of the station (Durre et al. 2010)."""
    twins, calendar = station.profile(variable).twins, station.calendar
    months = calendar.months.astype(np.int64)
    copied = np.array([month in twins for month in months.tolist()])
    return Outcome(
        verdict(copied[calendar.month]),
        lambda day: f"the month repeats {np.datetime64(twins[int(months[calendar.month[day]])], 'M')}",
    )


@_check(*PROFILED, thresholds={"months": 6})
def copied_year(station: Station, variable: str, months: float) -> Outcome:
    """The year does not repeat another year of the station (Durre et al. 2010)."""
    twins, year = station.profile(variable).twins, station.calendar.year
    pairs = Counter(
        (1970 + own // 12, 1970 + other // 12) for own, other in twins.items() if (own - other) % 12 == 0
    )
    copies = {own: (count, other) for count, (own, other) in sorted((n, pair) for pair, n in pairs.items())}
    score = np.zeros(len(year))
    for own, (count, _) in copies.items():
        score[year == own] = count / months
    return Outcome(score, lambda day: "{} months repeat those of {}".format(*copies[int(year[day])]))


@_check("tmax", "tmin", thresholds={"days": 10}, reach=30, needs="both tmax and tmin")
def copied_column(station: Station, variable: str, days: float) -> Outcome:
    """Tmax does not equal tmin on many days of a month (Durre et al. 2010)."""
    month, spread = station.calendar.month, station["tmax"] - station["tmin"]
    equal = np.bincount(month, spread == 0)[month]
    return Outcome(
        np.where(present(spread), (spread == 0) * equal / days, np.nan),
        lambda day: f"tmax equals tmin on {equal[day]:.0f} days of the month",
    )


@_check(*_WRONG_UNITS, thresholds={"spreads": 4.0}, reach=30, needs="10 values in the month")
def wrong_unit(station: Station, variable: str, spreads: float) -> Outcome:
    """The month's level is not that of another unit, such as Fahrenheit, tenths, mmHg or km/h.

    Its median is impossible, or far from the station's normal, and is plausible once converted.
    """
    calendar, limits = station.calendar, VARIABLES[variable]
    grid = calendar.by_month(station.values[variable])
    lowest, level, highest = quantiles(grid, [0, 0.5, 1], 10)
    normal, below, above = station.profile(variable).climate[:, calendar.month_of_year]

    def departure(value: Floats) -> Floats:
        return np.maximum((value - normal) / above, (normal - value) / below)

    units = _WRONG_UNITS[variable]
    converted = np.array([convert(level) for convert in units.values()])
    misfit = np.nan_to_num(departure(converted), nan=np.inf)
    unusual = np.where(misfit.min(axis=0) <= 2, departure(level) / spreads, 0)
    # A code for "missing", such as -99.9, is impossible too, but says nothing of the month's other values.
    coded = ((grid == lowest[:, None]) | (grid == highest[:, None])).sum(axis=1) * 2 > present(grid).sum(
        axis=1
    )
    impossible = ((level > limits.high) | (level < limits.low)) & ~coded
    score = np.where(present(level), np.maximum(unusual, 2 * impossible), np.nan)

    def explain(day: int) -> str:
        month = calendar.month[day]
        unit = list(units)[misfit[:, month].argmin()] if unusual[month] else "another unit"
        return f"the month's median of {level[month]:g} suggests {unit}"

    return Outcome(score[calendar.month], explain, overwhelming=impossible[calendar.month])


@_check(*TEMPERATURES, thresholds={"share": 0.33}, needs="60 days of tmax in the year")
def fahrenheit_year(station: Station, variable: str, share: float) -> Outcome:
    """The year's temperatures are not in Fahrenheit, which its cool months alone would not betray."""
    year = station.calendar.year
    too_hot = np.full(len(year), np.nan)
    for number, (observed, hot) in station.profile("tmax").tallies.items():
        if year[0] <= number <= year[-1] and observed.sum() >= 60:
            too_hot[year == number] = hot.sum() / observed.sum()
    return Outcome(
        too_hot / share, lambda day: f"{too_hot[day]:.0%} of the year's tmax lie between 58 and 99"
    )


@_check(
    "prcp",
    thresholds={"ratio": 5.0},
    reach=30,
    needs="a nearly whole month, with 3 neighbours or the station's climate",
)
def wrong_rain_unit(station: Station, variable: str, ratio: float) -> Outcome:
    """The month's rain is not a multiple or a fraction of what it should be, as tenths or inches would be.

    The total and the typical wet day must both be off, the latter so that one storm cannot do it.
    """
    calendar, rain = station.calendar, station[variable]
    grid = calendar.by_month(np.vstack([rain, station.near(variable).closest]))
    totals, typical = total(grid, MONTH_DAYS), median(np.where(grid > 0, grid, np.nan), 6)
    usual_total, usual_day = median(totals[1:].T, FEWEST_NEIGHBOURS), median(typical[1:].T, FEWEST_NEIGHBOURS)
    with np.errstate(divide="ignore", invalid="ignore"):
        by_total, by_day = totals[0] / usual_total, typical[0] / usual_day
        # Inches are 25 times smaller, so the low side can ask for more evidence.
        factor = np.maximum(np.minimum(by_total, by_day), 0.5 / np.maximum(by_total, by_day))
    heavy_day, normal_total, _ = station.profile(variable).climate[:, calendar.month_of_year]
    alone = np.minimum(totals[0] / np.maximum(normal_total, 10), ratio * typical[0] / heavy_day)
    factor = np.where(present(usual_total), factor, alone)
    usual_total = np.where(present(usual_total), usual_total, normal_total)
    score = np.where(present(totals[0] + usual_total), np.nan_to_num(factor) / ratio, np.nan)
    month = calendar.month
    return Outcome(
        score[month] * (rain > 0),
        lambda day: (
            f"the month has {totals[0, month[day]]:.1f} mm where about {usual_total[month[day]]:.0f} mm "
            "were to be expected, and its wet days are out of scale too"
        ),
    )


@_check("prcp", thresholds={"chance": 0.0002}, needs="a year with 30 wet days")
def weekday_bias(station: Station, variable: str, chance: float) -> Outcome:
    """No weekday is dry far more often than the others, as when nobody reads the gauge on Sundays.

    A one-sided exact test of each year; the zeros of the weekday that fails are flagged.
    """
    calendar, counts = station.calendar, station.profile(variable).tallies
    by_weekday = np.full((calendar.year[-1] - calendar.year[0] + 1, 7), np.nan)
    for row, year in enumerate(range(calendar.year[0], calendar.year[-1] + 1)):
        if year in counts and counts[year][1].sum() >= 30:
            observed, wet = counts[year].tolist()
            by_weekday[row] = [
                _surprise(few, days, sum(wet), sum(observed)) for few, days in zip(wet, observed, strict=True)
            ]

    def explain(day: int) -> str:
        (observed, wet), weekday = counts[int(calendar.year[day])], calendar.weekday[day]
        return (
            f"rain on {wet[weekday]} of the year's {observed[weekday]} {_WEEKDAYS[weekday]}, "
            f"and on {wet.sum()} of all {observed.sum()} days"
        )

    score = by_weekday[calendar.year - calendar.year[0], calendar.weekday] / -math.log(min(chance, 0.5))
    return Outcome(score * (station[variable] == 0), explain)


def _surprise(few: int, days: int, all_wet: int, all_days: int) -> float:
    """Minus the log of the hypergeometric chance of ``few`` wet days or fewer among ``days``."""
    if few * all_days * 2 > days * all_wet:  # over half its share: no fault worth a flag
        return 0.0
    ways = sum(math.comb(all_wet, k) * math.comb(all_days - all_wet, days - k) for k in range(few + 1))
    return math.log(math.comb(all_days, days)) - math.log(ways)
