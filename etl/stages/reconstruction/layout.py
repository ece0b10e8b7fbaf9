"""How results are laid out in their tables. The numbers are stored, and the views read them."""

from collections.abc import Iterable
from enum import IntEnum
from functools import lru_cache
from typing import Any

import numpy as np

from etl.science.span import Span
from etl.tables.daily import grid_positions

SPATIAL, PLANS, MODELS, ESTIMATES = "spatial_year", "estimate_plan", "estimate_model", "estimate_year"

NO_VALUE, PASSED, DUPLICATE = -1, 0, 6
"""Codes of the spatial check, besides its criteria 1 to 5."""


class State(IntEnum):
    """What the reconstructed series holds on a day."""

    OUTSIDE = 0  # beyond the stretch that is estimated
    OBSERVED = 1
    FILLED = 2
    NO_NEIGHBOURS = 3
    LONG_GAP = 4
    IN_TOTAL = 5
    NO_COORDINATES = 6
    NO_RECORD = 7


def to_grid(values: np.ndarray, span: Span, fill: float) -> np.ndarray:
    """Daily values along the last axis as (year, 366 days), with `fill` outside `span`."""
    grid = np.full((*values.shape[:-1], span.last.year - span.first.year + 1, 366), fill, values.dtype)
    grid.reshape(*values.shape[:-1], -1)[..., _positions(span)] = values
    return grid


def from_rows(rows: Iterable[Any], column: str, span: Span) -> np.ndarray:
    """The days of `span` from a column of rows that each hold a year, to two decimals; NaN where there is none."""
    grid = np.full((span.last.year - span.first.year + 1, 366), np.nan)
    for row in rows:
        if (array := getattr(row, column)) is not None and span.first.year <= row.year <= span.last.year:
            grid[row.year - span.first.year, : len(array)] = array
    return grid.ravel()[_positions(span)].round(2)


@lru_cache(maxsize=32)
def _positions(span: Span) -> np.ndarray:
    return grid_positions(span, span.first.year)
