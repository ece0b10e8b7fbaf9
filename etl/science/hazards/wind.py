"""Wind classes, gusts and units (Roura-Pérez and Díaz-Sistachs 2020, Tables 1-2 and eq. 1-3)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

# The paper's knot, 1.853248 km/h, is the former United States nautical mile.
_KMH_PER_UNIT = {"m/s": 3.6, "km/h": 1.0, "kt": 1.852, "mph": 1.609344}
# The paper gives 1.25, and the mean of 1.30 and 1.50.
GUST_FACTORS = (1.25, 1.40)
_AMBIENT_PRESSURE_HPA = 1010.0


@dataclass(frozen=True)
class Category:
    """A Saffir-Simpson category: the 1-minute sustained wind where it starts, and what goes with it."""

    number: int
    from_kmh: int
    from_kt: int
    from_mph: int
    pressure_hpa: str
    surge_ft: str
    damage: str


SAFFIR_SIMPSON = (
    Category(1, 119, 64, 74, "980 or more", "4-5", "minimal"),
    Category(2, 154, 83, 96, "965-979", "6-8", "moderate"),
    Category(3, 178, 96, 111, "945-964", "9-12", "extensive"),
    Category(4, 209, 113, 130, "920-944", "13-18", "extreme"),
    Category(5, 252, 137, 157, "below 920", "over 18", "catastrophic"),
)
HURRICANE_KT = SAFFIR_SIMPSON[0].from_kt
_INSMET_HURRICANES = ("low", "moderate", "moderate", "great", "great")
# The paper leaves 63 km/h (34 kt) without a class; it is a tropical storm everywhere else.
_TROPICAL_STORM_FROM = {"km/h": 63, "kt": 34, "mph": 39}


def convert(speed: ArrayLike, unit: str, to: str) -> NDArray[np.float64]:
    """A speed in another of the units m/s, km/h, kt and mph."""
    for name in (unit, to):
        if name not in _KMH_PER_UNIT:
            raise ValueError(f"unknown wind unit {name!r}: use one of {', '.join(_KMH_PER_UNIT)}")
    return np.asarray(speed, dtype=float) * _KMH_PER_UNIT[unit] / _KMH_PER_UNIT[to]


def saffir_simpson(sustained: ArrayLike, unit: str = "km/h") -> NDArray[np.intp]:
    """The category, 1 to 5, of a 1-minute sustained wind; 0 below hurricane force.

    The scale is rounded apart in each unit (64 kt is 118.5 km/h), so a speed meets its own unit's limits.
    """
    speed, unit = _in_scale_unit(sustained, unit)
    limits = [{"km/h": c.from_kmh, "kt": c.from_kt, "mph": c.from_mph}[unit] for c in SAFFIR_SIMPSON]
    return np.asarray(np.digitize(speed, limits))


def insmet_class(sustained: float, unit: str = "km/h") -> str:
    """The class of Cuba's Instituto de Meteorología for a 1-minute sustained wind."""
    if category := int(saffir_simpson(sustained, unit)):
        return f"hurricane_{_INSMET_HURRICANES[category - 1]}"
    speed, unit = _in_scale_unit(sustained, unit)
    return "tropical_storm" if speed >= _TROPICAL_STORM_FROM[unit] else "depression"


def gust(sustained: ArrayLike, factor: float = GUST_FACTORS[0]) -> NDArray[np.float64]:
    """The peak gust of about 3 s that goes with a sustained wind, in the same unit."""
    return np.asarray(sustained, dtype=float) * factor


def wind_from_pressure(
    central_hpa: ArrayLike, ambient_hpa: float = _AMBIENT_PRESSURE_HPA
) -> NDArray[np.float64]:
    """Sustained wind in **knots**, 16 sqrt(ambient - central) (eq. 3).

    The paper names no unit. Its example of 231 km/h needs 949 hPa in knots and an impossible 802 in km/h.
    """
    central = np.asarray(central_hpa, dtype=float)
    if not (np.all(central >= 800) and ambient_hpa <= 1100):
        raise ValueError("pressures must be in hPa at sea level, between 800 and 1100")
    if np.any(central > ambient_hpa):
        raise ValueError(f"the central pressure is above the ambient pressure of {ambient_hpa:g} hPa")
    return 16 * np.sqrt(ambient_hpa - central)


def _in_scale_unit(speed: ArrayLike, unit: str) -> tuple[NDArray[np.float64], str]:
    scale_unit = "km/h" if unit == "m/s" else unit
    converted = convert(speed, unit, scale_unit)
    if not np.all(np.isfinite(converted) & (converted >= 0)):
        raise ValueError("a wind speed must be a number, zero or more")
    # Rounding keeps a conversion's last bit from dropping a speed below its limit.
    return np.round(converted, 9), scale_unit
