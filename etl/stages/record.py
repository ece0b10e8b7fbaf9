"""The record: each station's observations as arrays, which every later stage reads."""

from etl.science.totals import REACH
from etl.stages.quality.reviewed import apply_reviews
from etl.stages.stage import Batch, Stage
from etl.tables.daily import RECORD, write_days
from etl.tables.remedies import read_remedied, remedied_spans, with_whole_remedies


def _run(batch: Batch) -> None:
    spans = {task.station.key: task.span.widen(before=REACH + 1, after=1) for task in batch.tasks}
    spans = with_whole_remedies(batch.conn, spans)
    # A shift carries a change one day further, and draws on one day more.
    series = read_remedied(batch.conn, {key: span.widen(1, 1) for key, span in spans.items()})
    apply_reviews(batch.conn, series)
    for station, changed in write_days(batch.conn, RECORD, spans, series).items():
        batch.changed(station, changed)
    # When the shift of a case lapses, its flags change their delivered dates even where the values stay equal.
    shifted = remedied_spans(batch.conn, list(spans), "shift")
    for task in batch.tasks:
        if touched := list(filter(task.span.overlap, shifted.get(task.station.key, ()))):
            batch.changed(task.station.key, touched)


STAGE = Stage("record", inputs=("observations", "days", "review"), tables=(RECORD,), run=_run)
