"""Says which stations do not cover a reference period, and names one that would work."""

import numpy as np

from etl.science.drought.reasons import Reason
from etl.science.drought.reference import usable_period, years_needed
from etl.science.span import ALWAYS
from etl.settings.drought import DroughtSettings
from etl.settings.section import period_years
from etl.store.database import Connection
from etl.store.windows import WindowGrid, read_windows

_UNCOVERED = """
    SELECT key, station_id, reference, percentile_disc(0.5) WITHIN GROUP (ORDER BY n)
    FROM station JOIN fit ON station = key
    WHERE law = 'mean' AND scale = %s AND pentad = ANY ('{6, 12, 18, 24, 30, 36, 42, 48, 54, 60, 66, 72}')
    GROUP BY key, reference HAVING avg((status = %s)::integer) > 0.5 ORDER BY station_id, reference"""
_SHOWN = 5


def coverage_notes(conn: Connection, drought: DroughtSettings) -> list[str]:
    """A line for each of the first few stations that lack the years for most fits, and a count of the rest."""
    scale = drought.scales[0]
    uncovered = conn.execute(_UNCOVERED, [scale, Reason.TOO_FEW_YEARS.value]).fetchall()
    grids = read_windows(conn, {row[0]: ALWAYS.years for row in uncovered[:_SHOWN]}, [scale])
    notes = [
        f"Station {station_id} has data for {grids[key].years[0]}-{grids[key].years[-1]}, which does not cover the "
        f"reference period {period}: {found} usable years found, {years_needed(*period_years(period))} needed. "
        + _advice(grids[key])
        for key, station_id, period, found in uncovered[:_SHOWN]
        if key in grids
    ]
    if len(uncovered) > _SHOWN:
        notes.append(f"So it is for {len(uncovered) - _SHOWN} more: see status in the view fits.")
    return notes


def _advice(grid: WindowGrid) -> str:
    period = usable_period(~np.isnan(grid.amount["prcp"][0]), int(grid.years[0]))
    if period is None:
        return "Its rain record is too short or too broken for any reference period."
    return 'This would work, in pentada.toml under [drought]: reference_periods = ["{}-{}"]'.format(*period)
