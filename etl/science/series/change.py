"""Change points. Series come in time order along the last axis, without missing years."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from etl.science.series.ranks import Ranking, running_variance

_Array = NDArray[np.float64]


@dataclass(frozen=True)
class Pettitt:
    """``position`` counts the values before the change; ``p`` is an approximation meant for small p."""

    k: NDArray[np.int64]
    position: NDArray[np.intp]
    p: _Array


def pettitt(ranking: Ranking) -> Pettitt:
    """Find the most likely single shift in level (Pettitt 1979); the first, if several are as likely."""
    n, size = ranking.n, np.abs(ranking.lead.cumsum(axis=-1))
    k = size.max(axis=-1)
    return Pettitt(k, size.argmax(axis=-1) + 1, np.minimum(1, 2 * np.exp(-6 * k**2 / (n**3 + n**2))))


def sneyers(ranking: Ranking, *, correct_ties: bool = True) -> tuple[_Array, _Array]:
    """Return the forward and backward series of the sequential Mann-Kendall test (Sneyers 1990).

    Sneyers' own form counts every tie as a fall, which can show a decrease in a rising series of counts.
    ``correct_ties`` uses S over its tie-corrected deviation instead; without ties the two agree.
    """
    backward = _progressive(ranking.backwards(), correct_ties)[..., ::-1]
    return _progressive(ranking, correct_ties), 0.0 - backward  # a bare minus would turn 0 into -0


def crossings(forward: _Array, backward: _Array) -> NDArray[np.bool_]:
    """Flag the years in which the two series have just changed sides. A touch is no change."""
    side = np.sign(np.round(forward - backward, 12))
    last_apart = np.maximum.accumulate((side != 0) * np.arange(side.shape[-1]), axis=-1)
    held = np.take_along_axis(side, last_apart, axis=-1)
    return np.abs(np.diff(held, prepend=0)) == 2


def _progressive(ranking: Ranking, correct_ties: bool) -> _Array:
    leads = ranking.lead_before if correct_ties else ranking.lead_before - ranking.ties_before
    deviation = np.sqrt(running_variance(ranking, correct_ties=correct_ties))
    return np.divide(leads.cumsum(axis=-1), deviation, out=np.zeros(deviation.shape), where=deviation > 0)
