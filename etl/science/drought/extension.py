"""Record extension: the years that a station lacks, from what its neighbours had in them.

Each neighbour is scaled to the station by the ratio of their totals in common years (Paulhus and Kohler 1952).
A mean of the neighbours would vary too little and never be zero. So the lacking years take evenly spaced
quantiles of all the scaled totals, pooled: probability matching (Ebert 2001). They make a sample, not a series.

The constants were chosen on Ceará's gauges: `python -m benchmarks drought_fits`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

COMMON_YEARS = 4
"""A neighbour needs this many years' worth of windows in common with the station."""

_LEAST_CORRELATION = 0.5  # below it, a scaled neighbour is a worse guess than the station's own mean
_CLOSEST = 0.98  # a duplicate of the station must not silence the other neighbours
_WEIGHT_POWER = 4
_SEASON_MONTHS = 1.0  # the standard deviation of the kernel that smooths ratios round the year
_YEAR_SHARE = 0.05  # of the whole year in a season's totals, which steadies the ratio of a dry one
_PULL_YEARS = 10  # how strongly a ratio is drawn towards 1
_USUAL_DIFFERENCE = 0.4  # in the logarithm of the ratio

_Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Record:
    """Windows, in arrays that end with the axes (time of year, year); NaN where missing."""

    totals: np.ndarray
    demand: np.ndarray | None = None
    """PET, if the quantity is the water balance."""

    @classmethod
    def stacked(cls, records: Sequence["Record"]) -> "Record":
        """Several stations', along a new first axis."""
        demands = [record.demand for record in records if record.demand is not None]
        return cls(np.array([record.totals for record in records]), np.array(demands) if demands else None)

    @property
    def values(self) -> np.ndarray:
        return self.totals if self.demand is None else self.totals - self.demand

    def __getitem__(self, where: Any) -> "Record":
        return Record(self.totals[where], None if self.demand is None else self.demand[where])


def correlations(own: Record, others: Record, used: _Mask) -> np.ndarray:
    """Each neighbour's correlation with the `used` windows, or NaN if it is too weak or rests on too few.

    It is that of the square roots of the totals, as departures from their mean for the time of year.
    """
    own, others, common = _in_common(own, others, used)
    count = np.maximum(common.sum(axis=2, keepdims=True), 1)
    roots = (np.sqrt(np.where(common, np.maximum(one.totals, 0), 0)) for one in (own, others))
    a, b = (common * (root - root.sum(axis=2, keepdims=True) / count) for root in roots)
    with np.errstate(invalid="ignore", divide="ignore"):
        r = (a * b).sum(axis=(1, 2)) / np.sqrt((a * a).sum(axis=(1, 2)) * (b * b).sum(axis=(1, 2)))
    enough = common.sum(axis=(1, 2)) >= COMMON_YEARS * len(used)
    return np.where(enough & (r >= _LEAST_CORRELATION), np.minimum(r, _CLOSEST).round(4), np.nan)


def scaled(own: Record, others: Record, used: _Mask, r: np.ndarray) -> np.ndarray:
    """What each neighbour says of the station's value in every window, by their relation in the `used` ones."""
    mine, theirs, common = _in_common(own, others, used)

    def total(values: np.ndarray) -> np.ndarray:
        return np.where(common, values, 0).sum(axis=2)

    with np.errstate(invalid="ignore", divide="ignore"):
        ratio = _smoothed(total(mine.totals)) / _smoothed(total(theirs.totals))
        # A few years exaggerate how two stations differ. A large difference is real, and is left nearly alone.
        difference = np.log(total(mine.totals).sum(axis=1) / total(theirs.totals).sum(axis=1))
        doubt = _PULL_YEARS * (1 - r) / np.maximum(common.sum(axis=(1, 2)) / len(used), COMMON_YEARS)
        ratio *= np.exp(-doubt / (1 + doubt) * difference / (1 + (difference / _USUAL_DIFFERENCE) ** 2))[
            :, None
        ]
        totals = others.totals * np.where(np.isfinite(ratio), ratio, np.nan)[..., None]
        if own.demand is None or others.demand is None:
            return totals
        # PET varies little from year to year, so its difference needs no smoothing where it is known.
        excess, count = total(mine.demand - theirs.demand), common.sum(axis=2)  # type: ignore[operator]
        offset = np.where(count > 0, excess / count, _smoothed(excess) / _smoothed(count))
    return np.where(np.isnan(own.totals), totals, own.totals) - (others.demand + offset[..., None])


def lend(estimates: np.ndarray, r: np.ndarray, lacking: _Mask) -> tuple[np.ndarray, np.ndarray]:
    """Values for the `lacking` windows, NaN elsewhere; and each neighbour's share in each time of year's.

    `estimates` come from `scaled`, and each lacking window has at least one.
    """
    years = lacking.any(axis=0)
    estimates = np.where(lacking, estimates, np.nan)[..., years]
    weights = ~np.isnan(estimates) * (1 - r[:, None, None]) ** -_WEIGHT_POWER
    weights /= np.maximum(weights.sum(axis=0), 1)  # each year then weighs 1, or 0
    pool, mass = (one.transpose(1, 0, 2).reshape(len(lacking), -1) for one in (estimates, weights))
    order = np.argsort(pool, axis=1, kind="stable")
    # Not quite one half, so that equal weights never leave the choice to rounding.
    reached = np.floor(np.take_along_axis(mass, order, axis=1).cumsum(axis=1) + 0.500001)
    values = np.full(lacking.shape, np.nan)
    values[lacking] = np.take_along_axis(pool, order, axis=1)[np.diff(reached, axis=1, prepend=0) > 0]
    return values, weights.sum(axis=2) / np.maximum(lacking.sum(axis=1), 1)


def _in_common(own: Record, others: Record, used: _Mask) -> tuple[Record, Record, _Mask]:
    """Both records in the years that are used, so that no other year can change how a sum rounds."""
    years = used.any(axis=0)
    others = others[..., years]
    return own[..., years], others, used[:, years] & ~np.isnan(others.values)


def _smoothed(totals: np.ndarray) -> np.ndarray:
    """For each time of year, a weighted mean of the totals of its season and of the whole year."""
    size = totals.shape[1]
    months = ((np.arange(size)[:, None] - np.arange(size)) * 12 / size + 6) % 12 - 6
    kernel = np.exp(-0.5 * (months / _SEASON_MONTHS) ** 2)
    return (totals[:, None, :] * ((1 - _YEAR_SHARE) * kernel / kernel[0].sum() + _YEAR_SHARE / size)).sum(
        axis=2
    )
