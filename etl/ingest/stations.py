"""Stores what a delivery says about stations. What it leaves blank keeps its stored value."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

from psycopg.types.json import Jsonb

from etl.ingest.report import Report
from etl.readers.model import StationInfo
from etl.store.database import Connection
from etl.tables.aliases import add_aliases
from etl.wording import counted, listed

_COLUMNS = ("name", "lat", "lon", "elevation", "country", "region", "kind")
_GIVEN = "jsonb_populate_recordset(NULL::station, %(rows)s) AS given"
# The ids stand apart too, so that no plan reads every station for each file.
_UPDATE = f"""
    UPDATE station AS s SET {", ".join(f"{name} = coalesce(given.{name}, s.{name})" for name in _COLUMNS)},
           attributes = s.attributes || given.attributes
    FROM {_GIVEN} WHERE s.station_id = given.station_id AND s.station_id = ANY (%(ids)s)
      AND NOT to_jsonb(s) @> jsonb_strip_nulls(to_jsonb(given))"""
_INSERT = f"""
    INSERT INTO station (station_id, attributes, {", ".join(_COLUMNS)})
    SELECT station_id, attributes, {", ".join(_COLUMNS)} FROM {_GIVEN}
    WHERE NOT EXISTS (SELECT FROM station WHERE station_id = given.station_id OFFSET 0)"""
_UNPLACED = """
    SELECT station_id FROM station WHERE key > %(last)s AND lat IS NULL AND name IS NULL
    AND EXISTS (SELECT FROM station WHERE key <= %(last)s AND lat IS NOT NULL) ORDER BY key"""


class StationLoader:
    def __init__(self) -> None:
        self._stations: dict[str, dict[str, Any]] = {}
        self._aliases: list[tuple[str, str]] = []

    def add(self, item: StationInfo, file: str) -> None:
        known = self._stations.setdefault(item.station_id, {"attributes": {}})
        given = {name: value for name, value in asdict(item).items() if value is not None}
        known |= given | {"attributes": known["attributes"] | item.attributes}
        if main := known["attributes"].pop("alias_of", None):
            # An id of digits was read as a number.
            self._aliases.append((f"{main:.15g}" if isinstance(main, float) else main, item.station_id))

    def store(self, conn: Connection, report: Report) -> None:
        given = {"rows": Jsonb(list(self._stations.values())), "ids": list(self._stations)}
        if changed := conn.execute(_UPDATE, given).rowcount:
            report.remarks.append(f"the details of {counted(changed, 'known station')} changed")
        conn.execute(_INSERT, given)
        if self._aliases and (added := add_aliases(conn, self._aliases)):
            report.remarks.append(f"{counted(added, 'alias', 'aliases')} declared")
        report.stations |= self._stations.keys()
        report.described += len(self._stations)


@contextmanager
def noting_new_stations(conn: Connection, report: Report) -> Iterator[None]:
    """Report the stations that the block creates from a bare id, which may be a mistyped one."""
    [(last,)] = conn.execute("SELECT coalesce(max(key), 0) FROM station")
    yield
    report.new_stations = [station_id for (station_id,) in conn.execute(_UNPLACED, {"last": last})]
    if new := report.new_stations:
        report.remarks.append(f"{counted(len(new), 'new station')}, in no station list so far: {listed(new)}")
