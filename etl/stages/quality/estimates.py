"""What a station's neighbours imply for it, to show beside its values or to spread a total by."""

import numpy as np

from etl.science.quality.arrays import Floats, calendar
from etl.science.quality.estimate import lasting_estimate
from etl.science.quality.stations import Neighbours, comparable
from etl.science.span import ALWAYS, Span
from etl.stages.quality.neighbours import read_neighbours
from etl.store.database import Connection
from etl.tables.daily import RECORD, read_days

_MARGIN = 730  # days either side, from which the station's usual difference is learned


def read_estimate(conn: Connection, station: int, variable: str, span: Span) -> Floats:
    """Return the neighbours' estimate for each day of the span; NaN where too few of them report.

    It is matched to the station outside the span, so that a fault within it shows as a difference.
    """
    listed = read_neighbours(conn, [station])[station].get(variable)
    if listed is None or listed.km is None:
        return np.full(span.days, np.nan)
    window, keys = span.widen(_MARGIN, _MARGIN).overlap(ALWAYS) or span, [station, *listed.keys.tolist()]
    series = read_days(conn, RECORD, dict.fromkeys(keys, window), [variable])
    values = np.array(
        [[comparable(variable, series[key].value[variable], series[key].mark[variable])] for key in keys]
    )
    inside = span.slice_of(window)
    values[0, 0, inside] = np.nan
    dates = calendar(np.datetime64(window.first), window.days)
    return lasting_estimate(variable, values[0], Neighbours(listed.km[:, None], values[1:]), dates)[0, inside]
