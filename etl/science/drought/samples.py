"""The years that each fit rests on: the reference period's, and what stands in where a station lacks them."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from etl.science.drought import extension
from etl.science.drought.extension import Record
from etl.science.drought.reference import FEWEST_YEARS, fingerprints, years_needed

_NORMAL_YEARS = 30  # a sample that reaches beyond the reference period stops growing here
_OWN_YEARS_TO_EXTEND = 3  # at the fit's own time of year


class Basis(IntEnum):
    """The codes are stored."""

    OWN = 0
    EXTENDED = 1
    SHORT = 2


@dataclass
class Samples:
    """Arrays of scales x times of year. `values` has a further axis, as long as the reference period."""

    values: np.ndarray
    basis: NDArray[np.int16]
    n_needed: NDArray[np.int64]
    n_own: NDArray[np.int64]
    """The station's own years: those in the sample or, if it is extended, those that scaled the neighbours."""
    first_year: np.ndarray
    last_year: np.ndarray
    lenders: NDArray[np.int64]
    """A bit for each neighbour that lent."""
    correlation: np.ndarray
    """Their weighted mean correlation with the station; 0 without any."""

    def __getitem__(self, where: NDArray[np.bool_]) -> "Samples":
        """The samples that a mask of scales x times of year selects, in one row."""
        return Samples(*(array[where] for array in vars(self).values()))

    def fingerprints(self, method: str) -> NDArray[np.int64]:
        """A hash of each sample, with all that is known of it."""
        columns = np.dstack(list(vars(self).values())).astype(float)
        return fingerprints(columns.reshape(self.basis.size, -1), method)


def reference_samples(values: np.ndarray, years: np.ndarray, period: tuple[int, int]) -> Samples:
    """The windows that end in the period. `values` is of scales x times of year x `years`, which cover it."""
    inside = (period[0] <= years) & (years <= period[1])
    sample, shape = values[..., inside], values.shape[:2]
    held = ~np.isnan(sample)
    return Samples(
        sample,
        np.zeros(shape, np.int16),
        np.full(shape, years_needed(*period)),
        held.sum(axis=2),
        *_ends(held, years[inside]),
        np.zeros(shape, np.int64),
        np.zeros(shape),
    )


def completed_samples(
    own: Record, others: Record | None, years: np.ndarray, period: tuple[int, int], scales: list[int]
) -> Samples:
    """The reference samples, with those that lack years extended or else made of the station's nearest years.

    `own` is of scales x times of year x `years`, and `others` has neighbours before those axes. Both hold only
    the years that may be learned from. Neighbours are judged at the first scale, which has the most windows.
    """
    samples = reference_samples(own.values, years, period)
    lacking = samples.n_own < samples.n_needed
    length, needed = samples.values.shape[2], years_needed(*period)
    fewest, wanted = min(FEWEST_YEARS, needed), max(needed, min(_NORMAL_YEARS, length))
    distance = np.maximum(np.maximum(period[0] - years, years - period[1]), 0)
    order = np.lexsort((-years, distance))
    own, years, inside = own[..., order], years[order], distance[order] == 0

    def nearest(held: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return held & (inside | (held.cumsum(axis=-1) <= wanted))

    held = ~np.isnan(own.values)
    used = nearest(held)
    neighbours = np.empty(0, int)
    if others is not None:
        r = extension.correlations(own[0], others[:, 0][..., order], used[0])
        neighbours = np.flatnonzero(~np.isnan(r))
    for row in np.flatnonzero(lacking.any(axis=1)):
        chosen, values, short = used[row], own[row].values, lacking[row]
        n_own, extended = chosen.sum(axis=1), np.zeros_like(short)
        if others is not None and len(neighbours):
            estimates = extension.scaled(own[row], others[neighbours, row][..., order], chosen, r[neighbours])
            reach = nearest(held[row] | ~np.isnan(estimates).all(axis=0))
            lent = reach & ~held[row]
            # A long window holds several years of the station's record.
            anchored = n_own >= max(_OWN_YEARS_TO_EXTEND - (scales[row] - 1) // 12, 1)
            extended = short & anchored & lent.any(axis=1) & (reach.sum(axis=1) >= fewest)
            if extended.any():
                lent &= extended[:, None]
                borrowed, shares = extension.lend(estimates, r[neighbours], lent)
                values = np.where(lent, borrowed.astype(np.float32), values)
                chosen = np.where(extended[:, None], reach, chosen)
                samples.lenders[row] = ((shares > 0) << neighbours[:, None]).sum(axis=0)
                samples.correlation[row] = (shares * r[neighbours, None]).sum(axis=0).round(3)
        samples.values[row, short] = np.sort(np.where(chosen, values, np.nan), axis=1)[short, :length]
        samples.basis[row, short] = np.where(extended, Basis.EXTENDED, Basis.SHORT)[short]
        samples.n_needed[row, short], samples.n_own[row, short] = fewest, n_own[short]
        samples.first_year[row, short], samples.last_year[row, short] = _ends(chosen[short], years)
    return samples


def _ends(held: NDArray[np.bool_], years: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first and last year of each sample; NaN if it is empty."""
    dated = np.where(held, years, np.nan)
    return np.fmin.reduce(dated, axis=-1), np.fmax.reduce(dated, axis=-1)
