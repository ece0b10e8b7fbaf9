"""Write one export: a selection from a view, or the bulletin."""

import datetime as dt
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa

from etl.errors import UsageError
from etl.publish.catalogue import find_relation, read_catalogue
from etl.publish.conditions import data_through
from etl.publish.formats import format_of
from etl.publish.language import Language
from etl.publish.selection import Selection, read
from etl.publish.tables import batches
from etl.settings.exports import BULLETIN, Export
from etl.store.database import Connection


def write_export(conn: Connection, export: Export, name: Path, target: Path) -> int:
    """Write to ``target`` the file that will be called ``name``, and count its rows. Call it in a snapshot."""
    if export.view == BULLETIN:
        return _write_bulletin(conn, export, name, target)
    kind = format_of(name, export.format)
    relation = find_relation(read_catalogue(conn), export.view)
    selection = Selection(relation, export.filters(), _start(conn, export), export.end, kind.located)
    rows = 0

    def counting(table: pa.RecordBatchReader) -> Iterator[pa.RecordBatch]:
        nonlocal rows
        for batch in batches(table):
            rows += len(batch)
            yield batch

    with read(conn, selection) as table:
        kind.write(pa.RecordBatchReader.from_batches(table.schema, counting(table)), target)
    return rows


def _start(conn: Connection, export: Export) -> dt.date | None:
    if export.last_days and (newest := data_through(conn)):
        return newest - dt.timedelta(export.last_days - 1)
    return export.start


def _write_bulletin(conn: Connection, export: Export, name: Path, target: Path) -> int:
    from etl.publish.bulletin import bulletin

    if name.suffix.lower() not in (".html", ".htm") or export.format:
        raise UsageError(f"the bulletin is a web page: end {name.name} in .html")
    if export.start or export.last_days:
        raise UsageError("the bulletin describes one date: give it as the end, with no start")
    page, stations = bulletin(conn, Language(export.language), export.filters(), export.end)
    target.write_bytes(page.encode())
    return stations
