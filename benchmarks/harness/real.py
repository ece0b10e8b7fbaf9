"""Reads the real networks on which skill is measured."""

import pandas as pd

from benchmarks.harness.bench import Bench

_SMALL_STATIONS, _SMALL_YEARS = 12, 6


def read_daily(bench: Bench, network: str) -> pd.DataFrame:
    """station_id, date and a column a variable. At the small size, the last years of a few stations."""
    daily = pd.read_csv(bench.real(f"reconstruction/data/{network}/daily.csv.gz"), engine="pyarrow")
    daily = daily.astype({"date": "M8[s]"}).rename(columns={"station": "station_id"})
    if bench.small:
        daily = daily[daily["date"] > daily["date"].max() - pd.DateOffset(years=_SMALL_YEARS)]
        daily = daily[daily["station_id"].isin(daily["station_id"].value_counts().index[:_SMALL_STATIONS])]
    return daily


def read_stations(bench: Bench, network: str) -> pd.DataFrame:
    """lat, lon and elevation, by station."""
    return pd.read_csv(bench.real(f"reconstruction/data/{network}/stations.csv"), index_col="station")
