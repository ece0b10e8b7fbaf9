"""Logspline density estimation (Stone, Hansen, Kooperberg and Truong 1997), bounded below by 0.

Knots are added by Rao's statistic and then deleted by Wald's, and the model with the least BIC is kept. The
number and places of the knots tried follow the defaults of R's logspline package.

Parameters: (p0, p_at_zero, knot, height, knot, height, ...), with knots in mm and heights the logarithm of
the density of the positive totals there. The natural cubic spline through them is the whole log density.
"""

import math
from functools import cache

import numpy as np

from etl.science.drought import _spline
from etl.science.drought._kernels import kernel
from etl.science.drought._spline_likelihood import FittedSpline, maximise, rao, without_weakest_knot
from etl.science.drought.fits import TRACE_MM, Fits, wet_values, with_zero_mass, zero_mass
from etl.science.drought.reasons import Reason

_MIN_KNOTS = 3
_MASS_TOLERANCE = 0.02


def fit(samples: np.ndarray, min_years: int, *, first_panels: int = 2) -> Fits:
    """Fit the positive totals of each row.

    With one panel of quadrature between knots it takes 40% less time, and 1 fit in 400 gets other knots.
    """
    width = 2 * _max_knots(samples.shape[1])
    fits = Fits.blank(samples, min_years, width=2 + width)
    wet = wet_values(fits, samples, min_distinct=_MIN_KNOTS)
    splines = np.full((len(samples), width), np.nan)
    count = fits.n - fits.n_zero
    # Ties and outliers can defeat the usual start or its quadrature; those rows are tried again.
    for fewer, panels in ((0, first_panels), (0, 4), (1, 4), (2, 4), (_max_knots(samples.shape[1]), 8)):
        pending = fits.ok & np.isnan(splines[:, 0])
        for n in np.unique(count[pending]).tolist():
            ranks = _starting_ranks(n, max(int(2.5 * n**0.2 + 1) - fewer, _MIN_KNOTS))
            _fit_rows(wet, np.flatnonzero(pending & (count == n)), n, ranks, _max_knots(n), panels, splines)
    fits.refuse(np.isnan(splines[:, 0]), Reason.FIT_FAILED)
    mass = zero_mass(fits.n, fits.n_zero, _spline.cdf(splines, np.full((len(splines), 1), TRACE_MM))[:, 0])
    fits.parameters[fits.ok] = np.hstack([mass, splines])[fits.ok]
    return fits


def locate(parameters: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The probability of a total no greater than `x`."""
    return with_zero_mass(parameters[:, :2], x, _spline.cdf(np.ascontiguousarray(parameters[:, 2:]), x))


def _max_knots(n: int) -> int:
    return int(4 * n**0.2) + 2


@cache
def _starting_ranks(n: int, size: int) -> np.ndarray:
    """Where the first knots go, as fractions of the sample (Kooperberg and Stone 1992).

    The rule is for a sample mirrored about its maximum. Gaps start at 4 ranks and grow by a factor that
    falls steadily from 4; bisection finds the rate of fall at which they fill the sample.
    """
    low, high = min(4 - ((2 * n - 1) / 4) ** (1 / (size - 2)), 0), 3.0
    while True:
        fall = (low + high) / 2
        ranks = np.cumsum(np.cumprod([4, *np.maximum(4 - fall * np.arange(1, size - 1), 1)]))
        low, high = (fall, high) if ranks[-1] >= n - 0.5 else (low, fall)
        if high - low <= 1e-4:
            break
    if ranks[-2] >= n - 1.5:  # too short a sample for such gaps
        return np.linspace(0, 1, size)
    return np.array([0, *ranks[:-1] / (n - 0.5), 1])


@kernel
def _fit_rows(
    wet: np.ndarray, rows: np.ndarray, n: int, ranks: np.ndarray, max_knots: int, panels: int, out: np.ndarray
) -> None:
    for row in rows:
        x = wet[row, :n]
        model = _select(x, _starting_knots(x, ranks), max_knots, panels)
        if model.log_likelihood == -np.inf:
            continue
        knots = model.knots
        mass = _spline.cumulative(knots, _spline.cubics(knots, model.curvature, model.heights))[-1]
        if abs(mass - 1) < _MASS_TOLERANCE:  # otherwise the fit has hidden a peak between quadrature points
            for j in range(len(knots)):
                out[row, 2 * j], out[row, 2 * j + 1] = knots[j], model.heights[j] - math.log(mass)


@kernel
def _starting_knots(x: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    """The extremes, and between them quantiles of the mid-ranks of the distinct values below the maximum."""
    values, midranks = np.empty(len(x)), np.empty(len(x))
    count, first = 0, 0
    for i in range(1, len(x)):
        if x[i] > x[first]:
            values[count], midranks[count] = x[first], (first + i) / 2
            count, first = count + 1, i
    knots = np.empty(len(ranks))
    knots[0], knots[-1] = x[0], x[-1]
    j = 0
    for k in range(1, len(ranks) - 1):
        rank = midranks[0] + ranks[k] * (midranks[count - 1] - midranks[0])
        while j < count - 2 and midranks[j + 1] <= rank:
            j += 1
        share = (rank - midranks[j]) / (midranks[j + 1] - midranks[j])
        knots[k] = values[j] + share * (values[j + 1] - values[j])
    return knots


@kernel
def _select(x: np.ndarray, knots: np.ndarray, max_knots: int, panels: int) -> FittedSpline:
    """Add knots while that pays, delete them one by one, and return the best model met on the way."""
    penalty = math.log(len(x)) / 2  # BIC, in units of log-likelihood a knot
    model = best = maximise(x, knots, _normal_heights(x, knots), panels)
    if model.log_likelihood == -np.inf:
        return model
    history = np.empty(max_knots + 1)
    first_size, adding = len(knots), True
    while True:
        size = len(model.knots)
        lead = model.log_likelihood - best.log_likelihood - penalty * (size - len(best.knots))
        if lead > 0:
            best, lead = model, 0.0
        history[size] = model.log_likelihood
        for earlier in range(first_size, size - 2):  # three or more knots that gained no more than chance
            adding = adding and history[size] - history[earlier] >= (size - earlier - 1) / 2
        knot = _best_new_knot(model, x) if adding and size < max_knots else np.nan
        adding = not math.isnan(knot)
        if adding:
            knots, heights = _with_knot(model, knot)
        elif lead + penalty * (size - _MIN_KNOTS) > 0:
            knots, heights = without_weakest_knot(model)
        else:  # no smaller model can win
            return best
        following = maximise(x, knots, heights, panels)
        if following.log_likelihood > -np.inf:
            model = following
        elif adding:
            adding = False
        else:
            return best


@kernel
def _normal_heights(x: np.ndarray, knots: np.ndarray) -> np.ndarray:
    mean, variance, heights = 0.0, 0.0, np.empty(len(knots))
    for value in x:
        mean += value / len(x)
    for value in x:
        variance += (value - mean) ** 2 / len(x)
    for k in range(len(knots)):
        heights[k] = -((knots[k] - mean) ** 2) / (2 * variance)
    return heights


@kernel
def _with_knot(model: FittedSpline, knot: float) -> tuple[np.ndarray, np.ndarray]:
    """The same spline, written with one more knot."""
    size = len(model.knots)
    knots, heights = np.empty(size + 1), np.empty(size + 1)
    place = 0
    for k in range(size):
        target = k + (model.knots[k] > knot)
        knots[target], heights[target] = model.knots[k], model.heights[k]
        place += model.knots[k] < knot
    pieces, d = _spline.cubics(model.knots, model.curvature, model.heights), knot - knots[place - 1]
    knots[place], heights[place] = knot, 0.0
    for power in range(3, -1, -1):
        heights[place] = heights[place] * d + pieces[place - 1, power]
    return knots, heights


@kernel
def _best_new_knot(model: FittedSpline, x: np.ndarray) -> float:
    """Try the middle value of each gap between knots, then halve the best gap. NaN if none has room."""
    spacing = int(2.5 * len(x) ** 0.2 + 0.5)  # values that must lie between two knots
    spacing = max(min(spacing, len(x) // 10), 3)
    best, low, place, high = -1.0, 0, -1, 0
    left = right = 0
    for j in range(len(model.knots) - 1):
        while x[left + 1] <= model.knots[j]:
            left += 1
        while x[right] < model.knots[j + 1]:
            right += 1
        if right - left > 2 * spacing:
            statistic = rao(model, x, x[(left + right) // 2])
            if statistic > best:
                best, place = statistic, (left + right) // 2
                low, high = left + spacing + 1, right - spacing - 1
    if place < 0:
        return np.nan
    while x[high] > x[low]:
        below = _other_value(x, place, (low + place - 1) // 2, low)
        above = _other_value(x, place, (place + high + 1) // 2, high)
        lower = rao(model, x, x[below]) if below != place else best
        if lower > best:
            best, high, place = lower, place, below
            continue
        upper = rao(model, x, x[above]) if above != place else best
        if not upper > best:
            break
        best, low, place = upper, place, above
    return x[place]


@kernel
def _other_value(x: np.ndarray, place: int, middle: int, end: int) -> int:
    """A position from `middle` towards `end` whose value is not tied with the one at `place`, if any."""
    if x[end] == x[place]:
        return place
    if x[middle] != x[place]:
        return middle
    return (middle + end) // 2 if x[(middle + end) // 2] != x[place] else end
