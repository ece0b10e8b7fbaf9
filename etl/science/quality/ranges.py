"""Checks against fixed limits, and against limits that follow the station's seasons."""

import numpy as np

from etl.science.quality.arrays import Floats
from etl.science.quality.model import (
    TEMPERATURES,
    WINDS,
    Check,
    Family,
    Outcome,
    Severity,
    Station,
    beyond,
    declare,
)
from etl.science.quality.profile import LEAST_SPREAD
from etl.science.variables import VARIABLES

CHECKS: list[Check] = []
_fixed = declare(CHECKS, Family.FIXED_RANGE)
_variable = declare(CHECKS, Family.VARIABLE_RANGE)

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
        lambda day: (
            f"{values[day]:g} is outside the {name} of {low:g} to {high:g} {VARIABLES[variable].unit}"
        ),
    )


@_fixed(*VARIABLES, severity=Severity.REJECTED, essential=True)
def impossible(station: Station, variable: str) -> Outcome:
    """The value is physically possible and within the world records."""
    limits = VARIABLES[variable]
    return _outside(station.values[variable], variable, limits.low, limits.high, "possible range")


@_fixed(
    *_USUAL_RANGE,
    thresholds={
        "low": {variable: low for variable, (low, _) in _USUAL_RANGE.items()},
        "high": {variable: high for variable, (_, high) in _USUAL_RANGE.items()},
    },
)
def regional_range(station: Station, variable: str, low: float, high: float) -> Outcome:
    """The value is within the range that the region sees in all but its rarest weather."""
    return _outside(station[variable], variable, low, high, "usual range")


@_fixed("pres_est", thresholds={"hpa": 70.0}, needs="the station's elevation")
def pressure_for_height(station: Station, variable: str, hpa: float) -> Outcome:
    """Station pressure is near that of the standard atmosphere at the station's elevation."""
    elevation = np.nan if station.elevation is None else station.elevation
    standard = 1013.25 * max(1 - 2.25577e-5 * elevation, 0) ** 5.25588
    return Outcome(
        np.abs(station[variable] - standard) / hpa,
        lambda day: f"the standard pressure at {elevation:g} m is {standard:.0f} hPa",
    )


@_variable(
    *LEAST_SPREAD,
    thresholds={"spreads": dict.fromkeys(LEAST_SPREAD, 5.0) | dict.fromkeys(WINDS, 7.0)},
    needs="a finished year of the station's record, to learn its seasons",
)
def seasonal_outlier(station: Station, variable: str, spreads: float) -> Outcome:
    """The value is within a few robust standard deviations of the station's median for the time of year."""
    values = station[variable]
    normal, below, above = station.profile(variable).seasonal(station.calendar)
    departure = np.maximum((values - normal) / above, (normal - values) / below)
    return Outcome(
        departure / spreads,
        lambda day: f"{departure[day]:.1f} standard deviations from the season's {normal[day]:.1f}",
        expected=normal,
    )


@_variable(
    "prcp",
    thresholds={"ratio": 4.0, "least_mm": 80.0},
    needs="20 wet days of the season in finished years of the station's record",
)
def rain_outlier(station: Station, variable: str, ratio: float, least_mm: float) -> Outcome:
    """Rain is within a multiple of the season's 95th percentile of wet days (after Durre et al. 2010)."""
    rain, calendar = station[variable], station.calendar
    heavy = station.profile(variable).climate[0, calendar.month_of_year][calendar.month]
    return Outcome(
        rain / np.maximum(ratio * heavy, least_mm),
        lambda day: f"{rain[day] / heavy[day]:.1f} times the season's heavy day of {heavy[day]:.1f} mm",
    )
