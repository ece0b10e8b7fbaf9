"""Binary COPY from columns of numpy arrays, without a Python loop over rows."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import psycopg
from numpy.typing import NDArray
from psycopg import sql
from psycopg.abc import Buffer
from pydantic_core import to_json  # several times faster than json, above all on floats

from etl.store.arrays import HEADER_BYTES, NUMBERS, Ragged, item_layout, padded
from etl.store.database import Connection

Columns = Mapping[str, Any]
"""Rows, column by column; a DataFrame will do.

A scalar serves every row. NaN, NaT, None and masked items become NULL. An array column takes a matrix
(its NaN are kept), a `Ragged`, or a list of arrays and None.
"""

_START = b"PGCOPY\n\xff\r\n\0" + bytes(8)
_END = b"\xff\xff"
_SLICE_BYTES = 2 << 20
_GROUP_ROWS = 1000
_WHOLE = (str, bytes, dict)  # they have a length, yet are one value
_EPOCH = {"date": ("D", "int4"), "timestamp": ("us", "int8"), "timestamptz": ("us", "int8")}

# A column's fields as a padded matrix of bytes, and how many bytes of each row count.
_Fields = tuple[NDArray[np.uint8], NDArray[Any]]


def copy_rows(conn: Connection, table: str, blocks: Iterable[Columns]) -> int:
    """Append blocks of rows, which all have the same columns, and return how many rows there were."""
    groups = list(_groups(blocks))
    if not groups:
        return 0
    names = list(groups[0].blocks[0])
    types = column_types(conn, table)
    statement = sql.SQL("COPY {} ({}) FROM STDIN (FORMAT binary)").format(
        sql.Identifier(table), sql.SQL(", ").join(map(sql.Identifier, names))
    )
    with conn.cursor() as cursor, cursor.copy(statement) as copy:
        copy.write(_START)
        for group, counts in groups:
            columns = [_stacked([block[name] for block in group], counts, types[name]) for name in names]
            for data in _join(columns, sum(counts)):
                copy.write(data)
        copy.write(_END)
    return sum(sum(group.counts) for group in groups)


def in_two_passes(count: int) -> NDArray[np.intp]:
    """An order for rows that are sorted by their key, which leaves its index nine tenths full.

    Sorted rows leave the pages half empty, unless they come at the index's very end. The second pass fills them.
    """
    return np.argsort(np.arange(count) % 9 >= 5, kind="stable")


def column_types(conn: Connection, table: str) -> dict[str, str]:
    """Each column's type, as pg_type names it: int4, _float4 and so on."""
    query = """SELECT attname, typname FROM pg_attribute JOIN pg_type ON oid = atttypid
               WHERE attrelid = %s::regclass AND attnum > 0 ORDER BY attnum"""
    return dict(conn.execute(query, [table]).fetchall())


def count_rows(block: Columns) -> int:
    """The length of the columns; 1 if all are scalars, 0 if there is none."""
    columns = [block[name] for name in block]
    lengths = {len(c.lengths if isinstance(c, Ragged) else c) for c in columns if not _is_scalar(c)}
    if len(lengths) > 1:
        raise ValueError(f"columns differ in length: {sorted(lengths)}")
    return lengths.pop() if lengths else min(len(columns), 1)


def _is_scalar(column: Any) -> bool:
    return isinstance(column, _WHOLE) if hasattr(column, "__len__") else not isinstance(column, Ragged)


class _Group(NamedTuple):
    blocks: list[Columns]
    counts: list[int]


def _groups(blocks: Iterable[Columns]) -> Iterator[_Group]:
    """Runs of the blocks that have rows. Encoding a column costs as much for a few rows as for hundreds."""
    group, rows = _Group([], []), 0
    for block in blocks:
        count = count_rows(block)
        if rows and rows + count > _GROUP_ROWS:
            yield group
            group, rows = _Group([], []), 0
        if count:
            group.blocks.append(block)
            group.counts.append(count)
            rows += count
    if rows:
        yield group


def _stacked(parts: list[Any], counts: list[int], type_name: str) -> _Fields:
    """The fields of one column of several blocks, encoded at once if the parts are of one kind."""
    if len(parts) == 1:
        return _fields(parts[0], type_name)
    if len(set(map(type, parts))) == 1 and _is_scalar(parts[0]):
        data, used = _fields(parts, type_name)
        return data.repeat(counts, axis=0), used.repeat(counts)
    if all(isinstance(part, Ragged) for part in parts) and _alike([part.values for part in parts]):
        values, lengths = zip(*((part.values, part.lengths) for part in parts), strict=True)
        return _fields(Ragged(np.concatenate(values), np.concatenate(lengths)), type_name)
    if _alike(parts):
        return _fields(np.concatenate(parts), type_name)
    encoded = [_fields(part, type_name) for part in parts]
    data = np.empty((sum(counts), max(part.shape[1] for part, _ in encoded)), np.uint8)
    used = np.empty(len(data), np.int32)
    for (part, part_used), end, count in zip(encoded, np.cumsum(counts), counts, strict=True):
        data[end - count : end, : part.shape[1]], used[end - count : end] = part, part_used
    return data, used


def _alike(parts: list[Any]) -> bool:
    """Whether they are plain arrays that can be joined without changing any value."""
    return (
        all(type(part) is np.ndarray for part in parts) and len({(p.dtype, p.shape[1:]) for p in parts}) == 1
    )


def _join(columns: list[_Fields], rows: int) -> Iterator[Buffer]:
    """The rows as COPY takes them, a slice at a time: their padded fields side by side, less the padding."""
    widths = [int(used.max()) for _, used in columns]
    # As one item, a field is copied at once rather than byte by byte.
    layout = np.dtype([("count", ">i2"), *((str(n), f"V{width}") for n, width in enumerate(widths))])
    uneven = [n for n, (_, used) in enumerate(columns) if used.min() < widths[n]]
    ends = (2 + np.cumsum(widths))[uneven]
    step = max(_SLICE_BYTES // layout.itemsize, 1)
    for start in range(0, rows, step):
        out, part = np.empty(min(step, rows - start), layout), slice(start, start + step)
        out["count"] = len(columns)
        for n, (data, _) in enumerate(columns):
            out[str(n)] = (data if len(data) == 1 else data[part])[:, : widths[n]].view(layout[str(n)])[:, 0]
        padding = np.array([widths[n] - columns[n][1][part] for n in uneven], np.int32).T.ravel()
        padded_fields = np.flatnonzero(padding)
        row, column = np.divmod(padded_fields, len(uneven))
        yield _without(out.view(np.uint8), row * layout.itemsize + ends[column], padding[padded_fields])


def _without(data: NDArray[np.uint8], ends: NDArray[Any], lengths: NDArray[Any]) -> Buffer:
    """The bytes, less the stretches of those lengths that end at `ends`."""
    if not len(ends):
        return data.data
    import pyarrow as pa  # slow to import, but ten times as quick at this as numpy

    edges = np.concatenate(
        [[0], np.column_stack([ends - lengths, ends]).ravel(), [len(data)]], dtype=np.int64
    )
    even = np.arange(0, len(edges), 2, dtype=np.int64)
    # From buffers, since `pa.array` would import pandas.
    stretches = pa.Array.from_buffers(
        pa.large_binary(), len(edges) - 1, [None, *map(pa.py_buffer, (edges, data))]
    )
    kept = pa.Array.from_buffers(pa.int64(), len(even), [None, pa.py_buffer(even)])
    return memoryview(stretches.take(kept).buffers()[2]).cast("B")


def _fields(column: Any, type_name: str) -> _Fields:
    if _is_scalar(column):
        column = [column]
    if type_name.startswith("_"):
        return _array_fields(column, type_name[1:])
    if type_name == "bytea" and isinstance(column, np.ndarray) and column.ndim == 2:  # a row of bytes each
        length = np.frombuffer(column.shape[1].to_bytes(4, "big"), np.uint8)
        data = np.hstack([np.tile(length, (len(column), 1)), column])
        return data, np.full(len(data), data.shape[1], np.int32)
    if type_name in ("text", "jsonb", "bytea"):
        return _text_fields(column, as_json=type_name == "jsonb")
    if type_name in _EPOCH:
        unit, type_name = _EPOCH[type_name]
        times = np.asarray(column, f"datetime64[{unit}]")
        values, null = times.view(np.int64) - np.array("2000", times.dtype).view(np.int64), np.isnat(times)
    else:
        values, null = np.asarray(column), np.ma.getmask(column)
        if values.dtype == object:
            null = null | np.array([_is_null(item) for item in values])
            values = np.array(np.where(null, 0, values).tolist())  # not through floats, which round a bigint
        null = null | (values != values)
    fields = np.empty(len(values), item_layout(type_name))
    used = np.full(len(values), fields.itemsize, np.int32)
    fields["length"] = fields.itemsize - 4
    fields["value"] = _fitting(np.where(null, 0, values) if null.any() else values, type_name)
    fields["length"][null], used[null] = -1, 4
    return _as_bytes(fields), used


def _array_fields(column: Any, type_name: str) -> _Fields:
    if isinstance(column, np.ndarray) and column.ndim == 2:
        column = Ragged(column, np.full(len(column), column.shape[1]))
    elif not isinstance(column, Ragged):
        rows = list(column)
        column = Ragged(padded(rows, 0.0), np.array([0 if row is None else len(row) for row in rows]))
    item = item_layout(type_name)
    size = np.where(column.lengths > 0, HEADER_BYTES + column.lengths * item.itemsize, -1)
    values = column.values[:, : column.lengths.max()]
    fields = np.empty(len(size), [("header", ">i4", 6), ("items", item, (values.shape[1],))])
    fields["header"] = (0, 1, 0, psycopg.postgres.types[type_name].oid, 0, 1)
    fields["header"][:, 0] = size
    fields["header"][:, 4] = column.lengths
    written = slice(None) if column.lengths.mean() > values.shape[1] / 4 else np.flatnonzero(column.lengths)
    fields["items"]["length"][written] = item.itemsize - 4
    fields["items"]["value"][written] = _fitting(values[written], type_name)
    return _as_bytes(fields), (4 + np.maximum(size, 0)).astype(np.int32)


def _text_fields(column: Any, *, as_json: bool) -> _Fields:
    distinct: Any
    which: Any
    if as_json:
        distinct, which = column, slice(None)
    elif isinstance(column, np.ndarray) and column.dtype.kind == "U":
        starts = np.flatnonzero(np.append(True, column[1:] != column[:-1]))  # few, and so quick to sort
        distinct, which = np.unique(column[starts], return_inverse=True)
        which = which.repeat(np.diff(starts, append=len(column)))
    else:
        distinct = {}
        which = [distinct.setdefault(item, len(distinct)) for item in column]
    encoded = [_text_field(item, as_json) for item in distinct]
    used = np.array([len(field) for field in encoded], np.int32)
    return _as_bytes(np.array(encoded, f"S{used.max()}"))[which], used[which]


def _text_field(item: Any, as_json: bool) -> bytes:
    if _is_null(item):
        return b"\xff\xff\xff\xff"
    if isinstance(item, bytes):
        return len(item).to_bytes(4, "big") + item
    data = b"\1" + to_json(item) if as_json else storable(str(item)).encode()
    return len(data).to_bytes(4, "big") + data


def storable(text: str) -> str:
    """Text without what PostgreSQL cannot hold: NUL, and the stand-ins for bytes that were not decoded."""
    return text.replace("\0", "\ufffd").encode(errors="replace").decode()


def _is_null(item: Any) -> bool:
    if isinstance(item, float | np.floating):
        return bool(np.isnan(item))
    return item is None or type(item).__name__ == "NAType"  # pandas.NA, without importing pandas


def _fitting(values: NDArray[Any], type_name: str) -> NDArray[Any]:
    """The values, unless the column's type would wrap them round or they are infinite."""
    kind = np.dtype(NUMBERS[type_name])
    if values.size and kind.kind == "i" and not np.can_cast(values.dtype, kind):
        if not np.iinfo(kind).min <= values.min() <= values.max() <= np.iinfo(kind).max:
            raise ValueError(f"a value does not fit a column of type {type_name}")
    elif kind.kind == values.dtype.kind == "f":
        low, high = (extreme.reduce(values, axis=None, initial=0) for extreme in (np.fmin, np.fmax))
        if max(-low, high) > np.finfo(kind).max:
            raise ValueError("an infinite value cannot be stored")
    return values


def _as_bytes(fields: NDArray[Any]) -> NDArray[np.uint8]:
    return fields.view(np.uint8).reshape(len(fields), -1)
