"""Hosking's generalised logistic, the "log-logistic" of SPEI. Parameters: (location, scale, shape).

With z = (x - location)/scale and y = -ln(1 - shape z)/shape, the distribution is F = 1/(1 + exp(-y))
(Hosking and Wallis 1997, A.7). A negative shape bounds it below, a positive one above.
"""

import math

import numpy as np
from scipy import special

from etl.science.drought import goodness
from etl.science.drought._kernels import factor, kernel, solve
from etl.science.drought.fits import Fits, l_moments, varied_values
from etl.science.drought.reasons import Reason

_EPSILON = float(np.finfo(float).eps)
_SHAPE_PRIOR_YEARS = 10
_MAX_STEPS = 200
_CONVERGED = 1e-10  # twice the gain in log-likelihood that another step would bring


def fit(samples: np.ndarray, min_years: int, *, by_moments: bool = False) -> Fits:
    """Fit each row by maximum likelihood, and test the fit.

    With a dozen values the likelihood often has no maximum, or puts the bound right beside the sample.
    `by_moments` is for those: it takes the L-moment estimates, with the shape drawn towards 0.
    """
    fits = Fits.blank(samples, min_years, width=3)
    ordered = varied_values(fits, samples, min_distinct=3)
    n = fits.n[fits.ok]
    parameters = _from_l_moments(ordered[fits.ok], n, n / (n + _SHAPE_PRIOR_YEARS) if by_moments else 1)
    if not by_moments:
        _maximise_rows(ordered[fits.ok], n, parameters)
    fits.parameters[fits.ok] = parameters
    fits.refuse(np.isnan(fits.parameters[:, 0]), Reason.FIT_FAILED)
    goodness.gate(fits, ordered[fits.ok], locate(fits.parameters[fits.ok], ordered[fits.ok]))
    return fits


def locate(parameters: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The probability of a balance no greater than `x`; one rounding unit from 0 or 1 beyond the bound."""
    location, scale, shape = parameters[:, :1], parameters[:, 1:2], parameters[:, 2:3]
    shape = np.where(shape == 0, _EPSILON, shape)
    with np.errstate(divide="ignore"):
        y = -np.log1p(np.maximum(shape * (location - x) / scale, -1)) / shape
    return np.clip(special.expit(y), _EPSILON, 1 - _EPSILON)


def _from_l_moments(ordered: np.ndarray, n: np.ndarray, trust: np.ndarray | float) -> np.ndarray:
    """The estimates (Hosking and Wallis 1997, A.7), with the shape multiplied by `trust`."""
    mean, l2, l3 = l_moments(ordered, n)
    shape = np.clip(-trust * l3 / l2, -0.8, 0.8)
    shape = np.where(np.abs(shape) < 1e-6, 1e-6, shape)
    scale = l2 * np.sinc(shape)
    return np.column_stack([mean - (scale - l2) / shape, scale, shape])


@kernel
def _maximise_rows(ordered: np.ndarray, n: np.ndarray, parameters: np.ndarray) -> None:
    for row in range(len(ordered)):
        found = _maximise(ordered[row, : n[row]], parameters[row, 0], parameters[row, 1], parameters[row, 2])
        for k in range(3):
            parameters[row, k] = found[k]


@kernel
def _maximise(x: np.ndarray, location: float, scale: float, shape: float) -> tuple[float, float, float]:
    """Newton's method with Marquardt's damping; NaN if the likelihood has no maximum with |shape| < 1.

    Beyond that the density is infinite at the bound, and so is the likelihood.
    """
    while max(shape * (x[0] - location), shape * (x[-1] - location)) > 0.99 * scale:
        shape *= 0.9  # the start must have every value inside its support
    score, information = np.empty(3), np.empty((3, 3))
    trial_score, trial_information = np.empty(3), np.empty((3, 3))
    step, lower = np.empty(3), np.empty((3, 3))
    best = _log_likelihood(x, location, scale, shape, score, information)
    damping = 0.0
    for _ in range(_MAX_STEPS):
        for i in range(3):
            step[i] = score[i]
            for j in range(i + 1):
                lower[i, j] = information[i, j]
            lower[i, i] += damping
        if factor(lower):
            if solve(lower, step) < _CONVERGED and damping == 0:
                return location, scale, shape
            trial = location + scale * step[0], scale * math.exp(step[1]), shape + step[2]
            reached = _log_likelihood(x, trial[0], trial[1], trial[2], trial_score, trial_information)
            if reached > best - _CONVERGED:
                best, (location, scale, shape) = reached, trial
                score, trial_score = trial_score, score
                information, trial_information = trial_information, information
                damping = damping / 4 if damping > 1 else 0.0
                continue
        damping = max(4 * damping, 1.0)
    return np.nan, np.nan, np.nan


@kernel
def _log_likelihood(
    x: np.ndarray, location: float, scale: float, shape: float, score: np.ndarray, information: np.ndarray
) -> float:
    """Also fills the score and information (lower triangle) for location/scale, ln(scale) and shape."""
    if not abs(shape) < 1:
        return -np.inf
    for i in range(3):
        score[i] = 0.0
        for j in range(3):
            information[i, j] = 0.0
    total = -len(x) * math.log(scale)
    for value in x:
        z = (value - location) / scale
        if not shape * z < 1:
            return -np.inf
        y_z = 1 / (1 - shape * z)
        if abs(shape * z) < 1e-4:  # the closed forms cancel here
            y = z * (1 + shape * z / 2 + (shape * z) ** 2 / 3)
            y_c = z * z * (0.5 + 2 * shape * z / 3)
            y_cc = z**3 * (2 / 3 + 1.5 * shape * z)
        else:
            y = math.log(y_z) / shape
            y_c = (z * y_z - y) / shape
            y_cc = ((z * y_z) ** 2 - 2 * y_c) / shape
        odds = math.exp(-abs(y))
        total += shape * y - abs(y) - 2 * math.log(1 + odds)
        cdf = (1 if y > 0 else odds) / (1 + odds)
        slope, bend = 1 + shape - 2 * cdf, 2 * cdf * (1 - cdf)
        l_z = slope * y_z
        l_zz = (slope * shape - bend) * y_z * y_z
        l_zc = (1 - bend * y_c + l_z * z) * y_z
        score[0] -= l_z
        score[1] -= 1 + z * l_z
        score[2] += y + slope * y_c
        information[0, 0] -= l_zz
        information[1, 0] -= l_z + z * l_zz
        information[1, 1] -= z * (l_z + z * l_zz)
        information[2, 0] += l_zc
        information[2, 1] += z * l_zc
        information[2, 2] -= (2 - bend * y_c) * y_c + slope * y_cc
    return total
