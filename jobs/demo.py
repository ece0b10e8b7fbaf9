"""Writes a generated network as the files that an agency would deliver."""

from datetime import date
from pathlib import Path

import pandas as pd

from etl.science.synthetic import generate


def write_network(folder: Path, stations: int, first_year: int, last_day: date, seed: int = 0) -> list[Path]:
    """A station list and one CSV of daily values up to `last_day`. Returns their paths."""
    network = generate(stations, first_year, last_day.year, seed)
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / "synthetic_stations.csv", folder / "synthetic_daily.csv"]
    network.stations.to_csv(paths[0], index=False)
    with paths[1].open("w", encoding="utf-8", newline="") as file:
        for position in range(stations):
            frame = network.frame(position)
            frame[frame["date"] <= pd.Timestamp(last_day)].to_csv(file, index=False, header=position == 0)
    return paths
