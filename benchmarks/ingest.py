"""Loading one large CSV: rows a second and peak memory, beside pandas reading the same file.

    python -m benchmarks.ingest [--gigabytes 2] [--by-date]

It needs free disk of about six times the file: for the file, the values set aside, and the database.
"""

import argparse
import os
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from benchmarks.network import pentada
from etl.readers.formats import read
from etl.readers.model import ReadOptions
from etl.science.synthetic import generate
from etl.settings.ingest import IngestSettings

BYTES_A_ROW = 30.5
MODELS = 8  # generated stations, repeated under other ids


def write_csv(path: Path, gigabytes: float, by_date: bool) -> int:
    """Write 63 years for as many stations as fill the size, and return the number of rows."""
    network = generate(MODELS, 1961, 2023)
    days = len(network.dates)
    stations = max(round(gigabytes * 1e9 / BYTES_A_ROW / days), 1)
    ids = pa.array([f"S{number:06}" for number in range(stations)])
    dates = network.dates.to_numpy().astype("datetime64[D]")
    series = {
        name: np.stack([network.series(model)[name] for model in range(MODELS)])
        for name in ("prcp", "tmax", "tmin")
    }
    options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
    with path.open("wb") as file:
        file.write(b"station_id,date,prcp,tmax,tmin\n")
        for start in range(0, stations * days, 1_000_000):
            row = np.arange(start, min(start + 1_000_000, stations * days))
            station, day = np.divmod(row, stations)[::-1] if by_date else np.divmod(row, days)
            values = {
                name: pa.array(each[station % MODELS, day], from_pandas=True) for name, each in series.items()
            }
            pyarrow.csv.write_csv(
                pa.table({"id": ids.take(station), "date": dates[day], **values}), file, options
            )
    return stations * days


def reader_alone(path: Path) -> None:
    for reading in read(path, ReadOptions(), IngestSettings()):
        for _ in reading.items:
            pass


def pandas_alone(path: Path) -> None:
    for _ in pd.read_csv(path, dtype={"station_id": "category"}, parse_dates=["date"], chunksize=1_000_000):
        pass


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gigabytes", type=float, default=2)
    parser.add_argument("--by-date", action="store_true", help="order the rows by date, not by station")
    options = parser.parse_args()
    os.environ.pop("PENTADA_DATABASE_URL", None)
    with tempfile.TemporaryDirectory() as scratch:
        home, path = Path(scratch), Path(scratch) / "daily.csv"
        rows = write_csv(path, options.gigabytes, options.by_date)
        print(f"{path.stat().st_size / 1e9:.2f} GB, {rows:,} rows, {os.cpu_count()} cores")
        for label, work in (("the reader alone", reader_alone), (f"pandas {pd.__version__}", pandas_alone)):
            start = time.process_time()
            work(path)
            print(f"{label}: {rows / (time.process_time() - start):,.0f} rows a CPU-second", flush=True)
        pentada(home, "sql", "SELECT 1")  # creates the database
        seconds, memory = pentada(home, "ingest", path)
        print(
            f"pentada ingest: {seconds:.0f} s, {rows / seconds:,.0f} rows a second, {memory:.0f} MB a process"
        )


if __name__ == "__main__":
    main()
