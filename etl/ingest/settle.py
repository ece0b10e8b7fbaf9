"""Resolves a delivery's repeated values into one row a station and day, without the database."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from etl.ingest.spool import Values
from etl.language import Text
from etl.science.span import ALWAYS
from etl.science.variables import VARIABLES, Mark

_FIRST_DAY = np.datetime64(ALWAYS.first, "D").astype(int)
_LONGEST_TOTAL_DAYS = 31


class Oddity(Enum):
    """A kind of irregularity to report."""

    DUPLICATE = auto()
    DISORDER = auto()
    GAP = auto()


class Notice(NamedTuple):
    """How often an oddity occurs, and its first occurrence. A gap has no line."""

    oddity: Oddity
    times: int
    station: int
    date: int
    line: int | None = None


class Refused(NamedTuple):
    """Values that are not stored, with those that were `kept` in their place, if any."""

    variable: str
    values: Values
    cause: str
    kept: Values | None = None


@dataclass
class Settled:
    """`columns` are rows of the observation table, but their stations are still the delivery's own codes."""

    columns: dict[str, Any] = field(default_factory=dict)
    series: dict[str, Values] = field(default_factory=dict)
    refused: list[Refused] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)


def settle(group: Mapping[str, Values], latest: np.datetime64) -> Settled:
    """Settle the values of some whole stations. No date may be after `latest`."""
    settled, places = Settled(), {}
    for variable in filter(group.__contains__, VARIABLES):
        values = _in_time(variable, group[variable], latest, settled)
        if len(values):
            values, places[variable] = _without_repeats(variable, values, settled)
            _count_days_of_totals(values, places[variable])
            settled.series[variable] = values
            settled.notices += _notice(Oddity.DISORDER, _out_of_order(values))
    if places:
        settled.columns = _side_by_side(settled.series, places)
        settled.notices += _gaps(settled.columns["station"], settled.columns["date"].view(np.int64))
    return settled


def usable(variable: str, values: Values) -> tuple[Values, dict[str, Values]]:
    """The values to use where no check will see them, and the others by what is wrong with them."""
    impossible = VARIABLES[variable].is_impossible(values["value"])
    bad = ~impossible & (values["mark"] & Mark.BAD.value > 0)
    wrong = {"is impossible": values[impossible], "is marked as wrong by the source": values[bad]}
    return values[~impossible & ~bad], wrong


def _in_time(variable: str, values: Values, latest: np.datetime64, settled: Settled) -> Values:
    early, late = values["date"] < _FIRST_DAY, values["date"] > latest.astype(int)
    if not early.any() and not late.any():
        return values
    settled.refused.append(
        Refused(variable, values[early], Text("the date is before {year}", year=ALWAYS.first.year))
    )
    settled.refused.append(Refused(variable, values[late], Text("the date is in the future")))
    return values[~early & ~late]


def _without_repeats(variable: str, values: Values, settled: Settled) -> tuple[Values, NDArray[np.int64]]:
    """One value a station and day, with its place: a number that sorts by station, then date.

    Of conflicting repeats, the first is kept and marked.
    """
    place = values["station"].astype(np.int64) << 32 | (values["date"] - _FIRST_DAY)
    if (place[1:] > place[:-1]).all():
        return values, place
    order = np.argsort(place, kind="stable")
    values, place = values.take(order), place[order]
    is_first = np.diff(place, prepend=-1) > 0
    if is_first.all():
        return values, place
    first = np.flatnonzero(is_first)[np.cumsum(is_first) - 1]
    conflicts = values["value"] != values["value"][first]
    cause = Text("conflict: the day is repeated with another value")
    settled.refused.append(Refused(variable, values[conflicts], cause, kept=values[first[conflicts]]))
    values["mark"][first[conflicts]] |= Mark.CONFLICT.value
    settled.notices += _notice(Oddity.DUPLICATE, values[~is_first & ~conflicts])
    return values[is_first], place[is_first]


def _count_days_of_totals(values: Values, place: NDArray[np.int64]) -> None:
    """Give each accumulated total of unstated length its own day and the days without a value before it.

    After a gap of over a month the start is unknown, and the total covers no day but its own.
    """
    totals = np.flatnonzero(values["mark"] & Mark.ACCUMULATED.value)
    totals = totals[values["days"][totals] == 0]
    gap = place[totals] - place[totals - 1]
    values["days"][totals] = np.where((totals > 0) & (gap <= _LONGEST_TOTAL_DAYS), gap, 1)


def _out_of_order(values: Values) -> Values:
    """Rows against the file's usual direction. Files that list the newest first are in order too."""
    follows = (np.diff(values["station"]) == 0) & (np.diff(values["file"]) == 0)
    step = np.diff(values["line"].astype(np.int64)) * follows
    newest_first = (step < 0).sum() > max((step > 0).sum(), 2)
    against = np.flatnonzero(step > 0 if newest_first else step < 0)
    # A grid of days by months goes back up to thirty lines for each month; by few only over a long gap.
    dates = values["date"][np.stack([against, against + 1])]
    months = dates.astype("datetime64[D]").astype("datetime64[M]")
    neighbours = (np.abs(step[against]) < 3) & (dates[1] - dates[0] < 25)
    return values[against[(months[0] == months[1]) | neighbours] + 1]


def _notice(oddity: Oddity, values: Values) -> list[Notice]:
    if not len(values):
        return []
    first = values[values["line"].argmin()]
    return [Notice(oddity, len(values), first["station"], first["date"], first["line"])]


def _side_by_side(series: Mapping[str, Values], places: Mapping[str, NDArray[np.int64]]) -> dict[str, Any]:
    rows = np.sort(np.concatenate(list(places.values())), kind="stable")
    rows = rows[np.diff(rows, prepend=-1) > 0]
    columns = {"station": rows >> 32, "date": ((rows & 0xFFFFFFFF) + _FIRST_DAY).astype("datetime64[D]")}
    for variable, values in series.items():
        row = np.searchsorted(rows, places[variable])
        columns[variable] = np.full(len(rows), np.nan)
        columns[variable][row] = values["value"]
        for part in ("mark", "days") if variable == "prcp" else ("mark",):
            if values[part].any():
                extra = np.zeros(len(rows), np.int16)
                extra[row] = values[part]
                columns[f"{variable}_{part}"] = np.ma.masked_equal(extra, 0)
    return columns


def _gaps(station: NDArray[np.int64], day: NDArray[np.int64]) -> list[Notice]:
    """The days inside a station's period that no variable has."""
    skipped = np.where(np.diff(station) == 0, np.diff(day) - 1, 0)
    if not skipped.any():
        return []
    before = np.flatnonzero(skipped)[0]
    return [Notice(Oddity.GAP, int(skipped.sum()), station[before], day[before] + 1)]
