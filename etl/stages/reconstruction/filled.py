"""Gives filled values to the daily series that products use."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from etl.science.variables import Mark
from etl.settings import Settings
from etl.stages.reconstruction.layout import ESTIMATES, State, from_rows
from etl.store.database import Connection
from etl.tables.daily import Days
from etl.tables.rows import read_rows


def uses_filled(settings: Settings) -> bool:
    return settings.reconstruction.enabled and settings.reconstruction.use_filled


def add_filled(conn: Connection, settings: Settings, series: Mapping[int, Days]) -> None:
    """Put the filled values into `series`, marked FILLED, if the settings ask for it."""
    if not uses_filled(settings):
        return
    scope = [{"station": key, "year": days.span.years} for key, days in series.items()]
    stored = defaultdict(list)
    for row in read_rows(conn, ESTIMATES, scope, ["station", "year", "variable", "state", "estimate"]):
        stored[row.station, row.variable].append(row)
    for (key, variable), rows in stored.items():
        days = series[key]
        filled = from_rows(rows, "state", days.span) == State.FILLED
        days.add(variable)
        days.value[variable][filled] = from_rows(rows, "estimate", days.span)[filled]
        days.mark[variable][filled] = Mark.FILLED
    for days in series.values():
        if {"tmax", "tmin"} <= days.value.keys():
            _uncross(days)


def _uncross(days: Days) -> None:
    """Where both temperatures are filled and tmin came out above tmax, both take their mean."""
    tmax, tmin = days.value["tmax"], days.value["tmin"]
    crossed = (days.mark["tmax"] & days.mark["tmin"] & Mark.FILLED > 0) & (tmin > tmax)
    tmax[crossed] = tmin[crossed] = np.round((tmax + tmin)[crossed] / 2, 2)
