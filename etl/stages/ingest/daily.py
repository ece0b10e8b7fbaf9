"""Stores daily values: settles a delivery's repeats, then adds new values and corrects changed ones."""

from collections import Counter
from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from etl.readers.model import DailyValues, Refusal
from etl.science.span import ALWAYS
from etl.science.variables import VARIABLES, Mark
from etl.stages.ingest.report import Report
from etl.stages.ingest.spool import VALUE, Spool
from etl.store.database import Connection
from etl.store.observations import merge_observations
from etl.store.stations import station_keys

_NAMES = list(VARIABLES)
_FIRST_DAY = np.datetime64(ALWAYS.first, "D").astype(int)
_Values = NDArray[np.void]


class DailyLoader:
    def __init__(self) -> None:
        self._spool = Spool()
        self._stations: dict[str, int] = {}
        self._files: dict[str, int] = {}
        self._noticed: Counter[str] = Counter()
        self._first_example: dict[str, str] = {}

    def add(self, item: DailyValues, file: str) -> None:
        codes = [self._stations.setdefault(name, len(self._stations)) for name in item.station.categories]
        values = np.zeros(len(item.value), VALUE)
        values["station"] = np.array(codes, np.int32)[item.station.codes]
        values["file"] = self._files.setdefault(file, len(self._files))
        values["variable"] = _NAMES.index(item.variable)
        values["date"] = item.date.astype(np.int64)
        for name in ("value", "line", "mark", "days"):
            if (column := getattr(item, name)) is not None:
                values[name] = column
        self._spool.add(values)

    def store(self, conn: Connection, report: Report) -> None:
        ids = list(self._stations)
        # Tomorrow is already today east of Greenwich.
        latest = np.datetime64(datetime.now(UTC).date(), "D").astype(int) + 1
        for values in self._spool.groups():
            possible = (values["date"] >= _FIRST_DAY) & (values["date"] <= latest)
            if not possible.all():
                for cause, wrong in (
                    ("in the future", values["date"] > latest),
                    ("before 1750", values["date"] < _FIRST_DAY),
                ):
                    self._refuse(conn, report, values[wrong], f"the date is {cause}")
                values = values[possible]
            if len(values):
                present = np.flatnonzero(np.bincount(values["station"]))
                known = station_keys(conn, [ids[code] for code in present])
                report.stations |= known.keys()
                keys = np.zeros(len(ids), np.int64)
                keys[present] = [known[ids[code]] for code in present]
                self._store_group(conn, report, values, keys)
        report.variables.sort(key=lambda name: _NAMES.index(name) if name in VARIABLES else len(_NAMES))
        report.remarks += [
            f"{count:,} {what} (first: {self._first_example[what]})" for what, count in self._noticed.items()
        ]

    def _store_group(
        self, conn: Connection, report: Report, values: _Values, keys: NDArray[np.int64]
    ) -> None:
        series = {}
        for code in np.flatnonzero(np.bincount(values["variable"])):
            one = self._settled(conn, report, values.take(np.flatnonzero(values["variable"] == code)))
            series[_NAMES[code]] = one
            report.saw(_NAMES[code], _date(one["date"].min()), _date(one["date"].max()))
        places = {name: _place(keys[one["station"]], one["date"]) for name, one in series.items()}
        rows = np.sort(np.concatenate(list(places.values())), kind="stable")
        rows = rows[np.diff(rows, prepend=-1) > 0]

        station, day = rows >> 32, (rows & 0xFFFFFFFF) + _FIRST_DAY
        columns: dict[str, Any] = {
            "station": station,
            "date": day.astype("datetime64[D]"),
            "delivery": report.delivery,
        }
        for name, one in series.items():
            row = np.searchsorted(rows, places[name])
            columns[name] = np.full(len(rows), np.nan)
            columns[name][row] = one["value"]
            for field in ("mark", "days") if name == "prcp" else ("mark",):
                if one[field].any():
                    extra = np.zeros(len(rows), np.int16)
                    extra[row] = one[field]
                    columns[f"{name}_{field}"] = np.ma.masked_equal(extra, 0)
        unchanged, corrected = merge_observations(conn, columns)
        report.new += sum(map(len, series.values())) - unchanged - corrected
        report.unchanged += unchanged
        report.corrected += corrected

        skipped = np.where(np.diff(station) == 0, np.diff(day) - 1, 0)
        if skipped.any():
            first = np.flatnonzero(skipped)[0]
            name = list(self._stations)[np.flatnonzero(keys == station[first])[0]]
            self._notice(
                "day(s) inside the period are skipped or missing",
                skipped.sum(),
                f"{name} on {_date(day[first] + 1)}",
            )

    def _settled(self, conn: Connection, report: Report, values: _Values) -> _Values:
        """One variable's values, one a station and day. Of conflicting repeats, the first is kept and marked."""
        place = _place(values["station"], values["date"])
        if (np.diff(place) <= 0).any():
            order = np.argsort(place, kind="stable")
            values, place = values.take(order), place[order]
        leads = np.diff(place, prepend=-1) > 0
        if not leads.all():
            lead = np.flatnonzero(leads)[np.cumsum(leads) - 1]
            conflicts = values["value"] != values["value"][lead]
            cause = "conflict: the day is repeated with another value"
            self._refuse(conn, report, values[conflicts], cause, kept=values[lead[conflicts]])
            values["mark"][lead[conflicts]] |= Mark.CONFLICT.value
            if len(repeats := values[~leads & ~conflicts]):
                self._notice(
                    "duplicate(s), repeated exactly, counted once",
                    len(repeats),
                    f"line {repeats['line'].min()}",
                )
            values = values[leads]
        self._notice_disorder(values)
        return values

    def _notice_disorder(self, values: _Values) -> None:
        """Rows against the file's usual direction. Files that list the newest first are in order too."""
        follows = (np.diff(values["station"]) == 0) & (np.diff(values["file"]) == 0)
        step = np.diff(values["line"].astype(np.int64)) * follows
        newest_first = (step < 0).sum() > max((step > 0).sum(), 2)
        # A grid of days by months goes back some thirty lines at the start of every month.
        day = values["date"].astype("datetime64[D]")
        against = np.flatnonzero(step > 0 if newest_first else step < 0)
        new_month = day[against].astype("datetime64[M]") != day[against + 1].astype("datetime64[M]")
        if len(against := against[~new_month | (np.abs(step[against]) < 3)]):
            what = "value(s) were out of order, and were placed by their date"
            self._notice(what, len(against), f"line {values['line'][against + 1].min()}")

    def _notice(self, what: str, count: int, example: str) -> None:
        self._noticed[what] += int(count)
        self._first_example.setdefault(what, example)

    def _refuse(
        self, conn: Connection, report: Report, values: _Values, cause: str, kept: _Values | None = None
    ) -> None:
        ids, files = list(self._stations), list(self._files)

        def refusal(position: np.integer) -> Refusal:
            one = values[position]
            text = f"{ids[one['station']]} {_date(one['date'])} {_NAMES[one['variable']]} {one['value']:.10g}"
            instead = (
                "" if kept is None else "; {value:.10g} from line {line} was kept".format_map(kept[position])
            )
            return Refusal(int(one["line"]), text, f"{text}: {cause}{instead}")

        for code in np.unique(values["file"]):
            report.refuse(conn, files[code], map(refusal, np.flatnonzero(values["file"] == code)))


def _place(station: NDArray[np.integer], day: NDArray[np.integer]) -> NDArray[np.int64]:
    """One number that sorts by station, then date."""
    return station.astype(np.int64) << 32 | (day - _FIRST_DAY)


def _date(day: Any) -> Any:
    return np.datetime64(int(day), "D").item()
