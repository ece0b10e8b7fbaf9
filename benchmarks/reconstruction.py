"""Speed of the reconstruction: the GLM kernels, then a generated network of the paper's size, and a new day.

    python -m benchmarks.reconstruction [--stations 2871] [--years 62] [--method glm] [--kernels-only]

The network has rain only, 6 km between gauges as in Cuba. Other products are cut to one drought scale.
"""

import argparse
import os
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from benchmarks.network import measure
from etl.science.reconstruction import glm
from etl.science.synthetic import Network, generate

LAST_YEAR, SPACING_KM, GAPS = 2022, 6, 10
SETTINGS = """
[drought]
scales = [3]
[quality]
enabled = false
[extremes]
enabled = false
[reconstruction]
enabled = true
method = "{}"
"""


def kernels(label: str, stations: pd.DataFrame, rain: np.ndarray) -> None:
    """Station-days a CPU-second, without compilation."""
    covariates = stations[["lon", "lat", "elevation"]].to_numpy(float)
    gauges = glm.Gauges.at(stations["lat"].to_numpy(), stations["lon"].to_numpy(), covariates)
    glm.check(rain[:, :1], gauges), glm.estimate(rain[:, :1], gauges)
    start = time.process_time()
    passed = np.where(glm.check(rain, gauges) == 0, rain, np.nan)
    middle = time.process_time()
    glm.estimate(passed, gauges)
    checking, filling = np.isfinite(rain).sum() / (middle - start), rain.size / (time.process_time() - middle)
    print(f"{label}: check {checking:,.0f} and filling {filling:,.0f} station-days a second", flush=True)


def read_real(folder: Path, variable: str = "prcp") -> tuple[pd.DataFrame, pd.DataFrame]:
    """The stations and the (day, station) table of a folder with stations.csv and daily.csv.gz."""
    daily = pd.read_csv(folder / "daily.csv.gz", engine="pyarrow").astype({"date": "M8[s]"})
    table = (
        daily.pivot(index="date", columns="station", values=variable).dropna(axis=1, how="all").asfreq("D")
    )
    return pd.read_csv(folder / "stations.csv", index_col="station").loc[table.columns], table


def write_files(folder: Path, network: Network, nights: int) -> list[Path]:
    """The record up to LAST_YEAR in `folder`, and beside it a file for the first half of the next year and
    one for each of the `nights` after that."""
    folder.mkdir(parents=True)
    network.stations.to_csv(folder / "stations.csv", index=False)
    later = []
    for start in range(0, len(network.stations), 100):
        positions = range(start, min(start + 100, len(network.stations)))
        rain = pd.concat(
            network.frame(position)[["station_id", "date", "prcp"]].dropna() for position in positions
        )
        past = rain["date"].dt.year <= LAST_YEAR
        table = pa.Table.from_pandas(rain[past], preserve_index=False)
        csv.write_csv(
            table.set_column(1, "date", table["date"].cast(pa.date32())), folder / f"rain_{start}.csv"
        )
        later.append(rain[~past])
    rain = pd.concat(later)
    night = (rain["date"] - pd.Timestamp(LAST_YEAR + 1, 6, 30)).dt.days.clip(lower=0)
    paths = [folder.parent / f"night_{number}.csv" for number in range(nights + 1)]
    for number, path in enumerate(paths):
        rain[night == number].to_csv(path, index=False)
    return paths


def whole_network(home: Path, stations: int, years: int, method: str) -> None:
    network = generate(stations, LAST_YEAR - years + 1, LAST_YEAR + 1, spacing_km=SPACING_KM, gaps=GAPS)
    half_year, *nights = write_files(home / "generated", network, nights=2)
    (home / "pentada.toml").write_text(SETTINGS.format(method))
    print(f"{stations:,} gauges x {years} years, {method}, {os.cpu_count()} cores")
    measure(home, "from CSV", "run", home / "generated")
    measure(home, "half a year more", "run", half_year)
    for night in nights:
        measure(home, "a new day", "run", night)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, default=2871)
    parser.add_argument("--years", type=int, default=62)
    parser.add_argument("--method", choices=["weighted", "glm"], default="weighted")
    parser.add_argument(
        "--real", type=Path, nargs="*", default=[], help="folders of real networks, for the kernels"
    )
    parser.add_argument("--kernels-only", action="store_true")
    parser.add_argument("--home", type=Path, help="a new folder to work in, which is kept")
    options = parser.parse_args()

    sample = generate(500, LAST_YEAR - 1, LAST_YEAR, spacing_km=SPACING_KM)
    kernels(
        "generated", sample.stations, np.array([sample.series(position)["prcp"] for position in range(500)])
    )
    for folder in options.real:
        stations, table = read_real(folder)
        kernels(folder.name, stations, table.to_numpy().T)
    if not options.kernels_only:
        os.environ.pop("PENTADA_DATABASE_URL", None)
        with tempfile.TemporaryDirectory() as scratch:
            whole_network(options.home or Path(scratch), options.stations, options.years, options.method)


if __name__ == "__main__":
    main()
