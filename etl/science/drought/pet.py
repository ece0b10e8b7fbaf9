"""Potential evapotranspiration from temperature, in mm over a whole window."""

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_MM_PER_MJ = 0.408  # evaporation by 1 MJ/m2 (Allen et al. 1998, equation 20)


def extraterrestrial_radiation(latitude: float, day_of_year: NDArray[np.integer]) -> _Floats:
    """Ra in MJ/m2 a day (Allen et al. 1998, equations 21 to 25), in polar day and night too."""
    phi = np.radians(latitude)
    angle = 2 * np.pi * day_of_year / 365
    closeness = 1 + 0.033 * np.cos(angle)
    declination = 0.409 * np.sin(angle - 1.39)
    sunset = np.arccos(np.clip(-np.tan(phi) * np.tan(declination), -1, 1))
    geometry = sunset * np.sin(phi) * np.sin(declination) + np.cos(phi) * np.cos(declination) * np.sin(sunset)
    return 24 * 60 / np.pi * 0.0820 * closeness * np.maximum(geometry, 0)


def hargreaves(radiation: _Floats, tmax: _Floats, tmin: _Floats) -> _Floats:
    """Hargreaves and Samani (1985), as Allen et al. (1998), equation 52.

    `radiation` is Ra summed over the window's days, and the temperatures are its means in degrees C. The
    result is 0 below a mean of -17.8, where the formula turns negative, and NaN if tmax is below tmin.
    """
    spread = np.where(tmax >= tmin, tmax - tmin, np.nan)
    return 0.0023 * _MM_PER_MJ * radiation * np.maximum((tmax + tmin) / 2 + 17.8, 0) * np.sqrt(spread)


def droogers_allen(radiation: _Floats, tmax: _Floats, tmin: _Floats, prcp: _Floats) -> _Floats:
    """The modified Hargreaves equation of Droogers and Allen (2002), which holds for one month only.

    `prcp` is the month's rain in mm. The result is 0 where a bracket is negative, and NaN if tmax is below tmin.
    """
    spread = np.where(tmax >= tmin, np.maximum(tmax - tmin - 0.0123 * prcp, 0), np.nan)
    return 0.0013 * _MM_PER_MJ * radiation * np.maximum((tmax + tmin) / 2 + 17, 0) * spread**0.76
