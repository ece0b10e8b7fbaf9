"""Speed of the reconstruction: the GLM kernels, then 2,871 rain gauges over 62 years, and a new day.

The gauges are 6 km apart, as in Cuba. Other products are cut to one drought scale.
"""

from collections.abc import Iterator

import numpy as np

from benchmarks.harness.bench import Bench
from benchmarks.harness.figure import Figure, Goal
from benchmarks.harness.generated import LAST_YEAR, compile_kernels, write_network
from benchmarks.harness.home import Home
from benchmarks.harness.timing import cpu_seconds
from etl.science.reconstruction import glm
from etl.science.synthetic import generate

SETTINGS = """
[drought]
scales = [3]
[quality]
enabled = false
[extremes]
enabled = false
[reconstruction]
enabled = true
"""
_SPACING_KM, _GAPS = 6, 10
_RATE = "station-days/CPU-s"


def measure(bench: Bench) -> Iterator[Figure]:
    yield from _kernels(bench.size(500, 20))
    compile_kernels(bench, SETTINGS)
    home = Home(bench.new_folder("reconstruction"), SETTINGS)
    gauges, years = bench.size((2871, 62), (12, 6))
    files = write_network(
        home, gauges, LAST_YEAR + 1 - years, variables=["prcp"], spacing_km=_SPACING_KM, gaps=_GAPS
    )
    run, what = home.load(files.history), f"{gauges:,} gauges x {years} years from CSV"
    files.discard_history()
    yield run.time(what, Goal(most=20 * 60))
    yield run.memory(what, Goal(most=4000))
    yield Figure(f"{what}, disk", home.disk_gb(), "GB")
    yield home.load(files.next()).time("a new day", Goal(most=20))


def _kernels(count: int) -> Iterator[Figure]:
    network = generate(count, LAST_YEAR - 1, LAST_YEAR, spacing_km=_SPACING_KM)
    rain = np.array([network.series(position)["prcp"] for position in range(count)])
    places = network.stations
    gauges = glm.Gauges.at(
        places["lat"].to_numpy(),
        places["lon"].to_numpy(),
        places[["lon", "lat", "elevation"]].to_numpy(float),
    )
    seconds, codes = cpu_seconds(lambda: glm.check(rain, gauges))
    yield Figure("GLM check", np.isfinite(rain).sum() / seconds, _RATE, Goal(100_000))
    passed = np.where(codes == 0, rain, np.nan)
    seconds, _ = cpu_seconds(lambda: glm.estimate(passed, gauges))
    yield Figure("GLM filling", rain.size / seconds, _RATE, Goal(300_000))
