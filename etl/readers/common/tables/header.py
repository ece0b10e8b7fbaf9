"""Finding the header row of a table, and what each of its columns means."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from etl.readers.common.cells.names import Meaning, meaning_of, variable_named
from etl.readers.common.cells.numbers import whole_number
from etl.readers.common.cells.stations import STATION_ROLES
from etl.readers.common.cells.units import is_unit
from etl.readers.common.text.table import BLANKS, Row, Table
from etl.readers.common.text.words import DATE_LIKE, plain
from etl.science.variables import VARIABLES

_NUMBER = re.compile(r"[-+]?[\d.,]+")
_SEASON = re.compile(r"verano|otono|invierno|primavera|verao|outono|inverno")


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

    def columns(self, *names: str) -> dict[str, int]:
        """The first column of each of these meanings that has one."""
        return {name: index for name in names if (index := self.find(name)) is not None}

    def named(self, name: str) -> int | None:
        """The column with this header, whatever its case, accents and spaces."""
        return self._places.get(plain(name).replace(" ", ""))

    @cached_property
    def _places(self) -> dict[str, int]:
        return {plain(cell).replace(" ", ""): index for index, cell in reversed(list(enumerate(self.cells)))}

    @property
    def station(self) -> int | None:
        """The column of station ids, or of names where there are no ids. A row counter is neither."""
        columns = self.all(*STATION_ROLES, "name")
        return next((i for i in columns if not self._counts_rows(i) and not self._holds_seasons(i)), None)

    def first_cells(self, index: int | None) -> list[str]:
        """A column's cells in the head of the table."""
        rows = self.table.below(self.line)
        return [row.cells[index] for row in rows if index is not None and index < len(row.cells)]

    def with_meaning(self, index: int, name: str, unit: str | None = None) -> "Header":
        """The same header with one column's meaning set."""
        return replace(
            self, meanings=[*self.meanings[:index], Meaning(name, unit), *self.meanings[index + 1 :]]
        )

    @property
    def preamble(self) -> list[str]:
        """The lines above the header."""
        return self.table.source.head[: self.first_line - 1]

    def _holds_seasons(self, index: int) -> bool:
        """``Estación`` is also the season. A station may be called Primavera, but not Verano as well."""
        cells = set(map(plain, self.first_cells(index))) - {""}
        return bool(cells - {"primavera"}) and all(map(_SEASON.fullmatch, cells))

    def _counts_rows(self, index: int) -> bool:
        if index not in self.all("id"):
            return False
        dated = self.find("date", "day", "day_of_year")
        rows = [row.cells for row in self.table.below(self.line) if len(row.cells) > max(index, dated or 0)]
        ids = [number for cells in rows if (number := whole_number(cells[index])) >= 0]
        counted = len(ids) > 1 and ids == list(range(ids[0], ids[0] + len(ids)))
        if dated is None:
            return counted and ids[0] <= 1 and self.find("station word") is not None
        new_each_day = len({cells[dated] for cells in rows}) > 1 and len(set(ids)) == len(ids)
        return new_each_day and (counted or len({cells[dated] for cells in rows}) > 10) and bool(ids)


def find_header(table: Table, accept: Callable[[Header], bool]) -> Header | None:
    """The first row of the head that ``accept`` takes for a header. Titles and notes may stand above it."""
    return next(filter(accept, _candidates(table)), None)


def first_record(table: Table, width: int) -> int:
    """The first line, in a table with no header, that is not a title: half its cells hold digits."""
    numeric = (
        row for row in table.head if 2 * sum(bool(re.search(r"\d", cell)) for cell in row.cells) >= width
    )
    return next((row.line for row in numeric if len(row.cells) >= width - 1), 1)


@lru_cache(maxsize=1)  # every format in turn asks about the same table
def _candidates(table: Table) -> list[Header]:
    mapped = {plain(cell): name for cell, name in table.source.mapping.columns.items()}
    if names := table.source.mapping.header:
        line = first_record(table, len(names)) - 1
        return [Header(table, line + 1, line, list(names), [Meaning(name) for name in names])]
    headers = []
    for index, row in enumerate(table.head):
        if len(row.cells) < 2 or any(map(DATE_LIKE.match, row.cells[:4])):
            continue
        cells = _cells(table, row)
        meanings = _meanings(cells, mapped)
        if any(meanings) or all(re.search(r"[^\W\d]|^$", cell) for cell in cells):
            header = Header(table, row.line, row.line, cells, meanings)
            above = [each for each in table.head[index - 1 : index] if each.line == row.line - 1]
            header = _with_groups(header, above[0].cells, cells) if above else header
            for below in table.head[index + 1 : index + 3]:
                header = _with_row_below(header, below)
            headers.append(_with_millimetres(header))
    return headers


def _cells(table: Table, row: Row) -> list[str]:
    cells = [row.cells[0].lstrip("#/ "), *row.cells[1:]]
    if table.delimiter == BLANKS:
        return re.findall(r"\S+(?: [(\[][^)\]]*[)\]])?", " ".join(cell.replace(" ", "_") for cell in cells))
    if not cells[-1] and table.source.delimiter is None:
        # Empty headers at the end are columns only as far as the rows reach.
        rows = [each.cells for each in table.below(row.line)]
        reach = max((i + 1 for each in [cells, *rows] for i, cell in enumerate(each) if cell), default=1)
        return cells[:reach]
    return cells


def _meanings(cells: list[str], mapped: dict[str, str]) -> list[Meaning | None]:
    """A mapping comes first, and what it assigns no other column can claim."""
    names = [mapped.get(plain(cell)) for cell in cells] if mapped else [None] * len(cells)
    taken = set(names)
    meanings: list[Meaning | None] = []
    for cell, name in zip(cells, names, strict=True):
        own = meaning_of(cell)
        if name:
            unit = re.search(r"[(\[](.*)[)\]]", cell)
            meanings.append(
                Meaning(name, unit[1] if unit and is_unit(unit[1]) else own.unit if own else None)
            )
        else:
            meanings.append(None if own and own.name in taken else own)
    return meanings


def _with_groups(header: Header, upper: list[str], lower: list[str]) -> Header:
    """Join two rows, where ``Temperatura`` is merged over ``Máx`` and ``Mín``."""
    if header.table.delimiter == BLANKS:
        return header
    meanings, group = list(header.meanings), ""
    for index, (top, bottom) in enumerate(zip(upper[: len(meanings)], lower, strict=False)):
        group = top or group
        if not bottom or meaning_of(bottom):
            continue
        merged = not top or upper[index + 1 : index + 2] == [""]
        if joined := variable_named(f"{group} {bottom}"):
            meanings[index] = joined
        elif merged and upper is header.cells and not is_unit(bottom) and variable_named(group):
            meanings[index] = Meaning("other")  # a part, such as the rain at 07 h
    return replace(header, meanings=meanings)


def _with_row_below(header: Header, below: Row) -> Header:
    """Take in a row of units, or the second row of the names."""
    cells = below.cells
    if below.line > header.line + 2 or any(
        DATE_LIKE.match(cell) or _NUMBER.fullmatch(cell) for cell in cells
    ):
        return header
    if header.station is not None and header.find("date", "year", "day", "time", "lat") is None:
        return header  # the row may be a station whose details are all words
    if header.table.delimiter == BLANKS:
        cells = [""] * (len(header.cells) - len(cells)) + cells  # the date has no unit
    cells = (cells + [""] * len(header.cells))[: len(header.cells)]
    if any(re.search(r"\d", cells[index]) for index in header.all("date", "time", "day")):
        return header
    if any(each and each.name in ("date", "year") for each in map(meaning_of, cells)):
        return header  # that row is a header in its own right
    grouped = _with_groups(header, header.cells, cells)
    if grouped.meanings == header.meanings and not any(map(is_unit, cells)):
        return header
    meanings = []
    for before, meaning, cell in zip(header.meanings, grouped.meanings, cells, strict=True):
        bracketed = cell[:1] in ("(", "[") and meaning and meaning.name in VARIABLES
        if meaning and meaning == before and (is_unit(cell) or bracketed):
            meaning = replace(meaning, unit=cell.strip("()[] "))
        meanings.append(meaning)
    names = [top or cell for top, cell in zip(header.cells, cells, strict=True)]
    return replace(
        header, line=below.line, cells=names if grouped != header else header.cells, meanings=meanings
    )


def _with_millimetres(header: Header) -> Header:
    """``mm`` is the month between a year and a day, and rain where no other column is.

    So is ``Pluviómetro``, if it holds readings and not the ids of gauges.
    """
    gauge = header.named("pluviometro")
    if header.find("prcp") is None and any(
        re.fullmatch(r"0([.,]0+)?|\d+[.,][1-9]", cell) for cell in header.first_cells(gauge)
    ):
        return header.with_meaning(gauge or 0, "prcp")
    index = header.named("mm")
    if index is None or header.meanings[index]:
        return header
    is_month = header.find("year") is not None and header.find("month", "date", "day_of_year") is None
    if not is_month and header.find("prcp") is not None:
        return header
    return header.with_meaning(index, "month") if is_month else header.with_meaning(index, "prcp", "mm")
