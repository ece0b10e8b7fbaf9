"""Stations, as stages and commands see them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from psycopg.rows import class_row

from etl.errors import UsageError
from etl.store.database import Connection
from etl.tables.copy import storable
from etl.wording import similar_names


@dataclass(frozen=True)
class Station:
    """A row of the station table. `key` depends on the order of loading, so no result may depend on it."""

    key: int
    station_id: str
    name: str | None = None
    lat: float | None = None
    lon: float | None = None
    elevation: float | None = None
    country: str | None = None
    region: str | None = None
    kind: str | None = None
    attributes: dict[str, Any] = field(default_factory=dict)


NETWORK = Station(0, "")
"""Stands for the whole network, in work that belongs to no one station."""


def read_stations(conn: Connection, keys: Iterable[int] | None = None) -> list[Station]:
    """All stations, or those with the given keys, in order of id."""
    query = """SELECT key, station_id, name, lat, lon, elevation, country, region, kind, attributes FROM station
               WHERE %(keys)s::integer[] IS NULL OR key = ANY (%(keys)s) ORDER BY station_id COLLATE "C" """
    with conn.cursor(row_factory=class_row(Station)) as cursor:
        return cursor.execute(query, {"keys": None if keys is None else list(keys)}).fetchall()


def places(stations: Iterable[Station]) -> np.ndarray:
    """A row of latitude, longitude and elevation for each; NaN where unknown."""
    return np.array([(one.lat, one.lon, one.elevation) for one in stations], float).reshape(-1, 3)


def find_station(conn: Connection, station_id: str) -> Station:
    """The station with that id, or an error that suggests similar ones."""
    if storable(station_id) == station_id:
        for (key,) in conn.execute("SELECT key FROM station WHERE station_id = %s", [station_id]):
            return read_stations(conn, [key])[0]
    known = [station.station_id for station in read_stations(conn)]
    similar = similar_names(station_id, known)
    hint = (
        f"Similar ids: {', '.join(similar)}." if similar else 'List them with: pentada sql "TABLE stations"'
    )
    raise UsageError(f"There is no station {station_id!r}. {hint}")


def station_keys(conn: Connection, station_ids: Iterable[str]) -> dict[str, int]:
    """The key of each id. A station that is not known yet is created, with nothing but its id."""
    ids = list(dict.fromkeys(station_ids))
    conn.execute(
        """INSERT INTO station (station_id) SELECT id FROM unnest(%s::text[]) AS id
           WHERE NOT EXISTS (SELECT FROM station WHERE station_id = id OFFSET 0) ON CONFLICT DO NOTHING""",
        [ids],
    )
    return dict(
        conn.execute("SELECT station_id, key FROM station WHERE station_id = ANY (%s)", [ids]).fetchall()
    )
