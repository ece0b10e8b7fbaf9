"""Which neighbours may extend each station's record. It also passes their changes on to those that borrow.

Fits learn from the reference periods and from closed years. A day of a station's open year, which is all that
most nights bring, therefore changes nothing here.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from etl.science.drought.extension import COMMON_YEARS
from etl.science.drought.pentads import PER_YEAR
from etl.science.drought.reference import FEWEST_YEARS, years_needed
from etl.science.geo import nearest
from etl.science.span import ALWAYS, Span, merged
from etl.settings import Settings
from etl.settings.drought import DroughtSettings
from etl.settings.section import period_years
from etl.stages.drought.window_table import WindowGrid, read_windows
from etl.stages.stage import Batch, Stage, Task
from etl.store.database import Connection
from etl.tables.copy import Columns
from etl.tables.rows import read_rows, replace_rows
from etl.tables.stations import NETWORK, places, read_stations

LENDERS = "lender"
AMOUNTS_OF = {"prcp": ("prcp",), "balance": ("prcp", "pet"), "flow": ("flow",)}
"""The amounts of windows that make each input of a law."""

_NEAREST, _NEAREST_LONG = 12, 8  # together at most 31, for the bits of fit.lenders
_LOOKED_AT = 48
_MAX_KM = 300
_KM_PER_METRE = 0.01  # of height
_READ_AT_ONCE = 200  # stations

_OPEN_YEARS = """
    SELECT key, year + (last_pentad = %s)::integer FROM unnest(%s::integer[]) AS key,
    LATERAL (SELECT year, last_pentad FROM window_year WHERE station = key
             ORDER BY year DESC, scale DESC LIMIT 1) AS latest"""
# Only to spare the other stations a needless look at their fits: no result depends on it.
_BORROWERS = """
    SELECT key FROM unnest(%s::integer[]) AS key,
    LATERAL (SELECT FROM fit WHERE station = key AND basis <> 0 AND n > 0 LIMIT 1) AS lacking"""

_Years = dict[tuple[int, str], np.ndarray]
"""The closed years that have windows, by station and input."""


def open_years(conn: Connection, stations: Iterable[int]) -> dict[int, int]:
    """The first year whose end each station's windows have not reached. The years before it are closed."""
    return dict(conn.execute(_OPEN_YEARS, [PER_YEAR, list(stations)]).fetchall())


def in_reference(task: Task, drought: DroughtSettings) -> bool:
    """Whether a stale day may lie in a reference period."""
    return any(task.span.overlap(Span.of_years(*period_years(one))) for one in drought.reference_periods)


def beyond_open_year(conn: Connection, tasks: list[Task]) -> list[Task]:
    """The tasks with stale days outside the station's open year, or with the day that has reopened it."""
    year = open_years(conn, [task.station.key for task in tasks])
    return [
        task
        for task in tasks
        if task.span.years != (year.get(task.station.key),) * 2
        or task.span.last == Span.of_years(*task.span.years).last
    ]


def _run(batch: Batch) -> None:
    tasks = [task for task in batch.tasks if task.station is not NETWORK]
    learned_from = beyond_open_year(batch.conn, tasks)
    learned_from += [task for task in tasks if in_reference(task, batch.settings.drought)]
    stale = {task.station.key: task.spans for task in learned_from}
    if not stale:
        return
    stored = read_rows(batch.conn, LENDERS, [{}])
    years = {(row.station, row.input): row.years for row in stored if row.station not in stale}
    years |= _closed_years(batch, list(stale))
    replace_rows(batch.conn, LENDERS, [{}], _lists(batch, years))

    before, after = (
        {(row.station, row.input): row.keys.tolist() for row in rows if row.keys is not None}
        for rows in (stored, read_rows(batch.conn, LENDERS, [{}]))
    )
    reached: dict[int, set[Span]] = defaultdict(set)
    for listed in before.keys() | after.keys():
        if before.get(listed) != after.get(listed):
            reached[listed[0]].add(ALWAYS)
        for lender in stale.keys() & after.get(listed, ()):
            reached[listed[0]].update(stale[lender])
    for (key,) in batch.conn.execute(_BORROWERS, [list(reached)]):
        batch.changed(key, merged(reached[key]))


def _closed_years(batch: Batch, stations: list[int]) -> _Years:
    open_year, years = open_years(batch.conn, stations), {}
    for start in range(0, len(stations), _READ_AT_ONCE):
        spans = dict.fromkeys(stations[start : start + _READ_AT_ONCE], ALWAYS.years)
        for key, grid in read_windows(batch.conn, spans, batch.settings.drought.scales[:1]).items():
            for name in AMOUNTS_OF:
                held = has_input(grid, name) & (grid.years < open_year[key])
                if held.any():
                    years[key, name] = grid.years[held]
    return years


def has_input(grid: WindowGrid, name: str) -> np.ndarray:
    """Which of the grid's years have a window with that input."""
    return np.all([~np.isnan(grid.amount[amount]) for amount in AMOUNTS_OF[name]], axis=0).any(axis=(0, 2))


def _lists(batch: Batch, years: _Years) -> Iterator[Columns]:
    """The nearest stations with years in common, and the nearest of those that cover a reference period."""
    everyone = read_stations(batch.conn)
    periods = [period_years(period) for period in batch.settings.drought.reference_periods]
    for name in AMOUNTS_OF:
        stations = [station for station in everyone if (station.key, name) in years]
        if not stations:
            continue
        keys, (lat, lon, elevation) = np.array([station.key for station in stations]), places(stations).T
        held = np.zeros((len(keys), ALWAYS.last.year + 1), bool)
        for row, key in enumerate(keys.tolist()):
            held[row, years[key, name]] = True
        useful = held.sum(axis=1) >= FEWEST_YEARS
        long = np.any([held[:, a : b + 1].sum(axis=1) >= years_needed(a, b) for a, b in periods], axis=0)
        chosen: list[list[int]] = [[] for _ in keys]
        for among, count in ((useful, _NEAREST), (long, _NEAREST_LONG)):
            near = nearest(lat, lon, _LOOKED_AT, _MAX_KM, among=among, height_km=_KM_PER_METRE * elevation)
            for row, (others, _) in enumerate(near):
                sharing = others[held[others][:, held[row]].sum(axis=1) >= COMMON_YEARS][:count]
                chosen[row] += [other for other in sharing.tolist() if other not in chosen[row]]
        yield {
            "station": keys,
            "input": name,
            "years": [years[key, name] for key in keys.tolist()],
            "keys": [keys[rows] if rows else None for rows in chosen],
        }


def extends(settings: Settings) -> bool:
    """Whether the rules extend short records."""
    return settings.drought.rules == "pentada"


STAGE = Stage(
    "lenders",
    inputs=("windows", "station"),
    tables=(LENDERS,),
    run=_run,
    method=lambda settings: (sorted(settings.drought.reference_periods), settings.drought.scales[0]),
    enabled=extends,
    network=True,
)
