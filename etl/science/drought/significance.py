"""P-values of the goodness-of-fit tests that allow for parameters estimated from the same sample.

As Stephens (1974) did, each statistic is adjusted so that one table serves all samples. Its logarithm (for
Kolmogorov-Smirnov, that of sqrt(n) D) loses a term for the law's skewness, one for the sample's size and one for
the overlap of its windows. The terms are a regression of the 95% quantile on simulated samples of 10 to 40 years,
and the table has the quantiles of what is left. `python -m benchmarks drought_fits` checks them.
"""

import numpy as np
from scipy import special

from etl.science.drought.fits import Fits
from etl.science.drought.intervals import overlap

_LEVELS = special.ndtri([0.99, 0.9, 0.5, 0.25, 0.1, 0.05, 0.01, 0.001])
_LEAST_P = 1e-6

# For KS, AD and CvM: the three terms, then the adjusted statistic at each level.
_TABLES = {
    "gamma": (
        (0.06, -0.23, 0.06, -1.03, -0.8, -0.5, -0.33, -0.19, -0.1, 0.05, 0.2),
        (0.11, -0.2, 0.16, -2.02, -1.63, -1.06, -0.74, -0.45, -0.28, 0.04, 0.35),
        (0.18, -0.07, 0.17, -4.11, -3.65, -2.99, -2.61, -2.28, -2.09, -1.75, -1.41),
    ),
    "glogistic": (
        (0.12, -0.72, 0.01, -1.01, -0.8, -0.53, -0.39, -0.26, -0.18, -0.05, 0.07),
        (0.51, -0.91, 0.03, -2.05, -1.7, -1.21, -0.93, -0.67, -0.52, -0.24, 0.03),
        (0.39, -0.77, 0.04, -4.15, -3.74, -3.16, -2.84, -2.54, -2.37, -2.05, -1.77),
    ),
    "glogistic_moments": (
        (3.1, -0.18, 0.04, -1.09, -0.89, -0.62, -0.47, -0.35, -0.27, -0.15, -0.01),
        (6.5, 0.23, 0.11, -2.2, -1.86, -1.39, -1.13, -0.89, -0.74, -0.45, -0.16),
        (7.24, 0.58, 0.12, -4.33, -3.93, -3.37, -3.06, -2.78, -2.61, -2.31, -2.0),
    ),
    "pearson3": (
        (0.05, -0.39, 0.03, -1.14, -0.93, -0.66, -0.51, -0.37, -0.29, -0.14, 0.02),
        (0.5, -2.26, -0.01, -4.29, -2.68, -1.3, -0.86, -0.49, -0.25, 0.31, 0.87),
        (0.11, -0.25, 0.04, -4.32, -3.94, -3.37, -3.02, -2.69, -2.5, -2.16, -1.81),
    ),
}
_TABLES["flow_gamma"] = _TABLES["gamma"]


def p_values(method: str, fits: Fits, scale: np.ndarray) -> np.ndarray:
    """Columns for KS, AD and CvM; NaN where a fit was not tested, or its method has no table."""
    result = np.full((len(scale), 3), np.nan)
    if method not in _TABLES:
        return result
    n = np.maximum(fits.n if method.startswith("glogistic") else fits.n - fits.n_zero, 1)
    if method.endswith("gamma"):
        skewness = 1 / (1 + fits.parameters[:, 0])
    else:
        skewness = np.minimum(fits.parameters[:, 2] ** 2, 9)
    dependence = np.log(overlap(scale)) * np.log(n / 10)
    for test, (by_skewness, by_size, by_overlap, *quantiles) in enumerate(_TABLES[method]):
        adjusted = np.log(fits.tests[:, 2 * test] * (np.sqrt(n) if test == 0 else 1))
        adjusted -= by_skewness * skewness + by_size / np.sqrt(n) + by_overlap * dependence
        beyond = np.maximum(adjusted - quantiles[-1], 0) * np.diff(_LEVELS)[-1] / np.diff(quantiles)[-1]
        result[:, test] = special.ndtr(np.interp(adjusted, quantiles, _LEVELS) + beyond)
    return np.maximum(result, _LEAST_P)
