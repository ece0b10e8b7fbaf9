"""Least-squares fits of the hyetograph models (Castillo-García et al. 2023, eq. 9).

The squared error has a kink wherever the peak r passes a data point, and a local minimum between most pairs
of them. So each gap between points is searched apart, from several starts. That makes thousands of small
problems a gauge, which take Levenberg-Marquardt steps together as one array; scipy would take them singly.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from etl.science.hazards.hyetographs import MODELS, Hyetograph
from etl.science.hazards.storms import TAU

_Array = NDArray[np.float64]

FITTED_PERCENTILES = (10, 25, 40, 50, 60, 75, 90)
# One-sided 5% limit of Pearson's correlation for 21 points.
SIGNIFICANT_PEARSON = 0.369
_RMAX_RANGE = (1.0, 20.0)
_R_RANGE = (0.01, 0.99)
# Starting values of rmax, b, c, n and m, each moved into the model's range.
_STARTS = np.array([[2.5, 0.8, 1.1, 1.1, 0.2], [3.0, 0.1, 0.5, 0.3, 0.3], [2.0, 4.0, 1.2, 1.2, 0.8]])
_MAX_STEPS = 150
_DIFFERENCE = 1e-7


@dataclass(frozen=True)
class HyetographFit:
    """The best parameters, their sum of squared errors and Pearson's correlation (NaN for a flat fit)."""

    parameters: Hyetograph
    sse: float
    pearson: float


def fit_hyetographs(model: str, observed: _Array) -> list[HyetographFit]:
    """Fit a model to each row of dimensionless intensities at ``TAU``."""
    shape, gaps = MODELS[model], TAU.size - 1
    limits = np.empty((len(observed), gaps, len(_STARTS), 6, 2))
    limits[..., :5, :] = [_RMAX_RANGE, shape.b, shape.c, shape.n, shape.m]
    limits[..., 5, :] = np.clip(np.column_stack([TAU[:-1], TAU[1:]]), *_R_RANGE)[:, None]
    start = limits.mean(axis=-1)
    start[..., :5] = _STARTS
    low, high = limits.reshape(-1, 6, 2).transpose(2, 0, 1)
    tries = gaps * len(_STARTS)
    found, sse = _minimise(
        np.clip(start.reshape(-1, 6), low, high), low, high, observed.repeat(tries, axis=0)
    )

    best = sse.reshape(-1, tries).argmin(axis=1) + tries * np.arange(len(observed))
    with np.errstate(invalid="ignore", divide="ignore"):
        return [
            HyetographFit(
                Hyetograph(*found[i].tolist()), float(sse[i]), float(np.corrcoef(fitted, row)[0, 1])
            )
            for i, fitted, row in zip(best, _curves(found[best]), observed, strict=True)
        ]


def _curves(parameters: _Array) -> _Array:
    return Hyetograph(*parameters.T[..., None]).intensity(TAU)


def _minimise(found: _Array, low: _Array, high: _Array, target: _Array) -> tuple[_Array, _Array]:
    """Improve each row of parameters within its bounds until its error stops falling."""
    residual = _curves(found) - target
    sse = (residual**2).sum(axis=1)
    damping = np.full(len(found), 0.1)
    rows = np.arange(len(found))
    for _ in range(_MAX_STEPS):
        trial = _step(found[rows], low[rows], high[rows], residual[rows], target[rows], damping[rows])
        trial_residual = _curves(trial) - target[rows]
        gain = sse[rows] - (trial_residual**2).sum(axis=1)
        better = gain > 0
        moved = rows[better]
        found[moved], residual[moved] = trial[better], trial_residual[better]
        sse[moved] = (residual[moved] ** 2).sum(axis=1)
        damping[rows] = np.maximum(damping[rows] * np.where(better, 0.3, 5.0), 1e-9)
        rows = rows[np.where(better, gain > 1e-7 * sse[rows], damping[rows] < 1e5)]
        if rows.size == 0:
            break
    return found, sse


def _step(at: _Array, low: _Array, high: _Array, residual: _Array, target: _Array, damping: _Array) -> _Array:
    """One damped Gauss-Newton step, in which a parameter pressed against its bound stays there."""
    # Differences point inwards, so that they never straddle a kink.
    nudge = np.where(at + _DIFFERENCE > high, -_DIFFERENCE, _DIFFERENCE)
    jacobian = np.zeros((*at.shape, TAU.size))
    for k in np.flatnonzero(low[0] < high[0]):
        nudged = at.copy()
        nudged[:, k] += nudge[:, k]
        jacobian[:, k] = (_curves(nudged) - target - residual) / nudge[:, k, None]
    gradient = (jacobian * residual[:, None]).sum(axis=2)
    free = ~(((at <= low) & (gradient > 0)) | ((at >= high) & (gradient < 0)))
    jacobian *= free[..., None]
    normal = jacobian @ jacobian.transpose(0, 2, 1)
    diagonal = np.arange(at.shape[1])
    normal[:, diagonal, diagonal] += damping[:, None] * (normal[:, diagonal, diagonal] + 1e-3)
    return np.clip(at - np.linalg.solve(normal, (gradient * free)[..., None])[..., 0], low, high)
