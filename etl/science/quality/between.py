"""Checks of one variable against another of the same station."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from etl.language import Message
from etl.science.quality.arrays import Floats, highest_around, present
from etl.science.quality.model import PRESSURES, WINDS, At, CheckResult, Family, Severity, beyond, check
from etl.science.quality.stations import Stations


def _compared(stations: Stations, variables: Sequence[str], score: Floats, fault: Message) -> CheckResult:
    """A result whose evidence is the ``fault``, with the day's values of the variables in its field."""

    def explain(at: At) -> Message:
        known = [
            Message("variable_value", "{variable} {value:g}", variable=name, value=value)
            for name in variables
            if not np.isnan(value := stations[name][at])
        ]
        values = reduce(
            lambda first, second: Message("two_values", "{first}, {second}", first=first, second=second),
            known,
        )
        return Message(fault.code, fault.english, values=values)

    return CheckResult(score, explain)


@check(
    Family.BETWEEN_VARIABLES,
    "tmax",
    "tmin",
    severity=Severity.REJECTED,
    thresholds={"tolerance": 0.0},
    needs="both tmax and tmin",
)
def temperature_order(stations: Stations, variable: str, tolerance: float) -> CheckResult:
    """Tmax is not below tmin."""
    score = beyond(stations["tmin"] - stations["tmax"] - tolerance, 5)
    return _compared(
        stations,
        ("tmax", "tmin"),
        score,
        Message("temperature_order", "the maximum is below the minimum: {values}"),
    )


@check(Family.BETWEEN_VARIABLES, "tmed", thresholds={"tolerance": 0.5}, needs="tmax or tmin")
def mean_temperature(stations: Stations, variable: str, tolerance: float) -> CheckResult:
    """The mean temperature lies between tmin and tmax."""
    excess = np.fmax(stations["tmed"] - stations["tmax"], stations["tmin"] - stations["tmed"])
    fault = Message("mean_temperature", "the mean is outside the extremes: {values}")
    return _compared(stations, ("tmin", "tmed", "tmax"), beyond(excess - tolerance, 5), fault)


@check(
    Family.BETWEEN_VARIABLES,
    "tmax",
    "tmin",
    thresholds={"degrees": 40.0},
    reach=1,
    needs="the other extreme within a day",
)
def lagged_range(stations: Stations, variable: str, degrees: float) -> CheckResult:
    """Tmax is not far above the tmin of three days running, nor tmin far below (Durre et al. 2010)."""
    if variable == "tmax":
        other, distance = "tmin", stations["tmax"] - highest_around(stations["tmin"])
    else:
        other, distance = "tmax", -highest_around(-stations["tmax"]) - stations["tmin"]
    return CheckResult(
        distance / degrees,
        lambda at: Message(
            "lagged_range",
            "{degrees:.1f} degrees from any {other} within a day",
            degrees=distance[at],
            other=other,
        ),
    )


@check(Family.BETWEEN_VARIABLES, "td", thresholds={"tolerance": 1.0}, needs="tmax or tmed")
def dew_point(stations: Stations, variable: str, tolerance: float) -> CheckResult:
    """The dew point is not above the air temperature."""
    excess = stations["td"] - np.fmin(stations["tmax"], stations["tmed"])
    fault = Message("dew_point", "the dew point is above the temperature: {values}")
    return _compared(stations, ("td", "tmed", "tmax"), beyond(excess - tolerance, 5), fault)


@check(Family.BETWEEN_VARIABLES, "hr", thresholds={"points": 25.0}, needs="td and tmed")
def humidity(stations: Stations, variable: str, points: float) -> CheckResult:
    """Relative humidity agrees with the dew point and the mean temperature (FAO-56, equations 10 and 11)."""
    td, tmed = stations["td"], stations["tmed"]
    implied = np.minimum(100 * np.exp(17.27 * (td / (td + 237.3) - tmed / (tmed + 237.3))), 100)
    return CheckResult(
        np.abs(stations["hr"] - implied) / points,
        lambda at: Message(
            "humidity",
            "td {td:g} and tmed {tmed:g} imply {humidity:.0f}%",
            td=td[at],
            tmed=tmed[at],
            humidity=implied[at],
        ),
        expected=implied,
    )


@check(
    Family.BETWEEN_VARIABLES,
    *PRESSURES,
    thresholds={"hpa": 6.0},
    needs="both pressures and the station's elevation",
)
def pressure_reduction(stations: Stations, variable: str, hpa: float) -> CheckResult:
    """The two pressures differ by the weight of the air below the station (hypsometric equation).

    Services reduce pressure in different ways, so the tolerance grows by a tenth of the reduction.
    """
    height = stations.elevation
    kelvin = 273.15 + np.nan_to_num(stations["tmed"], nan=15) + 0.0065 * height / 2
    reduction = stations["pres_est"] * np.expm1(height / (29.27 * kelvin))
    misfit = np.abs(stations["pres_nm"] - stations["pres_est"] - reduction)
    fault = Message("pressure_reduction", "the pressures do not fit the station's elevation: {values}")
    return _compared(stations, PRESSURES, misfit / (hpa + np.abs(reduction) / 10), fault)


@check(Family.BETWEEN_VARIABLES, *WINDS, thresholds={"tolerance": 0.5}, needs="both wind speeds")
def wind_order(stations: Stations, variable: str, tolerance: float) -> CheckResult:
    """The mean wind is not above the strongest."""
    score = beyond(stations["vmed"] - stations["vmax_f"] - tolerance, 5)
    return _compared(
        stations, WINDS, score, Message("wind_order", "the mean wind is above the strongest: {values}")
    )


@check(Family.BETWEEN_VARIABLES, "vmax_d", thresholds={"calm": 0.5}, needs="vmax_f")
def wind_direction(stations: Stations, variable: str, calm: float) -> CheckResult:
    """Direction 0, which means calm, does not come with wind."""
    score = beyond((stations["vmax_d"] == 0) * stations["vmax_f"] - calm, 20)
    return _compared(
        stations, ("vmax_d", "vmax_f"), score, Message("wind_direction", "a calm with wind: {values}")
    )


@check(
    Family.BETWEEN_VARIABLES,
    "helio",
    thresholds={"tolerance": 0.3, "reject_hours": 2.0},
    needs="the station's latitude",
)
def day_length(stations: Stations, variable: str, tolerance: float, reject_hours: float) -> CheckResult:
    """Sunshine is no longer than the day (FAO-56, equations 24, 25 and 34, with refraction added)."""
    lat = np.radians(stations.lat)
    declination = 0.409 * np.sin(2 * np.pi * np.arange(1, 367) / 365 - 1.39)
    cosine = (np.sin(np.radians(-0.833)) - np.sin(lat) * np.sin(declination)) / (
        np.cos(lat) * np.cos(declination)
    )
    hours = (24 / np.pi * np.arccos(np.clip(cosine, -1, 1)))[:, stations.calendar.day_of_year]
    excess = stations["helio"] - hours
    return CheckResult(
        beyond(excess - tolerance, 2),
        lambda at: Message(
            "day_length",
            "{sunshine:g} h of sunshine in a day of {hours:.1f} h",
            sunshine=stations["helio"][at],
            hours=hours[at],
        ),
        overwhelming=excess >= reject_hours,
    )


@check(
    Family.BETWEEN_VARIABLES,
    "helio",
    "nub",
    thresholds={"hours": 10.0},
    needs="both sunshine and cloud cover",
)
def sunny_overcast(stations: Stations, variable: str, hours: float) -> CheckResult:
    """An overcast day does not have long sunshine."""
    cloud = stations["nub"]
    score = np.where(present(cloud), (cloud >= 8) * stations["helio"] / hours, np.nan)
    return _compared(
        stations,
        ("helio", "nub"),
        score,
        Message("sunny_overcast", "long sunshine under an overcast sky: {values}"),
    )
