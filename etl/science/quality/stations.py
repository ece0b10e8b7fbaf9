"""What a check is given: some stations' values on the same days, and all that it may consult.

A night brings a few days of many stations, so checks take them together, as arrays of (station, day).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from etl.science.quality.agreement import FEWEST_NEIGHBOURS, closest, distance_weights
from etl.science.quality.arrays import Calendar, Floats, Integers, Mask, present
from etl.science.quality.profile import Profile, through_year
from etl.science.variables import VARIABLES, Mark

_NOTHING_LEARNED = Profile()


class RainAround(NamedTuple):
    """The neighbours' rain, as (station, day); NaN where they are too few."""

    mm: Floats
    root: Floats  # its square root
    wet: Floats  # the share of them with any rain
    rainy: Floats  # and with 1 mm or more


@dataclass(frozen=True)
class Neighbours:
    """Other stations' comparable values of one variable, the closest first. NaN pads a short list."""

    km: Floats  # (neighbour, station)
    values: Floats  # (neighbour, station, day)

    @cached_property
    def consulted(self) -> Mask:
        """Which values are those of the closest neighbours that report on the day."""
        return closest(self.values)

    @cached_property
    def closest(self) -> Floats:
        """The consulted values, with NaN for the rest, and without the ranks that have none."""
        ever = self.consulted.any(axis=(1, 2))
        return np.where(self.consulted[ever], self.values[ever], np.nan)

    @cached_property
    def rain(self) -> RainAround:
        """The means of the consulted values, weighted by inverse distance."""
        ever = self.consulted.any(axis=(1, 2))
        consulted = self.consulted[ever]
        weights = consulted * distance_weights(self.km[ever]).astype(np.float32)[..., None]
        rain = np.where(consulted, self.values[ever].astype(np.float32), 0)
        all_weights = np.where(present(self.mean_km), weights.sum(axis=0), np.nan).astype(float)
        return RainAround(
            *((weights * one).sum(axis=0) / all_weights for one in (rain, np.sqrt(rain), rain > 0, rain >= 1))
        )

    @cached_property
    def mean_km(self) -> Floats:
        """The mean distance to the consulted neighbours, by station and day; NaN where they are too few."""
        count = self.consulted.sum(axis=0, dtype=np.int8)
        km = (self.consulted * np.nan_to_num(self.km)[..., None]).sum(axis=0)
        return km / np.where(count >= FEWEST_NEIGHBOURS, count, np.nan)


@dataclass(frozen=True)
class Stations:
    """The records of one or more stations over a span of days, a row a station."""

    calendar: Calendar
    values: Mapping[str, Floats]
    marks: Mapping[str, NDArray[np.int16]]
    lat: Floats  # these two are columns, NaN where unknown
    elevation: Floats
    profiles: Sequence[Mapping[str, Profile]]
    neighbours: Mapping[str, Neighbours] = field(default_factory=dict)
    region_rain: Mapping[int, Floats] = field(default_factory=dict)
    """By row, for a station in a region: the rain of its gauges, itself included, as (gauge, day)."""

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.profiles), len(self.calendar.dates)

    @cached_property
    def _comparable(self) -> dict[str, Floats]:
        return {name: comparable(name, values, self.marks[name]) for name, values in self.values.items()}

    def __getitem__(self, variable: str) -> Floats:
        """The comparable values of a variable; all NaN if the stations do not observe it."""
        return self._comparable[variable] if variable in self.values else np.full(self.shape, np.nan)

    def near(self, variable: str) -> Neighbours:
        """The neighbours that observe a variable, which may be none."""
        none = np.empty((0, *self.shape))
        return self.neighbours.get(variable) or Neighbours(none[..., 0], none)

    def learned(self, variable: str) -> list[Profile]:
        """Each station's profile of a variable, which may be empty."""
        return [profiles.get(variable, _NOTHING_LEARNED) for profiles in self.profiles]

    def monthly_climate(self, variable: str) -> Floats:
        """The statistics of ``profile.climate``, each as (station, month of the calendar)."""
        return self.yearly_climate(variable)[..., self.calendar.month_of_year]

    def daily_climate(self, variable: str) -> Floats:
        """The same as (station, day), interpolated between the middles of the months."""
        return through_year(self.yearly_climate(variable), self.calendar.day_of_year)

    @cached_property
    def rain_totals_around(self) -> Floats:
        """The neighbours' monthly rain, as (neighbour, station, month)."""
        return self.calendar.monthly_totals(self.near("prcp").values)

    def tallies(self, variable: str) -> Integers:
        """The two counts of ``profile.tallies``, each as (station, year of the calendar, weekday)."""
        years, none = self.calendar.years.tolist(), np.zeros((2, 7), np.int64)
        counts = [[profile.tallies.get(year, none) for year in years] for profile in self.learned(variable)]
        return np.array(counts, np.int64).transpose(2, 0, 1, 3)

    def yearly_climate(self, variable: str) -> Floats:
        """The statistics of ``profile.climate``, each as (station, month of the year)."""
        rows = 6 if variable == "prcp" else 3
        return np.array([profile.climate[:rows] for profile in self.learned(variable)]).swapaxes(0, 1)


def comparable(variable: str, values: Floats, marks: NDArray[np.int16]) -> Floats:
    """Blank what must not serve as evidence: impossible or bad values, and totals of several days."""
    limits = VARIABLES[variable]
    unfit = (marks & int(Mark.BAD | Mark.ACCUMULATED)) != 0
    return np.where(unfit | limits.is_impossible(values), np.nan, values)
