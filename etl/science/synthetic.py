"""A seeded generator of station networks, for the demo, the tests and the benchmarks.

Weather is drawn from Gaussian fields that all stations share (random Fourier features in space, first-order
autoregression in time), plus noise of each station's own. Rain is the part of such a field above a seasonal
threshold, raised to a power. Every random stream is read in date order, so a longer
record starts with the same days as a shorter one.
"""

from dataclasses import dataclass
from enum import IntEnum, auto
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtri

_KM_PER_DEGREE = 111.2
_CENTRE_LAT, _CENTRE_LON = -32.5, -62.0
# An outline that stays inside mainland Argentina: (latitude, western longitude, eastern longitude).
_LAND = np.array(
    [
        (-50.0, -71.5, -69.3),
        (-45.6, -71.0, -68.2),
        (-44.0, -70.9, -65.8),
        (-40.5, -70.9, -65.6),
        (-40.2, -70.9, -62.8),
        (-38.5, -70.5, -62.6),
        (-38.0, -70.4, -58.3),
        (-36.6, -70.0, -57.6),
        (-34.2, -69.4, -58.9),
        (-30.3, -69.0, -58.3),
        (-27.8, -68.0, -58.0),
        (-27.5, -67.9, -59.0),
        (-25.2, -67.0, -58.8),
        (-22.8, -66.0, -63.0),
    ]
)
_LAND_KM2 = 1_900_000  # roughly the area of the outline
_FEATURES = 48
_DROUGHT_STEP_DAYS = 30
_RAIN_POWER = 1.7


class _Stream(IntEnum):
    """Independent random streams."""

    PLACES = auto()
    STORMS = auto()
    AIR = auto()
    DROUGHT = auto()
    NOISE = auto()
    SHORT_GAPS = auto()
    LONG_GAPS = auto()


def _random(seed: int, stream: _Stream, station: int = 0) -> np.random.Generator:
    return np.random.default_rng([seed, stream, station])


@dataclass(frozen=True)
class _Field:
    """A Gaussian field of unit variance whose correlation decays with distance and with time."""

    waves: np.ndarray  # (features, 2), radians per km
    amplitudes: np.ndarray  # (steps, 2 x features)

    @classmethod
    def draw(cls, random: np.random.Generator, steps: int, range_km: float, persistence: float) -> "_Field":
        # Cauchy wave numbers give a correlation of exp(-distance / range_km).
        waves = random.standard_normal((_FEATURES, 2)) / np.abs(random.standard_normal((_FEATURES, 1)))
        amplitudes = random.standard_normal((steps, 2 * _FEATURES))
        amplitudes[1:] *= np.sqrt(1 - persistence**2)
        # The autoregression, summed by doubling the lag until what is left no longer counts.
        lag = 1
        while persistence**lag > 1e-3:
            amplitudes[lag:] += persistence**lag * amplitudes[:-lag]
            lag *= 2
        return cls(waves / range_km, amplitudes)

    def at(self, lat: float, lon: float) -> np.ndarray:
        east = (lon - _CENTRE_LON) * np.cos(np.radians(lat))
        phase = self.waves @ np.array([east, lat - _CENTRE_LAT]) * _KM_PER_DEGREE
        features = np.concatenate([np.cos(phase), np.sin(phase)]) / np.sqrt(_FEATURES)
        return np.einsum("df,f->d", self.amplitudes, features)


@dataclass(frozen=True, eq=False)
class GeneratedNetwork:
    """Stations and their daily records, which are made on request, one station at a time."""

    stations: pd.DataFrame
    dates: pd.DatetimeIndex
    seed: int
    gaps: float
    arid: int | None  # position of the arid station

    def series(self, station: int) -> dict[str, np.ndarray]:
        """``prcp`` (mm), ``tmax`` and ``tmin`` (degrees C) on ``dates``, to one decimal, NaN in gaps."""
        station = range(len(self.stations))[station]
        lat, lon, elevation = self._places[station]
        days = len(self.dates)
        storms, air, drought = (field.at(lat, lon) for field in self._fields)
        drought = np.interp(np.arange(days) / _DROUGHT_STEP_DAYS, np.arange(len(drought)), drought)
        noise = _random(self.seed, _Stream.NOISE, station).standard_normal((days, 3)).T
        summer = self._summer

        humidity = np.clip(1 + (lon - _CENTRE_LON) / 12 + (lat - _CENTRE_LAT) / 60, 0.45, 1.4)
        if station == self.arid:
            wet_chance, depth = 0.035 * (1 + 0.85 * summer), 6.0
        else:
            wet_chance, depth = 0.24 * np.sqrt(humidity) * (1 + 0.3 * summer), 12.0 * np.sqrt(humidity)
        moisture = 0.94 * storms + 0.26 * noise[0] + 0.22 * drought
        excess = np.maximum(moisture + ndtri(wet_chance), 0)
        prcp = 1.7 * depth * (1 + 0.25 * summer) * excess**_RAIN_POWER

        climate = 18 + 0.5 * (lat - _CENTRE_LAT) - 0.005 * elevation + (6.5 - 0.1 * (lat + 32)) * summer
        warming = 0.015 * (self._years - 1990)
        mean = climate + warming + (2.8 - 0.5 * summer) * air - 0.3 * drought
        daily_range = (12 + 4 * (1 - humidity)) * np.exp(-0.18 * np.tanh(storms) - 0.03 * drought)
        tmax = mean + daily_range / 2 + 0.6 * noise[1]
        tmin = np.minimum(mean - daily_range / 2 + 0.7 * noise[2], tmax - 1)

        # Adding zero turns the -0.0 of rounding into 0.0.
        values = np.where(self._missing(station), np.nan, np.round([prcp, tmax, tmin], 1) + 0.0)
        return dict(zip(("prcp", "tmax", "tmin"), values, strict=True))

    def frame(self, station: int) -> pd.DataFrame:
        """The tidy table ``station_id, date, prcp, tmax, tmin``, one row for each of ``dates``."""
        station_id = self.stations["station_id"].iloc[station]
        return pd.DataFrame({"station_id": station_id, "date": self.dates, **self.series(station)})

    def _missing(self, station: int) -> np.ndarray:
        """Which (variable, day) cells are empty: lone values, and outages of weeks to months."""
        days = len(self.dates)
        missing = 0.002 * self.gaps > _random(self.seed, _Stream.SHORT_GAPS, station).random((days, 3)).T
        chance = _random(self.seed, _Stream.LONG_GAPS, station).random(days)
        rate = self.gaps / (30 * 365)
        for start in np.flatnonzero(chance < rate):
            missing[:, start : start + int(10 * 20 ** (chance[start] / rate))] = True
        return missing

    @cached_property
    def _places(self) -> np.ndarray:
        return self.stations[["lat", "lon", "elevation"]].to_numpy(float)

    @cached_property
    def _years(self) -> np.ndarray:
        return self.dates.year.to_numpy()

    @cached_property
    def _summer(self) -> np.ndarray:
        """1 in mid-January, -1 in mid-July."""
        return np.cos(2 * np.pi * (self.dates.day_of_year.to_numpy() - 15) / 365.25)

    @cached_property
    def _fields(self) -> tuple[_Field, _Field, _Field]:
        days = len(self.dates)
        return (
            _Field.draw(_random(self.seed, _Stream.STORMS), days, 350, 0.4),
            _Field.draw(_random(self.seed, _Stream.AIR), days, 1500, 0.7),
            _Field.draw(_random(self.seed, _Stream.DROUGHT), days // _DROUGHT_STEP_DAYS + 2, 900, 0.8),
        )


def generate(
    stations: int,
    first_year: int,
    last_year: int,
    seed: int = 0,
    *,
    spacing_km: float = 60.0,
    gaps: float = 1.0,
) -> GeneratedNetwork:
    """A network around central Argentina, from 1 January of ``first_year`` to the end of ``last_year``.

    Neighbours are about ``spacing_km`` apart, or closer if the land could not hold them all. ``gaps`` scales
    how often values are missing: 1 loses about 0.8% of them, 0 none. In a network of three or more stations
    the last one, which is the westernmost, is arid.
    """
    if stations < 1 or last_year < first_year or spacing_km <= 0 or gaps < 0:
        raise ValueError("need a station, first_year <= last_year, spacing_km > 0 and gaps >= 0")
    random = _random(seed, _Stream.PLACES)
    lat, lon = _place(random, stations, min(spacing_km, np.sqrt(_LAND_KM2 / stations)))
    # The plain rises towards the Andes.
    elevation = 30 + 9 * np.maximum(-58 - lon, 0) ** 2 + random.gamma(2, 25, stations)
    numbers = [f"{number:0{max(3, len(str(stations)))}d}" for number in range(1, stations + 1)]
    north, east = lat >= np.median(lat), lon >= np.median(lon)
    table = pd.DataFrame(
        {
            "station_id": [f"SYN{number}" for number in numbers],
            "name": [f"Synthetic {number}" for number in numbers],
            "lat": lat.round(4),
            "lon": lon.round(4),
            "elevation": elevation.round(),
            "country": "AR",
            "region": np.array(["South-west", "South-east", "North-west", "North-east"])[2 * north + east],
            "kind": np.where(np.arange(stations) % 4 == 3, "automatic", "conventional"),
        }
    )
    dates = pd.date_range(f"{first_year:04d}-01-01", f"{last_year:04d}-12-31")
    return GeneratedNetwork(table, dates, seed, gaps, arid=stations - 1 if stations >= 3 else None)


def _place(random: np.random.Generator, count: int, spacing_km: float) -> tuple[np.ndarray, np.ndarray]:
    """Points of a shaken lattice that are on land and nearest to the centre, the westernmost last."""
    reach = int(min(2 * np.sqrt(count) + 2, 2000 / spacing_km + 2))
    lattice = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1)
    north, east = (lattice + random.uniform(-0.35, 0.35, lattice.shape)) * spacing_km / _KM_PER_DEGREE
    lat = _CENTRE_LAT + north
    lon = _CENTRE_LON + east / np.cos(np.radians(lat))
    west_edge, east_edge = (np.interp(lat, _LAND[:, 0], _LAND[:, side], np.nan, np.nan) for side in (1, 2))
    on_land = np.flatnonzero((lon > west_edge) & (lon < east_edge))
    chosen = on_land[np.argsort(np.hypot(north, east)[on_land])[:count]]
    if len(chosen) < count:
        return _place(random, count, 0.9 * spacing_km)
    chosen = chosen[np.argsort(lon[chosen] == lon[chosen].min(), kind="stable")]
    return lat[chosen], lon[chosen]
