"""Reference samples: how many years they need, and whether they have changed."""

import math
import zlib

import numpy as np
from numpy.typing import NDArray

_STANDARD_PERIODS = ((1991, 2020), (1981, 2010), (1971, 2010), (1971, 2000), (1961, 1990))
FEWEST_YEARS = 10
"""No fit rests on fewer, unless the reference period itself needs fewer."""


def years_needed(first: int, last: int) -> int:
    """A fit needs 75% of the reference years."""
    return math.ceil(0.75 * (last - first + 1))


def fingerprints(samples: NDArray[np.float64], method: str) -> NDArray[np.int64]:
    """A 64-bit hash of each row together with `method`, by the SplitMix64 mixer (Steele et al. 2014)."""
    bits = np.where(np.isnan(samples), np.inf, samples).view(np.uint64)
    salts = _mix(np.arange(samples.shape[1], dtype=np.uint64) + np.uint64(zlib.crc32(method.encode()) << 16))
    return _mix(bits ^ salts).sum(axis=1, dtype=np.uint64).view(np.int64)


def _mix(bits: NDArray) -> NDArray[np.uint64]:
    bits = (bits ^ (bits >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> 27)) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> 31)


def usable_period(valid: NDArray[np.bool_], first_year: int) -> tuple[int, int] | None:
    """A reference period in which every pentad has enough years: a standard one, or else the longest.

    `valid` says which windows have a value, one row a year from `first_year`.
    """
    last_year = first_year + len(valid) - 1
    running = np.vstack([np.zeros(valid.shape[1], int), np.cumsum(valid, axis=0)])
    within = [(first, last) for first, last in _STANDARD_PERIODS if first_year <= first and last <= last_year]
    others = (
        (last - length + 1, last)
        for length in range(len(valid), FEWEST_YEARS - 1, -1)
        for last in range(last_year, first_year + length - 2, -1)
    )
    for first, last in (*within, *others):
        if (running[last - first_year + 1] - running[first - first_year]).min() >= years_needed(first, last):
            return first, last
    return None
