"""How far a case moves the products that are in use, estimated without refitting them.

Each function compares a series with a case's values as delivered and as they probably should be.
"""

from typing import NamedTuple

import numpy as np

from etl.science.quality.arrays import Floats, Integers, Mask
from etl.science.series.lh_moments import gev_from_moments

RETURN_PERIOD = 100
_FEWEST_YEARS = 10
_LEAST_SHARE = 0.8  # of the days of a window
_CLIP = 3.0


class Alternatives(NamedTuple):
    """The flagged values of one series, sorted by `case` (numbered from 0) and then by `day` (a position)."""

    case: Integers
    day: Integers
    delivered: Floats
    mended: Floats

    @property
    def cases(self) -> int:
        return int(self.case[-1]) + 1


def index_moves(
    series: Floats, values: Alternatives, starts: Integers, stops: Integers, reference: Mask, *, skewed: bool
) -> Floats:
    """The change in the latest standardised index, by case and scale; infinite if only one side has an index.

    `starts` (scale, year) and `stops` (year) bound each year's window at the present time of year. A case counts
    through the last window, and through those of the `reference` years, which are the sample of the fit. The
    totals are taken as normal, and `skewed` ones after a cube root (Wilson and Hilferty 1931).
    """
    size, lengths = len(series) + 1, stops - starts
    bounds = np.clip(np.broadcast_arrays(starts, stops), 0, len(series))
    offsets = size * np.arange(values.cases)[:, None, None]
    among_values = np.searchsorted(size * values.case + values.day, bounds[:, None] + offsets)

    def totals(own: Floats, changed: Floats) -> Floats:
        whole, change = (np.concatenate([[0], np.cumsum(one)]) for one in (own, changed - own[values.day]))
        return np.diff(whole[bounds], axis=0)[0] + np.diff(change[among_values], axis=0)[0]

    def index(given: Floats) -> Floats:
        days = totals(np.isfinite(series) * 1.0, np.isfinite(given) * 1.0)
        whole = days >= _LEAST_SHARE * lengths
        mean = np.round(totals(np.nan_to_num(series), np.nan_to_num(given)), 6) / np.maximum(days, 1)
        mean, sample = np.cbrt(mean) if skewed else mean, whole & reference
        years = np.maximum(sample.sum(axis=-1, keepdims=True), 2)
        anomaly = mean - (mean * sample).sum(axis=-1, keepdims=True) / years
        spread = np.sqrt((anomaly**2 * sample).sum(axis=-1) / (years[..., 0] - 1))
        latest = np.clip(anomaly[..., -1] / np.maximum(spread, 1e-9), -_CLIP, _CLIP)
        fitted = (years[..., 0] >= _FEWEST_YEARS) & (spread > 1e-9)
        return np.where(fitted, np.where(whole[..., -1], latest, np.inf), np.nan)

    with np.errstate(invalid="ignore"):
        moves = np.abs(index(values.mended) - index(values.delivered))
    return np.where(np.isnan(moves), 0, moves)


def level_moves(series: Floats, values: Alternatives, january: Integers) -> tuple[Floats, float]:
    """The change in the 100-year maximum by case, and the standard deviation of the annual maxima.

    `january` has the position of each year's first day, and the series holds whole years. The level is that
    of a GEV by L-moments, on the years that lack at most 15 days.
    """
    known = np.isfinite(series)
    known[values.day] = True
    used = np.add.reduceat(known, january, dtype=int) >= 350
    maxima = np.fmax.reduceat(series, january)
    usual = maxima[used & np.isfinite(maxima)]
    if len(usual) < _FEWEST_YEARS or len(np.unique(usual)) < 4:
        return np.zeros(values.cases), 1.0
    samples, edges = np.tile(maxima, (2, values.cases, 1)), np.append(january, len(series))
    year = np.searchsorted(january, values.day, "right") - 1
    cuts = np.searchsorted(values.case, np.arange(values.cases + 1))
    for case, own in enumerate(map(slice, cuts[:-1], cuts[1:])):
        first, stop = year[own.start], year[own.stop - 1] + 1
        days = np.tile(series[edges[first] : edges[stop]], (2, 1))
        days[:, values.day[own] - edges[first]] = values.delivered[own], values.mended[own]
        samples[:, case, first:stop] = np.fmax.reduceat(days, january[first:stop] - edges[first], axis=1)
    ordered = np.sort(np.nan_to_num(samples[..., used], nan=np.median(usual))).reshape(2 * values.cases, -1)
    location, scale, shape = gev_from_moments(ordered, 0)
    level = location + scale * (1 - (-np.log1p(-1 / RETURN_PERIOD)) ** shape) / shape
    return np.abs(np.subtract(*level.reshape(2, -1))), float(usual.std(ddof=1))
