"""90% prediction intervals from the errors that an estimator made on a station's own observations.

Errors are divided by their expected size, and their 5th and 95th percentiles are taken in classes of the
estimate, since heavy rain and cold nights are missed by more. Rain is treated in square roots.
"""

from typing import NamedTuple

import numpy as np

CLASSES = 12
_NORMAL_95 = 1.645  # the standard normal's 95th percentile
_CLASS_SIZE = 40


class Estimates(NamedTuple):
    """Daily estimates to two decimals, NaN where there is none."""

    raw: np.ndarray  # before it is adjusted to the station's own record
    estimate: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    error: np.ndarray


def learn(observed: np.ndarray, centre: np.ndarray, size: np.ndarray | float) -> np.ndarray:
    """A table of (3, CLASSES): each class's centre, and its lower and upper error in units of ``size``.

    With too few observations for one class, errors are taken as standard normal.
    """
    error = (observed - centre) / size
    known = np.isfinite(error)
    error, centre = error[known], centre[known]
    rows = []
    if len(error) >= _CLASS_SIZE:
        # Days on which every neighbour is dry may be most of the record: they make one class.
        zero = centre == 0
        if zero.sum() < _CLASS_SIZE or centre.min() < 0:
            zero[:] = False
        others = np.flatnonzero(~zero)[np.argsort(centre[~zero], kind="stable")]
        classes = np.array_split(others, np.clip(len(others) // _CLASS_SIZE, 1, CLASSES - 1))
        rows = [
            (centre[days].mean(), *np.quantile(error[days], [0.05, 0.95], method="weibull"))
            for days in (np.flatnonzero(zero), *classes)
            if len(days)
        ]
    rows = rows or [(0, -_NORMAL_95, _NORMAL_95)]
    return np.array(rows + rows[-1:] * (CLASSES - len(rows))).T


def bounds(table: np.ndarray, centre: np.ndarray, size: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
    """The interval around each ``centre``, interpolating between the classes of a learned table."""
    lower, upper = (centre + size * np.interp(centre, table[0], error) for error in table[1:])
    return lower, upper


def rain_bounds(
    table: np.ndarray, root: np.ndarray, size: np.ndarray | float
) -> tuple[np.ndarray, np.ndarray]:
    """The same for a table learned on square roots, in mm."""
    lower, upper = np.maximum(bounds(table, root, size), 0) ** 2
    return lower, upper


def assemble(
    raw: np.ndarray,
    estimate: np.ndarray,
    interval: tuple[np.ndarray, np.ndarray],
    error: np.ndarray | None = None,
) -> Estimates:
    """Round, and widen each interval to hold its estimate.

    The default error is the standard deviation of a normal law whose 90% interval is as wide.
    """
    lower, upper = np.minimum(interval[0], estimate), np.maximum(interval[1], estimate)
    if error is None:
        error = (upper - lower) / (2 * _NORMAL_95)
    return Estimates(*np.round([raw, estimate, lower, upper, error], 2) + 0.0)
