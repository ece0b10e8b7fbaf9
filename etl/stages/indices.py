"""Drought indices, from windows and cached fits.

A change outside the reference periods reads only the fits of its own pentads and fills in only its own
values. A change inside one checks every fit of the station, since any year's value may depend on it.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from etl.science.drought import pentads
from etl.science.drought.indices import INDICES, LAWS, Law
from etl.science.drought.reasons import Reason
from etl.science.span import ALWAYS, Span
from etl.settings import Settings
from etl.settings.section import period_years
from etl.stages.fits import FITS, StationFits, law_input, refit, stored_fits
from etl.stages.stage import Batch, Stage, Task
from etl.store.arrays import unless_missing, unless_zero
from etl.store.copy import Columns
from etl.store.rows import read_rows, replace_rows
from etl.store.windows import WindowGrid, extent_columns, read_windows

TABLE = "index_year"
_EVERY_PENTAD = np.arange(pentads.PER_YEAR)


@dataclass(frozen=True)
class _Series:
    """A station's indices, as arrays of (reference period, index) x scales x years x 72 pentads."""

    value: NDArray[np.float64]
    percentile: NDArray[np.float64]
    reason: NDArray[np.int16]


def _run(batch: Batch) -> None:
    drought = batch.settings.drought
    periods = [Span.of_years(*period_years(period)) for period in drought.reference_periods]
    outside = [task for task in batch.tasks if not any(map(task.span.overlap, periods))]
    some = {task.station.key: _stale_pentads(task) for task in outside}
    fits = stored_fits(batch, some)
    years = {task.station.key: task.span.years for task in outside if task.station.key in fits}
    grids = read_windows(batch.conn, years, drought.scales)
    # Without a window in those years the record has shrunk, perhaps to nothing, and its fits with it.
    light = [task for task in outside if task.station.key in grids]
    scope = [{"station": task.station.key, "year": task.span.years} for task in light]
    stored = defaultdict(list)
    for row in read_rows(batch.conn, TABLE, scope):
        stored[row.station].append(row)
    blocks = []
    for task in light:
        key = task.station.key
        blocks.append(_rows(batch, task, grids[key], fits[key], some[key], stored[key]))
    _save(batch, light, scope, blocks, whole=False)

    # One station at a time, since a whole record is large and the batch was sized for the stale days.
    for task in (task for task in batch.tasks if task.station.key not in grids):
        key = task.station.key
        whole = read_windows(batch.conn, {key: ALWAYS.years}, drought.scales)
        made = refit(batch, [key], whole)
        blocks = [_rows(batch, task, whole[key], made[key], _EVERY_PENTAD, [])] if whole else []
        _save(batch, [task], [{"station": key}], blocks, whole=True)


def _stale_pentads(task: Task) -> NDArray[np.intp]:
    ranges = [
        np.arange(pentads.number_of(span.first), pentads.number_of(span.last) + 1) for span in task.spans
    ]
    return np.unique(np.concatenate(ranges) % pentads.PER_YEAR)


def _save(batch: Batch, tasks: list[Task], scope: list[Any], blocks: list[Columns], *, whole: bool) -> None:
    batch.counts["rows"] += replace_rows(batch.conn, TABLE, scope, blocks).rows
    for task in tasks:
        batch.changed(task.station.key, [ALWAYS] if whole else task.spans)


def _rows(
    batch: Batch, task: Task, grid: WindowGrid, fits: StationFits, some: NDArray[np.intp], stored: list[Any]
) -> Columns:
    """Rows for the grid's years: `some` pentads are computed, and the others are kept from `stored`."""
    drought = batch.settings.drought
    shape = grid.inside.shape
    names = [(period, name) for period in drought.reference_periods for name in INDICES]
    size = (len(names), *shape)
    cells = _Series(np.full(size, np.nan), np.full(size, np.nan), np.zeros(size, np.int16))
    for row in stored:
        if grid.years[0] <= row.year <= grid.years[-1]:
            place = (
                names.index((row.reference, row.index_name)),
                drought.scales.index(row.scale),
                row.year - grid.years[0],
            )
            cells.value[place] = row.value
            cells.percentile[place] = np.nan if row.percentile is None else row.percentile
            cells.reason[place] = 0 if row.reason is None else row.reason

    for (period, law_name), fit in fits.items():
        law = LAWS[law_name]
        # One row a fit and one column a year, and back again.
        x = law_input(law, grid)[:, :, some].transpose(0, 2, 1).reshape(len(fit.status), -1)
        located = law.locate(fit.parameters, x).reshape(shape[0], len(some), -1).transpose(0, 2, 1)
        reason = _window_reason(law, grid, task.station.lat)[:, :, some]
        reason = np.where(reason == Reason.OK, fit.status.reshape(shape[0], 1, -1), reason)
        if (np.isfinite(located) != (reason == Reason.OK)).any():
            raise ArithmeticError(f"the {law_name} law gave a value without a fit, or none with one")
        for index in (index for index in INDICES.values() if index.law == law):
            position = names.index((period, index.name))
            value, percentile = index.express(located)
            cells.value[position][:, :, some] = value.round(4) + 0.0
            cells.percentile[position][:, :, some] = np.nan if percentile is None else percentile.round(4)
            cells.reason[position][:, :, some] = reason * grid.inside[:, :, some]
            batch.counts["values"] += int(grid.inside[:, :, some].sum())

    has_row = np.any(grid.inside, axis=2).T  # in the order of the table's key: year, then scale
    year, scale, series = np.nonzero(np.dstack([has_row] * len(names)))
    percentile = cells.percentile[series, scale, year]
    return {
        "station": task.station.key,
        "year": grid.years[year],
        "scale": np.take(drought.scales, scale),
        "reference": np.array(names)[series, 0],
        "index_name": np.array(names)[series, 1],
        **extent_columns(grid.inside[scale, year]),
        "value": cells.value[series, scale, year],
        "percentile": unless_missing(percentile),
        "reason": unless_zero(cells.reason[series, scale, year]),
    }


def _window_reason(law: Law, grid: WindowGrid, latitude: float | None) -> NDArray[np.int64]:
    missing = {name: np.isnan(values) for name, values in grid.amount.items()}
    if law.input == "prcp":
        return missing["prcp"] * Reason.MISSING_RAIN.value
    return np.select(
        [
            missing["pet"] & (latitude is None),
            missing["prcp"],
            missing["tmax"] | missing["tmin"],
            missing["pet"],
        ],
        [Reason.NO_LATITUDE, Reason.MISSING_RAIN, Reason.MISSING_TEMPERATURE, Reason.TMAX_BELOW_TMIN],
    )


def _method(settings: Settings) -> object:
    laws = {name: (index.law.name, index.law.version, index.form.limit) for name, index in INDICES.items()}
    return sorted(settings.drought.reference_periods), settings.drought.scales, laws


STAGE = Stage("indices", inputs=("windows",), tables=(FITS, TABLE), run=_run, method=_method)
