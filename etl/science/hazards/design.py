"""Design hyetographs: a depth shared among blocks of time, and the limits of the method."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from etl.language import Text

_Array = NDArray[np.float64]
# Where the patterns of Castillo-García et al. (2023) hold: least, most, and the warning beyond them.
_VALIDITY = (
    (25, 250, Text("a duration of {value:.4g} min is outside the model's validity ({range} min)")),
    (20, 150, Text("a depth of {value:.4g} mm is outside the model's validity ({range} mm)")),
    (
        0.15,
        1.5,
        Text("a mean intensity of {value:.4g} mm/min is outside the model's validity ({range} mm/min)"),
    ),
)
_DECIMALS = 3


@dataclass(frozen=True)
class DesignStorm:
    """Block depths in mm, and what it took to make them add up."""

    blocks: _Array
    negative_blocks: int
    rescaled_by: float


def block_edges(duration_min: int, block_min: int) -> _Array:
    """The shares of the duration at which the blocks begin, and 1."""
    if block_min <= 0 or duration_min <= 0 or duration_min % block_min:
        raise ValueError(f"a duration of {duration_min} min is not a whole number of {block_min}-min blocks")
    return np.linspace(0, 1, duration_min // block_min + 1)


def design_storm(mass: _Array, depth_mm: float) -> DesignStorm:
    """Blocks from a dimensionless mass curve read at their edges: none negative, their sum the depth.

    A fitted curve may fall at its ends and need not end at 1: negative blocks become 0 and the rest are
    rescaled. The running total is what is rounded, to 0.001 mm, so that rounding loses no rain.
    """
    if not 0 < depth_mm < np.inf:
        raise ValueError("the depth must be a positive number of mm")
    shares = np.diff(mass)
    running = np.cumsum(np.maximum(shares, 0))
    if not running[-1] > 0:
        raise ValueError("the pattern holds no rain")
    totals = np.round(running / running[-1] * depth_mm, _DECIMALS)
    blocks = np.round(np.diff(totals, prepend=0), _DECIMALS)
    return DesignStorm(blocks, int((shares < -1e-12).sum()), float(1 / running[-1]))


def alternating_blocks(depths: _Array) -> _Array:
    """The dimensionless mass curve that nests the IDF depths of 1, 2, ... blocks around the middle."""
    shares = np.sort(np.diff(depths, prepend=0))[::-1] / depths[-1]
    return np.append(0, np.cumsum(np.concatenate([shares[::2][::-1], shares[1::2]])))


def validity_warnings(duration_min: float, depth_mm: float) -> list[Text]:
    """A sentence for each way in which a storm lies outside the range that the patterns were made for."""
    values = (duration_min, depth_mm, depth_mm / duration_min)
    return [
        Text(warning, value=value, range=Text("{low:g}-{high:g}", low=low, high=high))
        for value, (low, high, warning) in zip(values, _VALIDITY, strict=True)
        if not low <= value <= high
    ]
