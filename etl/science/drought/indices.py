"""The five drought indices and the four laws behind them, each declared once (CRC-SAS 2023, Table 3).

Importing this module costs only numpy: scipy and the compiled kernels load on first use.
"""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Literal

import numpy as np

from etl.science.drought.fits import Fits

INDEX_LIMIT = 3.0
"""SPI and SPEI are clipped here: a few decades of record say nothing about rarer events."""

Evaluation = tuple[np.ndarray, np.ndarray | None]


@dataclass(frozen=True)
class Law:
    """A way to summarise a reference sample, implemented by the module of the same name.

    Raising `version` makes every stored fit of the law stale.
    """

    name: str
    input: Literal["prcp", "balance"]
    version: int

    def fit(self, samples: np.ndarray, min_years: int) -> Fits:
        """Fit each row of `samples` (fits x years, NaN for missing), independently of the other rows."""
        return self._function("fit")(_plain(samples), min_years)

    def locate(self, parameters: np.ndarray, x: np.ndarray) -> np.ndarray:
        """Place each row of `x` in its fit: a probability or, for the mean, a ratio. NaN in gives NaN out."""
        if np.isnan(parameters).all():
            return np.full(x.shape, np.nan)
        return self._function("locate")(_plain(parameters), _plain(x))

    def _function(self, name: str) -> Callable:
        return getattr(import_module(f"{__package__}.{self.name}"), name)


@dataclass(frozen=True)
class Index:
    """An index is a law and a way to express where a value lies in it."""

    name: str
    description: str
    law: Law
    express: Callable[[np.ndarray], Evaluation]

    def evaluate(self, parameters: np.ndarray, x: np.ndarray) -> Evaluation:
        """Return the index and its percentile (None if it has none) for `x` (fits x values)."""
        return self.express(self.law.locate(parameters, x))


def _plain(array: np.ndarray) -> np.ndarray:
    """One memory layout for all callers, so that sums round alike and kernels compile once."""
    return np.require(array, np.float64, ["C", "W"])


def _standard_normal(probability: np.ndarray) -> Evaluation:
    from scipy.special import ndtri

    return np.clip(ndtri(probability), -INDEX_LIMIT, INDEX_LIMIT), 100 * probability


def _decile(probability: np.ndarray) -> Evaluation:
    """Classes are closed on the right (Table 4): the tenth percentile itself is in the first."""
    return np.clip(np.ceil(10 * probability), 1, 10), 100 * probability


def _percent(ratio: np.ndarray) -> Evaluation:
    return 100 * ratio, None


LAWS = {
    law.name: law
    for law in (
        Law("gamma", "prcp", version=1),
        Law("logspline", "prcp", version=1),
        Law("glogistic", "balance", version=1),
        Law("mean", "prcp", version=1),
    )
}

INDICES = {
    index.name: index
    for index in (
        Index("spi", "Standardised Precipitation Index, gamma law", LAWS["gamma"], _standard_normal),
        Index("spi_np", "Standardised Precipitation Index, logspline", LAWS["logspline"], _standard_normal),
        Index(
            "spei", "Standardised Precipitation-Evapotranspiration Index", LAWS["glogistic"], _standard_normal
        ),
        Index("decile", "Decile of precipitation, 1 to 10", LAWS["logspline"], _decile),
        Index("ppn", "Percent of normal precipitation", LAWS["mean"], _percent),
    )
}
