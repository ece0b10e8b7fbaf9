"""Indices of rain (Zhang et al. 2011; Alexander and Herold 2016)."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from etl.science.extremes.index import Index, Reason
from etl.science.extremes.options import IndexOptions
from etl.science.extremes.record import RAIN, RAIN_TOTALS, Record, Source
from etl.science.extremes.years import find_runs

_Array = NDArray[np.float64]
_Test = Callable[[Record], NDArray[np.bool_]]


def rain_indices(options: IndexOptions) -> Iterator[Index]:
    """Declare the indices; those with a chosen number carry it in their name."""
    words = ("Wettest day", "Lluvia máxima en un día")
    yield Index(
        "rx1day", "mm", words, RAIN, "max", lambda r: r[RAIN], monthly=True, tail="max", fed_by="rx1day"
    )
    yield _wettest("rx5day", 5, "etccdi")
    yield _wettest("rx5day_ending", 5, "variant", ending=True)
    yield from (_wettest(f"rx{days}day", days, "climpact") for days in options.rain_days)
    words = ("Mean rain of a wet day; 0 without one", "Lluvia media de un día húmedo; 0 si no hay ninguno")
    yield Index("sdii", "mm/day", words, RAIN, "mean", _on_wet_days, monthly=True, zero_if_empty=True)
    yield from map(rain_days, (10, 20, *options.rain_thresholds))
    yield from _longest_spell("cdd", Record.dry, "dry", "secos")
    yield from _longest_spell("cwd", Record.wet, "wet", "húmedos")
    for percent in (95, 99):
        yield from _very_wet(percent)
    words = ("Total rain of wet days", "Lluvia total de los días húmedos")
    yield Index("prcptot", "mm", words, RAIN_TOTALS, "sum", _wet_totals, monthly=True, fed_by="prcptot")


def rain_days(limit: float) -> Index:
    """Declare the count of days with ``limit`` mm or more."""
    name = f"r{limit:g}mm"
    words = (f"Days with rain >= {limit:g} mm", f"Días con lluvia >= {limit:g} mm")
    return Index(name, "days", words, RAIN, "sum", lambda r: r[RAIN] >= limit, monthly=True, fed_by=name)


def has_yearlong_spell(record: Record) -> bool:
    """Tell whether a dry or wet spell fills a whole year, and so may reach any number of years away."""
    starts = record.years.starts()
    return record.has(RAIN) and any(
        np.logical_and.reduceat(flags, starts).any() for flags in (record.dry(), record.wet())
    )


def _on_wet_days(record: Record) -> _Array:
    return np.where(record.wet(), record[RAIN], np.nan)


def _wet_totals(record: Record) -> _Array:
    return record[RAIN_TOTALS] * (record[RAIN_TOTALS] >= record.wet_day_mm)


def _wettest(name: str, days: int, family: str, ending: bool = False) -> Index:
    where = ("last", "último día") if ending else ("middle", "día central")
    words = (
        f"Wettest {days} days running, dated by the {where[0]} one",
        f"Lluvia máxima en {days} días seguidos, fechada en su {where[1]}",
    )
    source = Source("prcp", longest_total=days)

    def daily(record: Record) -> _Array:
        rain = np.fmax(record[source], 0)  # a missing day adds nothing
        last, length = record.rain_totals()
        count = rain.size - days + 1
        sums = np.zeros(count)
        for lead in range(days):
            rain_in = rain.copy()
            rain_in[last[length > lead + 1]] = 0  # a total counts only in windows that hold all its days
            sums += rain_in[lead : lead + count]
        dated = np.zeros(rain.size)
        first = days - 1 if ending else days // 2
        dated[first : first + count] = sums
        return dated

    return Index(name, "mm", words, source, "max", daily, family, monthly=True, tail="max")


def _longest_spell(name: str, test: _Test, english: str, spanish: str) -> Iterator[Index]:
    def spanning(record: Record) -> _Array:
        # Days inside a spell do not count, so that a year which it fills without ending has no value.
        runs = find_runs(flags := test(record))
        daily = np.where(flags, np.nan, 0)
        daily[runs.stop - 1] = runs.length
        return daily

    def within_year(record: Record) -> _Array:
        runs = find_runs(test(record), cuts=record.years.starts())
        return runs.at_ends(runs.length)

    def last_day(record: Record) -> _Array:
        lengths, edges = spanning(record), record.years.month_edges[::12]
        longest = np.repeat(np.fmax.reduceat(lengths, edges[:-1]), np.diff(edges))
        day = np.arange(lengths.size) - np.repeat(edges[:-1], np.diff(edges)) + 1
        return np.where((lengths == longest) & (longest > 0), day, np.nan)

    words = (
        f"Longest spell of {english} days, counted whole in the year in which it ends",
        f"Racha más larga de días {spanish}, contada entera en el año en que termina",
    )
    yield Index(name, "days", words, RAIN, "max", spanning, reason_if_empty=Reason.SPELL_GOES_ON)
    words = (
        f"Longest spell of {english} days, cut at New Year",
        f"Racha más larga de días {spanish}, cortada en Año Nuevo",
    )
    yield Index(f"{name}_within_year", "days", words, RAIN, "max", within_year, "variant")
    words = (f"Day on which the spell of {name} ends", f"Día en que termina la racha de {name}")
    yield Index(f"{name}_end", "day of the year", words, RAIN, "min", last_day, "detail")


def _very_wet(percent: int) -> Iterator[Index]:
    def amount(record: Record) -> _Array:
        return record[RAIN] * record.beyond(RAIN, percent)

    def share(record: Record) -> _Array:
        edges = record.years.month_edges[::12]
        total = np.add.reduceat(np.fmax(_wet_totals(record), 0), edges[:-1])
        return 100 * amount(record) / np.repeat(np.where(total > 0, total, np.nan), np.diff(edges))

    words = (
        f"Rain of days above the {percent}th percentile of the base period's wet days",
        f"Lluvia de los días sobre el percentil {percent} de los días húmedos del período base",
    )
    index = Index(f"r{percent}ptot", "mm", words, RAIN, "sum", amount, needs_base=True)
    yield index
    words = (f"{index.name} as a share of prcptot", f"{index.name} como porcentaje de prcptot")
    yield replace(
        index, name=f"{index.name}_share", unit="%", definition=words, daily=share, family="climpact"
    )
