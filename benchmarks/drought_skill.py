"""Skill of the drought outlook on seven real stations."""

import io
from collections.abc import Iterator

import pandas as pd

from benchmarks.harness.bench import Bench
from benchmarks.harness.figure import Figure, Goal
from benchmarks.harness.home import Home
from etl.wording import counted


def measure(bench: Bench) -> Iterator[Figure]:
    yield from _hindcast(bench)


def _hindcast(bench: Bench) -> Iterator[Figure]:
    settings = "[drought]\nscales = [3, 12]\n[quality]\nenabled = false\n[extremes]\nenabled = false"
    home = Home(bench.new_folder("hindcast"), settings)
    home.pentada_here("run", bench.real(bench.size("drought/data", "drought/data/climate.csv")))
    for scale, lead in ((3, 1), (12, 3)):
        output = home.pentada_here("drought", "hindcast", "--scale", scale, "--lead", lead).output
        pooled = pd.read_csv(io.StringIO(output)).iloc[-1]
        what = f"outlook of SPI-{scale}, {counted(lead, 'month')} ahead: Brier skill"
        yield Figure(what, pooled["skill"], goal=Goal(0), peer="climatology: 0", detail=output.strip())
