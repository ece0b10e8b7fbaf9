"""Tables of wind speeds and their classes."""

from collections.abc import Sequence

import pandas as pd

from etl.readers.common.cells.units import find_unit
from etl.science.hazards import wind

_COLUMNS = {"m/s": "ms", "km/h": "kmh", "kt": "kt", "mph": "mph"}


def in_every_unit(speed: float, unit: str) -> dict[str, float]:
    return {column: round(float(wind.convert(speed, unit, to)), 2) for to, column in _COLUMNS.items()}


def sustained_table(speed: float, unit: str, gust_factors: Sequence[float] | None = None) -> pd.DataFrame:
    """A sustained wind with its classes, and a row for each gust factor."""
    classes = {
        "saffir_simpson": str(wind.saffir_simpson(speed, unit) or ""),
        "insmet": wind.insmet_class(speed, unit),
    }
    gusts = [
        {"wind": f"gust x {factor:.2f}", **in_every_unit(float(wind.gust(speed, factor)), unit)}
        for factor in gust_factors or wind.GUST_FACTORS
    ]
    return pd.DataFrame([{"wind": "sustained", **in_every_unit(speed, unit), **classes}, *gusts])


def pressure_table(central_hpa: float, ambient_hpa: float, factors: Sequence[float] | None) -> pd.DataFrame:
    """``sustained_table`` for the wind that goes with a central pressure."""
    return sustained_table(float(wind.wind_from_pressure(central_hpa, ambient_hpa)), "kt", factors)


def scale_table() -> pd.DataFrame:
    """The Saffir-Simpson categories."""
    return pd.DataFrame(
        {**vars(category), "insmet": wind.insmet_class(category.from_kmh)} for category in wind.SAFFIR_SIMPSON
    ).rename(columns={"number": "category"})


def metres_per_second(unit: object) -> float | None:
    """The factor from a series' unit to m/s; None if it is not a unit of wind."""
    found = find_unit(unit, "vmax_f") if isinstance(unit, str) else None
    return found.factor if found else None


def with_wind_units(levels: pd.DataFrame, unit: object) -> pd.DataFrame:
    """Return levels with the columns level_ms and level_kmh, if they are of wind."""
    if not (factor := metres_per_second(unit)):
        return levels
    speed = levels["level"] * factor
    return levels.assign(level_ms=speed, level_kmh=wind.convert(speed, "m/s", "km/h"))
