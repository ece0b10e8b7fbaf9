"""Checks of single readings, after Zahumenský (2004): range, spikes and stuck sensors.

A failing reading is left out of its day, so the limits are wide. None looks over a day away.
"""

import numpy as np
from numpy.typing import NDArray

from etl.science.readings.blocks import Minutes
from etl.science.readings.elements import DAY, HOUR, Channel, Element
from etl.science.totals import world_record_mm
from etl.science.variables import VARIABLES

CHECKS = ("", "range", "spike", "stuck")
_SPIKES = {"tmed": 12, "tmax": 12, "tmin": 12, "td": 20, "pres_est": 20, "pres_nm": 20}
_NEAR = 3 * HOUR  # readings further apart say nothing of each other
_SATURATED = 95  # % of humidity, at which a sensor may rest for days
_DRIZZLE_MM = 1  # less may well repeat, a tip at a time
_COUNTERS = (Element.RAIN_COUNTER, Element.RAIN_TODAY)


def check_readings(channel: Channel, minute: Minutes, value: NDArray[np.float64]) -> NDArray[np.int64]:
    """The first check that each reading fails, as its place in `CHECKS`; 0 for none."""
    variable = VARIABLES[channel.element.variable]
    high = float(world_record_mm(channel.period or HOUR)) if variable.name == "prcp" else variable.high
    # A hygrometer in fog reads a little over 100%.
    high = np.inf if channel.element in _COUNTERS else high + 5 * (variable.name == "hr")
    failed = ((value < variable.low) | (value > high)).astype(np.int64)
    sound = np.flatnonzero(failed == 0)
    if len(sound) > 2:
        minute, value = minute[sound], value[sound]
        failed[sound[_stuck(channel, minute, value)]] = CHECKS.index("stuck")
        failed[sound[1:-1][_spikes(channel, minute, value)]] = CHECKS.index("spike")
    return failed


def _spikes(channel: Channel, minute: Minutes, value: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Whether each inner reading leaps away from both of its neighbours."""
    rise, near = np.diff(value), np.diff(minute) <= _NEAR
    if channel.element is Element.RAIN_COUNTER:  # a lone 0 or a lone peak would count the whole total again
        return near[:-1] & near[1:] & (value[2:] >= value[:-2]) & ((rise[:-1] < 0) | (rise[1:] < 0))
    leaps = near & (np.abs(rise) > _SPIKES.get(channel.element.variable, np.inf))
    return leaps[:-1] & leaps[1:] & (rise[:-1] * rise[1:] < 0)


def _stuck(channel: Channel, minute: Minutes, value: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Whether each reading is one of a run of equal values that lasts a day."""
    starts = np.flatnonzero(np.append(True, (np.diff(value) != 0) | (np.diff(minute) > _NEAR)))
    ends = np.append(starts[1:], len(value))
    stuck = np.repeat(minute[ends - 1] - minute[starts] >= DAY, ends - starts)
    match channel.element.variable:
        case "prcp":
            return stuck & (value >= _DRIZZLE_MM) & (channel.element not in _COUNTERS)
        case "hr":
            return stuck & (value < _SATURATED)
        case "vmed" | "vmax_f":
            return stuck & (value > 0.5)  # a calm, or the anemometer's threshold
    return stuck
