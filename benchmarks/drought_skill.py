"""Skill of the drought outlook on seven real stations, and coverage of the interval on SPI and SPEI."""

import io
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import special, stats

from benchmarks.harness.bench import Bench
from benchmarks.harness.figure import Figure, Goal
from benchmarks.harness.home import Home
from etl.science.drought.indices import INDICES
from etl.science.drought.intervals import interval
from etl.wording import counted

_YEARS = 40
_TRUE_VALUES = np.array([-2, -1.5, -1, 0, 1, 2])
_CASES = [  # description, index, law, share of rainless years
    ("gamma, shape 20", "spi", stats.gamma(20), 0),
    ("gamma, shape 2", "spi", stats.gamma(2), 0),
    ("gamma, shape 0.8, 15% zeros", "spi", stats.gamma(0.8), 0.15),
    ("generalised logistic, shape -0.1", "spei", stats.fisk(1 / 0.1), 0),
    ("generalised logistic, shape -0.35", "spei", stats.fisk(1 / 0.35), 0),
    ("generalised logistic, shape -0.55", "spei", stats.fisk(1 / 0.55), 0),
]


def measure(bench: Bench) -> Iterator[Figure]:
    yield from _coverage(*bench.size((1000, 400), (10, 50)))
    yield from _hindcast(bench)


def _coverage(samples: int, draws: int) -> Iterator[Figure]:
    """How often the 90% interval holds the true value, on 40-year samples from known laws."""
    random, size = np.random.default_rng(1), (samples, _YEARS)
    for description, index, law, dry in _CASES:
        amounts = law.ppf(np.maximum(special.ndtr(_TRUE_VALUES) - dry, 0) / (1 - dry))
        truth = np.where(amounts > 0, _TRUE_VALUES, special.ndtri(dry / 2))
        fits = INDICES[index].law.fit(
            law.rvs(size, random_state=random) * (random.random(size) >= dry), _YEARS
        )
        bounds = np.array([interval(index, one, _YEARS, amounts, draws) for one in fits.parameters[fits.ok]])
        lower, upper = bounds[..., 0], bounds[..., 1]
        covered, widths = (
            100 * ((lower <= truth) & (truth <= upper)).mean(axis=0),
            (upper - lower).mean(axis=0),
        )
        detail = ", ".join(
            f"{share:.0f}% at {value:g} (width {width:.2f})"
            for value, share, width in zip(_TRUE_VALUES, covered, widths, strict=True)
        )
        yield Figure(f"90% interval, least coverage: {description}", covered.min(), "%", detail=detail)


def _hindcast(bench: Bench) -> Iterator[Figure]:
    settings = "[drought]\nscales = [3, 12]\n[quality]\nenabled = false\n[extremes]\nenabled = false"
    home = Home(bench.new_folder("hindcast"), settings)
    home.pentada_here("run", bench.real(bench.size("drought/data", "drought/data/climate.csv")))
    for scale, lead in ((3, 1), (12, 3)):
        output = home.pentada_here("drought", "hindcast", "--scale", scale, "--lead", lead).output
        pooled = pd.read_csv(io.StringIO(output)).iloc[-1]
        what = f"outlook of SPI-{scale}, {counted(lead, 'month')} ahead: Brier skill"
        yield Figure(what, pooled["skill"], goal=Goal(0), peer="climatology: 0", detail=output.strip())
