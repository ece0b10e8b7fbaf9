"""Which stations each one is compared with. It also passes a station's changes on to those that consult it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from etl.science.quality.spatial import COMPARED, choose_neighbours
from etl.science.span import ALWAYS, Span, merged
from etl.stages.stage import Batch, Stage
from etl.store.copy import Columns
from etl.store.database import Connection
from etl.store.rows import read_rows, replace_rows
from etl.store.stations import read_stations

REGION = "region"
"""Stands in the place of a variable for the list of all rain gauges of a station's region."""


def read_neighbours(conn: Connection, stations: Iterable[int]) -> dict[int, dict[str, Any]]:
    """Each station's lists that are not empty, by variable: `keys` and `km`, the closest first."""
    lists: dict[int, dict[str, Any]] = defaultdict(dict)
    for row in read_rows(conn, "neighbour", [{"station": key} for key in stations]):
        if row.keys is not None:
            lists[row.station][row.variable] = row
    return lists


def _run(batch: Batch) -> None:
    query = "SELECT DISTINCT station, variable FROM record_year WHERE variable = ANY (%s)"
    observed = set(batch.conn.execute(query, [list(COMPARED)]).fetchall())
    rows = read_rows(batch.conn, "neighbour", [{}])
    listed = {(row.station, row.variable) for row in rows if row.variable != REGION}
    # New days alone change no list.
    if listed != observed or any(task.span == ALWAYS for task in batch.tasks):
        blocks = _lists(batch, observed)
        for (key,) in replace_rows(batch.conn, "neighbour", [{}], blocks, report=["station"]).changed:
            batch.changed(key)
        rows = read_rows(batch.conn, "neighbour", [{}])
    changes = {task.station.key: task.spans for task in batch.tasks}
    reached: dict[int, set[Span]] = defaultdict(set)
    for row in rows:
        for key in changes.keys() & (() if row.keys is None else row.keys.tolist()):
            reached[row.station].update(changes[key])
    for key, spans in reached.items():
        batch.changed(key, merged(spans))


def _lists(batch: Batch, observed: set[tuple[int, str]]) -> Iterator[Columns]:
    settings, everyone = batch.settings.quality, read_stations(batch.conn)
    for variable in COMPARED:
        stations = [station for station in everyone if (station.key, variable) in observed]
        keys = np.array([station.key for station in stations], int)
        lat, lon, height = np.array([(s.lat, s.lon, s.elevation) for s in stations], float).reshape(-1, 3).T
        chosen = [
            choose_neighbours(
                lat, lon, height, own, settings.neighbours, settings.radius_km, settings.km_per_100_m
            )
            for own in range(len(keys))
        ]
        yield {
            "station": keys,
            "variable": variable,
            "keys": [keys[positions] for positions, _ in chosen],
            "km": [km.round(2) for _, km in chosen],
        }
    regions = defaultdict(list)
    for station in everyone:
        if station.region and (station.key, "prcp") in observed:
            regions[station.country, station.region].append(station.key)
    for gauges in regions.values():
        nothing = [None] * len(gauges)
        yield {
            "station": gauges,
            "variable": REGION,
            "keys": np.tile(gauges, (len(gauges), 1)),
            "km": nothing,
        }


STAGE = Stage(
    "neighbours",
    inputs=("record", "station"),
    tables=("neighbour",),
    run=_run,
    method=lambda settings: (
        settings.quality.neighbours,
        settings.quality.radius_km,
        settings.quality.km_per_100_m,
    ),
    enabled=lambda settings: settings.quality.enabled,
    network=True,
)
