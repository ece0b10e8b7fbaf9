"""Reads stored windows as dense arrays."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from etl.science.drought.pentads import PER_YEAR
from etl.science.drought.windows import AMOUNTS
from etl.store.database import Connection
from etl.tables.rows import read_rows

WINDOWS = "window_year"
PENTAD_SCALE = 0


@dataclass(frozen=True)
class WindowGrid:
    """A station's windows, as arrays of scales x years x 72 pentads."""

    years: NDArray[np.int64]
    inside: NDArray[np.bool_]  # whether the window lies within the record
    amount: dict[str, NDArray[Any]]  # prcp, tmax, tmin and pet; NaN where missing

    @classmethod
    def joined(cls, grids: Sequence["WindowGrid"]) -> "WindowGrid":
        """Grids of the same years, with the scales of each after those of the one before."""
        amount = {name: np.concatenate([grid.amount[name] for grid in grids]) for name in AMOUNTS}
        return cls(grids[0].years, np.concatenate([grid.inside for grid in grids]), amount)

    def at(self, pentads: slice | NDArray[np.intp]) -> "WindowGrid":
        """Only some pentads of each year."""
        amount = {name: values[..., pentads] for name, values in self.amount.items()}
        return WindowGrid(self.years, self.inside[..., pentads], amount)

    def sample(self, values: NDArray[np.float64], first: int, last: int) -> NDArray[np.float64]:
        """`values` for each year from `first` to `last`, as scales x 72 x years."""
        result = np.full((len(values), PER_YEAR, last - first + 1), np.nan)
        held = (first <= self.years) & (self.years <= last)
        result[:, :, self.years[held] - first] = values[:, held].transpose(0, 2, 1)
        return result


def read_windows(
    conn: Connection, years: Mapping[int, tuple[int, int]], scales: Sequence[int]
) -> dict[int, WindowGrid]:
    """The windows that end in each station's years, for the stations that have any."""
    scope = [
        {"station": key, "year": span, "scale": (min(scales), max(scales))} for key, span in years.items()
    ]
    rows = defaultdict(list)
    for row in read_rows(
        conn, WINDOWS, scope, ["station", "year", "scale", "first_pentad", "last_pentad", *AMOUNTS]
    ):
        if row.scale in scales:
            rows[row.station].append(row)
    return {key: _grid(found, scales) for key, found in rows.items()}


def extent_columns(inside: NDArray[np.bool_]) -> dict[str, NDArray[np.intp]]:
    """The columns that say which of each row's 72 pentads lie within the record."""
    return {
        "first_pentad": 1 + inside.argmax(axis=1),
        "last_pentad": PER_YEAR - inside[:, ::-1].argmax(axis=1),
    }


def _grid(rows: list[Any], scales: Sequence[int]) -> WindowGrid:
    _, year, scale, first, last, *amounts = map(np.array, zip(*rows, strict=True))
    years = np.arange(year.min(), year.max() + 1, dtype=np.int64)
    place = ([scales.index(one) for one in scale], year - years[0])
    shape = (len(scales), len(years), PER_YEAR)
    grid = WindowGrid(years, np.zeros(shape, bool), {name: np.full(shape, np.nan) for name in AMOUNTS})
    position = np.arange(1, PER_YEAR + 1)
    grid.inside[place] = (first[:, None] <= position) & (position <= last[:, None])
    for name, values in zip(AMOUNTS, amounts, strict=True):
        grid.amount[name][place] = values
    return grid
