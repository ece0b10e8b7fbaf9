"""Finding the header row of a table, and what each of its columns means."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from etl.readers.common.names import Meaning, meaning_of
from etl.readers.common.stations import STATION_ROLES
from etl.readers.common.table import BLANKS, Row, Table
from etl.readers.common.units import is_unit
from etl.readers.common.words import plain


@dataclass(frozen=True)
class Header:
    """A header, which ends on ``line``: it may take in a row of units below it."""

    table: Table
    first_line: int
    line: int
    cells: list[str]
    meanings: list[Meaning | None]

    def all(self, *names: str) -> list[int]:
        """The columns that have one of these meanings, in the order of the meanings."""
        return [i for name in names for i, each in enumerate(self.meanings) if each and each.name == name]

    def find(self, *names: str) -> int | None:
        """The first column that has one of these meanings."""
        return next(iter(self.all(*names)), None)

    def named(self, name: str) -> int | None:
        """The column with this header, whatever its case and accents."""
        return next((i for i, cell in enumerate(self.cells) if plain(cell) == plain(name)), None)

    @property
    def station(self) -> int | None:
        """The column of station ids, or of names where there are no ids. A row counter is neither."""
        columns = self.all(*STATION_ROLES, "name")
        return next((index for index in columns if not self._counts_rows(index)), None)

    @property
    def preamble(self) -> list[str]:
        """The lines above the header."""
        return self.table.source.head[: self.first_line - 1]

    def _counts_rows(self, index: int) -> bool:
        if index not in self.all("id") or (dated := self.find("date", "day", "day_of_year")) is None:
            return False
        rows = [row.cells for row in self.table.below(self.line) if len(row.cells) > max(index, dated)]
        ids = [cells[index] for cells in rows]
        several_days = len({cells[dated] for cells in rows}) > 1
        return several_days and len(set(ids)) == len(ids) and sum(map(str.isdigit, ids)) > len(ids) / 2


def find_header(table: Table, accept: Callable[[Header], bool]) -> Header | None:
    """The first row of the head that ``accept`` takes for a header. Titles and notes may stand above it."""
    mapped = {plain(cell): name for cell, name in table.source.mapping.columns.items()}
    for index, row in enumerate(table.head):
        if len(row.cells) < 2 or not any(re.search(r"[^\W\d]", cell) for cell in row.cells):
            continue
        cells = _cells(table, row)
        header = Header(table, row.line, row.line, cells, [_meaning(cell, mapped) for cell in cells])
        if accept(header):
            return _with_row_below(header, table.head[index + 1 : index + 2])
    return None


def _cells(table: Table, row: Row) -> list[str]:
    cells = [row.cells[0].lstrip("#/ "), *row.cells[1:]]
    if table.delimiter == BLANKS:
        cells = re.findall(r"\S+(?: [(\[][^)\]]*[)\]])?", " ".join(cell.replace(" ", "_") for cell in cells))
    # Cells beyond the last header belong to the table only if some row fills them.
    filled = (len(r.cells) for r in table.below(row.line) if len(r.cells) <= len(cells) and r.cells[-1])
    keep = max(filled, default=0) if not cells[-1] else len(cells)
    while len(cells) > max(keep, 1) and not cells[-1] and table.source.delimiter is None:
        cells.pop()
    return cells


def _meaning(cell: str, mapped: dict[str, str]) -> Meaning | None:
    meaning = meaning_of(cell)
    if name := mapped.get(plain(cell)):
        unit = re.search(r"[(\[](.*)[)\]]", cell)
        return Meaning(name, unit[1] if unit and is_unit(unit[1]) else None)
    return meaning


def _with_row_below(header: Header, below: list[Row]) -> Header:
    """Take in a row of units."""
    if not below or sum(map(is_unit, below[0].cells)) == 0:
        return header
    cells = below[0].cells
    if any(re.search(r"\d", cell) and not is_unit(cell) for cell in cells):
        return header
    if header.table.delimiter == BLANKS:
        cells = [""] * (len(header.cells) - len(cells)) + cells  # the date has no unit
    units = cells + [""] * len(header.cells)
    meanings = [
        replace(meaning, unit=unit.strip("()[] ")) if meaning and unit.strip("-") else meaning
        for meaning, unit in zip(header.meanings, units, strict=False)
    ]
    return replace(header, line=below[0].line, meanings=meanings)
