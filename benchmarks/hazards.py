"""From 15-minute rain to fitted curves, and from HURDAT2 to hurricanes by province; and the fits beside SciPy.

    python -m benchmarks.hazards --rain WET_STEPS.csv --tracks HURDAT2.txt --areas AREAS.geojson [--series 2500]

The rain file has the columns end_time and mm, and lists wet 15-minute steps. Each run is the wall time of
`pentada run` into an empty database, server start included.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from benchmarks.network import pentada
from etl.science.hazards.hyetograph_fit import FITTED_PERCENTILES, fit_hyetographs
from etl.science.hazards.hyetographs import MODELS, Hyetograph
from etl.science.hazards.reduced_variate import reduced_variate_levels
from etl.science.hazards.storms import TAU
from etl.science.series.levels import RETURN_PERIODS
from etl.settings import load_settings
from etl.store.database import open_database


def run(label: str, home: Path, *arguments: object) -> None:
    seconds, memory = pentada(home, "run", *arguments)
    print(f"{label}: {seconds:.1f} s, {memory:.0f} MB a process", flush=True)


def with_every_step(wet: Path, target: Path) -> int:
    """Write the same rain with its dry steps listed, and return the number of rows."""
    rain = pd.read_csv(wet, parse_dates=["end_time"], index_col="end_time").asfreq("15min", fill_value=0)
    rain.to_csv(target)
    return len(rain)


def stored_hyetographs(home: Path) -> np.ndarray:
    query = """SELECT array_agg(intensity ORDER BY tau) FROM climate.huff_curves WHERE percentile = ANY (%s)
               GROUP BY storm_type, percentile ORDER BY storm_type, percentile"""
    with open_database(load_settings(home)) as database, database.connect() as conn:
        return np.array([row for (row,) in conn.execute(query, [list(FITTED_PERCENTILES)])])


def scipy_sse(observed: np.ndarray) -> float:
    """The five-parameter model by bounded least squares, from a start between each pair of points."""
    model = MODELS["five_parameter"]
    bounds = np.array([(1, 20), model.b, model.c, model.n, model.m, (0.01, 0.99)]).T
    return min(
        2
        * least_squares(
            lambda p: Hyetograph(*p).intensity(TAU) - observed, [2.5, 0.8, 1.1, 1.1, 0.2, r], bounds=bounds
        ).cost
        for r in TAU[1:] - 0.025
    )


def compare_fits(observed: np.ndarray) -> None:
    start = time.process_time()
    ours = np.array([fit.sse for fit in fit_hyetographs("five_parameter", observed)])
    middle = time.process_time()
    ratio = ours / [scipy_sse(row) for row in observed]
    theirs = time.process_time() - middle
    print(
        f"{len(observed)} five-parameter fits: {middle - start:.2f} CPU-s; SciPy {theirs:.1f} CPU-s; "
        f"our squared error is {ratio.min():.3f} to {ratio.max():.3f} of SciPy's"
    )


def time_reduced_variate(count: int) -> None:
    random = np.random.default_rng(0)
    series = [random.gumbel(60, 10, years).clip(1) for years in random.integers(45, 64, count)]
    start = time.process_time()
    for values in series:
        reduced_variate_levels(values, RETURN_PERIODS)
    print(
        f"12 reduced-variate fits with intervals, {count:,} series: {time.process_time() - start:.1f} CPU-s"
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    for name in ("rain", "tracks", "areas"):
        parser.add_argument(f"--{name}", type=Path, required=True)
    parser.add_argument("--series", type=int, default=2500)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        run("wet steps to fitted curves", scratch / "wet", given.rain, "--station", "G", "--step", "15min")
        rows = with_every_step(given.rain, scratch / "steps.csv")
        run(f"all {rows:,} steps to fitted curves", scratch / "all", scratch / "steps.csv", "--station", "G")
        run("tracks against areas", scratch / "tracks", given.tracks, given.areas)
        compare_fits(stored_hyetographs(scratch / "wet"))
    time_reduced_variate(given.series)


if __name__ == "__main__":
    main()
