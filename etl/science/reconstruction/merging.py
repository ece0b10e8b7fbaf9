"""One series from several sources of a station (Centella-Artola et al. 2025, merging rules 3 and 4)."""

import numpy as np

_MAX_DECIMALS = 4


def merge(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each day of (source, day) ``values``: the most precise source, and whether another contradicts it.

    A value agrees with a more precise one if it could be its rounding, as 12 could be of 12.4. Among equally
    precise sources the first is chosen.
    """
    decimals = np.full(values.shape, _MAX_DECIMALS)
    for digits in range(_MAX_DECIMALS - 1, -1, -1):
        decimals[np.abs(values - values.round(digits)) < 1e-9] = digits
    best = np.where(np.isnan(values), -1, decimals).argmax(axis=0)
    chosen = values[best, np.arange(values.shape[1])]
    return best, (np.abs(values - chosen) > 0.5 * 10.0**-decimals + 1e-9).any(axis=0)
