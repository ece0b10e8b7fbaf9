"""The record: each station's observations as arrays, which every later stage reads."""

from etl.science.totals import REACH
from etl.stages.quality.reviewed import apply_reviews
from etl.stages.stage import Batch, Stage
from etl.tables.aliases import read_merged
from etl.tables.daily import RECORD, write_days


def _run(batch: Batch) -> None:
    spans = {task.station.key: task.span.widen(before=REACH + 1, after=1) for task in batch.tasks}
    # A shift carries a change one day further, and draws on one day more.
    series = read_merged(batch.conn, {key: span.widen(1, 1) for key, span in spans.items()})
    apply_reviews(batch.conn, series)
    for station, changed in write_days(batch.conn, RECORD, spans, series).items():
        batch.changed(station, changed)


STAGE = Stage("record", inputs=("observations", "review"), tables=(RECORD,), run=_run)
