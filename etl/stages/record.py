"""The record: each station's observations as arrays, which every later stage reads."""

from etl.science.totals import REACH
from etl.stages.aliases import read_merged
from etl.stages.stage import Batch, Stage
from etl.store.daily import RECORD, write_days


def _run(batch: Batch) -> None:
    spans = {task.station.key: task.span.widen(before=REACH) for task in batch.tasks}
    series = read_merged(batch.conn, spans)
    for station, changed in write_days(batch.conn, RECORD, spans, series).items():
        batch.changed(station, changed)


STAGE = Stage("record", inputs=("observations",), tables=(RECORD,), run=_run)
