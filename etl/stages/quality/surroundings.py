"""Gathers what the checks of a station may consult, reading each neighbour once for the whole batch."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from etl.science.quality.arrays import Floats, calendar
from etl.science.quality.model import Neighbours, Station, comparable
from etl.science.span import Span, hull, merged
from etl.stages.quality.neighbours import REGION, read_neighbours
from etl.stages.quality.profiles import read_profiles
from etl.stages.stage import Batch, Task
from etl.store.daily import RECORD, extents, read_days
from etl.store.database import Connection

_READ_AT_ONCE = 500_000  # station-days


class _Network:
    """The comparable values of every station in the given lists, over one span."""

    def __init__(self, conn: Connection, span: Span, lists: list[Mapping[str, Any]]) -> None:
        self._span = span
        self._keys: dict[str, Any] = {}
        self._values: dict[str, Floats] = {}
        self._regions: dict[int, Floats] = {}
        for variable in {name for one in lists for name in one} - {REGION} | {"prcp"}:
            names = (variable, REGION) if variable == "prcp" else (variable,)
            keys = sorted(
                {key for one in lists for name in names if name in one for key in one[name].keys.tolist()}
            )
            values = np.empty((len(keys), span.days))
            step = max(_READ_AT_ONCE // span.days, 1)
            for start in range(0, len(keys), step):
                series = read_days(conn, RECORD, dict.fromkeys(keys[start : start + step], span), [variable])
                for row, days in enumerate(series.values(), start):
                    values[row] = comparable(variable, days.value[variable], days.mark[variable])
            self._keys[variable], self._values[variable] = np.array(keys), values

    def neighbours(self, variable: str, listed: Any, span: Span) -> Neighbours:
        rows = np.searchsorted(self._keys[variable], listed.keys)
        return Neighbours(listed.km, self._values[variable][rows, span.slice_of(self._span)])

    def region_rain(self, listed: Any, span: Span) -> Floats:
        first = int(listed.keys[0])  # all gauges of a region have the same list
        if first not in self._regions:
            self._regions[first] = self._values["prcp"][np.searchsorted(self._keys["prcp"], listed.keys)]
        return self._regions[first][:, span.slice_of(self._span)]


def stations_to_check(
    batch: Batch, stale: Mapping[int, list[Span]], reach: int
) -> Iterator[tuple[Task, Span, Station]]:
    """Each stale span within a record, with the station over that span and `reach` days either side."""
    profiles, lists = read_profiles(batch.conn, stale), read_neighbours(batch.conn, stale)
    records = extents(batch.conn, RECORD, stale)
    jobs = [
        (task, inside)
        for task in batch.tasks
        for span in stale[task.station.key]
        if (inside := span.overlap(records.get(task.station.key)))
    ]
    # Stretches that lie apart, such as last night and a correction of 1975, are read apart.
    for stretch in merged(span.widen(reach, reach) for _, span in jobs):
        here = [(task, span) for task, span in jobs if span.overlap(stretch)]
        keys = {task.station.key for task, _ in here}
        network = _Network(batch.conn, stretch, [lists[key] for key in keys])
        step = max(_READ_AT_ONCE // stretch.days, 1)
        for start in range(0, len(here), step):
            some = here[start : start + step]
            wanted = hull(span for _, span in some).widen(reach, reach)
            series = read_days(batch.conn, RECORD, {task.station.key: wanted for task, _ in some})
            for task, span in some:
                own, window = task.station, span.widen(reach, reach)
                days, part, listed = series[own.key], window.slice_of(wanted), lists[own.key]
                station = Station(
                    calendar(np.datetime64(window.first), window.days),
                    {variable: values[part] for variable, values in days.value.items()},
                    {variable: marks[part] for variable, marks in days.mark.items()},
                    own.lat,
                    own.elevation,
                    profiles[own.key],
                    {
                        name: network.neighbours(name, listed[name], window)
                        for name in listed.keys() - {REGION}
                    },
                    network.region_rain(listed[REGION], window) if REGION in listed else None,
                )
                yield task, span, station
