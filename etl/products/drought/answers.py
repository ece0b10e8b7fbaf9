"""The network's drought conditions on one date, as the front page, the maps and the bulletin need them."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from etl.store.database import Connection
from etl.store.queries import Queries, read_frame

_SHARES_YEARS = 5


@dataclass(frozen=True)
class Series:
    """Which index series is meant, at any station."""

    index: str
    scale: int
    reference: str


def computed_series(conn: Connection) -> tuple[list[int], list[str]]:
    """The scales and the reference periods that have indices."""
    [(scales, references)] = conn.execute(Queries("drought").texts["computed_series"])
    return scales or [], references or []


def current_date(conn: Connection, series: Series, region: str) -> dt.date | None:
    """The end of the latest pentad that most of the reporting stations have reached."""
    [(day,)] = conn.execute(Queries("drought").texts["current_pentad"], {**vars(series), "region": region})
    return day


def conditions(conn: Connection, series: Series, day: dt.date, region: str) -> pd.DataFrame:
    """Every station that has the series, on ``day``, driest first."""
    query = """SELECT * FROM climate.conditions(%(day)s, %(index)s, %(scale)s)
               WHERE reference = %(reference)s AND %(region)s IN ('', region, country)
               ORDER BY percentile, value, station_id"""
    rows = read_frame(conn, query, {**vars(series), "day": day, "region": region})
    return rows.astype({"value": float, "percentile": float, "previous_value": float})


def with_absent(rows: pd.DataFrame, network: pd.DataFrame) -> pd.DataFrame:
    """``conditions`` plus the stations too new to have the series, so that a map shows them as missing."""
    absent = network.loc[
        ~network["station_id"].isin(rows["station_id"]), ["station_id", "name", "lat", "lon"]
    ]
    absent = absent.assign(
        period_end=rows["period_end"].iloc[0], reason="the window is not within the station's record"
    )
    return pd.concat([rows, absent]).merge(network[["station_id", "station", "elevation"]])


def class_shares(conn: Connection, series: Series, day: dt.date, region: str) -> pd.DataFrame:
    """The share of stations in each Drought Monitor class, month by month, in the years up to ``day``."""
    query = """SELECT * FROM climate.class_shares(%(index)s, %(scale)s, %(first)s, %(day)s, 'month', %(region)s)
               WHERE reference = %(reference)s"""
    first = dt.date(day.year - _SHARES_YEARS, day.month, 1)
    return read_frame(conn, query, {**vars(series), "first": first, "day": day, "region": region or None})


def enough_rain(needed_mm: Any) -> Any:
    """Rain needed, to a tenth of a millimetre. Rounded down, it would not be enough."""
    return np.ceil(np.round(10 * needed_mm, 6)) / 10
