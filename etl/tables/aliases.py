"""Which ids belong to one station, and their observations merged. Triggers make the products stale."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from etl.errors import PentadaError
from etl.science.reconstruction.merging import merge_marked
from etl.science.span import Span, hull
from etl.science.totals import REACH
from etl.store.database import Connection
from etl.tables.daily import Days
from etl.tables.observations import read_observations
from etl.tables.stations import Station, find_station, present_ids, station_ids, station_keys

_ALIASES = """SELECT a.station, a.alias FROM alias AS a JOIN station AS s ON s.key = a.alias
              WHERE a.station = ANY (%(keys)s) OR a.alias = ANY (%(keys)s) ORDER BY s.station_id COLLATE "C" """


def read_merged(conn: Connection, spans: Mapping[int, Span]) -> dict[int, Days]:
    """`read_observations`, with each alias's values given to its main station."""
    pairs = conn.execute(_ALIASES, {"keys": list(spans)}).fetchall()
    aliases = {alias for _, alias in pairs}
    if not pairs:
        return read_observations(conn, spans)
    # Whether a total is used depends on the days that it covers.
    spans = {**spans, **{main: spans[main].widen(before=REACH) for main, _ in pairs if main in spans}}
    series = read_observations(conn, {key: span for key, span in spans.items() if key not in aliases})
    others = read_observations(conn, {alias: spans[main] for main, alias in pairs if main in spans})
    sources = defaultdict(list)
    for main, alias in pairs:
        if alias in others:
            sources[main].append(others[alias])
    for main, found in sources.items():
        series[main] = _merged([series[main], *found] if main in series else found)
    return series


def _merged(sources: list[Days]) -> Days:
    result = Days(hull(source.span for source in sources))
    for variable in {variable for source in sources for variable in source.value}:
        values = np.full((len(sources), result.span.days), np.nan)
        marks = np.zeros(values.shape, np.int16)
        for row, source in enumerate(sources):
            if variable in source.value:
                days = source.span.slice_of(result.span)
                values[row, days], marks[row, days] = source.value[variable], source.mark[variable]
        result.value[variable], result.mark[variable] = merge_marked(values, marks, variable)
    return result


def refuse_alias(conn: Connection, station: Station) -> None:
    """An alias has no values of its own to decide on."""
    query = "SELECT station_id FROM climate.station_aliases WHERE alias = %s"
    for (main,) in conn.execute(query, [station.station_id]):
        raise PentadaError(f"{station.station_id} is an alias: its values are merged into station {main}")


def add_aliases(conn: Connection, pairs: Iterable[tuple[str, str]]) -> int:
    """Store (station id, alias) pairs, all or none, and return how many are new.

    The station must be known. The alias need not be: its data may come later.
    """
    with conn.transaction():
        known = set(station_ids(conn))
        main_of = dict(conn.execute("SELECT alias, station_id FROM climate.station_aliases").fetchall())
        new = []
        for main, alias in pairs:
            if main not in known:
                raise PentadaError(f"There is no station {main!r}.")
            if main_of.get(alias) != main:
                _refuse_if_wrong(main, alias, main_of)
                main_of[alias] = main
                new.append((main, alias))
        keys = station_keys(conn, [name for pair in new for name in pair])
        conn.cursor().executemany(
            "INSERT INTO alias (station, alias) VALUES (%s, %s)", [(keys[a], keys[b]) for a, b in new]
        )
    return len(new)


def _refuse_if_wrong(main: str, alias: str, main_of: dict[str, str]) -> None:
    if not alias or alias == main:
        raise PentadaError(f"An alias of {main!r} must be another id.")
    if alias in main_of:
        raise PentadaError(f"{alias!r} is already an alias of {main_of[alias]!r}: remove that first.")
    if main in main_of:
        raise PentadaError(f"{main!r} is itself an alias: give {alias!r} to {main_of[main]!r} instead.")
    if alias in main_of.values():
        raise PentadaError(f"{alias!r} has aliases of its own: remove those first.")


def remove_aliases(conn: Connection, aliases: Iterable[str]) -> None:
    """Make each alias a station of its own again, all or none."""
    with conn.transaction():
        for alias in dict.fromkeys(aliases):
            if main := present_ids(conn).get(alias):
                forget = "UPDATE station SET former_ids = array_remove(former_ids, %s) WHERE station_id = %s"
                conn.execute(forget, [alias, main])
            elif not conn.execute(
                "DELETE FROM alias WHERE alias = %s", [find_station(conn, alias).key]
            ).rowcount:
                raise PentadaError(f"{alias!r} is not an alias. See: pentada alias list")
