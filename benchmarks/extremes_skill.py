"""How often the 95% interval of the 100-year level holds the true one, on samples of a known GEV."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy import stats

from benchmarks.harness.bench import Bench
from benchmarks.harness.figure import Figure
from etl.science.series.gev import fit_gev, gev_interval

_METHODS = ("gev_lh0", "gev_lh2", "gev_lh4", "gev_ml")
_CASES = ((30, -0.15), (30, 0.2), (60, -0.15), (60, 0.2))  # years, and shape_k


def measure(bench: Bench) -> Iterator[Figure]:
    random, trials = np.random.default_rng(0), bench.size(500, 5)
    for method in _METHODS:
        covered, lines = [], []
        for years, shape in _CASES:
            law = stats.genextreme(shape)
            lower, upper = _intervals(law.rvs((trials, years), random), method)
            above, below = np.mean(law.isf(0.01) > upper), np.mean(law.isf(0.01) < lower)
            covered.append(100 * (1 - above - below))
            lines.append(
                f"{years} years, shape_k {shape}: {covered[-1]:.1f}% of {len(lower)} fits; truth above {above:.1%}"
            )
        what = f"95% interval of the 100-year level, least coverage: {method}"
        yield Figure(what, min(covered), "%", detail="\n".join(lines))


def _intervals(samples: np.ndarray, method: str) -> np.ndarray:
    """Lower and upper limits, for the samples that can be fitted."""
    limits = []
    for sample in samples:
        with suppress(ValueError):
            limits.append(gev_interval(fit_gev(sample, method), len(sample), method, [100]))
    return np.array(limits)[..., 0].T
