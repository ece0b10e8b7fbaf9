"""Maximum likelihood for a logspline with given knots, and the tests for adding or dropping a knot."""

import math
from typing import NamedTuple

import numpy as np

from etl.science.drought._kernels import factor, kernel, solve
from etl.science.drought._spline import NODES, WEIGHTS, basis, cubics, curvature_matrix, density, lower_tail

_MAX_STEPS = 60
_CONVERGED = 1e-5  # twice the gain in log-likelihood that another step would bring
_TAIL_POINTS = 4


class FittedSpline(NamedTuple):
    """A fitted spline, with the quadrature that gave its expectations."""

    log_likelihood: float  # minus infinity if the fit failed
    knots: np.ndarray
    heights: np.ndarray
    curvature: np.ndarray
    points: np.ndarray
    masses: np.ndarray  # the probability that each point stands for
    design: np.ndarray  # the basis at the points
    lower: np.ndarray  # Cholesky factor of the information in one value
    step: np.ndarray  # the Newton step that was too small to take


# Its name in the kernel cache of release 0.1.0, which numba must unpickle before it sees that it is outdated.
Model = FittedSpline


@kernel
def maximise(x: np.ndarray, knots: np.ndarray, start: np.ndarray, panels: int) -> FittedSpline:
    """Newton's method with step halving on the heights; the log-likelihood is concave in them."""
    size, n = len(knots), len(x)
    curvature = curvature_matrix(knots)
    at_data, observed = np.empty((n, size)), np.zeros(size)
    basis(knots, curvature, x, at_data)
    for i in range(n):
        for k in range(size):
            observed[k] += at_data[i, k]
    count = _TAIL_POINTS + (size - 1) * panels * len(NODES)
    points, masses, design = np.empty(count), np.empty(count), np.empty((count, size))
    heights, step, lower = np.empty(size), np.zeros(size), np.empty((size, size))
    for k in range(size):
        heights[k] = start[k]
    best = _normalise(knots, curvature, heights, observed, points, masses)
    if best == -np.inf:  # a rising upper tail has no finite mass: start from an exponential law instead
        for k in range(size):
            heights[k] = -knots[k] / x[-1]
        best = _normalise(knots, curvature, heights, observed, points, masses)

    trial = np.empty(size)
    for iteration in range(_MAX_STEPS):
        moved = count if iteration == 0 else _TAIL_POINTS
        basis(knots, curvature, points[:moved], design)
        _score_and_information(observed, n, masses, design, step, lower)
        if not factor(lower):
            break
        if n * solve(lower, step) < _CONVERGED:
            return FittedSpline(best, knots, heights, curvature, points, masses, design, lower, step)
        length, reached = 1.0, -np.inf
        while not reached > best and length > 1e-9:
            for k in range(size):
                trial[k] = heights[k] + length * step[k]
            reached = _normalise(knots, curvature, trial, observed, points, masses)
            length /= 2
        if not reached > best:
            break
        best, heights, trial = reached, trial, heights
    return FittedSpline(-np.inf, knots, heights, curvature, points, masses, design, lower, step)


@kernel
def _normalise(
    knots: np.ndarray,
    curvature: np.ndarray,
    heights: np.ndarray,
    observed: np.ndarray,
    points: np.ndarray,
    masses: np.ndarray,
) -> float:
    """Shift the heights to unit mass, lay out the quadrature, and return the log-likelihood."""
    pieces = cubics(knots, curvature, heights)
    if not pieces[-1, 1] < 0:
        return -np.inf
    # The basis is linear in a tail, so two points that have the tail's mean and variance are exact there.
    mean, deviation = _truncated_exponential(pieces[0, 1] * knots[0])
    points[0], points[1] = knots[0] * (mean - deviation), knots[0] * (mean + deviation)
    masses[0] = masses[1] = lower_tail(heights[0], pieces[0, 1], knots[0], knots[0]) / 2
    points[2], points[3] = knots[-1], knots[-1] - 2 / pieces[-1, 1]
    masses[2] = masses[3] = -math.exp(heights[-1]) / pieces[-1, 1] / 2
    panels = (len(points) - _TAIL_POINTS) // ((len(knots) - 1) * len(NODES))
    total, i = 2 * (masses[0] + masses[2]), _TAIL_POINTS
    for j in range(len(knots) - 1):
        width = (knots[j + 1] - knots[j]) / panels
        for panel in range(panels):
            for node in range(len(NODES)):
                distance = width * (panel + NODES[node])
                points[i] = knots[j] + distance
                masses[i] = width * WEIGHTS[node] * density(pieces, j, distance)
                total += masses[i]
                i += 1
    if not 1e-300 < total < 1e300:
        return -np.inf
    for i in range(len(masses)):
        masses[i] *= 1 / total
    shift, log_likelihood = math.log(total), 0.0
    for k in range(len(knots)):
        heights[k] -= shift
        log_likelihood += observed[k] * heights[k]
    return log_likelihood


@kernel
def _truncated_exponential(rate: float) -> tuple[float, float]:
    """Mean and standard deviation of the density proportional to exp(rate u) on (0, 1)."""
    if abs(rate) < 1e-2:
        return 0.5 + rate / 12, math.sqrt(1 / 12 - rate * rate / 240)
    inverse = 1 / math.expm1(rate)
    return 1 + inverse - 1 / rate, math.sqrt(1 / (rate * rate) - inverse * (1 + inverse))


@kernel
def _score_and_information(
    observed: np.ndarray, n: int, masses: np.ndarray, design: np.ndarray, score: np.ndarray, lower: np.ndarray
) -> None:
    """Both for one value. Second moments stand for covariances: the difference only shifts all heights."""
    for j in range(len(score)):
        score[j] = observed[j] / n
        for k in range(j + 1):
            lower[j, k] = 0.0
    for i in range(0, len(masses), 2):  # two points a pass halves the stores
        for j in range(len(score)):
            first, second = masses[i] * design[i, j], masses[i + 1] * design[i + 1, j]
            score[j] -= first + second
            for k in range(j + 1):
                lower[j, k] += first * design[i, k] + second * design[i + 1, k]


@kernel
def rao(model: FittedSpline, x: np.ndarray, knot: float) -> float:
    """The score statistic for one more knot, between the outer ones."""
    knots, points, masses, design = model.knots, model.points, model.masses, model.design
    j = 1
    while knots[j] < knot:
        j += 1
    # The new direction needs two old knots to turn linear again: the nearest keep it small.
    j = min(j, len(knots) - 2)
    score, square, shared = 0.0, 0.0, np.zeros(len(knots))
    for value in x:
        score += _ramp(value, knot, knots[j], knots[j + 1]) / len(x)
    for i in range(len(points)):
        ramp = _ramp(points[i], knot, knots[j], knots[j + 1])
        score -= masses[i] * ramp
        square += masses[i] * ramp * ramp
        for k in range(len(knots)):
            shared[k] += masses[i] * ramp * design[i, k]
    for k in range(len(knots)):  # the part of the score that the old knots would still take up
        score -= shared[k] * model.step[k]
    variance = square - solve(model.lower, shared)
    return len(x) * score * score / variance if variance > 1e-13 * square else 0.0


@kernel
def _ramp(x: float, a: float, b: float, c: float) -> float:
    """The cubic spline with knots a, b and c (the greatest) that is zero below them and linear above."""
    if x >= c:
        return (c - a) * (b - a) * (3 * x - a - b - c)
    return max(x - a, 0.0) ** 3 - max(x - b, 0.0) ** 3 * (c - a) / (c - b)


@kernel
def without_weakest_knot(model: FittedSpline) -> tuple[np.ndarray, np.ndarray]:
    """Drop the knot with the least Wald statistic; return the other knots and starting heights for them."""
    knots, curvature, size = model.knots, model.curvature, len(model.knots)
    jump, kept, heights = np.empty(size), np.empty(size - 1), np.empty(size - 1)
    least = np.inf
    for j in range(size):
        estimate = 0.0
        for k in range(size):  # a knot is idle if the third derivative does not jump there
            jump[k] = 0.0
            if j < size - 1:
                jump[k] += (curvature[j + 1, k] - curvature[j, k]) / (knots[j + 1] - knots[j])
            if j > 0:
                jump[k] -= (curvature[j, k] - curvature[j - 1, k]) / (knots[j] - knots[j - 1])
            estimate += jump[k] * model.heights[k]
        shift = estimate / solve(model.lower, jump)
        if j == 0 or shift * estimate < least:
            least = shift * estimate
            for k in range(size - 1):
                source = k + (k >= j)
                kept[k], heights[k] = knots[source], model.heights[source] - shift * jump[source]
    return kept, heights
