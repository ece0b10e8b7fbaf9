"""Workbooks and Parquet as tab-separated text, a row a line, so that every format can be read from them."""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from etl.readers.common.names import variable_in_title, variable_named
from etl.readers.common.source import DAMAGE, Source

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_WORKBOOK_ENDINGS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>')
_BYTES_A_CELL = 32  # a sheet is held as one rectangle of cells, empty ones included


def sheets_of(source: Source) -> list[Source]:
    """The sheets of a workbook, the hidden ones as if empty; none for any other file."""
    if not source.start.startswith(_WORKBOOK_MARKS):
        return []
    import python_calamine as calamine

    data = source.data()
    try:
        _check_extent(source, data)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.visible == calamine.SheetVisibleEnum.Visible
            and sheet.typ == calamine.SheetTypeEnum.WorkSheet
        ]
        texts = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except BaseException as error:
        # A panic of the library's Rust code is not an Exception.
        broken = isinstance(error, (calamine.CalamineError, OverflowError, ValueError, *DAMAGE))
        if not broken and type(error).__name__ != "PanicException":
            raise
        if not source.file_name.lower().removesuffix(".gz").endswith(_WORKBOOK_ENDINGS):
            return []  # another kind of office document
        raise source.error(f"the workbook is damaged or has a password ({error})") from error
    texts = {name: rows for name, rows in texts.items() if rows}
    hidden = [
        sheet.name for sheet in book.sheets_metadata if sheet.visible != calamine.SheetVisibleEnum.Visible
    ]
    if len(texts) > 1 and any(variable_named(name) or variable_in_title(name) for name in texts):
        # With a sheet a variable, --variable must not claim the sheet of one that is not kept.
        source = replace(source, options=replace(source.options, variable=None))
    visible = [_sheet(source, name, rows, len(texts)) for name, rows in texts.items()]
    return visible + [_sheet(source, f"{name} (hidden)", [[""]], 0) for name in hidden]


def from_parquet(source: Source) -> Source:
    """A Parquet file as text, streamed; any other source as it is."""
    if not re.match(rb"PAR1[\x00-\x1f]", source.start):
        return source
    return source.rewritten(partial(_parquet_pieces, source, source.path or source.data()))


def _check_extent(source: Source, data: bytes) -> None:
    """One stray cell in a far corner would take all the memory of the machine."""
    if not data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as book:
        for part in book.namelist():
            if "worksheets/" in part and part.endswith(".xml"):
                rows, last = 0, b""
                for cell in _FILLED_CELL.finditer(book.read(part)):
                    rows, last = max(rows, int(cell[2])), max(last, cell[1].rjust(3, b"@"))
                columns = sum((letter - ord("@")) * 26**place for place, letter in enumerate(last[::-1]))
                source.check_size(rows * columns * _BYTES_A_CELL, "max_in_memory_mb")


def _sheet(source: Source, name: str, rows: list[list[Any]], count: int) -> Source:
    source = replace(source, name=f"{source.name}, sheet {name!r}", sheet=name, sheet_count=count)
    # A CSV opened with the wrong separator lies whole in the first column.
    unsplit = len(rows[0]) == 1
    lines = (str(row[0]) if unsplit else "\t".join(map(_cell, row)) for row in rows)
    text = "\n".join(lines).encode(errors="replace") + b"\n"
    sheet = source.rewritten(lambda size: (text[at : at + size] for at in range(0, len(text), size)))
    return replace(sheet, delimiter=None) if unsplit else sheet


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"  # the digits that a spreadsheet shows
    if isinstance(value, dt.datetime):
        return (value + dt.timedelta(microseconds=500_000)).isoformat(" ", "seconds")
    text = " ".join(str(value).split())
    return '"{}"'.format(text.replace('"', '""')) if '"' in text else text


def _parquet_pieces(source: Source, where: Any, size: int) -> Iterator[bytes]:
    from pyarrow import parquet

    try:
        with parquet.ParquetFile(
            pa.BufferReader(where) if isinstance(where, bytes) else where,
            buffer_size=1 << 20,
            pre_buffer=False,
        ) as file:
            fields = [field for field in file.schema_arrow if not pa.types.is_nested(field.type)]
            yield "\t".join(_cell(_column_name(field)) for field in fields).encode() + b"\n"
            options, total = pyarrow.csv.WriteOptions(include_header=False, delimiter="\t"), 0
            rows = max(size // (12 * len(fields) + 1), 1)
            for batch in file.iter_batches(rows, columns=[field.name for field in fields], use_threads=False):
                text = io.BytesIO()
                columns = [_on_one_line(column) for column in batch.columns]
                pyarrow.csv.write_csv(pa.table(columns, batch.schema.names), text, options)
                total += text.tell()
                source.check_size(total, "max_unpacked_mb")
                yield text.getvalue()
    except (pa.ArrowException, UnicodeError) as error:
        raise source.error(f"the Parquet file is damaged or cut short ({error})") from error


def _column_name(field: pa.Field) -> str:
    unnamed_index = field.name.startswith("__index_level_")
    return ("date" if pa.types.is_temporal(field.type) else "") if unnamed_index else field.name


def _on_one_line(column: pa.Array) -> pa.Array:
    column = column.dictionary_decode() if pa.types.is_dictionary(column.type) else column
    if pa.types.is_string(column.type) or pa.types.is_large_string(column.type):
        return pc.replace_substring_regex(column, r"[\r\n\t]", " ")
    return column
