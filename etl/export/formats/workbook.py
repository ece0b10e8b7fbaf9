"""Excel workbooks. Text is always written as text, never as a formula, link or number."""

import datetime as dt
import re
import tempfile
import traceback
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import xlsxwriter

_SHEET_ROWS = 1_048_575  # Excel's limit, less the header
_NAME_LENGTH = 31
_FIRST_EXCEL_DATE = "1900-03-02"  # Excel has no earlier dates, or counts a false 29 February


def write_xlsx(table: pa.RecordBatchReader, path: Path) -> None:
    """A workbook of one table."""
    write_sheets({(table.schema.metadata or {}).get(b"name", b"data").decode(): table}, path)


def write_sheets(sheets: Mapping[str, pa.RecordBatchReader], path: Path) -> None:
    """A workbook of named tables. One too long for a sheet continues on the next."""
    with tempfile.TemporaryDirectory(prefix=".", dir=path.parent) as scratch:
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True, "remove_timezone": True}
        try:
            with path.open("wb") as file, xlsxwriter.Workbook(file, options) as book:
                book.set_properties({"created": dt.datetime(2000, 1, 1)})  # equal data give equal files
                for name, table in sheets.items():
                    _write_table(book, name, table)
        except xlsxwriter.exceptions.FileCreateError as error:
            _abandon_zip(error.args[0])
            raise error.args[0] from None  # the OSError that it wraps, such as a full disk


def _abandon_zip(error: OSError) -> None:
    """The library leaves its zip open, which would print a traceback when it is collected."""
    for frame, _ in traceback.walk_tb(error.__traceback__):
        for value in frame.f_locals.values():
            if isinstance(value, zipfile.ZipFile):
                value.fp = None


def _write_table(book: xlsxwriter.Workbook, name: str, table: pa.RecordBatchReader) -> None:
    writers, row = _start_sheet(book, name, table.schema), 0
    for batch in table:
        for values in zip(*map(_values, batch.columns), strict=True):
            if row == _SHEET_ROWS:
                writers, row = _start_sheet(book, name, table.schema), 0
            row += 1
            for column, value in enumerate(values):
                if value is not None:
                    writers[column](row, column, value)


def _values(column: pa.Array) -> list[Any]:
    if pa.types.is_float32(column.type):  # through text, so that 0.1 does not become 0.100000001
        column = pc.cast(pc.cast(column, pa.string()), pa.float64())
    return column.to_pylist()


def _start_sheet(book: xlsxwriter.Workbook, name: str, schema: pa.Schema) -> list[Callable[..., Any]]:
    sheet = book.add_worksheet(_free_name(name, {taken.name.lower() for taken in book.worksheets()}))
    sheet.freeze_panes(1, 0)
    bold = book.add_format({"bold": True, "bottom": 1})
    for column, field in enumerate(schema):
        sheet.set_column(column, column, max(len(field.name) + 2, 19 if _has_time(field) else 12))
        sheet.write_string(0, column, field.name, bold)
    return [_cell_writer(book, sheet, field) for field in schema]


def _cell_writer(book: xlsxwriter.Workbook, sheet: Any, field: pa.Field) -> Callable[..., Any]:
    if pa.types.is_boolean(field.type):
        return sheet.write_boolean
    if pa.types.is_integer(field.type) or pa.types.is_floating(field.type):
        return sheet.write_number
    if not pa.types.is_date(field.type) and not _has_time(field):
        return lambda row, column, value: _write_text(sheet, row, column, str(value))
    style = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss" if _has_time(field) else "yyyy-mm-dd"})

    def write_date(row: int, column: int, value: Any) -> None:
        if value.isoformat() < _FIRST_EXCEL_DATE:
            sheet.write_string(row, column, str(value))
        else:
            sheet.write_datetime(row, column, value, style)

    return write_date


def _write_text(sheet: Any, row: int, column: int, text: str) -> None:
    # XlsxWriter copies a string of this shape into the file as markup; a leading space prevents it.
    sheet.write_string(row, column, f" {text}" if text.startswith("<r>") else text)


def _has_time(field: pa.Field) -> bool:
    return pa.types.is_timestamp(field.type)


def _free_name(wanted: str, taken: set[str]) -> str:
    """The nearest sheet name that Excel accepts and that is not in use."""
    stem = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", "_", wanted) or "data"
    name, copy = stem[:_NAME_LENGTH], 1
    while name.lower() in taken:
        copy += 1
        suffix = f" ({copy})"
        name = stem[: _NAME_LENGTH - len(suffix)] + suffix
    return name
