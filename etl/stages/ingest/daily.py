"""Stores daily values: adds the new ones and corrects the changed ones."""

from collections import Counter
from datetime import UTC, datetime
from typing import Any

import numpy as np

from etl.readers.model import DailyValues, Refusal
from etl.stages.ingest.ahead import one_ahead
from etl.stages.ingest.report import Report
from etl.stages.ingest.settle import NAMES, Refused, Settled, settle
from etl.stages.ingest.spool import VALUE, Spool
from etl.store.database import Connection
from etl.store.observations import merge_observations
from etl.store.stations import station_keys


class DailyLoader:
    def __init__(self) -> None:
        self._spool = Spool()
        self._stations: dict[str, int] = {}
        self._files: dict[str, int] = {}

    def add(self, item: DailyValues, file: str) -> None:
        codes = [self._stations.setdefault(name, len(self._stations)) for name in item.station.categories]
        values = np.zeros(len(item.value), VALUE)
        values["station"] = np.array(codes, np.int32)[item.station.codes]
        values["file"] = self._files.setdefault(file, len(self._files))
        values["variable"] = NAMES.index(item.variable)
        values["date"] = item.date.astype(np.int64)
        for name in ("value", "line", "mark", "days"):
            if (column := getattr(item, name)) is not None:
                values[name] = column
        self._spool.add(values)

    def store(self, conn: Connection, report: Report) -> None:
        ids = list(self._stations)
        # Tomorrow is already today east of Greenwich.
        latest = np.datetime64(datetime.now(UTC).date(), "D") + 1
        noticed: Counter[str] = Counter()
        examples: dict[str, str] = {}
        for settled in one_ahead(settle(values, latest) for values in self._spool.groups()):
            for refused in settled.refused:
                self._refuse(conn, report, refused, ids)
            if settled.series:
                _store_rows(conn, report, settled, ids)
            for what, times, first in settled.notices:
                noticed[what] += int(times)
                line = f", line {first['line']}" if first["line"] else ""
                examples.setdefault(what, f"{ids[first['station']]} on {_date(first['date'])}{line}")
        report.variables.sort(key=lambda name: NAMES.index(name) if name in NAMES else len(NAMES))
        report.remarks += [f"{times:,} {what} (first: {examples[what]})" for what, times in noticed.items()]

    def _refuse(self, conn: Connection, report: Report, refused: Refused, ids: list[str]) -> None:
        values, cause, kept = refused

        def refusal(position: np.integer) -> Refusal:
            one = values[position]
            text = f"{ids[one['station']]} {_date(one['date'])} {NAMES[one['variable']]} {one['value']:.10g}"
            instead = (
                "" if kept is None else "; {value:.10g} from line {line} was kept".format_map(kept[position])
            )
            return Refusal(int(one["line"]), text, f"{text}: {cause}{instead}")

        files = list(self._files)
        for code in np.unique(values["file"]):
            report.refuse(conn, files[code], map(refusal, np.flatnonzero(values["file"] == code)))


def _store_rows(conn: Connection, report: Report, settled: Settled, ids: list[str]) -> None:
    present = np.flatnonzero(np.bincount(settled.columns["station"]))
    known = station_keys(conn, [ids[code] for code in present])
    keys = np.zeros(len(ids), np.int64)
    keys[present] = [known[ids[code]] for code in present]
    columns = settled.columns | {"station": keys[settled.columns["station"]]}
    if (np.diff(keys[present]) < 0).any():
        order = np.argsort(columns["station"], kind="stable")
        columns = {name: column[order] for name, column in columns.items()}
    unchanged, corrected = merge_observations(conn, columns | {"delivery": report.delivery})
    report.stations |= known.keys()
    report.new += sum(map(len, settled.series.values())) - unchanged - corrected
    report.unchanged += unchanged
    report.corrected += corrected
    for name, one in settled.series.items():
        report.saw(name, _date(one["date"].min()), _date(one["date"].max()))


def _date(day: Any) -> Any:
    return np.datetime64(int(day), "D").item()
