"""The gamma law of SPI (McKee et al. 1993) and its zeros. Parameters: (shape, scale, p0, p_at_zero)."""

import math

import numpy as np
from scipy import special

from etl.science.drought import goodness
from etl.science.drought._kernels import kernel
from etl.science.drought.fits import TRACE_MM, Fits, wet_values, with_zero_mass, zero_mass

_NEWTON_STEPS = 3  # the start is within 1.5%, and each step squares the error
_LARGE_SHAPE = 1e4  # beyond it the start is exact, and Newton's step is rounding noise


def fit(samples: np.ndarray, min_years: int) -> Fits:
    """Fit the positive totals of each row by maximum likelihood, and test the fit."""
    fits = estimate(samples, min_years)
    wet = np.sort(np.where(samples > 0, samples, np.nan)[fits.ok], axis=1)
    goodness.gate(fits, wet, _cdf(fits.parameters[fits.ok], wet))
    return fits


def estimate(samples: np.ndarray, min_years: int) -> Fits:
    """The fit without its tests."""
    fits = Fits.blank(samples, min_years, width=4)
    wet = wet_values(fits, samples, min_distinct=2)[fits.ok]
    count = (fits.n - fits.n_zero)[fits.ok]
    mean = np.nansum(wet, axis=1) / count
    ratio = wet / mean[:, None]
    # ln(mean) - mean(ln x), as a sum of terms that cannot be negative.
    shape = _shape(np.nansum(ratio - 1 - np.log(ratio), axis=1) / count)
    law = np.column_stack([shape, mean / shape])
    mass = zero_mass(fits.n[fits.ok], fits.n_zero[fits.ok], _cdf(law, np.full((len(law), 1), TRACE_MM))[:, 0])
    fits.parameters[fits.ok] = np.hstack([law, mass])
    return fits


def locate(parameters: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The probability of a total no greater than `x`."""
    return with_zero_mass(parameters[:, 2:4], x, _cdf(parameters, x))


def _cdf(parameters: np.ndarray, x: np.ndarray) -> np.ndarray:
    shape, reduced = parameters[:, 0].copy(), x / parameters[:, 1:2]
    probability = _series(shape, reduced)
    left = np.isnan(probability) & ~np.isnan(reduced)
    probability[left] = special.gammainc(shape[left.nonzero()[0]], reduced[left])
    return probability


@kernel
def _series(shape: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The incomplete gamma ratio (DLMF 8.7.1), NaN in the far upper tail, where the series is slow.

    The number of terms depends on the shape alone, so a row is summed in vector instructions.
    """
    out = np.empty(x.shape)
    for row in range(len(x)):
        a, values, total = shape[row], x[row], out[row]
        for i in range(len(values)):
            total[i] = 1.0 if a < _LARGE_SHAPE else np.nan
        if not a < _LARGE_SHAPE:
            continue
        reach = a + 4 * math.sqrt(a) + 4
        for k in range(int(reach - a + 8 * math.sqrt(reach)) + 10, 0, -1):
            inverse = 1 / (a + k)
            for i in range(len(values)):
                total[i] = 1 + total[i] * values[i] * inverse
        log_factorial = math.lgamma(a + 1)
        for i in range(len(values)):
            factor = math.exp(a * math.log(values[i]) - values[i] - log_factorial)
            total[i] = total[i] * factor if values[i] < reach else np.nan
    return out


def _shape(spread: np.ndarray) -> np.ndarray:
    """Solve ln(a) - digamma(a) = spread, by Newton's method on 1/a (Minka 2002)."""
    start = (3 - spread + np.sqrt((spread - 3) ** 2 + 24 * spread)) / (12 * spread)
    shape = np.minimum(start, _LARGE_SHAPE)
    for _ in range(_NEWTON_STEPS):
        excess = np.log(shape) - special.digamma(shape) - np.maximum(spread, 0.5 / _LARGE_SHAPE)
        shape = 1 / (1 / shape + excess / (shape - shape**2 * special.zeta(2, shape)))
    return np.where(start < _LARGE_SHAPE, shape, start)
