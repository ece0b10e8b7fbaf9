"""Save a table in the format that the file's extension names: streamed, and whole or not at all."""

from collections.abc import Mapping
from pathlib import Path
from typing import TypeAlias

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from etl.errors import UsageError
from etl.export.formats import format_of, workbook
from etl.files import replacing

Table: TypeAlias = pd.DataFrame | pa.Table | pa.RecordBatchReader


def save_table(table: Table, path: Path) -> None:
    """Write ``table`` (without a frame's index) to ``path``."""
    kind = format_of(path)
    with replacing(path) as scratch:
        kind.write(batches(table), scratch)


def save_workbook(sheets: Mapping[str, Table], path: Path) -> None:
    """Write an Excel workbook with one named sheet a table."""
    if path.suffix.lower() != ".xlsx":
        raise UsageError(f"{path.name}: a workbook's name must end in .xlsx")
    with replacing(path) as scratch:
        workbook.write_sheets({name: batches(table) for name, table in sheets.items()}, scratch)


def batches(table: Table) -> pa.RecordBatchReader:
    """Any table as a stream of Arrow batches, with NaN and infinity turned into missing values."""
    if isinstance(table, pd.DataFrame):
        columns = [_column(values) for _, values in table.items()]
        table = pa.table(columns, names=[str(name) for name in table.columns])
    reader = table.to_reader() if isinstance(table, pa.Table) else table
    finite = (
        pa.record_batch([_finite(column) for column in batch.columns], reader.schema) for batch in reader
    )
    return pa.RecordBatchReader.from_batches(reader.schema, finite)


def _column(values: pd.Series) -> pa.Array:
    try:
        column = pa.array(values, from_pandas=True)
    except pa.ArrowException:  # mixed types
        return pa.array(values.astype("string"))
    if pa.types.is_nested(column.type):
        return pa.array(values.map(str, na_action="ignore").astype("string"))
    if pa.types.is_decimal(column.type):
        return pa.array(values.astype(float))
    return column.dictionary_decode() if pa.types.is_dictionary(column.type) else column


def _finite(column: pa.Array) -> pa.Array:
    return pc.if_else(pc.is_finite(column), column, None) if pa.types.is_floating(column.type) else column
