"""Drought indices, from windows and cached fits.

A change outside the reference periods reads only the fits of its own pentads and fills in only its own
values. A change inside one checks every fit of the station, since any year's value may depend on it.
"""

from collections import defaultdict
from itertools import product
from typing import Any

import numpy as np

from etl.science.drought import pentads
from etl.science.drought.indices import INDICES, LAWS
from etl.science.drought.reasons import Reason
from etl.science.span import ALWAYS, Span
from etl.settings import Settings
from etl.settings.drought import DroughtSettings
from etl.settings.section import period_years
from etl.stages.drought.fits import FITS, FitsByLaw, law_input, refit, stored_fits
from etl.stages.drought.window_table import WindowGrid, extent_columns, read_windows
from etl.stages.stage import Batch, Stage, Task
from etl.store.arrays import unless_missing, unless_zero
from etl.tables.copy import Columns
from etl.tables.rows import read_rows, replace_rows
from etl.tables.stations import Station

_TABLE = "index_year"
_EVERY_PENTAD = tuple(range(1, pentads.PER_YEAR + 1))


class _Cells:
    """The indices of stations whose windows cover the same years.

    Arrays are of (reference period, index) x (station, scale) x years x 72 pentads.
    """

    def __init__(self, drought: DroughtSettings, stations: list[Station], grids: list[WindowGrid]) -> None:
        self._series = list(product(drought.reference_periods, INDICES))
        self._places = list(product([station.key for station in stations], drought.scales))
        self._grid = WindowGrid.joined(grids)
        shape = (len(self._series), *self._grid.inside.shape)
        self._value, self._percentile = np.full((2, *shape), np.nan, np.float32)
        self._reason = np.zeros(shape, np.int16)

    def keep(self, stored: list[Any]) -> None:
        """Start from stored rows."""
        series = {name: position for position, name in enumerate(self._series)}
        places = {name: position for position, name in enumerate(self._places)}
        for row in stored:
            place = (
                series[row.reference, row.index_name],
                places[row.station, row.scale],
                row.year - self._grid.years[0],
            )
            self._value[place] = row.value
            if row.percentile is not None:
                self._percentile[place] = row.percentile
            if row.reason is not None:
                self._reason[place] = row.reason

    def compute(self, fits: FitsByLaw, some: tuple[int, ...]) -> int:
        """Fill in some pentads of the year (from 1) from their fits, and count the values."""
        columns = slice(None) if some == _EVERY_PENTAD else np.subtract(some, 1)
        grid = self._grid.at(columns)
        for (period, law_name), fit in fits.items():
            law = LAWS[law_name]
            # One row a fit and one column a year, and back again.
            x = law_input(law, grid).transpose(0, 2, 1)
            located = (
                law.locate(fit.parameters, x.reshape(len(fit.status), -1)).reshape(x.shape).transpose(0, 2, 1)
            )
            reason = grid.reason(law.input)
            located = np.where(reason == Reason.BETWEEN_ENDS, np.nan, located)
            reason = np.where(reason == Reason.OK, fit.status.reshape(-1, 1, len(some)), reason)
            if (np.isfinite(located) != (reason == Reason.OK)).any():
                raise ArithmeticError(f"the {law_name} law gave a value without a fit, or none with one")
            for index in (index for index in INDICES.values() if index.law == law):
                series = self._series.index((period, index.name))
                value, percentile = index.express(located)
                self._value[series][..., columns] = value.round(4) + 0.0  # adding zero turns -0 into 0
                if percentile is not None:
                    self._percentile[series][..., columns] = percentile.round(4)
                self._reason[series][..., columns] = reason * grid.inside
        return len(self._series) * int(grid.inside.sum())

    def rows(self) -> Columns:
        """A row for each series and year that has a window."""
        inside = self._grid.inside
        place, year, series = np.nonzero(np.dstack([inside.any(axis=2)] * len(self._series)))
        station, scale = np.array(self._places)[place].T
        in_key_order = np.lexsort((year, station))
        place, year, series = place[in_key_order], year[in_key_order], series[in_key_order]
        reference, index_name = np.array(self._series)[series].T
        return {
            "station": station[in_key_order],
            "year": self._grid.years[year],
            "scale": scale[in_key_order],
            "reference": reference,
            "index_name": index_name,
            **extent_columns(inside[place, year]),
            "value": self._value[series, place, year],
            "percentile": unless_missing(self._percentile[series, place, year]),
            "reason": unless_zero(self._reason[series, place, year]),
        }


def _run(batch: Batch) -> None:
    periods = [Span.of_years(*period_years(period)) for period in batch.settings.drought.reference_periods]
    done = _fill_in(batch, [task for task in batch.tasks if not any(map(task.span.overlap, periods))])
    # One station at a time, since a whole record is large and the batch was sized for the stale days.
    for task in batch.tasks:
        if task.station.key not in done:
            _rebuild(batch, task.station)


def _fill_in(batch: Batch, tasks: list[Task]) -> set[int]:
    """Compute the stale pentads from stored fits, and return the stations for which that could be done."""
    drought = batch.settings.drought
    task_of = {task.station.key: task for task in tasks}
    # Without a window in those years the record has shrunk, perhaps to nothing, and its fits with it.
    grids = read_windows(batch.conn, {key: task.span.years for key, task in task_of.items()}, drought.scales)
    alike = defaultdict(list)  # on most nights, nearly all stations
    for key, grid in grids.items():
        alike[(int(grid.years[0]), int(grid.years[-1])), _stale_pentads(task_of[key])].append(key)

    blocks, done = [], []
    for (years, some), keys in alike.items():
        fitted, fits = stored_fits(batch, keys, some)
        if fitted:
            cells = _Cells(drought, [task_of[key].station for key in fitted], [grids[key] for key in fitted])
            cells.keep(read_rows(batch.conn, _TABLE, [{"station": key, "year": years} for key in fitted]))
            batch.counts["values"] += cells.compute(fits, some)
            blocks.append(cells.rows())
            done += fitted
    scope = [{"station": key, "year": task_of[key].span.years} for key in done]
    batch.counts["rows"] += replace_rows(batch.conn, _TABLE, scope, blocks).rows
    for key in done:
        batch.changed(key, task_of[key].spans)
    return set(done)


def _rebuild(batch: Batch, station: Station) -> None:
    drought = batch.settings.drought
    grid = read_windows(batch.conn, {station.key: ALWAYS.years}, drought.scales).get(station.key)
    fits = refit(batch, station.key, grid)
    blocks = []
    if grid:
        cells = _Cells(drought, [station], [grid])
        batch.counts["values"] += cells.compute(fits, _EVERY_PENTAD)
        blocks.append(cells.rows())
    batch.counts["rows"] += replace_rows(batch.conn, _TABLE, [{"station": station.key}], blocks).rows
    batch.changed(station.key)


def _stale_pentads(task: Task) -> tuple[int, ...]:
    """Their positions in the year, from 1."""
    ranges = [range(pentads.number_of(span.first), pentads.number_of(span.last) + 1) for span in task.spans]
    return tuple(sorted({number % pentads.PER_YEAR + 1 for numbers in ranges for number in numbers}))


def _method(settings: Settings) -> object:
    laws = {name: (index.law.name, index.law.version, index.form.limit) for name, index in INDICES.items()}
    return sorted(settings.drought.reference_periods), settings.drought.scales, laws


STAGE = Stage("indices", inputs=("windows",), tables=(FITS, _TABLE), run=_run, method=_method)
