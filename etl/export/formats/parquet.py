"""Parquet, with column types and descriptions."""

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq


def write_parquet(table: pa.RecordBatchReader, path: Path) -> None:
    """One row group a batch."""
    with pq.ParquetWriter(path, table.schema, compression="zstd") as writer:
        for batch in table:
            writer.write_batch(batch)
