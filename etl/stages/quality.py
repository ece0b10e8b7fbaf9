"""Flags impossible values, and those that their source doubts."""

from collections.abc import Iterator

import numpy as np

from etl.science.span import Span
from etl.science.variables import VARIABLES, Mark
from etl.stages.stage import Batch, Stage
from etl.store.copy import Columns
from etl.store.daily import RECORD, Days, read_days, within_record
from etl.store.rows import replace_rows


def _run(batch: Batch) -> None:
    spans = {task.station.key: task.span for task in batch.tasks}
    series = read_days(batch.conn, RECORD, within_record(batch.conn, RECORD, spans))
    scope = [{"station": station, "date": (span.first, span.last)} for station, span in spans.items()]
    blocks = [{"station": station, **flags} for station, days in series.items() for flags in _flags(days)]
    written = replace_rows(batch.conn, "flag", scope, blocks, report=("station", "date"))
    batch.counts["flags"] += written.rows
    for station, day in written.changed:
        batch.changed(station, [Span(day, day)])


def _flags(days: Days) -> Iterator[Columns]:
    dates = days.span.dates()
    for name, value in days.value.items():
        variable, mark = VARIABLES[name], days.mark[name]
        impossible = (value < variable.low) | (value > variable.high)
        for check, family, severity, where, detail in (
            (
                "impossible",
                "fixed_range",
                "rejected",
                impossible,
                f"outside {variable.low} to {variable.high}",
            ),
            ("source_bad", "general", "rejected", mark & Mark.BAD, "the source marks it as wrong"),
            ("source_doubtful", "general", "suspect", mark & Mark.DOUBTFUL, "the source doubts it"),
            ("conflict", "general", "suspect", mark & Mark.CONFLICT, "delivered with two values"),
        ):
            flagged = dates[np.flatnonzero(where)]
            columns = {"check_name": check, "family": family, "severity": severity, "detail": detail}
            yield {"date": flagged, "variable": name, **columns}


STAGE = Stage("quality", inputs=("record",), tables=("flag",), run=_run)
