"""Real 15-minute rain to fitted curves, and HURDAT2 to hurricanes by province, each into an empty database."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from benchmarks.harness.bench import Bench
from benchmarks.harness.figure import Figure, Goal, number
from benchmarks.harness.home import Home
from benchmarks.harness.timing import cpu_seconds, installed
from etl.science.hazards.hyetograph_fit import FITTED_PERCENTILES, fit_hyetographs
from etl.science.hazards.hyetographs import MODELS, Hyetograph
from etl.science.hazards.storms import TAU
from etl.wording import counted

_RAIN = "hazards/data/rain_rio_bangu_15min.csv.gz"
_TO_CURVES = Goal(most=15)


def measure(bench: Bench) -> Iterator[Figure]:
    # This run also compiles the kernels, so it is not timed.
    home = Home(bench.new_folder("hazards"))
    home.pentada_here("run", *wet_steps(bench))
    yield _fits_beside_scipy(_stored_hyetographs(home)[: bench.size(None, 1)])

    home = Home(bench.new_folder("hazards"))
    yield home.load(*wet_steps(bench)).time("27 years of 15-minute rain to fitted curves", _TO_CURVES)

    home = Home(bench.new_folder("hazards"))
    rain = pd.read_csv(bench.real(_RAIN), parse_dates=["end_time"], index_col="end_time")
    rain.asfreq("15min", fill_value=0)[: bench.size(None, 40_000)].to_csv(steps := home.folder / "steps.csv")
    yield home.load(steps, "--station", "Bangu").time("the same with every dry step listed", _TO_CURVES)

    home = Home(bench.new_folder("hazards"))
    yield home.load(*tracks_and_areas(bench)).time("all of HURDAT2 against Cuba's provinces", Goal(most=10))


def wet_steps(bench: Bench) -> tuple[object, ...]:
    """The arguments that load the rain gauge."""
    return bench.real(_RAIN), "--station", "Bangu", "--step", "15min"


def tracks_and_areas(bench: Bench) -> tuple[Path, Path]:
    return (
        bench.real("hazards/data/hurdat2_atlantic_1851-2024.txt.gz"),
        bench.real("hazards/data/cuba_provinces.geojson"),
    )


def _fits_beside_scipy(observed: np.ndarray) -> Figure:
    seconds, fits = cpu_seconds(lambda: fit_hyetographs("five_parameter", observed))
    their_seconds, their_errors = cpu_seconds(lambda: [_scipy_sse(row) for row in observed], warm_up=False)
    ratio = np.array([fit.sse for fit in fits]) / their_errors
    return Figure(
        counted(len(observed), "five-parameter hyetograph fit"),
        seconds,
        "CPU-s",
        peer=f"{installed('scipy')}: {number(their_seconds)} CPU-s",
        detail=f"our squared error is {ratio.min():.3f} to {ratio.max():.3f} of SciPy's",
    )


def _stored_hyetographs(home: Home) -> np.ndarray:
    query = """SELECT array_agg(intensity ORDER BY tau) FROM climate.huff_curves WHERE percentile = ANY (%s)
               GROUP BY storm_type, percentile ORDER BY storm_type, percentile"""
    with home.connect() as conn:
        return np.array([row for (row,) in conn.execute(query, [list(FITTED_PERCENTILES)])])


def _scipy_sse(observed: np.ndarray) -> float:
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
