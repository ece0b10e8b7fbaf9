"""CSV and tab-separated text, in UTF-8."""

from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

# Spreadsheets run a cell that starts like this, unless it is only a number.
_FORMULA = r"^\s*[=+@-]."
_NUMBER = r"^[+-]?[0-9.]+$"


def write_csv(table: pa.RecordBatchReader, path: Path) -> None:
    """Comma-separated, with a header; a missing value is empty."""
    with path.open("wb") as file:
        file.writelines(delimited(table))


def write_tsv(table: pa.RecordBatchReader, path: Path) -> None:
    """The drought report's download form: CSV with tabs."""
    with path.open("wb") as file:
        file.writelines(delimited(table, "\t"))


def delimited(table: pa.RecordBatchReader, separator: str = ",") -> Iterator[bytes]:
    """The header and then one chunk of lines a batch."""
    yield lines([_cells(pa.array([name]), separator) for name in table.schema.names], separator)
    for batch in table:
        yield lines([_cells(column, separator) for column in batch.columns], separator)


def lines(columns: list[pa.Array], separator: str) -> bytes:
    """Join columns of ready-made text into lines."""
    rows = pc.binary_join_element_wise(*columns, separator, null_handling="replace")
    if len(columns) == 1:
        rows = pc.if_else(pc.equal(rows, ""), '""', rows)  # readers skip a blank line
    return "\n".join([*rows.to_pylist(), ""]).encode()


def _cells(column: pa.Array, separator: str) -> pa.Array:
    if pa.types.is_timestamp(column.type):
        column = pc.cast(column, pa.timestamp("s", column.type.tz), safe=False)
    text = pc.cast(column, pa.string())
    if not pa.types.is_string(column.type) and not pa.types.is_large_string(column.type):
        return text
    encoded = text.dictionary_encode()  # long tables repeat a few names
    words = encoded.dictionary
    risky = pc.and_not(pc.match_substring_regex(words, _FORMULA), pc.match_substring_regex(words, _NUMBER))
    words = pc.if_else(risky, pc.binary_join_element_wise("'", words, ""), words)
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(words, '"', '""'), '"', "")
    words = pc.if_else(pc.match_substring_regex(words, f'["\r\n{separator}]'), quoted, words)
    return words.take(encoded.indices)
