"""Save a table in the format that the file's extension names: streamed, and whole or not at all."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple, TypeAlias

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from etl.errors import UsageError
from etl.publish.files import replacing
from etl.publish.formats import delimited, geojson, netcdf, parquet, rclimdex, workbook

Table: TypeAlias = pd.DataFrame | pa.Table | pa.RecordBatchReader


class Format(NamedTuple):
    """A file format. ``located`` asks an export for each station's name and coordinates."""

    extensions: tuple[str, ...]
    write: Callable[[pa.RecordBatchReader, Path], None]
    located: bool = False


FORMATS = {
    "csv": Format((".csv",), delimited.write_csv),
    "tsv": Format((".tsv", ".tab"), delimited.write_tsv),
    "parquet": Format((".parquet",), parquet.write_parquet),
    "xlsx": Format((".xlsx",), workbook.write_xlsx),
    "json": Format((".json",), geojson.write_json),
    "geojson": Format((".geojson",), geojson.write_geojson, located=True),
    "netcdf": Format((".nc",), netcdf.write_netcdf, located=True),
    "rclimdex": Format((".txt", ".dat", ".rclimdex"), rclimdex.write_rclimdex),
    "rclimdex-zip": Format((".zip",), rclimdex.write_rclimdex_archive),
}


def format_of(path: Path, name: str | None = None) -> Format:
    """The format called ``name``, or else the one that the file's extension names."""
    if name is not None:
        if name not in FORMATS:
            raise UsageError(f"there is no format {name!r}; choose from {', '.join(FORMATS)}")
        return FORMATS[name]
    by_extension = {extension: kind for kind in FORMATS.values() for extension in kind.extensions}
    if path.suffix.lower() not in by_extension:
        raise UsageError(f"cannot tell the format of {path.name}: end it in one of {' '.join(by_extension)}")
    return by_extension[path.suffix.lower()]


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
