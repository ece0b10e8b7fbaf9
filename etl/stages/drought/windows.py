"""Pentads and moving windows, from the daily series."""

import math

import numpy as np
from numpy.typing import NDArray

from etl.science.drought import pentads
from etl.science.drought.reasons import State
from etl.science.drought.windows import VARIABLES, Windows
from etl.science.span import ALWAYS, Span, spans_over
from etl.settings import Settings
from etl.stages.drought.window_table import (
    AMOUNTS,
    PENTAD_SCALE,
    WINDOWS,
    WindowGrid,
    extent_columns,
    read_windows,
)
from etl.stages.stage import Batch, Stage
from etl.store.arrays import unless_missing, unless_zero
from etl.tables.copy import Columns
from etl.tables.daily import DAILY, extents, read_days
from etl.tables.rows import replace_rows

_Counts = dict[str, NDArray[np.int16]]


def _run(batch: Batch) -> None:
    drought = batch.settings.drought
    scales = [PENTAD_SCALE, *drought.scales]
    lead = math.ceil(max(scales) / 12)
    # A day is in the windows that end up to `lead` years after it.
    stale = {task.station.key: (task.span.first.year, task.span.last.year + lead) for task in batch.tasks}
    records = extents(batch.conn, DAILY, stale)
    parts = {key: record.overlap(Span.of_years(*stale[key])) for key, record in records.items()}
    needed = {
        key: Span.of_years(part.first.year - lead, part.last.year) for key, part in parts.items() if part
    }
    series = read_days(batch.conn, DAILY, needed, VARIABLES)
    stored = read_windows(batch.conn, stale, scales)

    tolerances = {scale: drought.tolerance(scale) for scale in drought.scales}
    blocks: list[Columns] = []
    for task in batch.tasks:
        key, grid = task.station.key, None
        if key in series:
            days, latitude = series[key], task.station.lat
            years = (days.span.first.year + lead, days.span.last.year)
            windows = Windows(days.value, days.mark, years, lead, latitude)
            results = [windows.pentads(), windows.months(tolerances, drought.pet)]
            grid, counts = _within(records[key], years, scales, results)
            grid.state[1:] |= State.NO_LATITUDE.value * (latitude is None) * grid.inside[1:]
            blocks.append(_rows(key, scales, grid, counts))
        changed = _changed_pentads(stored.get(key), grid)
        batch.counts["windows"] += len(changed)
        batch.changed(
            key, [ALWAYS] if task.span == ALWAYS else spans_over(pentads.last_day(np.unique(changed)))
        )
    scope = [{"station": key, "year": years} for key, years in stale.items()]
    replace_rows(batch.conn, WINDOWS, scope, blocks)


def _within(
    record: Span, years: tuple[int, int], scales: list[int], results: list[dict[str, NDArray]]
) -> tuple[WindowGrid, _Counts]:
    """Windows start with the pentad of the record's first day, and end with its last finished pentad."""
    last = pentads.numbers_in(*years)
    first = last + 1 - np.maximum(np.multiply(scales, pentads.PER_MONTH), 1)[:, None, None]
    inside = (first >= pentads.number_of(record.first)) & (last <= pentads.last_finished(record.last))
    joined = {name: np.concatenate([result[name] for result in results]) for name in results[0]}
    joined["flow"] = np.full(inside.shape, np.nan)
    # Adding zero turns -0 into 0.
    amount = {
        name: np.where(inside, joined.pop(name).round(4) + 0.0, np.nan).astype(np.float32) for name in AMOUNTS
    }
    state = (amount["tmax"] < amount["tmin"]) * np.int16(State.TMAX_BELOW_TMIN)
    grid = WindowGrid(np.arange(years[0], years[1] + 1), inside, amount, state)
    return grid, {name: (counts * inside).astype(np.int16) for name, counts in joined.items()}


def _rows(station: int, scales: list[int], grid: WindowGrid, counts: _Counts) -> Columns:
    year, scale = np.nonzero(grid.inside.any(axis=2).T)
    return {
        "station": station,
        "year": grid.years[year],
        "scale": np.take(scales, scale),
        **extent_columns(grid.inside[scale, year]),
        **{name: values[scale, year] for name, values in grid.amount.items()},
        "flow": unless_missing(grid.amount["flow"][scale, year]),
        "state": unless_zero(grid.state[scale, year]),
        **{name: unless_zero(values[scale, year]) for name, values in counts.items()},
    }


def _changed_pentads(old: WindowGrid | None, new: WindowGrid | None) -> NDArray[np.int64]:
    """The last pentad of each window that appears, disappears or has another amount."""
    grids = [grid for grid in (old, new) if grid]
    if not grids:
        return np.empty(0, np.int64)
    first, last = min(grid.years[0] for grid in grids), max(grid.years[-1] for grid in grids)
    # Infinity stands for a missing amount, since it equals itself, and its negative for no window.
    before, after = np.full(
        (2, len(AMOUNTS), len(grids[0].inside), last - first + 1, pentads.PER_YEAR), -np.inf, np.float32
    )
    for cells, grid in ((before, old), (after, new)):
        if grid:
            amounts = np.array(list(grid.amount.values()), np.float32)
            cells[:, :, grid.years - first] = np.where(grid.inside, np.fmin(amounts, np.inf), -np.inf)
    _, year, pentad = np.nonzero((before != after).any(axis=0))
    return (first + year) * pentads.PER_YEAR + pentad


def _method(settings: Settings) -> object:
    drought = settings.drought
    return drought.pet, {scale: drought.tolerance(scale) for scale in drought.scales}


STAGE = Stage("windows", inputs=("daily", "station"), tables=(WINDOWS,), run=_run, method=_method, version=2)
