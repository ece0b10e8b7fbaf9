"""Monthly and ten-day values laid over the days that lack one, so that windows treat all records alike."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from etl.science.drought import pentads
from etl.science.variables import Mark

_Floats = NDArray[np.float64]

SUMMED = ("prcp", "pet", "helio")
"""The variables whose value for a period is its total. That of the others is its mean."""
SAME_TOTAL = 0.5
"""A total that exceeds the days present by no more may be just their sum, and so says nothing of the others."""


def dekad_series(variable: str, dekad: int) -> str:
    """The name of the monthly series that holds a variable's values for days 1-10, 11-20 or 21 on (dekad 1 to 3)."""
    return f"{variable}_dekad{dekad}"


@dataclass(frozen=True)
class Cuts:
    """How each edge of a pentad cuts through a period of which only the total is known."""

    before: NDArray[np.intp]  # the days before the edge that were given a share of the total
    after: NDArray[np.intp]
    between_ends: NDArray[np.bool_]  # too little is known for a window to end there


def spread(
    variable: str,
    value: _Floats,
    mark: NDArray[np.int16],
    periods: Mapping[int, _Floats],
    years: tuple[int, int],
    step: int,
) -> tuple[_Floats, Cuts]:
    """Return the days of `years`, where those that were missing share what is left of their period's total.

    `periods` has the values of every dekad or month, by its length in pentads. Days come first, then dekads, then
    months. A period with a withheld day is not used, since its total would bring that day back. In a month with no
    day at all, windows end only every `step` pentads.
    """
    edges = pentads.edges(*years)
    before, after = np.zeros((2, len(edges)), np.intp)
    observed = np.add.reduceat(~np.isnan(value) | (mark != 0), edges[: -1 : pentads.PER_MONTH]) > 0
    between = np.append(False, ~observed.repeat(pentads.PER_MONTH)) & (np.arange(len(edges)) % step > 0)
    for width, delivered in sorted(periods.items()):
        starts, lengths = edges[:-1:width], np.diff(edges[::width])
        barred = np.add.reduceat(mark & (Mark.WITHHELD | Mark.COVERED).value > 0, starts) > 0
        each = delivered
        if variable in SUMMED:
            each = (delivered - np.add.reduceat(np.nan_to_num(value), starts)).round(6)
            barred |= (each <= SAME_TOTAL) & (np.add.reduceat(~np.isnan(value), starts) > 0)
        taken = np.isnan(value) & (~np.isnan(delivered) & ~barred).repeat(lengths)
        counts = np.add.reduceat(taken, edges[:-1], dtype=np.intp).reshape(-1, width).cumsum(axis=1)
        lacking = counts[:, -1:]
        if variable in SUMMED:
            each = each / np.maximum(lacking[:, 0], 1)
        value = np.where(taken, each.repeat(lengths), value)
        cut = (counts > 0) & (counts < lacking)
        before[1:] += (counts * cut).ravel()
        after[1:] += ((lacking - counts) * cut).ravel()
        between[1:] |= (cut & (3 * lacking > lengths[:, None])).ravel()
    return value, Cuts(before, after, between)
