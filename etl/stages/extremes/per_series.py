"""What the stages that analyse annual series share: a series is analysed again only if it has changed."""

from collections.abc import Callable
from typing import Any

from etl.science.series.annual import FEWEST_YEARS, AnnualSeries
from etl.science.span import ALWAYS
from etl.stages.stage import Batch
from etl.store.extremes import columns_of
from etl.store.rows import read_rows, replace_rows

Analyse = Callable[[AnnualSeries], list[dict[str, Any]]]


def update_results(batch: Batch, table: str, analyse: Analyse, *, extremes_only: bool = False) -> None:
    """Keep in `table`, by station and digest, the rows that `analyse` gives for each series long enough."""
    conn, stations = batch.conn, [{"station": task.station.key} for task in batch.tasks]
    wanted = {
        (row.station, row.digest): row.series
        for row in read_rows(conn, "series", stations, ["station", "series", "digest", "tail", "n"])
        if row.n >= FEWEST_YEARS and (row.tail or not extremes_only)
    }
    stored = set(map(tuple, read_rows(conn, table, stations, ["station", "digest"])))
    rebuilt = {task.station.key for task in batch.tasks if task.span == ALWAYS}
    current = {(key, digest) for key, digest in stored & wanted.keys() if key not in rebuilt}
    due = [
        {"station": key, "series": name}
        for (key, digest), name in wanted.items()
        if (key, digest) not in current
    ]
    rows = [
        {"station": row.station, "digest": row.digest, **result}
        for row in read_rows(conn, "series", due)
        for result in analyse(AnnualSeries(row.series, row.unit, row.year, row.value, row.tail))
    ]
    scope = [{"station": key, "digest": digest} for key, digest in (stored | wanted.keys()) - current]
    replace_rows(conn, table, scope, [columns_of(rows)])
    batch.counts["series"] += len(due)
