"""The spatial regression of a station's daily values on its neighbours' (after Hubbard et al. 2005).

Each block of 30 days has its own regression, fitted on a window of that block and the two beside it, so the weights
and the error follow the season and the network of the time. Arrays are in single precision, for speed.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from etl.science.quality.agreement import FEWEST_NEIGHBOURS
from etl.science.quality.arrays import Floats, present

_Singles = NDArray[np.float32]

_BLOCK = 30
_WINDOW = 3 * _BLOCK
_MIDDLE = slice(_BLOCK, 2 * _BLOCK)
REACH = 2 * _BLOCK - 1
_CHOSEN = 6  # neighbours in a regression
_FEWEST_PAIRS = 15
_RIDGE = 15  # the pull of each coefficient towards 0, as so many days of the usual difference
_OUTLYING = 4  # standard deviations, beyond which a day is not fitted
_NORMAL_MAD, _NORMAL_Q95 = 0.6745, 1.96  # the median and the 95th percentile of a normal variate's size


def regress(own: Floats, near: Floats, first_day: int) -> tuple[Floats, Floats]:
    """Each day's estimate, made without its own value, and the standard error of that, as (station, day).

    ``near`` is (neighbour, station, day). Blocks are counted from 1970, as ``first_day`` is, so that they do not
    depend on the span that was read.
    """
    lead = first_day % _BLOCK
    days = slice(lead, lead + own.shape[1])
    size = days.stop + -days.stop % _BLOCK + 2 * _BLOCK
    series = np.full((1 + max(len(near), _CHOSEN), len(own), size), np.nan, np.float32)
    inside = series[..., _BLOCK + lead : _BLOCK + days.stop]
    inside[0], inside[1 : 1 + len(near)] = own, near

    best, offset = _choose(series)
    station, block = np.nonzero(present(offset[FEWEST_NEIGHBOURS - 1]))
    windows = sliding_window_view(series, _WINDOW, axis=-1)[..., ::_BLOCK, :]
    estimates = windows[1 + best[:, station, block], station, block] + offset[:, station, block, None]
    fitted = np.full((2, *best.shape[1:], _BLOCK), np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        fitted[:, station, block] = _fit(windows[0, station, block], estimates)
    estimate, error = fitted.reshape(2, len(own), -1)[..., days].round(2)
    return estimate, error


def _choose(series: _Singles) -> tuple[NDArray[np.intp], _Singles]:
    """The neighbours whose difference from the station varies least, and its mean, as (rank, station, block).

    The mean is NaN for one that shares too few days of the window, or under half of the block's.
    """
    blocks = series.reshape(*series.shape[:2], -1, _BLOCK)
    difference = blocks[0] - blocks[1:]
    missing = np.isnan(difference)
    difference[missing] = 0
    pairs = (_BLOCK - missing.sum(axis=-1, dtype=np.int8)).astype(np.float32)
    sums = np.array([pairs, difference.sum(axis=-1), (difference * difference).sum(axis=-1)])
    count, first, second = sums[..., :-2] + sums[..., 1:-1] + sums[..., 2:]
    observed = present(blocks[0, :, 1:-1]).sum(axis=-1)
    usable = (count >= _FEWEST_PAIRS) & (2 * pairs[..., 1:-1] >= np.maximum(observed, 1))
    count[~usable] = np.nan
    mean = first / count
    best = np.argsort(second / count - mean * mean, axis=0, kind="stable")[:_CHOSEN]
    return best, np.take_along_axis(mean, best, axis=0)


def _fit(own: _Singles, estimates: _Singles) -> tuple[_Singles, _Singles]:
    """The estimate and its error in the middle block, from (window, day) and (neighbour, window, day).

    The neighbours' trimmed mean is corrected by a ridge regression on how each departs from it, on its level, on
    its change from the day before and to the day after (observing hours differ), and on the station's own
    difference on those two days.
    """
    count = present(estimates).sum(axis=0, dtype=np.int8)
    ends = np.fmax.reduce(estimates) + np.fmin.reduce(estimates)
    centre = np.where(
        count >= FEWEST_NEIGHBOURS, (_zeroed(estimates).sum(axis=0) - ends) / (count - 2), np.nan
    )
    difference = own - centre
    usual = _quantile(difference, 0.5)
    difference -= usual
    # A fault that lasts for weeks widens the differences, but not their changes from day to day.
    changes = _quantile(np.abs(np.diff(difference)), 0.5)
    spread = np.maximum(np.fmin(_quantile(np.abs(difference), 0.5), changes) / _NORMAL_MAD, 0.1)
    used = np.abs(difference) <= _OUTLYING * spread
    target = np.where(used, difference, 0)

    terms = np.zeros((len(own), _CHOSEN + 5, _WINDOW), np.float32)
    departures = _zeroed(estimates - centre)
    widest = 4 * np.abs(departures).mean(axis=-1, keepdims=True)  # a neighbour may be wrong too
    terms[:, :_CHOSEN] = np.clip(departures, -widest, widest).swapaxes(0, 1)
    level, before, after, own_around, constant = terms[:, _CHOSEN:].swapaxes(0, 1)
    level[:] = _zeroed(centre - _quantile(centre, 0.5)) / 2
    before[:, 1:] = after[:, :-1] = _zeroed(np.diff(centre))
    around = _zeroed(np.clip(target, -1.5 * spread, 1.5 * spread))
    own_around[:, 1:-1] = around[:, :-2] + around[:, 2:]
    constant[:] = _zeroed(3 * spread)

    fitting = terms * used[:, None]
    penalty = _RIDGE * np.nan_to_num(spread[..., None], nan=1) ** 2 * np.eye(terms.shape[1], dtype=np.float32)
    inverse = np.linalg.inv(fitting @ fitting.swapaxes(1, 2) + penalty)
    weights = inverse @ terms
    leverage = (weights * terms).sum(axis=1)
    correction = ((weights @ target[..., None]).swapaxes(1, 2) @ terms)[:, 0]
    # The fit without the day itself, and its leverage then (Allen 1974).
    kept = 1 - leverage * used
    correction, leverage = (correction - leverage * target) / kept, leverage / kept
    typical = np.minimum(_quantile(np.abs(difference - correction), 0.95) / _NORMAL_Q95, 1.5 * spread)
    # Days on which the neighbours disagree have more leverage, and more error than least squares would say.
    error = typical * np.sqrt(0.7 + 3 * np.minimum(leverage, 1))
    return (centre + usual + correction)[:, _MIDDLE], error[:, _MIDDLE]


def _zeroed(values: _Singles) -> _Singles:
    return np.where(np.isnan(values), 0, values)


def _quantile(values: _Singles, level: float) -> _Singles:
    """The value of each row at that rank, as a column; NaN with too few. Quicker than interpolating."""
    count = present(values).sum(axis=-1, keepdims=True)
    ranked = np.take_along_axis(np.sort(values), (level * count).astype(int), axis=-1)
    return np.where(count >= _FEWEST_PAIRS, ranked, np.nan)
