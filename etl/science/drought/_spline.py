"""A density on (0, infinity) whose logarithm is a natural cubic spline: cubic between knots, linear outside.

The spline is given by its knots and its heights there. That basis stays well conditioned when knots crowd.
"""

import math

import numpy as np

from etl.science.drought._kernels import kernel

_nodes, _weights = np.polynomial.legendre.leggauss(6)
NODES, WEIGHTS = (_nodes + 1) / 2, _weights / 2
"""Gauss-Legendre rule on (0, 1)."""

_PANELS = 8  # applications of the rule between two knots, in the distribution function


@kernel
def curvature_matrix(knots: np.ndarray) -> np.ndarray:
    """The matrix that turns heights into second derivatives at the knots, by the tridiagonal algorithm."""
    size = len(knots)
    matrix, upper = np.zeros((size, size)), np.zeros(size)
    for i in range(1, size - 1):
        left, right = knots[i] - knots[i - 1], knots[i + 1] - knots[i]
        matrix[i, i - 1], matrix[i, i], matrix[i, i + 1] = 6 / left, -6 / left - 6 / right, 6 / right
        inverse_pivot = 1 / (2 * (left + right) - left * upper[i - 1])
        upper[i] = right * inverse_pivot
        for k in range(size):
            matrix[i, k] = (matrix[i, k] - left * matrix[i - 1, k]) * inverse_pivot
    for i in range(size - 3, 0, -1):
        for k in range(size):
            matrix[i, k] -= upper[i] * matrix[i + 1, k]
    return matrix


@kernel
def basis(knots: np.ndarray, curvature: np.ndarray, x: np.ndarray, out: np.ndarray) -> None:
    """Fill `out` (points x knots) with the weight of each height in the spline at `x`."""
    for i in range(len(x)):
        j = 0
        while j < len(knots) - 2 and x[i] > knots[j + 1]:
            j += 1
        width = knots[j + 1] - knots[j]
        u = (x[i] - knots[j]) / width
        # Beyond an outer knot the spline follows its tangent; that knot's own curvature is zero.
        left, right = _bend(1 - u) * width * width, _bend(u) * width * width
        for k in range(len(knots)):
            out[i, k] = left * curvature[j, k] + right * curvature[j + 1, k]
        out[i, j] += 1 - u
        out[i, j + 1] += u


@kernel
def _bend(u: float) -> float:
    return (max(u, 0.0) ** 3 - u) / 6


@kernel
def cubics(knots: np.ndarray, curvature: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """Coefficients of 1, d, d^2 and d^3 at a distance d past each knot; the last row is the upper tail."""
    size = len(knots)
    out = np.zeros((size, 4))
    for j in range(size):
        out[j, 0] = heights[j]
        for k in range(size):
            out[j, 2] += curvature[j, k] * heights[k] / 2
    for j in range(size - 1):
        width = knots[j + 1] - knots[j]
        out[j, 3] = (out[j + 1, 2] - out[j, 2]) / (3 * width)
        out[j, 1] = (heights[j + 1] - heights[j]) / width - width * (2 * out[j, 2] + out[j + 1, 2]) / 3
    out[-1, 1] = out[-2, 1] + (knots[-1] - knots[-2]) * out[-2, 2]
    return out


@kernel
def density(pieces: np.ndarray, j: int, d: float) -> float:
    """The density at a distance `d` past knot `j`, given the `cubics`."""
    return math.exp(pieces[j, 0] + d * (pieces[j, 1] + d * (pieces[j, 2] + d * pieces[j, 3])))


@kernel
def lower_tail(height: float, slope: float, knot: float, x: float) -> float:
    """The mass between 0 and `x`, below the first knot."""
    peak = height + slope * ((x if slope > 0 else 0.0) - knot)
    return math.exp(peak) * (-math.expm1(-abs(slope) * x) / abs(slope) if slope != 0 else x)


@kernel
def _mass(pieces: np.ndarray, j: int, start: float, width: float) -> float:
    total = 0.0
    for node in range(len(NODES)):
        total += WEIGHTS[node] * density(pieces, j, start + width * NODES[node])
    return total * width


@kernel
def cumulative(knots: np.ndarray, pieces: np.ndarray) -> np.ndarray:
    """The mass below the edge of each panel, from the first knot to the last, and then the whole mass."""
    out = np.empty((len(knots) - 1) * _PANELS + 2)
    out[0] = lower_tail(pieces[0, 0], pieces[0, 1], knots[0], knots[0])
    for j in range(len(knots) - 1):
        width = (knots[j + 1] - knots[j]) / _PANELS
        for panel in range(_PANELS):
            edge = j * _PANELS + panel
            out[edge + 1] = out[edge] + _mass(pieces, j, panel * width, width)
    out[-1] = out[-2] - math.exp(pieces[-1, 0]) / pieces[-1, 1]
    return out


@kernel
def cdf(splines: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The distribution function at each row of `x`; a row of `splines` is knot, height, knot, height..."""
    out = np.empty(x.shape)
    for row in range(len(x)):
        size = 0
        while 2 * size + 1 < splines.shape[1] and not math.isnan(splines[row, 2 * size]):
            size += 1
        for i in range(x.shape[1]):
            out[row, i] = np.nan
        if size == 0:
            continue
        knots, heights = np.empty(size), np.empty(size)
        for j in range(size):
            knots[j], heights[j] = splines[row, 2 * j], splines[row, 2 * j + 1]
        pieces = cubics(knots, curvature_matrix(knots), heights)
        below = cumulative(knots, pieces)
        for i in range(x.shape[1]):
            value = x[row, i]
            if value <= knots[0]:
                mass = lower_tail(heights[0], pieces[0, 1], knots[0], max(value, 0.0))
            elif value >= knots[-1]:
                mass = below[-1] + math.exp(heights[-1] + pieces[-1, 1] * (value - knots[-1])) / pieces[-1, 1]
            elif math.isnan(value):
                continue
            else:
                j = 0
                while value >= knots[j + 1]:
                    j += 1
                width = (knots[j + 1] - knots[j]) / _PANELS
                panel = min(int((value - knots[j]) / width), _PANELS - 1)
                start = panel * width
                mass = below[j * _PANELS + panel] + _mass(pieces, j, start, value - knots[j] - start)
            out[row, i] = min(max(mass / below[-1], 0.0), 1.0)
    return out
