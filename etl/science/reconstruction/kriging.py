"""Weighted means of a station's neighbours, with weights from their correlations (simple kriging).

Neighbours that say the same thing share their weight, which correlation with the station alone would not
give. Weights are kept at or above zero and scaled to sum to one.
"""

from math import isnan, sqrt
from typing import NamedTuple

import numpy as np
from numba import njit

USED = 16  # neighbours in one day's mean
_SWEEPS = 20
_PRIOR_DAYS = 400  # common days at which a pair's own correlation counts as much as its distance does
_DECADE_DAYS = 500  # the same, between one decade and the whole period
_TRUSTED_DAYS = 30


class Means(NamedTuple):
    """One value a day, NaN where no neighbour reported."""

    value: np.ndarray
    root: np.ndarray  # of the square roots
    wet: np.ndarray  # of 1 for a value above zero, else 0
    unexplained: np.ndarray  # share of the station's variance that the neighbours leave open


def correlations(series: np.ndarray, decade: np.ndarray, km: np.ndarray) -> np.ndarray:
    """Correlation of every pair of rows of ``series``, for each decade, over the days that both have.

    A decade's figure leans on that of the whole period, and this on a curve of correlation against the
    distances ``km``, each as far as common days are few. Row 0 is the station to be estimated.
    """
    sums = np.array([_pair_sums(series[:, decade == number]) for number in range(decade[-1] + 1)])
    whole, days = _pearson(sums.sum(axis=0))
    expected = _by_distance(whole, days, km)
    whole = (days * whole + _PRIOR_DAYS * expected) / (days + _PRIOR_DAYS)
    if days[0, 0] > _TRUSTED_DAYS:
        # With no days in common, how a neighbour's level compares with the station's is a guess.
        trust = 0.9 + 0.1 * np.minimum(days[0] / _TRUSTED_DAYS, 1)
        whole *= np.outer(trust, trust)
    if len(sums) == 1:
        return whole[None]
    own, days = _pearson(sums.swapaxes(0, 1))
    return (days * own + _DECADE_DAYS * whole) / (days + _DECADE_DAYS)


def _pair_sums(series: np.ndarray) -> np.ndarray:
    present = np.isfinite(series)
    values, counted = np.where(present, series, 0), present.astype(float)
    return np.array([counted @ counted.T, values @ counted.T, values**2 @ counted.T, values @ values.T])


def _pearson(sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Correlations and the days behind them; no days where either series is constant."""
    days, total, squares, products = sums
    spread = days * squares - total**2
    varies = spread > 1e-9 * days * squares
    varies = varies & varies.swapaxes(-1, -2)
    scale = np.sqrt(np.where(varies, spread * spread.swapaxes(-1, -2), np.inf))
    return (days * products - total * total.swapaxes(-1, -2)) / scale, days * varies


def _by_distance(correlation: np.ndarray, days: np.ndarray, km: np.ndarray) -> np.ndarray:
    """Least squares of log correlation on the root of distance, held to a falling curve."""
    root = np.sqrt(km)
    usable = np.triu(days > _TRUSTED_DAYS, 1) & (correlation > 0.02)
    x, y, weight = root[usable], np.log(correlation[usable]), days[usable]
    slope, intercept = -0.05, 0.0
    if len(x):
        centre, level = np.average(x, weights=weight), np.average(y, weights=weight)
        if np.ptp(x) > 1:
            slope = np.sum(weight * (x - centre) * y) / np.sum(weight * (x - centre) ** 2)
        slope = min(slope, -0.002)
        intercept = level - slope * centre
    return np.minimum(np.exp(intercept + slope * root), 0.99)


def means(neighbours: np.ndarray, correlation: np.ndarray, ridge: float) -> Means:
    """Each day's weighted means of the best-correlated ``neighbours`` (rows) that have a value."""
    correlation = np.array(correlation, float, order="C")
    order = np.argsort(-correlation[0, 1:], kind="stable")
    results = np.full((len(Means._fields), neighbours.shape[1]), np.nan)
    _means(np.array(neighbours, float, order="C"), order, correlation, ridge, results)
    return Means(*results)


@njit(cache=True, nogil=True, error_model="numpy")
def _means(
    neighbours: np.ndarray, order: np.ndarray, correlation: np.ndarray, ridge: float, results: np.ndarray
) -> None:
    chosen, weight = np.empty(USED, np.int64), np.empty(USED)
    among, left, inverse = np.empty((USED, USED)), np.empty(USED), 1 / (1 + ridge)
    count, total, explained = 0, 0.0, 0.0
    for day in range(neighbours.shape[1]):
        found, changed = 0, False
        for other in order:
            if found < USED and not isnan(neighbours[other, day]):
                changed = changed or found >= count or chosen[found] != other + 1
                chosen[found] = other + 1
                found += 1
        if changed or found != count:
            # Gauss-Seidel with negative weights set to zero. It always starts from zero, so that a day's
            # result does not depend on the days computed with it.
            count = found
            for a in range(count):
                weight[a] = 0.0
                left[a] = correlation[0, chosen[a]]
                for b in range(count):
                    among[a, b] = correlation[chosen[a], chosen[b]]
                among[a, a] = 1 + ridge
            for _ in range(_SWEEPS):
                for a in range(count):
                    step = max(left[a] * inverse, -weight[a])
                    if step != 0:
                        weight[a] += step
                        for b in range(count):
                            left[b] -= among[a, b] * step
            total = explained = 0.0
            for a in range(count):
                total += weight[a]
                explained += weight[a] * correlation[0, chosen[a]]
        if total > 0:
            value = root = wet = 0.0
            for a in range(count):
                reading = neighbours[chosen[a] - 1, day]
                value += weight[a] * reading
                if reading > 0:
                    root += weight[a] * sqrt(reading)
                    wet += weight[a]
            results[0, day], results[1, day], results[2, day] = value / total, root / total, wet / total
            results[3, day] = max(1 - explained, ridge)
