"""The two logit regressions behind a reference value (Centella-Artola et al. 2025, equation 1).

Where the paper and the program it used (reddPrec 2.0.3) differ, this follows the program. Perfect separation
is the usual case with ten points and gets no treatment there, so the starting point, the stopping rule and
the clamps of the solver all shape the answer, and are those of R's ``glm``.
"""

from math import exp, isnan, log, sqrt

import numpy as np
from numba import njit

NEIGHBOURS = 10
MAX_COVARIATES = NEIGHBOURS // 2
_EPSILON = 2.220446049250313e-16
_MAX_SOLVES = 25
_TERMS = MAX_COVARIATES + 1

# Rows of the scratch array. The basis has one column a neighbour and a last one for the target.
_BASIS, _NORMAL = 0, _TERMS
_RESPONSE, _ETA, _MU, _WEIGHT, _WORKING, _BETA, _SORTED = range(2 * _TERMS, 2 * _TERMS + 7)

_kernel = njit(cache=True, nogil=True, error_model="numpy")


@_kernel
def workspace() -> np.ndarray:
    """Scratch memory for the functions below, so that a fit allocates nothing."""
    return np.empty((_SORTED + 1, NEIGHBOURS + 1))


@_kernel
def design(covariates: np.ndarray, target: int, near: np.ndarray, work: np.ndarray) -> tuple[int, int]:
    """Put an orthonormal basis of the intercept and the covariates into ``work``.

    A covariate is left out if the target or a neighbour lacks it, or if it is collinear with earlier ones.
    Returns the size of the basis and the number of covariates that all eleven gauges have.
    """
    for i in range(NEIGHBOURS + 1):
        work[_BASIS, i] = 1 / sqrt(NEIGHBOURS)
    terms, known = 1, 0
    for covariate in range(covariates.shape[1]):
        size = 0.0
        for i in range(NEIGHBOURS):
            work[terms, i] = covariates[near[i], covariate] - covariates[target, covariate]
            size += work[terms, i] ** 2
        if isnan(size):
            continue
        known += 1
        work[terms, NEIGHBOURS] = 0.0
        for earlier in range(terms):
            shared = 0.0
            for i in range(NEIGHBOURS):
                shared += work[terms, i] * work[earlier, i]
            for i in range(NEIGHBOURS + 1):
                work[terms, i] -= shared * work[earlier, i]
        left = 0.0
        for i in range(NEIGHBOURS):
            left += work[terms, i] ** 2
        if left > 1e-18 * size:
            scale = 1 / sqrt(left)
            for i in range(NEIGHBOURS + 1):
                work[terms, i] *= scale
            terms += 1
    return terms, known


@_kernel
def wet_probability(rain: np.ndarray, terms: int, work: np.ndarray) -> float:
    """The binomial prediction of a wet day at the target, from its neighbours' ``rain``."""
    wet = 0
    for i in range(NEIGHBOURS):
        work[_RESPONSE, i] = rain[i] > 0
        wet += rain[i] > 0
    return 1.0 if wet == NEIGHBOURS else _fit(terms, work)


@_kernel
def amount(rain: np.ndarray, terms: int, known: int, work: np.ndarray) -> tuple[float, float]:
    """The quasi-binomial prediction of the amount at the target, and the program's error, in mm."""
    for i in range(NEIGHBOURS):
        place = i
        while place > 0 and work[_SORTED, place - 1] > rain[i]:
            work[_SORTED, place] = work[_SORTED, place - 1]
            place -= 1
        work[_SORTED, place] = rain[i]
    least, most = work[_SORTED, 0], work[_SORTED, NEIGHBOURS - 1]
    if least == most:
        return least, 0.0
    first = 0.75 * work[_SORTED, 2] + 0.25 * work[_SORTED, 3]
    median = 0.5 * (work[_SORTED, 4] + work[_SORTED, 5])
    third = 0.25 * work[_SORTED, 6] + 0.75 * work[_SORTED, 7]
    low = max(0.0, least - (median - first))
    width = most + (third - median) - low
    for i in range(NEIGHBOURS):
        work[_RESPONSE, i] = (rain[i] - low) / width
    prediction = _fit(terms, work)
    squares = 0.0
    for i in range(NEIGHBOURS):
        squares += (work[_RESPONSE, i] - work[_MU, i]) ** 2
    return low + width * prediction, low + width * sqrt(squares / (NEIGHBOURS - known))


@_kernel
def _fit(terms: int, work: np.ndarray) -> float:
    """Iteratively reweighted least squares of the response on the basis; the fitted mean at the target."""
    saturated = previous = 0.0
    for i in range(NEIGHBOURS):
        y = work[_RESPONSE, i]
        mu = (y + 0.5) / 2
        eta = log(mu / (1 - mu))
        if 0 < y < 1:
            saturated += y * log(y) + (1 - y) * log(1 - y)
        previous -= y * eta + log(1 - mu)
        work[_WEIGHT, i] = mu * (1 - mu)
        work[_WORKING, i] = work[_WEIGHT, i] * eta + y - mu
    previous = 2 * (saturated + previous)

    for _ in range(_MAX_SOLVES):
        _solve(terms, work)
        # The likelihood's ten logarithms are taken as one, of a product.
        linear, product = 0.0, 1.0
        for i in range(NEIGHBOURS):
            y, eta = work[_RESPONSE, i], work[_ETA, i]
            clamped = abs(eta) > 30
            odds = (_EPSILON if eta < 0 else 1 / _EPSILON) if clamped else exp(eta)
            dry = 1 / (1 + odds)
            mu = odds * dry
            linear += y * ((log(_EPSILON) if eta < 0 else -log(_EPSILON)) if clamped else eta)
            product *= 1 + odds
            work[_MU, i] = mu
            work[_WEIGHT, i] = mu * dry
            work[_WORKING, i] = mu * dry * eta + y - mu
        deviance = 2 * (saturated - linear + log(product))
        if abs(deviance - previous) < 1e-8 * (abs(deviance) + 0.1):
            break
        previous = deviance
    return 1 / (1 + exp(-work[_ETA, NEIGHBOURS]))


@njit(inline="always", error_model="numpy")
def _solve(terms: int, work: np.ndarray) -> None:
    """One weighted least-squares step by elimination; leaves the linear predictor in ``work``."""
    for a in range(terms):
        total = 0.0
        for i in range(NEIGHBOURS):
            total += work[a, i] * work[_WORKING, i]
        work[_BETA, a] = total
        for b in range(a, terms):
            total = 0.0
            for i in range(NEIGHBOURS):
                total += work[a, i] * work[_WEIGHT, i] * work[b, i]
            work[_NORMAL + a, b] = total
    for a in range(terms):
        # Rounding can leave no weight at all in a direction; it is then dropped for this step.
        inverse = 1 / work[_NORMAL + a, a] if work[_NORMAL + a, a] > 0 else 0.0
        work[_NORMAL + a, a] = inverse
        for b in range(a + 1, terms):
            factor = work[_NORMAL + a, b] * inverse
            work[_BETA, b] -= factor * work[_BETA, a]
            for c in range(b, terms):
                work[_NORMAL + b, c] -= factor * work[_NORMAL + a, c]
    for i in range(NEIGHBOURS + 1):
        work[_ETA, i] = 0.0
    for a in range(terms - 1, -1, -1):
        beta = work[_BETA, a]
        for b in range(a + 1, terms):
            beta -= work[_NORMAL + a, b] * work[_BETA, b]
        beta *= work[_NORMAL + a, a]
        work[_BETA, a] = beta
        for i in range(NEIGHBOURS + 1):
            work[_ETA, i] += beta * work[a, i]
