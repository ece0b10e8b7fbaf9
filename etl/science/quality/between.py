"""Checks of one variable against another of the same station."""

from collections.abc import Sequence

import numpy as np

from etl.science.quality.arrays import Floats, highest_around
from etl.science.quality.model import (
    PRESSURES,
    WINDS,
    Check,
    Family,
    Outcome,
    Severity,
    Station,
    beyond,
    declare,
)

CHECKS: list[Check] = []
_check = declare(CHECKS, Family.BETWEEN_VARIABLES)


def _compared(station: Station, variables: Sequence[str], score: Floats, fault: str) -> Outcome:
    def explain(day: int) -> str:
        values = {name: station[name][day] for name in variables}
        return f"{fault}: " + ", ".join(
            f"{name} {value:g}" for name, value in values.items() if not np.isnan(value)
        )

    return Outcome(score, explain)


@_check("tmax", "tmin", severity=Severity.REJECTED, thresholds={"tolerance": 0.0}, needs="both tmax and tmin")
def temperature_order(station: Station, variable: str, tolerance: float) -> Outcome:
    """Tmax is not below tmin."""
    score = beyond(station["tmin"] - station["tmax"] - tolerance, 5)
    return _compared(station, ("tmax", "tmin"), score, "the maximum is below the minimum")


@_check("tmed", thresholds={"tolerance": 0.5}, needs="tmax or tmin")
def mean_temperature(station: Station, variable: str, tolerance: float) -> Outcome:
    """The mean temperature lies between tmin and tmax."""
    excess = np.fmax(station["tmed"] - station["tmax"], station["tmin"] - station["tmed"])
    fault = "the mean is outside the extremes"
    return _compared(station, ("tmin", "tmed", "tmax"), beyond(excess - tolerance, 5), fault)


@_check("tmax", "tmin", thresholds={"degrees": 40.0}, reach=1, needs="the other extreme within a day")
def lagged_range(station: Station, variable: str, degrees: float) -> Outcome:
    """Tmax is not far above the tmin of three days running, nor tmin far below (Durre et al. 2010)."""
    if variable == "tmax":
        other, distance = "tmin", station["tmax"] - highest_around(station["tmin"])
    else:
        other, distance = "tmax", -highest_around(-station["tmax"]) - station["tmin"]
    return Outcome(
        distance / degrees, lambda day: f"{distance[day]:.1f} degrees from any {other} within a day"
    )


@_check("td", thresholds={"tolerance": 1.0}, needs="tmax or tmed")
def dew_point(station: Station, variable: str, tolerance: float) -> Outcome:
    """The dew point is not above the air temperature."""
    excess = station["td"] - np.fmin(station["tmax"], station["tmed"])
    fault = "the dew point is above the temperature"
    return _compared(station, ("td", "tmed", "tmax"), beyond(excess - tolerance, 5), fault)


@_check("hr", thresholds={"points": 25.0}, needs="td and tmed")
def humidity(station: Station, variable: str, points: float) -> Outcome:
    """Relative humidity agrees with the dew point and the mean temperature (FAO-56, equations 10 and 11)."""
    td, tmed = station["td"], station["tmed"]
    implied = np.minimum(100 * np.exp(17.27 * (td / (td + 237.3) - tmed / (tmed + 237.3))), 100)
    return Outcome(
        np.abs(station["hr"] - implied) / points,
        lambda day: f"td {td[day]:g} and tmed {tmed[day]:g} imply {implied[day]:.0f}%",
        expected=implied,
    )


@_check(*PRESSURES, thresholds={"hpa": 6.0}, needs="both pressures and the station's elevation")
def pressure_reduction(station: Station, variable: str, hpa: float) -> Outcome:
    """The two pressures differ by the weight of the air below the station (hypsometric equation).

    Services reduce pressure in different ways, so the tolerance grows by a tenth of the reduction.
    """
    height = np.nan if station.elevation is None else station.elevation
    kelvin = 273.15 + np.nan_to_num(station["tmed"], nan=15) + 0.0065 * height / 2
    reduction = station["pres_est"] * np.expm1(height / (29.27 * kelvin))
    misfit = np.abs(station["pres_nm"] - station["pres_est"] - reduction)
    fault = f"the pressures do not fit an elevation of {height:g} m"
    return _compared(station, PRESSURES, misfit / (hpa + np.abs(reduction) / 10), fault)


@_check(*WINDS, thresholds={"tolerance": 0.5}, needs="both wind speeds")
def wind_order(station: Station, variable: str, tolerance: float) -> Outcome:
    """The mean wind is not above the strongest."""
    score = beyond(station["vmed"] - station["vmax_f"] - tolerance, 5)
    return _compared(station, WINDS, score, "the mean wind is above the strongest")


@_check("vmax_d", thresholds={"calm": 0.5}, needs="vmax_f")
def wind_direction(station: Station, variable: str, calm: float) -> Outcome:
    """Direction 0, which means calm, does not come with wind."""
    score = beyond((station["vmax_d"] == 0) * station["vmax_f"] - calm, 20)
    return _compared(station, ("vmax_d", "vmax_f"), score, "a calm with wind")


@_check("helio", thresholds={"tolerance": 0.3, "reject_hours": 2.0}, needs="the station's latitude")
def day_length(station: Station, variable: str, tolerance: float, reject_hours: float) -> Outcome:
    """Sunshine is no longer than the day (FAO-56, equations 24, 25 and 34, with refraction added)."""
    lat = np.radians(np.nan if station.lat is None else station.lat)
    declination = 0.409 * np.sin(2 * np.pi * np.arange(1, 367) / 365 - 1.39)
    cosine = (np.sin(np.radians(-0.833)) - np.sin(lat) * np.sin(declination)) / (
        np.cos(lat) * np.cos(declination)
    )
    hours = (24 / np.pi * np.arccos(np.clip(cosine, -1, 1)))[station.calendar.day_of_year]
    excess = station["helio"] - hours
    return Outcome(
        beyond(excess - tolerance, 2),
        lambda day: f"{station['helio'][day]:g} h of sunshine in a day of {hours[day]:.1f} h",
        overwhelming=excess >= reject_hours,
    )


@_check("helio", "nub", thresholds={"hours": 10.0}, needs="both sunshine and cloud cover")
def sunny_overcast(station: Station, variable: str, hours: float) -> Outcome:
    """An overcast day does not have long sunshine."""
    score = station["helio"] / hours * (station["nub"] >= 8) + 0 * station["nub"]
    return _compared(station, ("helio", "nub"), score, "long sunshine under an overcast sky")
