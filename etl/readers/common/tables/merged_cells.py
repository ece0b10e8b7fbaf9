"""Columns whose text is written once and holds for the rows below, as merged cells are saved."""

from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from etl.readers.common.tables.layout import Layout
from etl.readers.common.text.table import Chunk, TextColumn


class MergedColumn:
    """One column of a layout. It must be given every chunk, once and in order."""

    def __init__(self, layout: Layout, index: int) -> None:
        self._layout, self._index = layout, index
        self._last_text = ""

    def filled_down(self, chunk: Chunk) -> TextColumn:
        """Return the cells; if the whole column is mostly empty, each text holds until the next one."""
        column = chunk.column(self._index)
        written, carried = _written(column), self._last_text
        if written.any():
            self._last_text = column.text(np.flatnonzero(written)[-1])
        if written.all() or not self._mostly_empty:
            return column
        above = np.maximum.accumulate(np.where(written, np.arange(len(written)), 0))
        codes = column.codes[above]
        if written[0] or not carried:
            return TextColumn(column.distinct, codes)
        codes[above == 0] = len(column.distinct)
        return TextColumn(pa.concat_arrays([column.distinct, pa.array([carried])]), codes)

    @cached_property
    def _mostly_empty(self) -> bool:
        chunks = (chunk for chunk in self._layout.chunks() if isinstance(chunk, Chunk))
        return sum(2 * int(_written(one.column(self._index)).sum()) - len(one) for one in chunks) <= 0


def _written(column: TextColumn) -> NDArray[np.bool_]:
    return pc.not_equal(column.distinct, "").to_numpy(zero_copy_only=False)[column.codes]
