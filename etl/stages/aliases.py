"""Merges what was delivered under a station's several ids."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from etl.science.reconstruction.merging import merge_marked
from etl.science.span import Span, hull
from etl.science.totals import REACH
from etl.store.daily import Days
from etl.store.database import Connection
from etl.store.observations import read_observations

_ALIASES = """SELECT a.station, a.alias FROM alias AS a JOIN station AS s ON s.key = a.alias
              WHERE a.station = ANY (%(keys)s) OR a.alias = ANY (%(keys)s) ORDER BY s.station_id COLLATE "C" """


def read_merged(conn: Connection, spans: Mapping[int, Span]) -> dict[int, Days]:
    """`read_observations`, with each alias's values given to its main station."""
    pairs = conn.execute(_ALIASES, {"keys": list(spans)}).fetchall()
    aliases = {alias for _, alias in pairs}
    if not pairs:
        return read_observations(conn, spans)
    # Whether a total stands depends on the days that it covers.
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
