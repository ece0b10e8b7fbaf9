"""The quality stage: runs the checks on the stale days, has them asserted, and stores the flags."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from etl.science.quality.catalogue import CHECKS, examine
from etl.science.quality.model import Severity
from etl.science.span import ALWAYS, merged, spans_over
from etl.settings import Settings
from etl.stages.quality.expectations import preload, validate
from etl.stages.quality.findings import Finding, Findings
from etl.stages.quality.reviewed import Reviews
from etl.stages.quality.surroundings import stations_to_check
from etl.stages.stage import Batch, Stage
from etl.store.copy import Columns
from etl.store.rows import replace_rows


def _run(batch: Batch) -> None:
    settings = batch.settings.quality
    checks = [check for check in CHECKS.values() if settings.enabled or check.essential]
    reach = max(check.reach for check in checks)
    stale = {
        task.station.key: merged(span.widen(reach, reach).overlap(ALWAYS) or span for span in task.spans)
        for task in batch.tasks
    }
    findings, reviews = Findings(), Reviews(batch.conn, stale)
    for task, span, station in stations_to_check(batch, stale, reach):
        key, part = task.station.key, slice(reach, reach + span.days)
        overrides = settings.overrides(task.station.station_id)
        for check, variable, concerned, outcome in examine(station, checks, *overrides):
            findings.add(key, station, part, check, variable, concerned, outcome)
        reviews.note_applied(key, span, {variable: marks[part] for variable, marks in station.marks.items()})
    names = {task.station.key: task.station.station_id for task in batch.tasks}
    flags = reviews.settle(validate(batch.conn, findings.notable, findings.counts, names))
    findings.store_untested(batch.conn, stale)

    scope = [{"station": key, "date": (span.first, span.last)} for key in stale for span in stale[key]]
    blocks = [_columns(flags, reviews, batch.settings)] if flags else []
    written = replace_rows(batch.conn, "flag", scope, blocks, report=("station", "date"))
    batch.counts["flags"] += written.rows
    dates = defaultdict(list)
    for key, day in written.changed:
        dates[key].append(day)
    for key, days in dates.items():
        batch.changed(key, spans_over(np.array(days, "datetime64[D]")))


def _columns(flags: Sequence[Finding], reviews: Reviews, settings: Settings) -> Columns:
    columns = dict(zip(Finding._fields, zip(*flags, strict=True), strict=True))
    strict = settings.quality.enabled and settings.quality.withhold_suspects
    return columns | {
        "score": np.round(columns["score"], 2),
        "delivered": [reviews.delivered_on(flag) for flag in flags],
        "withholds": [not flag.review and (strict or flag.severity == Severity.REJECTED) for flag in flags],
    }


STAGE = Stage(
    "quality",
    inputs=("record", "station", "review", "neighbours", "profiles"),
    tables=("flag", "untested"),
    run=_run,
    method=lambda settings: settings.quality.model_dump() if settings.quality.enabled else None,
    preload=preload,
    batch_days=2_200_000,  # large, since every batch reads the neighbours of its stations
)
