"""Annual series: the years that have a value, from the indices and from annual files, with their statistics."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from etl.science.extremes.index import Reason
from etl.science.series.annual import AnnualSeries, tail_by_name
from etl.science.series.descriptive import describe
from etl.science.span import Span
from etl.settings import Settings
from etl.stages.extremes.catalogue import Layout, enabled, layout_of
from etl.stages.stage import Batch, Stage
from etl.store.extremes import annual_matrix, columns_of, doubtful_days
from etl.store.rows import read_rows, replace_rows

# Later stages find what changed by each series' digest. Any span but ALWAYS, which is a rebuild, says so.
_SOME_SERIES = Span.of_years(1900, 2099)


@dataclass(frozen=True)
class _Tallied:
    series: AnnualSeries
    tally: NDArray[np.int32]


def _run(batch: Batch) -> None:
    conn, layout = batch.conn, layout_of(batch.settings)
    scope = [{"station": task.station.key} for task in batch.tasks]
    computed: dict[int, list[Any]] = defaultdict(list)
    for row in read_rows(conn, "extremes_year", scope, ["station", "year", "annual", "annual_tally"]):
        computed[row.station].append(row)
    found = {
        (key, one.series.name): one for key, years in computed.items() for one in _from_indices(layout, years)
    }
    delivered = defaultdict(list)
    for row in read_rows(conn, "period_value", [entry | {"month": 0} for entry in scope]):
        delivered[row.station, row.name].append(row)
    tails = {layout.indices[row].name: layout.indices[row].tail for row in layout.annual}
    for (key, name), values in delivered.items():
        found[key, name] = _with_delivered(
            found.get((key, name)), values, tails.get(name) or tail_by_name(name)
        )

    rows = [{"station": key, **_row(one, batch.settings)} for (key, _), one in found.items()]
    written = replace_rows(conn, "series", scope, [columns_of(rows)], report=["station"])
    batch.counts["series"] += written.rows
    for (key,) in written.changed:
        batch.changed(key, [_SOME_SERIES])


def _from_indices(layout: Layout, stored: list[Any]) -> list[_Tallied]:
    stored.sort(key=lambda row: row.year)
    years = np.array([row.year for row in stored])
    values, tallies = annual_matrix(stored, len(layout.annual))
    found = []
    for row, value, tally in zip(layout.annual, values.T, tallies.T, strict=True):
        index, kept = layout.indices[row], ~np.isnan(value)
        if index.family != "detail" and kept.any():
            series = AnnualSeries(index.name, index.unit, years[kept], value[kept], index.tail)
            found.append(_Tallied(series, tally[kept]))
    return found


def _with_delivered(computed: _Tallied | None, rows: list[Any], tail: str | None) -> _Tallied:
    """A year of an annual file takes the place of the computed one."""
    cells, unit = {}, max((row.unit for row in rows if row.unit), default=None)
    if computed and unit in (None, computed.series.unit):
        own, unit = computed.series, computed.series.unit
        cells = dict(zip(own.years.tolist(), zip(own.values, computed.tally, strict=True), strict=True))
    cells |= {row.year: (row.value, Reason.DELIVERED.value) for row in rows}
    years = sorted(cells)
    values, tally = zip(*map(cells.get, years), strict=True)
    return _Tallied(
        AnnualSeries(rows[0].name, unit, np.array(years), np.array(values), tail), np.array(tally, np.int32)
    )


def _row(one: _Tallied, settings: Settings) -> dict[str, Any]:
    series = one.series
    tail = settings.extremes.fit_tails.get(series.name, series.tail)
    content = (
        repr((series.unit, tail)).encode() + series.years.astype(">i2").tobytes() + series.values.tobytes()
    )
    suspect, filled = doubtful_days(one.tally)
    return {
        "series": series.name,
        "digest": hashlib.blake2b(content, digest_size=8).hexdigest(),
        "unit": series.unit,
        "tail": None if tail == "none" else tail,
        "year": series.years,
        "value": series.values,
        "tally": one.tally,
        "first_year": series.years[0],
        "last_year": series.years[-1],
        "suspect_days": suspect,
        "filled_days": filled,
        **vars(describe(series.values)),
    }


STAGE = Stage(
    "annual series",
    inputs=("extremes", "annual values"),
    tables=("series",),
    run=_run,
    method=lambda settings: (layout_of(settings).digest, sorted(settings.extremes.fit_tails.items())),
    enabled=enabled,
)
