"""What every method of estimating return levels returns, and what the methods share."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

RETURN_PERIODS = (2.0, 5.0, 10.0, 20.0, 25.0, 50.0, 100.0)
RESAMPLES = 1000
SEED = 1997  # one seed for every series, so that an interval depends on the values alone


@dataclass(frozen=True)
class ReturnLevels:
    """One law fitted in one way, with a level and its 95% interval for each return period asked for.

    A fit that was refused has no levels and a ``reason``, which is a ``Message`` if the method foresees it.
    """

    method: str
    law: str
    plotting_position: str | None = None
    best: bool = False
    parameters: dict[str, float] = field(default_factory=dict)
    level: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))
    lower: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))
    upper: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))
    reason: str | None = None


def gumbel_variate(periods: ArrayLike) -> NDArray[np.float64]:
    """Return -ln(-ln F) for F = 1 - 1/T."""
    years = np.asarray(periods, dtype=float)
    if not (np.isfinite(years) & (years > 1)).all():
        raise ValueError("a return period must be a number of years above 1")
    return -np.log(-np.log1p(-1 / years))
