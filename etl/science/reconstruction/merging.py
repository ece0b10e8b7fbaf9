"""One series from several sources of a station (Centella-Artola et al. 2025, merging rules 3 and 4)."""

import numpy as np

from etl.science.variables import VARIABLES, Mark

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


def merge_marked(values: np.ndarray, marks: np.ndarray, variable: str) -> tuple[np.ndarray, np.ndarray]:
    """The merged values and marks. A day in dispute has the first source's value, marked DISPUTED.

    A value that is impossible, or that its source calls bad, counts only where there is no other. A total of
    several days is not compared with single days: it gives way if another source has any of its days, since
    that rain would be counted twice.
    """
    limits = VARIABLES[variable]
    sound = (values >= limits.low) & (values <= limits.high) & (marks & Mark.BAD == 0)
    if (marks & Mark.ACCUMULATED).any():
        lost = _overlapped_totals(marks, sound)
        values, marks, sound = np.where(lost, np.nan, values), marks * ~lost, sound & ~lost
    best, disputed = merge(np.where(sound, values, np.nan))
    present = np.where(
        np.isfinite(values).any(axis=0), np.isfinite(values).argmax(axis=0), marks.argmax(axis=0)
    )
    source = np.where(sound.any(axis=0), np.where(disputed, sound.argmax(axis=0), best), present)
    day = np.arange(values.shape[1])
    return values[source, day], marks[source, day] | (disputed * Mark.DISPUTED.value).astype(np.int16)


def _overlapped_totals(marks: np.ndarray, sound: np.ndarray) -> np.ndarray:
    """The totals, with the days that they cover, for any of which another source has a sound value."""
    is_total, is_covered = marks & Mark.ACCUMULATED > 0, marks & Mark.COVERED > 0
    taken = np.where(is_covered, sound.any(axis=0), (sound & ~is_total).any(axis=0))
    lost = is_total | is_covered
    for source, covered in enumerate(is_covered):
        # A total shares its number with the days that it covers.
        stretch = np.cumsum(~covered) - ~covered
        lost[source] &= np.bincount(stretch, taken[source])[stretch] > 0
    return lost
