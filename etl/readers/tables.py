"""Ordinary tables of daily values: a variable a column, long, a station a column, or a grid."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from etl.readers.common.cells.flags import flag_marks
from etl.readers.common.cells.stations import (
    DESCRIPTIONS,
    STATION_ROLES,
    describe,
    preamble_fields,
    station_id,
    unnamed_station,
)
from etl.readers.common.tables.daily import read_layout
from etl.readers.common.tables.date_columns import date_columns, dated_header, day_columns, month_columns
from etl.readers.common.tables.header import Header
from etl.readers.common.tables.layout import Layout
from etl.readers.common.tables.value_columns import value_columns
from etl.readers.common.text.source import Source
from etl.readers.common.text.table import BLANKS
from etl.readers.model import ColumnRole, Remark, TableColumns

_UNDERSTOOD = ("date", "year", "month", "day", "day_of_year", "time", "ignore")


def detect(source: Source) -> bool:
    """Whether a header near the top has columns for the date."""
    return dated_header(source) is not None


def read(source: Source) -> Iterator[object]:
    """Read a table by its headers."""
    header = dated_header(source)
    assert header
    yield from read_below(header)


def read_below(
    header: Header,
    station: str | None = None,
    order: str | None = None,
    marks: Callable[[str], int | None] | None = None,
) -> Iterator[object]:
    """Read the table under a header. A format passes the station, order of dates and flags that it knows."""
    source = header.table.source
    dates = replace(date_columns(header), order=order)
    marks = marks or partial(flag_marks, source)
    values = [
        replace(each, marks=marks)
        for each in value_columns(header, month_columns(header), day_columns(header))
    ]
    if header.table.delimiter == BLANKS and header.station == len(header.cells) - 1:
        _refuse_spaced_names(header)
    owner: int | str | None = header.station if station is None else station
    if values[0].station:
        yield Remark(f"each column is a station: {', '.join(str(each.station) for each in values[:20])}")
    elif owner is None:
        fields = preamble_fields(header.preamble)
        owner, notes = _preamble_station(source, fields)
        yield from notes
        if described := {key: text for key, text in fields.items() if key in DESCRIPTIONS and key != "kind"}:
            yield from describe(owner, described, header.first_line)
    descriptions = {} if owner is None else _descriptions(header)
    used = {index for column in values for index in (column.index, column.flag, *column.keys)}
    used |= {*descriptions.values(), *header.all(*_UNDERSTOOD), header.station}
    if unread := [cell for index, cell in enumerate(header.cells) if cell and index not in used]:
        yield Remark(f"columns not read: {', '.join(unread[:20])}")
    roles = (
        ColumnRole(cell, each and each.name, each and each.unit, index in used)
        for index, (cell, each) in enumerate(zip(header.cells, header.meanings, strict=True))
    )
    yield TableColumns(source.name, tuple(roles))
    yield from read_layout(
        Layout(header.table, header.line, len(header.cells), owner, dates, values, descriptions)
    )


def _refuse_spaced_names(header: Header) -> None:
    """Between blanks, a name of two words would make up for a missing value, and shift the row unseen."""
    for row in header.table.below(header.line):
        if len(row.cells) > len(header.cells) and row.cells[0][:1].isdigit():
            cause = "both the columns and the words of a name are set apart by blanks; save it with commas or tabs"
            raise header.table.source.error(cause, row.line)


def _descriptions(header: Header) -> dict[str, int]:
    columns = header.columns(*DESCRIPTIONS)
    if header.station is not None and (named := header.find("station word")) not in (None, header.station):
        columns.setdefault("name", named or 0)
    if "lat" not in columns:
        columns.pop("kind", None)  # more likely a kind of reading than of station
    return columns


def _preamble_station(source: Source, fields: dict[str, str]) -> tuple[str, list[object]]:
    """The station of a table with no column for it. A name in the title yields to ``--station``."""
    stated = next((station_id(fields[role]) for role in (*STATION_ROLES, "name") if role in fields), "")
    if "station word" in fields and not fields["station word"].isdigit():
        fields.setdefault("name", fields["station word"])
    if stated and not source.options.station:
        return stated, [Remark(f"station {stated} is named above the table; --station gives another id")]
    return unnamed_station(source)
