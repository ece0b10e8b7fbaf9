"""One value a year."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

FEWEST_YEARS = 10  # below it the normal approximations of the tests, and any fitted tail, mean little


@dataclass(frozen=True)
class AnnualSeries:
    """The years that have a value, in order. ``tail`` is ``max`` or ``min`` for a series of extremes."""

    name: str
    unit: str | None
    years: NDArray[np.int64]
    values: NDArray[np.float64]
    tail: str | None = None
    station_id: str | None = None

    @property
    def minima(self) -> bool:
        return self.tail == "min"


def tail_by_name(name: str) -> str | None:
    """A user's series holds extremes if its name ends in ``_max`` or ``_min``."""
    return name[-3:].lower() if name.lower().endswith(("_max", "_min")) else None
