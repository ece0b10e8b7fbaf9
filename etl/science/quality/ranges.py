"""Checks against fixed limits, and against limits that follow the station's seasons."""

import numpy as np

from etl.science.quality.arrays import (
    Floats,
)
from etl.science.quality.model import (
    TEMPERATURES,
    WINDS,
    Family,
    Outcome,
    Severity,
    beyond,
    check,
)
from etl.science.quality.profile import LEAST_SPREAD
from etl.science.quality.stations import Stations
from etl.science.variables import VARIABLES

_USUAL_RANGE = {
    "prcp": (0, 300),
    **dict.fromkeys(TEMPERATURES, (-35, 50)),
    "td": (-45, 33),
    "pres_nm": (940, 1060),
    "hr": (2, 100),
    "vmax_f": (0, 60),
    "vmed": (0, 30),
}


def _outside(values: Floats, variable: str, low: float, high: float, name: str) -> Outcome:
    return Outcome(
        beyond(np.maximum(low - values, values - high), max(high - low, 1)),
        lambda at: f"{values[at]:g} is outside the {name} of {low:g} to {high:g} {VARIABLES[variable].unit}",
    )


@check(Family.FIXED_RANGE, *VARIABLES, severity=Severity.REJECTED, essential=True)
def impossible(stations: Stations, variable: str) -> Outcome:
    """The value is physically possible and within the world records."""
    limits = VARIABLES[variable]
    return _outside(stations.values[variable], variable, limits.low, limits.high, "possible range")


@check(
    Family.FIXED_RANGE,
    *_USUAL_RANGE,
    thresholds={
        "low": {variable: low for variable, (low, _) in _USUAL_RANGE.items()},
        "high": {variable: high for variable, (_, high) in _USUAL_RANGE.items()},
    },
)
def regional_range(stations: Stations, variable: str, low: float, high: float) -> Outcome:
    """The value is within the range that the region sees in all but its rarest weather."""
    return _outside(stations[variable], variable, low, high, "usual range")


@check(Family.FIXED_RANGE, "pres_est", thresholds={"hpa": 70.0}, needs="the station's elevation")
def pressure_for_height(stations: Stations, variable: str, hpa: float) -> Outcome:
    """Station pressure is near that of the standard atmosphere at the station's elevation."""
    elevation = stations.elevation
    standard = 1013.25 * np.maximum(1 - 2.25577e-5 * elevation, 0) ** 5.25588
    return Outcome(
        np.abs(stations[variable] - standard) / hpa,
        lambda at: f"the standard pressure at {elevation[at[0], 0]:g} m is {standard[at[0], 0]:.0f} hPa",
    )


@check(
    Family.VARIABLE_RANGE,
    *LEAST_SPREAD,
    thresholds={"spreads": dict.fromkeys(LEAST_SPREAD, 5.0) | dict.fromkeys(WINDS, 7.0)},
    needs="a finished year of the station's record, to learn its seasons",
)
def seasonal_outlier(stations: Stations, variable: str, spreads: float) -> Outcome:
    """The value is within a few robust standard deviations of the station's median for the time of year."""
    values = stations[variable]
    normal, below, above = stations.daily_climate(variable)
    departure = np.maximum((values - normal) / above, (normal - values) / below)
    return Outcome(
        departure / spreads,
        lambda at: f"{departure[at]:.1f} standard deviations from the season's {normal[at]:.1f}",
        expected=normal,
    )


@check(
    Family.VARIABLE_RANGE,
    "prcp",
    thresholds={"ratio": 4.0, "least_mm": 80.0},
    needs="20 wet days of the season in finished years of the station's record",
)
def rain_outlier(stations: Stations, variable: str, ratio: float, least_mm: float) -> Outcome:
    """Rain is within a multiple of the season's 95th percentile of wet days (after Durre et al. 2010)."""
    rain = stations[variable]
    heavy = stations.monthly_climate(variable)[0][:, stations.calendar.month]
    return Outcome(
        rain / np.maximum(ratio * heavy, least_mm),
        lambda at: f"{rain[at] / heavy[at]:.1f} times the season's heavy day of {heavy[at]:.1f} mm",
    )
