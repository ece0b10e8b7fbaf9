"""90% intervals on SPI and SPEI, from rows of the `climate` views."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np
from psycopg.rows import dict_row

from etl.errors import UsageError
from etl.science.drought.indices import INDICES
from etl.science.drought.intervals import INTERVAL_INDICES, interval
from etl.store.database import Connection

_WINDOWS = """
    SELECT period_end, pentad, prcp, pet FROM climate.windows
    WHERE (station_id, scale) = (%(station)s, %(scale)s) AND period_end = ANY (%(ends)s)"""
_FITS = """
    SELECT * FROM climate.fits
    WHERE (station_id, index_name, scale, reference) = (%(station)s, %(index)s, %(scale)s, %(reference)s)"""


def bounds(fit: Mapping[str, Any], windows: Sequence[Mapping[str, Any]]) -> np.ndarray:
    """The lower and upper bound for each row of `windows`, under a row of `fits`."""
    law = INDICES[fit["index_name"]].law
    x = np.array([window["prcp"] - (window["pet"] if law.input == "balance" else 0) for window in windows])
    parameters = np.array([fit["parameters"][name] for name in law.parameters], float)
    return interval(fit["index_name"], parameters, fit["n"], x).round(2) + 0.0


def series_bounds(
    conn: Connection, station: str, index: str, scale: int, reference: str, ends: Sequence[date]
) -> dict[date, np.ndarray]:
    """The bounds of a series on the dates `ends`, each of which has a value."""
    if index not in INTERVAL_INDICES:
        raise UsageError(f"there are intervals for {' and '.join(INTERVAL_INDICES)} only")
    asked = {"station": station, "index": index, "scale": scale, "reference": reference, "ends": list(ends)}
    with conn.cursor(row_factory=dict_row) as cursor:
        fits = {fit["pentad"]: fit for fit in cursor.execute(_FITS, asked)}
        seasons = defaultdict(list)
        for window in cursor.execute(_WINDOWS, asked):
            seasons[window["pentad"]].append(window)
    return {
        window["period_end"]: pair
        for pentad, windows in seasons.items()
        for window, pair in zip(windows, bounds(fits[pentad], windows), strict=True)
    }
