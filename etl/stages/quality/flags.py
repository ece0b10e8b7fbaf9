"""The quality stage: runs the checks on the stale days, and stores the flags."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from etl.science.quality.catalogue import CHECKS, run_checks
from etl.science.quality.model import Check, Severity
from etl.science.span import ALWAYS, merged, spans_over
from etl.settings import Settings
from etl.stages.quality.findings import Finding, Findings
from etl.stages.quality.groups import groups_to_check
from etl.stages.quality.reviewed import Reviews
from etl.stages.stage import Batch, Stage
from etl.tables.copy import Columns
from etl.tables.rows import replace_rows


def _checks(settings: Settings) -> list[Check]:
    return [check for check in CHECKS.values() if settings.quality.enabled or check.essential]


def _method(settings: Settings) -> object:
    """The checks as declared, and those settings that do not reach this stage through another."""
    declared = sorted(
        (one.name, one.variables, one.severity.value, one.thresholds) for one in _checks(settings)
    )
    own = settings.quality.model_dump(include={"withhold_suspects", "thresholds"})
    return declared, own if settings.quality.enabled else None


def _run(batch: Batch) -> None:
    settings = batch.settings.quality
    checks = _checks(batch.settings)
    reach = max(check.reach for check in checks)
    stale = {
        task.station.key: merged(span.widen(reach, reach).overlap(ALWAYS) or span for span in task.spans)
        for task in batch.tasks
    }
    findings, reviews = Findings(), Reviews(batch.conn, stale)
    for group in groups_to_check(batch, stale, reach):
        overrides = settings.overrides(group.members[0].station_id)
        for check, variable, concerned, result in run_checks(group.stations, checks, *overrides):
            findings.add(group, check, variable, concerned, result)
        reviews.note_applied(group)
    findings.log(batch.conn, {task.station.key: task.station.station_id for task in batch.tasks})
    flags = reviews.settle(findings.failed)
    findings.untested.store(batch.conn, stale)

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
    inputs=("record", "station", "review", "neighbours", "profiles", "agreement", "overrides"),
    tables=("flag", "untested"),
    run=_run,
    method=_method,
    version=3,
    batch_days=2_200_000,  # large, since every batch reads the neighbours of its stations
)
