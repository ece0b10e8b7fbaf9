"""90% intervals on SPI and SPEI, from rows of the `climate` views."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np

from etl.errors import UsageError
from etl.products.drought.answers import QUERIES, Series
from etl.science.drought.indices import INDICES
from etl.science.drought.intervals import INTERVAL_INDICES, interval
from etl.store.database import Connection


def bounds(fit: Mapping[str, Any], windows: Sequence[Mapping[str, Any]]) -> np.ndarray:
    """The lower and upper bound for each row of `windows`, under a row of `fits`."""
    law = INDICES[fit["index_name"]].law
    x = np.array([window["prcp"] - (window["pet"] if law.input == "balance" else 0) for window in windows])
    parameters = np.array([fit["parameters"][name] for name in law.parameters], float)
    return interval(fit["index_name"], parameters, fit["n"], x).round(2) + 0.0


def series_bounds(
    conn: Connection, station: str, series: Series, ends: Sequence[date]
) -> dict[date, np.ndarray]:
    """The bounds of a series on the dates `ends`, each of which has a value."""
    if series.index not in INTERVAL_INDICES:
        raise UsageError(f"there are intervals for {' and '.join(INTERVAL_INDICES)} only")
    fits = {fit["pentad"]: fit for fit in QUERIES.rows(conn, "fits", **vars(series), station=station)}
    seasons = defaultdict(list)
    for window in QUERIES.rows(conn, "windows", station=station, scale=series.scale, ends=list(ends)):
        seasons[window["pentad"]].append(window)
    return {
        window["period_end"]: pair
        for pentad, windows in seasons.items()
        for window, pair in zip(windows, bounds(fits[pentad], windows), strict=True)
    }
