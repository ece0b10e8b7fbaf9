"""The stations that take part, the stretch of days that each is estimated on, and their daily values."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

import numpy as np

from etl.errors import PentadaError
from etl.science.geo import nearest
from etl.science.span import Span, hull
from etl.science.variables import Mark
from etl.settings import Settings
from etl.stages.daily import read_accepted
from etl.store.database import Connection
from etl.tables.stations import Station, places, read_stations

VARIABLES = ("prcp", "tmax", "tmin")
_READ_AT_ONCE = 1_000_000  # station-days
_IDLE_KM = 50  # a station list may span the world: one without rain takes part only this near to a gauge

# A gap of over a year always lies between two rows, so their first and last days are enough to find it.
_RECORDS = """
    SELECT station, variable, min(first_day), max(last_day),
           array_agg(ARRAY[before + 1, first_day - 1] ORDER BY year) FILTER (WHERE first_day - before - 1 > %s)
    FROM (SELECT station, variable, year, first_day, last_day,
                 lag(last_day) OVER (PARTITION BY station, variable ORDER BY year) AS before
          FROM record_year WHERE variable = ANY (%s)) AS years
    GROUP BY station, variable"""


@dataclass(frozen=True)
class Extent:
    """Where one station has one variable. `delivered` is None if it has none at all."""

    delivered: Span | None
    estimated: Span
    long_gaps: list[Span]


@dataclass(frozen=True)
class MarkedValues:
    """One variable as (station, day): daily values that quality control accepts, and their marks."""

    value: np.ndarray
    mark: np.ndarray


@dataclass(frozen=True)
class Network:
    """Stations in order of id. `extents` gives, by variable, those that have it by their position."""

    stations: list[Station]
    extents: dict[str, dict[int, Extent]]

    @cached_property
    def places(self) -> np.ndarray:
        """Latitude, longitude and elevation; NaN if unknown."""
        return places(self.stations)

    @cached_property
    def placed(self) -> np.ndarray:
        return np.isfinite(self.places[:, :2]).all(axis=1)

    @cached_property
    def regions(self) -> np.ndarray:
        """A number for each station's region within its country; -1 if it has none."""
        numbers: dict[tuple[str | None, str], int] = {}
        return np.array(
            [
                numbers.setdefault((s.country, s.region), len(numbers)) if s.region else -1
                for s in self.stations
            ],
            int,
        )

    def covariates(self, names: Sequence[str]) -> np.ndarray:
        """(station, covariate); NaN where a station lacks one."""
        table = np.full((len(self.stations), len(names)), np.nan)
        for column, name in enumerate(names):
            if name in ("lat", "lon", "elevation"):
                table[:, column] = np.array([getattr(station, name) for station in self.stations], float)
                continue
            table[:, column] = [_number(station.attributes.get(name)) for station in self.stations]
            if self.stations and np.isnan(table[:, column]).all():
                known = sorted({key for station in self.stations for key in station.attributes})
                raise PentadaError(
                    f"reconstruction.covariates: no station has a number for {name!r}. "
                    f"There are: {', '.join(['lon', 'lat', 'elevation', *known])}."
                )
        return table


def read_values(
    conn: Connection, settings: Settings, keys: Sequence[int], span: Span, variables: Iterable[str]
) -> dict[str, MarkedValues]:
    """The series of those stations, by variable. A total of several days is not a daily value."""
    shape = len(keys), span.days
    result = {name: MarkedValues(np.full(shape, np.nan), np.zeros(shape, np.int16)) for name in variables}
    step = max(_READ_AT_ONCE // span.days, 1)
    for start in range(0, len(keys), step):
        some = keys[start : start + step]
        series = read_accepted(conn, settings, dict.fromkeys(some, span))
        for row, key in enumerate(some, start):
            for name in result.keys() & series[key].value.keys():
                result[name].value[row] = series[key].value[name]
                result[name].mark[row] = series[key].mark[name]
    for values in result.values():
        values.value[values.mark & Mark.ACCUMULATED.value > 0] = np.nan
    return result


def read_network(conn: Connection, settings: Settings, variables: Sequence[str] = VARIABLES) -> Network:
    """The stations that are estimated in any of the variables."""
    longest = round(365.25 * settings.reconstruction.max_gap_years)
    rows = conn.execute(_RECORDS, [longest, list(variables)]).fetchall()
    stations = read_stations(conn)
    by_key: dict[str, dict[int, Extent]] = {}
    for variable in variables:
        found = {key: (Span(first, last), gaps) for key, name, first, last, gaps in rows if name == variable}
        if found:
            whole = hull(span for span, _ in found.values())
            by_key[variable] = {key: _extent(*record, whole, longest) for key, record in found.items()}
            if variable == "prcp" and whole.days <= longest:
                idle = _idle(conn, stations, set(found))
                by_key[variable] |= dict.fromkeys(idle, Extent(None, whole, []))
    stations = [station for station in stations if any(station.key in keys for keys in by_key.values())]
    extents = {
        variable: {
            position: by_key[variable][station.key]
            for position, station in enumerate(stations)
            if station.key in by_key.get(variable, ())
        }
        for variable in variables
    }
    return Network(stations, extents)


def _extent(delivered: Span, gaps: list | None, whole: Span, longest: int) -> Extent:
    """Estimates reach past a record's ends, as far as the network does or until that gap is too long."""
    first = max(whole.first, delivered.first - timedelta(longest + 1))
    last = min(whole.last, delivered.last + timedelta(longest + 1))
    ends = Span(first, delivered.first - timedelta(1)), Span(delivered.last + timedelta(1), last)
    long_gaps = [Span(*gap) for gap in gaps or ()] + [gap for gap in ends if gap.days > longest]
    return Extent(delivered, Span(first, last), long_gaps)


def _idle(conn: Connection, stations: list[Station], gauges: set[int]) -> list[int]:
    """Listed stations without rain that lie among the gauges."""
    taken = gauges | {key for (key,) in conn.execute("SELECT alias FROM alias")}
    is_gauge = np.array([station.key in gauges for station in stations])
    lat, lon, _ = places(stations).T
    near = nearest(lat, lon, 1, _IDLE_KM, among=is_gauge)
    return [
        one.key for one, (found, _) in zip(stations, near, strict=True) if len(found) and one.key not in taken
    ]


def _number(attribute: object) -> float:
    try:
        number = float(str(attribute))
    except ValueError:
        return np.nan
    return number if np.isfinite(number) else np.nan
