"""Reads each station's rain by pentad, for the outlook and its hindcast."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from etl.science.drought import pentads
from etl.science.drought.outlook import PentadRain
from etl.stages.drought.window_table import PENTAD_SCALE, WINDOWS
from etl.store.database import Connection
from etl.tables.rows import read_rows

_DAYS = 5


def read_pentad_rain(conn: Connection, stations: Iterable[int]) -> dict[int, PentadRain]:
    """The whole record of each station that has a finished pentad, as one unbroken series."""
    columns = ["year", "station", "first_pentad", "last_pentad", "prcp", "prcp_missing"]
    rows = read_rows(conn, WINDOWS, [{"station": key, "scale": PENTAD_SCALE} for key in stations], columns)
    by_station = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.year):
        by_station[row.station].append(row)
    result = {}
    for key, years in by_station.items():
        shape = (years[-1].year - years[0].year + 1, pentads.PER_YEAR)
        rain, missing = np.full(shape, np.nan), np.zeros(shape)
        for row in years:
            rain[row.year - years[0].year] = row.prcp
            missing[row.year - years[0].year] = 0 if row.prcp_missing is None else row.prcp_missing
        missing[np.isnan(rain) & (missing == 0)] = _DAYS  # where the record has no days, but perhaps totals
        inside = slice(years[0].first_pentad - 1, rain.size - pentads.PER_YEAR + years[-1].last_pentad)
        first = years[0].year * pentads.PER_YEAR + inside.start
        result[key] = PentadRain(first, np.nan_to_num(rain.ravel()[inside]), missing.ravel()[inside])
    return result
