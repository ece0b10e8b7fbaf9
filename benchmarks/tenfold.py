"""The main job and the drought queries on ten times the stations, beside the figures of `network`.

The stations share the same land, so they are 23 km apart instead of 60. It needs about 35 GB of disk.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from benchmarks import network, products
from benchmarks.harness.bench import Bench
from benchmarks.harness.figure import Figure, Goal
from benchmarks.harness.home import Home

_FLAT = 1.25  # memory is flat if it grows by no more than this


def measure(bench: Bench) -> Iterator[Figure]:
    before = {figure.what: figure for figure in (*bench.require("network"), *bench.require("products"))}
    factor, base = bench.size(10, 2), network.stations(bench)
    home = Home(bench.new_folder("tenfold"))
    for figure in chain(network.main_job(home, factor * base), products.queries(home)):
        smaller = before.get(figure.what)
        if not smaller or not smaller.value or figure.value is None:
            yield replace(figure, goal=None)
            continue
        goal = None
        if figure.unit == "MB":
            goal = Goal(most=_FLAT * smaller.value)
        elif figure.unit in ("s", "ms") and figure.goal:
            goal = Goal(most=factor * smaller.value)
        ratio = f"{figure.value / smaller.value:.2f} x the {smaller.measured} of {base} stations"
        yield replace(figure, goal=goal, peer=ratio)
