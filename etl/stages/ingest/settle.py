"""From a delivery's values, repeats and all, to one row a station and day. No database is needed."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from etl.science.span import ALWAYS
from etl.science.variables import VARIABLES, Mark
from etl.stages.ingest.spool import VALUE

NAMES = list(VARIABLES)
Values = NDArray[np.void]  # of spool.VALUE

_FIRST_DAY = np.datetime64(ALWAYS.first, "D").astype(int)


class Refused(NamedTuple):
    """Values that are not stored, with those that were `kept` in their place, if any."""

    values: Values
    cause: str
    kept: Values | None = None


class Notice(NamedTuple):
    """Something to tell the user, and the `first` value that it concerns."""

    what: str
    times: int
    first: np.void


@dataclass
class Settled:
    """`columns` are rows of the observation table, but their stations are still the delivery's own codes."""

    columns: dict[str, Any] = field(default_factory=dict)
    series: dict[str, Values] = field(default_factory=dict)
    refused: list[Refused] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)


def settle(values: Values, latest: np.datetime64) -> Settled:
    """Settle the values of some whole stations. No date may be after `latest`."""
    settled = Settled()
    early, late = values["date"] < _FIRST_DAY, values["date"] > latest.astype(int)
    if early.any() or late.any():
        settled.refused.append(Refused(values[early], f"the date is before {ALWAYS.first.year}"))
        settled.refused.append(Refused(values[late], "the date is in the future"))
        values = values[~early & ~late]
    for code in np.flatnonzero(np.bincount(values["variable"])):
        one = _without_repeats(values.take(np.flatnonzero(values["variable"] == code)), settled)
        settled.series[NAMES[code]] = one
        settled.notices += _disorder(one)
    if settled.series:
        _join(settled)
    return settled


def _place(values: Values) -> NDArray[np.int64]:
    """One number that sorts by station, then date."""
    return values["station"].astype(np.int64) << 32 | (values["date"] - _FIRST_DAY)


def _without_repeats(values: Values, settled: Settled) -> Values:
    """One variable's values, one a station and day. Of conflicting repeats, the first is kept and marked."""
    place = _place(values)
    if (np.diff(place) > 0).all():
        return values
    order = np.argsort(place, kind="stable")
    values = values.take(order)
    leads = np.diff(place[order], prepend=-1) > 0
    lead = np.flatnonzero(leads)[np.cumsum(leads) - 1]
    conflicts = values["value"] != values["value"][lead]
    cause = "conflict: the day is repeated with another value"
    settled.refused.append(Refused(values[conflicts], cause, kept=values[lead[conflicts]]))
    values["mark"][lead[conflicts]] |= Mark.CONFLICT.value
    settled.notices += _notice("duplicate(s), repeated exactly, counted once", values[~leads & ~conflicts])
    return values.take(np.flatnonzero(leads))


def _disorder(values: Values) -> list[Notice]:
    """Rows against the file's usual direction. Files that list the newest first are in order too."""
    follows = (np.diff(values["station"]) == 0) & (np.diff(values["file"]) == 0)
    step = np.diff(values["line"].astype(np.int64)) * follows
    newest_first = (step < 0).sum() > max((step > 0).sum(), 2)
    against = np.flatnonzero(step > 0 if newest_first else step < 0)
    # A grid of days by months goes back some thirty lines at the start of every month.
    months = values["date"][np.stack([against, against + 1])].astype("datetime64[D]").astype("datetime64[M]")
    against = against[(months[0] == months[1]) | (np.abs(step[against]) < 3)]
    return _notice("value(s) were out of order, and were placed by their date", values[against + 1])


def _notice(what: str, values: Values) -> list[Notice]:
    return [Notice(what, len(values), values[values["line"].argmin()])] if len(values) else []


def _join(settled: Settled) -> None:
    """Put the variables side by side, and notice the days that none of them has."""
    places = {name: _place(one) for name, one in settled.series.items()}
    rows = np.sort(np.concatenate(list(places.values())), kind="stable")
    rows = rows[np.diff(rows, prepend=-1) > 0]
    station, day = rows >> 32, (rows & 0xFFFFFFFF) + _FIRST_DAY
    columns = settled.columns = {"station": station, "date": day.astype("datetime64[D]")}
    for name, one in settled.series.items():
        row = np.searchsorted(rows, places[name])
        columns[name] = np.full(len(rows), np.nan)
        columns[name][row] = one["value"]
        for part in ("mark", "days") if name == "prcp" else ("mark",):
            if one[part].any():
                extra = np.zeros(len(rows), np.int16)
                extra[row] = one[part]
                columns[f"{name}_{part}"] = np.ma.masked_equal(extra, 0)
    skipped = np.where(np.diff(station) == 0, np.diff(day) - 1, 0)
    if skipped.any():
        before = np.flatnonzero(skipped)[0]
        first = np.zeros(1, VALUE)
        first["station"], first["date"] = station[before], day[before] + 1
        settled.notices.append(
            Notice("day(s) inside the period are skipped or missing", skipped.sum(), first[0])
        )
