"""Units as files name them, and their conversion to the stored ones."""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from etl.readers.common.text.words import plain
from etl.science.variables import VARIABLES


@dataclass(frozen=True)
class Unit:
    """``stored = (written + offset) * factor``, in the unit that ``stored`` names."""

    name: str
    stored: str
    factor: float = 1.0
    offset: float = 0.0

    def is_spelled(self, text: str) -> bool:
        return (_spelled(text), self) in _SPELLINGS

    def convert(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        if self.factor == 1 and self.offset == 0:
            return values
        # Rounded, so that 3 tenths is the same number as 0.3 typed in another file.
        with np.errstate(over="ignore"):
            converted = np.round((values + self.offset) * self.factor, 6)
        return np.where(np.isinf(converted), values, converted)


# Each unit with its other spellings. The stored unit of a quantity comes first.
_UNITS = {
    Unit("mm", "mm"): "millimeter|millimetri|milimetros|millimeters|millimetres"
    "|mm d|mm day|mm dia|mm 24h|l m2|kg m2|kg m 2",
    Unit("0.1mm", "mm", 0.1): "0 1 mm|tenths of mm|decimas de mm|mm 10|1 10 mm",
    Unit("cm", "mm", 10): "centimetros",
    Unit("m", "mm", 1000): "",
    Unit("in", "mm", 25.4): "inch|inches|pulg|pulgadas|pol|polegadas|in day",
    Unit("0.01in", "mm", 0.254): "0 01 in|hundredths of an inch|hundredths of inches",
    Unit("kg/m2/s", "mm", 86_400): "kg m 2 s 1|mm s",
    Unit("degC", "degC"): (
        "c|oc|deg c|celsius|degree c|degrees c|degrees celsius|grados c|grados celsius|centigrados"
        "|grados centigrados|graus celsius"
    ),
    Unit("degF", "degC", 5 / 9, -32): (
        "f|of|deg f|degree f|grados f|grados fahrenheit|fahrenheit|degrees f|degrees fahrenheit"
    ),
    Unit("K", "degC", 1, -273.15): "kelvin|degk|deg k",
    Unit("0.1degC", "degC", 0.1): "0 1 c|0 1c|0 1 degc|tenths of degrees c|c 10|1 10 c",
    Unit("hPa", "hPa"): "mb|mbar|milibares|hectopascales",
    Unit("kPa", "hPa", 10): "",
    Unit("Pa", "hPa", 0.01): "",
    Unit("inHg", "hPa", 33.863886): "in hg",
    Unit("mmHg", "hPa", 1.333224): "mm hg|torr",
    Unit("0.1hPa", "hPa", 0.1): "0 1 hpa",
    Unit("m/s", "m/s"): "ms|mps|m s 1|ms 1|m seg",
    Unit("km/h", "m/s", 1 / 3.6): "kmh|kph|km hr|km h 1",
    Unit("kt", "m/s", 1852 / 3600): "kn|kts|knots|nudos|nos",
    Unit("mph", "m/s", 0.44704): "",
    Unit("0.1m/s", "m/s", 0.1): "0 1 m s",
    Unit("%", "%"): "pct|percent|porcentaje",
    Unit("h", "h"): "hs|hr|hrs|hours|horas|horas sol",
    Unit("min", "h", 1 / 60): "minutes|minutos",
    Unit("s", "h", 1 / 3600): "sec|seconds|segundos",
    Unit("0.1h", "h", 0.1): "0 1 h",
    Unit("okta", "okta"): "oktas|octa|octas|octavos",
    Unit("tenths", "okta", 0.8): "decimos",
    Unit("percent of sky", "okta", 0.08): "pct|percent",
    Unit("tens of degrees", "tens of degrees"): "decenas de grado|10s deg|10 s deg",
    Unit("degrees", "tens of degrees", 0.1): "deg|grados|graus|gr",
    Unit("m3/s", "m3/s"): "m3s|m3 s 1|m3s 1|m 3 s|m3 seg|cms|cumecs",
    Unit("l/s", "m3/s", 0.001): "lps|l s 1|l seg|lts s|lts seg",
    Unit("ft3/s", "m3/s", 0.028316846592): "cfs|ft3 s 1|cusecs",
    Unit("count", "count"): "",
}
_SPELLINGS = [
    (spelling, unit)
    for unit, others in _UNITS.items()
    for spelling in (plain(unit.name), *others.split("|"))
    if spelling
]
_NAMES = {name for name, _ in _SPELLINGS}


def find_unit(text: str, variable: str) -> Unit | None:
    """The unit that a text names, if it is one of this variable's."""
    stored, spelled = VARIABLES[variable].unit, _spelled(text)
    return next((unit for name, unit in _SPELLINGS if name == spelled and unit.stored == stored), None)


def is_unit(text: str) -> bool:
    """Whether a text names a unit of any variable."""
    return _spelled(text) in _NAMES


def units_of(variable: str) -> list[Unit]:
    """The units that a variable can be written in, the stored one first."""
    return [unit for unit in _UNITS if unit.stored == VARIABLES[variable].unit]


def units_in(title: str, variable: str) -> list[str]:
    """The units of a variable that a title names: in brackets, with a degree sign or spelled out."""
    texts = re.findall(r"[(\[]([^()\[\]]+)[)\]]", title) + re.findall(r"[°º]\s?([CF])\b", title)
    words = plain(title)
    if re.search(r"\b(tenths|decimas|decimos|0 1) (\w+ )?(mm|c|deg\w*|grados?|milimetros?)\b", words):
        texts = ["0.1mm", "0.1degC"]
    elif re.search(r"\bhundredths\b", words):
        texts = ["0.01in"]
    else:
        texts += re.findall(
            r"\b(mm|inch|inches|pulgadas|polegadas|fahrenheit|celsius|kelvin|knots|nudos|km h)\b", words
        )
    # In a title, "(m)" is the station's height, "(min)" a minimum and "(%)" the humidity.
    unclear = ("m", "cm", "min", "k", "s", "pa", "pct", "deg", "grados", "graus")
    units = (find_unit(text, variable) for text in texts if _spelled(text) not in unclear)
    return sorted({unit.name for unit in units if unit})


@lru_cache(maxsize=4096)
def _spelled(text: str) -> str:
    text = re.sub(r"^\W*[°º]\W*$", "deg", text[:100].replace("%", " pct "))
    return re.sub(r"^(en|em|in) (?!hg|day)", "", plain(text.replace("º", " ")))
