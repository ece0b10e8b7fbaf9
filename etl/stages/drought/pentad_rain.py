"""Reads each station's rain by pentad, for the outlook and its hindcast."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from etl.science.drought import pentads
from etl.science.drought.outlook import PentadRain
from etl.stages.drought.window_table import PENTAD_SCALE, WINDOWS
from etl.store.database import Connection
from etl.tables.rows import read_rows


def read_pentad_rain(conn: Connection, stations: Iterable[int]) -> dict[int, PentadRain]:
    """The whole record of each station that has a finished pentad, as one unbroken series."""
    columns = ["year", "station", "first_pentad", "last_pentad", "prcp", "prcp_missing"]
    rows = read_rows(conn, WINDOWS, [{"station": key, "scale": PENTAD_SCALE} for key in stations], columns)
    by_station = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.year):
        by_station[row.station].append(row)
    complete = np.zeros(pentads.PER_YEAR)
    result = {}
    for key, years in by_station.items():
        inside = slice(years[0].first_pentad - 1, (len(years) - 1) * pentads.PER_YEAR + years[-1].last_pentad)
        rain = np.concatenate([row.prcp for row in years], dtype=float)
        missing = np.concatenate(
            [complete if row.prcp_missing is None else row.prcp_missing for row in years]
        )
        first = years[0].year * pentads.PER_YEAR + inside.start
        result[key] = PentadRain(first, np.nan_to_num(rain[inside]), missing[inside])
    return result
