"""Stores daily values: adds the new ones and corrects the changed ones."""

from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime, timedelta
from typing import Any

import numpy as np

from etl.ahead import one_ahead
from etl.ingest.precedence import to_spare
from etl.ingest.report import Report
from etl.ingest.settle import Notice, Oddity, Refused, Settled, settle
from etl.ingest.spool import VALUE, Spool, Values
from etl.ingest.withdrawals import withdraw_unlisted
from etl.language import Joined, Plural, Text
from etl.readers.model import DailyValues, Refusal
from etl.science.variables import VARIABLES
from etl.store.database import Connection
from etl.tables.observations import (
    add_key,
    add_observations,
    drop_key_if_empty,
    meets_stored,
    merge_observations,
    spans_of,
)
from etl.tables.stations import station_keys
from etl.tables.versions import daily_timelines

# A database's first file is stored without the table's key if it is larger than this.
_LARGE_BYTES = 32_000_000


class DailyLoader:
    """Loads daily values. Stations and files are numbered from 0 in the order in which they come."""

    def __init__(self) -> None:
        self._spool = Spool()
        self._stations: dict[str, int] = {}
        self._files: dict[str, int] = {}
        self._notices: list[Notice] = []
        self._keyless: bool | None = None  # None until the first group
        self.first_open = 0
        """The first of the stations that the latest item names."""

    def add(self, item: DailyValues, file: str) -> None:
        codes = [
            self._stations.setdefault(name, len(self._stations)) for name in item.station.categories.tolist()
        ]
        self.first_open = min(codes, default=self.first_open)
        values = np.zeros(len(item.value), VALUE)
        values["station"] = np.array(codes, np.int32).take(item.station.codes)
        values["file"] = self._files.setdefault(file, len(self._files))
        values["date"] = item.date.view(np.int64)
        for name in ("value", "line", "mark", "days"):
            if (column := getattr(item, name)) is not None:
                values[name] = column
        self._spool.add(item.variable, values)

    def settled(self) -> Iterator[Settled]:
        """What was added, as one value a station, variable and day, for a few stations at a time."""
        return _settled(self._spool.groups())

    @property
    def waiting_values(self) -> int:
        return len(self._spool)

    @property
    def station_ids(self) -> list[str]:
        return list(self._stations)

    @property
    def files(self) -> list[str]:
        return list(self._files)

    def refusals(self, settled: Settled) -> Iterator[tuple[str, Iterator[Refusal]]]:
        """The values that settling refused, by file."""
        ids, files = self.station_ids, self.files
        for refused in settled.refused:
            for code in np.unique(refused.values["file"]):
                yield files[code], _refusals(refused, code, ids)

    def store(self, conn: Connection, report: Report) -> None:
        # The next group is made ready while PostgreSQL stores this one.
        for settled in one_ahead(self._inspected(self.settled(), report)):
            self.store_group(conn, report, settled)
        if self._keyless:
            add_key(conn)
        position = {name: index for index, name in enumerate(VARIABLES)}
        report.variables.sort(key=lambda name: position.get(name, len(position)))
        report.remarks += _remarks(self._notices, self.station_ids)

    def take_finished(self, report: Report) -> Iterator[Settled]:
        """Give up the stations before `first_open`, ready for `store_group`."""
        return self._inspected(_settled(self._spool.take_before(self.first_open)), report)

    def store_group(self, conn: Connection, report: Report, settled: Settled) -> None:
        for file, refusals in self.refusals(settled):
            report.refuse(conn, file, refusals)
        if self._keyless is None:
            is_large = not report.dry_run and report.path.stat().st_size > _LARGE_BYTES
            self._keyless = is_large and drop_key_if_empty(conn)
        if settled.series:
            _store_rows(conn, report, settled, self.station_ids, all_new=self._keyless)
        self._notices += settled.notices

    def _inspected(self, groups: Iterable[Settled], report: Report) -> Iterator[Settled]:
        for settled in groups:
            if settled.series:
                report.inspection.add_daily(settled, self.station_ids)
            yield settled


def _settled(groups: Iterable[dict[str, Values]]) -> Iterator[Settled]:
    # Tomorrow is already today east of Greenwich.
    latest = np.datetime64(datetime.now(UTC).date() + timedelta(1), "D")
    return (settle(group, latest) for group in groups)


def _store_rows(conn: Connection, report: Report, settled: Settled, ids: list[str], *, all_new: bool) -> None:
    code = settled.columns["station"]
    starts = np.flatnonzero(np.diff(code, prepend=-1))
    present = [ids[each] for each in code[starts]]
    keys = station_keys(conn, present)
    station = np.repeat([keys[name] for name in present], np.diff(starts, append=len(code)))
    columns = settled.columns | {"station": station}
    if (station[1:] < station[:-1]).any():
        order = np.argsort(station, kind="stable")
        columns = {name: column[order] for name, column in columns.items()}
    spared = unchanged = corrected = 0
    assert report.delivery
    if not all_new and meets_stored(conn, columns):
        spared = _spare_later_changes(conn, report, columns)
        unchanged, corrected = merge_observations(conn, columns, report.delivery)
    else:
        add_observations(conn, columns, report.delivery)
    # A row that could not be read may hold the very value that seems to have gone.
    if report.sender.whole_record and not report.refused and unchanged + corrected + spared:
        for each, name in zip(code[starts], present, strict=True):
            days = {variable: one["date"][one["station"] == each] for variable, one in settled.series.items()}
            withdraw_unlisted(conn, report, keys[name], days)
    report.stations.update(present)
    report.new += sum(map(len, settled.series.values())) - unchanged - corrected - spared
    report.unchanged += unchanged
    report.corrected += corrected
    for name, values in settled.series.items():
        report.saw(name, _date(values["date"].min()), _date(values["date"].max()))


def _spare_later_changes(conn: Connection, report: Report, columns: dict[str, Any]) -> int:
    """Blank the values in `columns` that must not replace the stored ones, and return how many they are."""
    sender = report.sender
    if not (timelines := daily_timelines(conn, spans_of(columns), sender.source, sender.stream)):
        return 0
    station, day = columns["station"], columns["date"]
    cells, offered = {}, {}
    for place in sorted(timelines):
        text, variable = place.name.split()
        first, end = np.searchsorted(station, [place.station, place.station + 1])
        row = first + np.searchsorted(day[first:end], np.datetime64(text))
        if variable in columns and str(day[row]) == text and not np.isnan(columns[variable][row]):
            extras = (columns.get(f"{variable}_{part}") for part in ("mark", "days"))
            numbers = (
                None if extra is None else int(np.ma.filled(extra[row], 0)) or None for extra in extras
            )
            cells[place], offered[place] = (variable, row), [float(columns[variable][row]), *numbers]
    spared = to_spare(conn, report, offered, timelines)
    for variable, row in map(cells.__getitem__, spared):
        columns[variable][row] = np.nan
    return len(spared)


def _refusals(refused: Refused, file: int, ids: list[str]) -> Iterator[Refusal]:
    for position in np.flatnonzero(refused.values["file"] == file):
        one, cause = refused.values[position], refused.cause
        if refused.kept is not None:
            kept = refused.kept[position]
            cause = Text(
                "{cause}; {value:.10g} from line {line} was kept",
                cause=cause,
                value=kept["value"],
                line=kept["line"],
            )
        text = f"{ids[one['station']]} {_date(one['date'])} {refused.variable} {one['value']:.10g}"
        yield Refusal(int(one["line"]), text, Joined([text, cause], ": "))


def _remarks(notices: list[Notice], ids: list[str]) -> Iterable[str]:
    """One remark for each kind of oddity."""
    for oddity in dict.fromkeys(notice.oddity for notice in notices):
        alike = [notice for notice in notices if notice.oddity is oddity]
        first, times = alike[0], int(sum(notice.times for notice in alike))
        where = Text("{station} on {day}", station=ids[first.station], day=_date(first.date))
        where = Joined([where, Text("line {line}", line=first.line) if first.line else ""], ", ")
        if oddity is Oddity.DUPLICATE:
            yield Plural(
                "{n:,} duplicate, repeated exactly, counted once (first: {where})",
                "{n:,} duplicates, repeated exactly, counted once (first: {where})",
                times,
                where=where,
            )
        elif oddity is Oddity.DISORDER:
            yield Plural(
                "{n:,} value out of order, placed by date (first: {where})",
                "{n:,} values out of order, placed by date (first: {where})",
                times,
                where=where,
            )
        else:
            yield Plural(
                "{n:,} day inside the period skipped or missing (first: {where})",
                "{n:,} days inside the period skipped or missing (first: {where})",
                times,
                where=where,
            )


def _date(day: Any) -> date:
    return np.datetime64(int(day), "D").item()
