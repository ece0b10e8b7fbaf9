"""The law that stands in for one that does not fit. Parameters: (amount, quantile, amount, quantile, ...).

Each distinct amount of the sample has the standard normal quantile of its mid-rank over n + 1, as the centre of
the mass at zero has in the other laws. The index is the broken line through those points.
"""

import numpy as np
from scipy import special

_FARTHEST = 4.0  # the quantile at which the line ends, beyond the limit of every index


def estimate(samples: np.ndarray, *, from_zero: bool) -> np.ndarray:
    """The parameters for each row, which needs two different values. `from_zero` bounds the law below by 0."""
    ordered = np.sort(samples, axis=1)
    n = np.count_nonzero(~np.isnan(ordered), axis=1, keepdims=True)
    below = (ordered[:, None, :] < ordered[:, :, None]).sum(axis=2)
    equal = (ordered[:, None, :] == ordered[:, :, None]).sum(axis=2)
    z = np.where(equal > 0, special.ndtri((below + (equal + 1) / 2) / (n + 1)), np.nan)

    # Beyond the sample, the line goes on at its mean slope.
    least, most = ordered[:, :1], np.nanmax(ordered, axis=1, keepdims=True)
    least_z, most_z = z[:, :1], np.nanmax(z, axis=1, keepdims=True)
    slope = (most - least) / (most_z - least_z)
    start = least - slope * (least_z + _FARTHEST)
    if from_zero:
        start = np.where(least > 0, np.maximum(start, 0), np.nan)
    distinct = np.where(below == np.arange(ordered.shape[1]), ordered, np.nan)
    amounts = np.hstack([start, distinct, most + slope * (_FARTHEST - most_z)])
    quantiles = np.pad(z, [(0, 0), (1, 1)], constant_values=(-_FARTHEST, _FARTHEST))
    points = np.dstack([amounts, np.where(np.isnan(amounts), np.nan, quantiles)])
    return np.take_along_axis(points, np.argsort(amounts, axis=1)[..., None], axis=1).reshape(len(points), -1)


def locate(parameters: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The probability of an amount no greater than `x`."""
    amounts, quantiles = parameters[:, None, 0::2], parameters[:, None, 1::2]
    # Each piece of the line adds the part of its rise that lies below x.
    share = np.clip((x[..., None] - amounts[..., :-1]) / np.diff(amounts), 0, 1)
    z = quantiles[..., 0] + np.nancumsum(share * np.diff(quantiles), axis=2)[..., -1]
    return np.where(np.isnan(x), np.nan, special.ndtr(z))
