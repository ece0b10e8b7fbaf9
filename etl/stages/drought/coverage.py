"""Says which stations do not cover a reference period, and names one that would work."""

import json
import statistics
from pathlib import Path
from typing import NamedTuple

import numpy as np
from psycopg.rows import class_row

from etl.science.drought.reasons import Reason
from etl.science.drought.reference import usable_period, years_needed
from etl.science.span import ALWAYS
from etl.settings import Settings
from etl.settings.section import period_years
from etl.stages.drought.window_table import WindowGrid, read_windows
from etl.stages.notes import MOST_NOTES, note_on_the_rest
from etl.store.database import Connection

_COVERAGE = """
    SELECT key, station_id, reference, percentile_disc(0.5) WITHIN GROUP (ORDER BY n) AS years,
           avg((status = %s)::integer) <= 0.5 AS covered
    FROM station JOIN fit ON station = key
    WHERE law = 'mean' AND scale = %s AND pentad = ANY ('{6, 12, 18, 24, 30, 36, 42, 48, 54, 60, 66, 72}')
    GROUP BY key, reference ORDER BY station_id, reference"""
_NO_PERIOD = "Its rain record is too short or too broken for any reference period."


class _Coverage(NamedTuple):
    key: int
    station_id: str
    reference: str
    years: int
    covered: bool


def coverage_notes(conn: Connection, settings: Settings) -> list[str]:
    """A note on each of the first few stations that lack the years for most fits, then the setting to change."""
    scale, periods = settings.drought.scales[0], settings.drought.reference_periods
    with conn.cursor(row_factory=class_row(_Coverage)) as cursor:
        rows = cursor.execute(_COVERAGE, [Reason.TOO_FEW_YEARS.value, scale]).fetchall()
    uncovered = [row for row in rows if not row.covered]
    grids = read_windows(conn, {row.key: ALWAYS.years for row in uncovered[:MOST_NOTES]}, [scale])
    usable = {key: _usable(grid) for key, grid in grids.items()}
    notes = [
        f"Station {row.station_id} has data for {grids[row.key].years[0]}-{grids[row.key].years[-1]}, which does not "
        f"cover the reference period {row.reference}: {row.years} usable years found, "
        f"{years_needed(*period_years(row.reference))} needed. Its drought indices on that period are empty. "
        + (f"{usable[row.key]} would work." if usable[row.key] else _NO_PERIOD)
        for row in uncovered[:MOST_NOTES]
        if row.key in grids
    ]
    notes += note_on_the_rest(len(uncovered), "the view fits, by its column status")
    if proposed := statistics.multimode(filter(None, usable.values())):
        # The periods that serve other stations must stay.
        in_use = {row.reference for row in rows if row.covered}
        wanted = [period for period in periods if period in in_use]
        wanted += [] if proposed[0] in wanted else proposed[:1]
        if wanted != list(periods):
            notes.append(_instructions(settings.file, wanted))
    return notes


def _usable(grid: WindowGrid) -> str | None:
    period = usable_period(~np.isnan(grid.amount["prcp"][0]), int(grid.years[0]))
    return None if period is None else "{}-{}".format(*period)


def _instructions(file: Path, periods: list[str]) -> str:
    if file.exists():
        action = f"put this in {file} (under its [drought] line, if it has one)"
    else:
        action = f"create the text file {file} with these two lines"
    lines = f"[drought]\nreference_periods = {json.dumps(periods)}"
    return f"To get the indices, {action}, then do `pentada run` again:\n\n{lines}"
