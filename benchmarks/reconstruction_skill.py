"""Skill of both methods on real networks, with a tenth of the days, months or years hidden.

    python -m benchmarks.reconstruction_skill FOLDER... [--seed 0]

A folder holds stations.csv (station, lat, lon, elevation) and daily.csv.gz (station, date, prcp, and perhaps
tmax and tmin). The result is CSV.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.reconstruction import read_real
from etl.science.reconstruction import skill, validation
from etl.settings.reconstruction import ReconstructionSettings
from etl.settings.section import period_years

UNITS = {"days": "D", "months": "M", "years": "Y"}


def trials(folder: Path, seed: int) -> Iterator[dict[str, object]]:
    defaults = ReconstructionSettings()
    for variable in pd.read_csv(folder / "daily.csv.gz", nrows=0).columns[2:]:
        stations, table = read_real(folder, variable)
        network = validation.Network(
            table.to_numpy().T,
            table.index.to_numpy("M8[D]"),
            stations[["lat", "lon", "elevation"]].to_numpy(float),
            stations[defaults.covariates].to_numpy(float),
            np.full(len(stations), -1),
            rain=variable == "prcp",
        )
        for name in ("weighted", "glm") if network.rain else ("weighted",):
            method = validation.Method(
                name, period_years(defaults.baseline), defaults.window, defaults.max_distance_km
            )
            for hidden, unit in UNITS.items():
                if unit != "Y" or len(table) > 366:
                    sums = validation.hidden(network, method, unit, 0.1, seed).sum(axis=(1, 2))
                    scores = {key: score.item() for key, score in skill.scores(sums, network.rain).items()}
                    yield {
                        "network": folder.name,
                        "variable": variable,
                        "method": name,
                        "hidden": hidden,
                    } | scores


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    rows = [row for folder in options.folders for row in trials(folder, options.seed)]
    print(pd.DataFrame(rows).round(3).to_csv(index=False), end="")


if __name__ == "__main__":
    main()
