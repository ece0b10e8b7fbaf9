"""A year of hourly readings at 500 stations becomes days, and then one more hour of them all."""

import shutil
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from benchmarks.harness.bench import Bench
from benchmarks.harness.figure import Figure, Goal
from benchmarks.harness.home import Home

_TIMES = pd.date_range("2023-01-01 01:00", "2024-01-01 01:00", freq="h")
_SETTINGS = "[[ingest.days]]\nends = ['24', 'prcp=12 end']\n"
_DISK = (
    "SELECT sum(pg_total_relation_size(oid)) / 1e6 FROM pg_class WHERE relname = ANY (%s) AND relkind = 'r'"
)
_TABLES = ["reading_block", "reading_flag", "made_day", "rain_interval"]


def measure(bench: Bench) -> Iterator[Figure]:
    home, stations = Home(bench.new_folder("feeds"), _SETTINGS), int(bench.size(500, 3))
    year, hour = home.folder / "year.csv", home.folder / "hour.csv"
    _write(year, hour, stations)
    run = home.load(year)
    what = f"a year of hours at {stations} stations"
    yield Figure(f"{what}, loaded and made days", run.seconds_in("ingest", "days"), "s", Goal(most=120))
    yield run.time(f"{what}, with every product")
    yield run.memory(what, Goal(most=1000))
    with home.connect() as conn:
        [(disk,)] = conn.execute(_DISK, [_TABLES])
    yield Figure(f"{what}, on disk", float(disk), "MB", Goal(most=1000))
    yield home.load(hour, "--step", "1h").time("a new hour at each, with every product", Goal(most=10))
    shutil.rmtree(home.folder)


def _write(year: Path, hour: Path, stations: int) -> None:
    """Eight elements a station, with rain in one hour of twenty."""
    rng, count = np.random.default_rng(1), len(_TIMES)
    cycle = np.sin((_TIMES.hour.to_numpy() - 9) / 24 * 2 * np.pi)
    with year.open("wb") as most, hour.open("wb") as last:
        for station in range(stations):
            temp = 22 + 6 * cycle + np.repeat(rng.normal(0, 2, count), 24)[:count] + rng.normal(0, 0.4, count)
            measures = {
                "rain (mm)": (rng.random(count) < 0.05) * rng.exponential(2.5, count),
                "temp (C)": temp,
                "temp max (C)": temp + 0.5,
                "temp min (C)": temp - 0.5,
                "dew point (C)": temp - 6 - 4 * cycle,
                "humidity (%)": 70 - 20 * cycle + rng.normal(0, 2, count),
                "station pressure (hPa)": 950 + rng.normal(0, 2, count),
                "wind speed (m/s)": rng.exponential(2, count),
            }
            columns = {"station_id": [f"H{station:03}"] * count, "time": _TIMES.to_numpy("M8[s]")}
            table = pa.table(columns | {name: values.round(1) for name, values in measures.items()})
            options = csv.WriteOptions(include_header=not station, quoting_style="none")
            csv.write_csv(table[:-1], most, options)
            csv.write_csv(table[-1:], last, options)
