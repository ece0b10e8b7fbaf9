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
    """Keep in `table` the rows that `analyse` gives for each series that is long enough."""
    conn, scope = batch.conn, [{"station": task.station.key} for task in batch.tasks]
    wanted = {
        (row.station, row.series, row.digest)
        for row in read_rows(conn, "series", scope, ["station", "series", "digest", "tail", "n"])
        if row.n >= FEWEST_YEARS and (row.tail or not extremes_only)
    }
    stored = set(map(tuple, read_rows(conn, table, scope, ["station", "series", "digest"])))
    rebuilt = {task.station.key for task in batch.tasks if task.span == ALWAYS}
    current = {entry for entry in wanted & stored if entry[0] not in rebuilt}

    def scope_of(entries: set[tuple[int, str, str]]) -> list[dict[str, Any]]:
        return [{"station": key, "series": name} for key, name in sorted({entry[:2] for entry in entries})]

    rows, results = [], {}
    for row in read_rows(conn, "series", scope_of(wanted - current)):
        if row.digest not in results:  # txx and tmax_max, say, are the same numbers
            results[row.digest] = analyse(AnnualSeries(row.series, row.unit, row.year, row.value, row.tail))
        rows += [
            {"station": row.station, "series": row.series, "digest": row.digest, **one}
            for one in results[row.digest]
        ]
    batch.counts["series"] += len(wanted - current)
    replace_rows(conn, table, scope_of((wanted | stored) - current), [columns_of(rows)])
