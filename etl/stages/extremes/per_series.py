"""What the stages that analyse annual series share: a series is analysed again only if it has changed."""

from collections.abc import Callable, Iterable
from typing import Any

from etl.science.series.annual import FEWEST_YEARS, AnnualSeries
from etl.stages.extremes.year_table import columns_of
from etl.stages.stage import Batch
from etl.tables.copy import copy_rows
from etl.tables.rows import read_rows, replace_rows

_Analyse = Callable[[list[AnnualSeries]], Iterable[list[dict[str, Any]]]]

BATCH_DAYS = 1_000_000
"""A series has one value for a year of days, so these stages take more stations at once than others."""


def update_results(batch: Batch, table: str, analyse: _Analyse, *, extremes_only: bool = False) -> None:
    """Keep in `table`, by station and digest, the rows that `analyse` gives for each series long enough."""
    conn, stations = batch.conn, [{"station": task.station.key} for task in batch.tasks]
    wanted = {
        (row.station, row.digest): row.series
        for row in read_rows(conn, "series", stations, ["station", "series", "digest", "tail", "n"])
        if row.n >= FEWEST_YEARS and (row.tail or not extremes_only)
    }
    stored = set(map(tuple, read_rows(conn, table, stations, ["station", "digest"])))
    rebuilt = {task.station.key for task in batch.tasks if task.rebuild}
    current = {(key, digest) for key, digest in stored & wanted.keys() if key not in rebuilt}
    replace_rows(conn, table, [{"station": key, "digest": digest} for key, digest in stored - current], [])

    scope = [{"station": key, "series": wanted[key, digest]} for key, digest in wanted.keys() - current]
    due = read_rows(conn, "series", scope, ["station", "digest", "series", "unit", "year", "value", "tail"])
    due.sort(key=lambda row: (row.year.size, row.station))  # series of one length share work
    results = analyse([AnnualSeries(row.series, row.unit, row.year, row.value, row.tail) for row in due])
    rows = [
        {"station": row.station, "digest": row.digest, **result}
        for row, own in zip(due, results, strict=True)
        for result in own
    ]
    copy_rows(conn, table, [columns_of(rows)])
    batch.counts["series"] += len(due)
