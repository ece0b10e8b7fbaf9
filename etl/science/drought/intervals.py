"""How far SPI and SPEI may lie from their true values, because a fit rests on a few decades.

A parametric bootstrap gives the errors of the estimate. Each error is then subtracted from the real estimate,
which gives laws that could have produced it. The percentiles of the refits themselves would
cover too seldom near the bound of the generalised logistic.
"""

import numpy as np
from scipy import special

from etl.science.drought import gamma, glogistic
from etl.science.drought.fits import TRACE_MM
from etl.science.drought.indices import INDICES


def interval(index: str, parameters: np.ndarray, n: int, x: np.ndarray, draws: int = 2000) -> np.ndarray:
    """The 90% interval (values x 2) of the index of each `x`, under one fit made from `n` years.

    The seed is fixed, so the same question always has the same answer.
    """
    if index not in _PLAUSIBLE_LAWS:
        raise ValueError(f"intervals exist for {' and '.join(_PLAUSIBLE_LAWS)}, not for {index}")
    laws = _PLAUSIBLE_LAWS[index](parameters, n, draws, np.random.default_rng(0))
    values, _ = INDICES[index].evaluate(laws, np.tile(x, (len(laws), 1)))
    return np.quantile(values, [0.05, 0.95], axis=0).T


def _plausible_gammas(parameters: np.ndarray, n: int, draws: int, rng: np.random.Generator) -> np.ndarray:
    shape, scale, p0 = parameters[:3]
    zeros = round(p0 * (n + 1))
    refits = gamma.estimate(rng.gamma(shape, 1 / shape, (draws, n - zeros)), 1)
    refit_shape, refit_scale = refits.parameters[refits.ok, :2].T
    shapes, means = shape**2 / refit_shape, shape * scale / (refit_shape * refit_scale)
    if zeros:  # Jeffreys' law for a proportion
        mass = rng.beta(zeros + 0.5, n - zeros + 0.5, len(shapes))
        at_zero = mass / 2
    else:
        mass, at_zero = np.zeros(len(shapes)), special.gammainc(shapes, TRACE_MM * shapes / means)
    return np.column_stack([shapes, means / shapes, mass, at_zero])


def _plausible_logistics(parameters: np.ndarray, n: int, draws: int, rng: np.random.Generator) -> np.ndarray:
    location, scale, shape = parameters[:3]
    y = rng.logistic(size=(draws, n))
    refits = glogistic.estimate(y * special.exprel(-shape * y), 1)
    refit_location, refit_scale, refit_shape = refits.parameters[refits.ok].T
    scales = scale / refit_scale
    return np.column_stack([location - scales * refit_location, scales, 2 * shape - refit_shape])


_PLAUSIBLE_LAWS = {"spi": _plausible_gammas, "spei": _plausible_logistics}
INTERVAL_INDICES = tuple(_PLAUSIBLE_LAWS)
