"""Checks against fixed limits, and against limits that follow the station's seasons."""

from dataclasses import replace

import numpy as np

from etl.language import Message
from etl.science.quality.arrays import Floats
from etl.science.quality.general import unit_remedy
from etl.science.quality.model import TEMPERATURES, WINDS, CheckResult, Family, Severity, beyond, check
from etl.science.quality.profile import LEAST_SPREAD
from etl.science.quality.stations import Stations
from etl.science.variables import VARIABLES

USUAL_RANGE = {
    "prcp": (0, 300),
    **dict.fromkeys(TEMPERATURES, (-35, 50)),
    "td": (-45, 33),
    "pres_nm": (940, 1060),
    "hr": (2, 100),
    "vmax_f": (0, 60),
    "vmed": (0, 30),
}
_WIDENED = ("prcp", *TEMPERATURES, "td")
_OWN_SPREADS = 4  # from the normal; for rain, times the season's heavy day
_UNIT_WORDS: dict[str, str] = {
    unit: unit
    for unit in (
        Message("unit_celsius", "degC"),
        Message("unit_okta", "okta"),
        Message("unit_tens_of_degrees", "tens of degrees"),
        Message("unit_count", "count"),
    )
}


def _outside(
    values: Floats, variable: str, low: Floats | float, high: Floats | float, limits: Message
) -> CheckResult:
    unit = VARIABLES[variable].unit
    return CheckResult(
        beyond(np.maximum(low - values, values - high), np.maximum(high - low, 1)),
        lambda at: Message(
            "outside_range",
            "{value:g} is outside the {limits} of {low:g} to {high:g} {unit}",
            value=values[at],
            limits=limits,
            low=low if np.isscalar(low) else np.ravel(low)[at[0]],
            high=high if np.isscalar(high) else np.ravel(high)[at[0]],
            unit=_UNIT_WORDS.get(unit, unit),
        ),
    )


@check(Family.FIXED_RANGE, *VARIABLES, severity=Severity.REJECTED, essential=True)
def impossible(stations: Stations, variable: str) -> CheckResult:
    """The value is physically possible and within the world records."""
    limits = VARIABLES[variable]
    result = _outside(
        stations.values[variable],
        variable,
        limits.low,
        limits.high,
        Message("possible_range", "possible range"),
    )
    # A month in another unit may hold no possible value for wrong_unit to flag.
    return replace(result, remedy=unit_remedy(stations, variable))


@check(
    Family.FIXED_RANGE,
    *USUAL_RANGE,
    thresholds={
        "low": {variable: low for variable, (low, _) in USUAL_RANGE.items()},
        "high": {variable: high for variable, (_, high) in USUAL_RANGE.items()},
    },
)
def regional_range(stations: Stations, variable: str, low: float, high: float) -> CheckResult:
    """The value is within the range that the region sees in all but its rarest weather.

    A limit that is left at its default widens to what the station's own climate makes usual.
    """
    climate = stations.yearly_climate(variable)
    if variable == "prcp":
        lowest, highest = 0 * climate[0], _OWN_SPREADS * climate[0]
    else:
        lowest, highest = climate[0] - _OWN_SPREADS * climate[1], climate[0] + _OWN_SPREADS * climate[2]
    lows, highs = np.full((len(lowest), 1), float(low)), np.full((len(lowest), 1), float(high))
    if variable in _WIDENED and low == USUAL_RANGE[variable][0]:
        lows = np.floor(np.fmin.reduce(lowest, axis=1, keepdims=True, initial=low))
    if variable in _WIDENED and high == USUAL_RANGE[variable][1]:
        highs = np.ceil(np.fmax.reduce(highest, axis=1, keepdims=True, initial=high))
    return _outside(stations[variable], variable, lows, highs, Message("usual_range", "usual range"))


@check(Family.FIXED_RANGE, "pres_est", thresholds={"hpa": 70.0}, needs="the station's elevation")
def pressure_for_height(stations: Stations, variable: str, hpa: float) -> CheckResult:
    """Station pressure is near that of the standard atmosphere at the station's elevation."""
    elevation = stations.elevation
    standard = 1013.25 * np.maximum(1 - 2.25577e-5 * elevation, 0) ** 5.25588
    return CheckResult(
        np.abs(stations[variable] - standard) / hpa,
        lambda at: Message(
            "pressure_for_height",
            "the standard pressure at {elevation:g} m is {pressure:.0f} hPa",
            elevation=elevation[at[0], 0],
            pressure=standard[at[0], 0],
        ),
    )


@check(
    Family.VARIABLE_RANGE,
    *LEAST_SPREAD,
    thresholds={"spreads": dict.fromkeys(LEAST_SPREAD, 5.0) | dict.fromkeys(WINDS, 7.0)},
    needs="a finished year of the station's record, to learn its seasons",
)
def seasonal_outlier(stations: Stations, variable: str, spreads: float) -> CheckResult:
    """The value is within a few robust standard deviations of the station's median for the time of year."""
    values = stations[variable]
    normal, below, above = stations.daily_climate(variable)
    departure = np.maximum((values - normal) / above, (normal - values) / below)
    return CheckResult(
        departure / spreads,
        lambda at: Message(
            "seasonal_outlier",
            "{spreads:.1f} standard deviations from the season's {normal:.1f}",
            spreads=departure[at],
            normal=normal[at],
        ),
        expected=normal,
    )


@check(
    Family.VARIABLE_RANGE,
    "prcp",
    thresholds={"ratio": 4.0, "least_mm": 80.0},
    needs="20 wet days of the season in finished years of the station's record",
)
def rain_outlier(stations: Stations, variable: str, ratio: float, least_mm: float) -> CheckResult:
    """Rain is within a multiple of the season's 95th percentile of wet days (after Durre et al. 2010)."""
    rain = stations[variable]
    heavy = stations.monthly_climate(variable)[0][:, stations.calendar.month]
    return CheckResult(
        rain / np.maximum(ratio * heavy, least_mm),
        lambda at: Message(
            "rain_outlier",
            "{ratio:.1f} times the season's heavy day of {mm:.1f} mm",
            ratio=rain[at] / heavy[at],
            mm=heavy[at],
        ),
    )
