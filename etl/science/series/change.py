"""Change points. Series come in time order, without missing years."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from etl.science.series.trend import mean_ranks

_Array = NDArray[np.float64]


@dataclass(frozen=True)
class Pettitt:
    """``position`` counts the values before the change; ``p`` is an approximation meant for small p."""

    k: int
    position: int
    p: float


def pettitt(values: _Array) -> Pettitt:
    """Find the most likely single shift in level (Pettitt 1979); the first, if several are as likely."""
    n = values.size
    size = np.abs((2 * mean_ranks(values) - (n + 1)).cumsum())
    last_before = int(size.argmax())
    k = int(size[last_before])
    return Pettitt(k, last_before + 1, min(1.0, 2 * math.exp(-6 * k**2 / (n**3 + n**2))))


def sneyers(values: _Array, *, correct_ties: bool = True) -> tuple[_Array, _Array]:
    """Return the forward and backward series of the sequential Mann-Kendall test (Sneyers 1990).

    Sneyers' own form counts every tie as a fall, which can show a decrease in a rising series of counts.
    ``correct_ties`` uses S over its tie-corrected deviation instead; without ties the two agree.
    """
    return _progressive(values, correct_ties), 0.0 - _progressive(values[::-1], correct_ties)[::-1]


def crossings(forward: _Array, backward: _Array) -> NDArray[np.intp]:
    """Return the positions, from 0, at which the two series have just changed sides."""
    side = np.sign(np.round(forward - backward, 12))
    apart = np.flatnonzero(side)
    return apart[1:][side[apart[1:]] != side[apart[:-1]]]


@lru_cache(maxsize=16)
def _earlier(n: int) -> NDArray[np.bool_]:
    return np.tri(n, k=-1, dtype=bool)


def _progressive(values: _Array, correct_ties: bool) -> _Array:
    earlier = _earlier(values.size)
    before = np.arange(values.size)
    below = (earlier & (values < values[:, None])).sum(axis=1)
    equal = (earlier & (values == values[:, None])).sum(axis=1) if correct_ties else 0
    s = (2 * below + equal - before).cumsum()
    # A value that joins m others adds 6m(m + 2) to m(m - 1)(2m + 5), for the series as for a group of ties.
    variance = (before * (before + 2) - equal * (equal + 2)).cumsum() / 3
    return np.divide(s, np.sqrt(variance), out=np.zeros(values.size), where=variance > 0)
