"""What is read within the day."""

from enum import IntEnum
from typing import NamedTuple

HOUR, DAY = 60, 1440
TRACE = 1e-6
"""Stands for a trace of rain: it vanishes when a total is rounded."""


class Element(IntEnum):
    """What a reading measures. The numbers are stored: never renumber them."""

    RAIN = 1
    RAIN_COUNTER = 2  # a running total
    RAIN_TODAY = 3  # a running total that starts again each day
    RAIN_TIPS = 4  # rain since the row before, from a gauge that reports hourly and oftener when it rains
    NO_RAIN = 5  # a dry period that is only implied, and gives way to any rain reported within it
    TEMPERATURE = 6
    HIGHEST = 7
    LOWEST = 8
    DEW_POINT = 9
    HUMIDITY = 10
    PRESSURE = 11
    SEA_PRESSURE = 12
    WIND = 13
    GUST = 14

    @property
    def variable(self) -> str:
        """The daily variable that it makes, whose unit it has."""
        return "prcp" if self <= Element.NO_RAIN else _VARIABLES[self - Element.TEMPERATURE]

    @property
    def has_period(self) -> bool:
        """Whether it is a total or an extreme of a period, and not the state at a moment."""
        return self in (Element.RAIN, Element.NO_RAIN, Element.HIGHEST, Element.LOWEST, Element.GUST)


_VARIABLES = ("tmed", "tmax", "tmin", "td", "hr", "pres_est", "pres_nm", "vmed", "vmax_f")


class Channel(NamedTuple):
    """An element over the `period` minutes that end at its time; 0 for a moment."""

    element: Element
    period: int = 0
