"""The demo: a generated network, written as the files that an agency would deliver, and run."""

from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from etl.science.synthetic import generate
from etl.settings import Settings
from etl.store.database import open_database
from etl.store.queries import Queries
from jobs.observer import Observer
from jobs.pipeline import Run
from jobs.start import run_job

_FIRST_YEAR = 1961


def run_demo(settings: Settings, observer: Observer, stations: int) -> tuple[Run, list[str], list[Any]]:
    """Run on a network that ends yesterday. Returns the run, and the columns and rows of its drought state."""
    yesterday = datetime.now(UTC).date() - timedelta(1)
    files = write_network(settings.home / "generated", stations, _FIRST_YEAR, yesterday)
    with open_database(settings) as database, database.connect() as conn:
        run = run_job(settings, observer, [(path, True) for path in files])
        state = conn.execute(Queries("drought").texts["demo_state"])
        return run, [column.name for column in state.description or ()], state.fetchall()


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
