"""What a column's header means: a variable with its unit, or a role such as the date or the station."""

import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, product

from etl.readers.common.cells.units import find_unit, is_unit
from etl.readers.common.text.words import plain
from etl.science.variables import VARIABLES

# Names are matched whole, after filler words and spaces are dropped: "lluvia mensual" is not daily rain.
_FILLER = frozenset(
    "de del do da la el of the al a at daily diaria diario diarias air aire ar aut 24h 24hs 2m".split()  # noqa: SIM905
)
_RAIN = "(prcp|precip|prec|precipitation|precipitacion(es)?|precipitacao|rain|rainfall|lluvias?|chuvas?|pp)"
_TEMPERATURE = "(t|ta|t2m|te?mp|temperatur[ae])"
_MAX, _MIN = "(max|maxim[ao]|maximum)", "(min|minim[ao]|minimum)"
_MEAN = "(med|medi[ao]|mean|avg|ave|average|prom|promedio)"
_PRESSURE = "(pres|pressure|presion|pressao)(atm|atmosferica)?"
_WIND = "(wind|viento|vento)"
_SPEED = "(vel|velocidade?|speed)"
_HUMIDITY = "(hr|rh|ur|(humedad|umidade|hum)(rel|relativa)?|(relative)?humidity)"
_EVAPOTRANSPIRATION = "evapotranspira(tion|cion|cao)"
_POTENTIAL = "(poten[tc]ial|reference|referencia)"

_VARIABLE_NAMES = {
    "prcp": rf"(total|oneday)?{_RAIN}(total|acumulada|pluvial|pluviometrica|sum|amount|dia|caida)?"
    r"((en|em|in)?24(h|hs|hrs?|horas|hours))?|ppt|pcp|pr|rr|pptn|prectot(corr)?|aguacaida|pluviometria",
    "tmax": rf"{_TEMPERATURE}{_MAX}|{_MAX}{_TEMPERATURE}|tx|tmx|tasmax",
    "tmin": rf"{_TEMPERATURE}{_MIN}|{_MIN}{_TEMPERATURE}|tn|tmn|tasmin",
    "tmed": rf"{_TEMPERATURE}(comp)?{_MEAN}(compensada)?|{_MEAN}{_TEMPERATURE}|tg|tm|tas",
    "td": rf"td|tdew|dewpoint{_TEMPERATURE}?|{_TEMPERATURE}?(punto|ponto)?(rocio|orvalho){_MEAN}?",
    "pres_est": rf"{_PRESSURE}{_MEAN}?(nivel)?(est|estacion|estacao){_MEAN}?|stationpressure"
    rf"|(presion|pressao)atmosferica{_MEAN}?|atmosphericpressure",
    "pres_nm": rf"{_PRESSURE}(nm|nivel(medio)?mar){_MEAN}?|m?slp|(mean)?sealevelpressure",
    "hr": rf"{_MEAN}?{_HUMIDITY}{_MEAN}?",
    "helio": r"helio|heliofania|sunshine(hours|duration)?|horassol|brillosolar"
    r"|(insolacion|insolacao)(total)?",
    "nub": rf"(nub|nubosidad|nebulosidade|cloudcover|cloudiness|coberturanubosa){_MEAN}?",
    "vmax_d": rf"vmaxd|(direccion|direcao){_WIND}{_MAX}|gustdirection",
    "vmax_f": rf"vmaxf|{_SPEED}?{_WIND}{_SPEED}?{_MAX}|{_MAX}windspeed|{_SPEED}{_MAX}{_WIND}"
    rf"|(wind|vento)?(gust|rafaga|racha|rajada){_MAX}?",
    "vmed": rf"vmed|{_MEAN}?({_SPEED}{_MEAN}?{_WIND}|{_WIND}{_SPEED}){_MEAN}?|{_WIND}{_MEAN}",
    "num_observaciones": r"num(ero)?observaciones",
    "pet": rf"pet|etp|et[o0](fao|pm)?|{_POTENTIAL}{_EVAPOTRANSPIRATION}|{_EVAPOTRANSPIRATION}{_POTENTIAL}",
    "flow": rf"{_MEAN}?((stream|river)?(flow|discharge)|caudal(es)?|vazao|vazoes){_MEAN}?",
}
_STATION = "(station|estacion|estacao|est|stn|sta|site|gauge|posto|puesto|pluviometro)"
_CODE = "(id|code|cod|codigo|clave|number|no|nro|num|numero)"
_NAME = "(name|nombre|nome|nom)"
_ROLE_NAMES = {
    # Several columns may name the station; the roles below are in order of preference.
    "station": rf"{_STATION}{_CODE}|{_CODE}{_STATION}",
    "station wmo": rf"(omm|wmo){_CODE}?|{_CODE}(omm|wmo)",
    "station code": r"code|cod|codigo|clave|indicativo",
    "id": r"id",
    "station word": r"station|estacion|estacao|stn|site|gauge|posto|puesto|pluviometro",
    "name": rf"{_NAME}{_STATION}?|{_STATION}{_NAME}",
    "lat": r"lat(itude?)?(dec|dd|deg|decimal)?",
    "lon": r"(lon|long|lng|longitude?)(dec|dd|deg|decimal)?",
    "elevation": r"(elev|elevation|elevacion|elevacao|alt|altitude?|altura|height|hght|cota)(m|msnm|masl)?|msnm",
    "country": r"(country|pais)(id|code)?|cn",
    "region": r"region|regiao|province|provincia|state|departamento|uf|niveladm1",
    "kind": r"kind|type|tipo",
    "date": r"(obs|observation)?(date|fecha|data)(time|hora|medicao|medicion|obs|observacion|local|utc)?"
    r"|timestamp|yyyymmdd|aaaammdd|anomesdia|diamesano",
    "year": r"year|yr|yyyy|anos?|anio|agno|anho|aaaa",
    "month": r"month|mo|mon|mes|meses",
    "day": r"day|dd|dy|dias?|daymonth|diames",
    "day_of_year": r"doy|jday|yday|dayyear|julian(day)?|diajuliano|diaano",
    "time": r"(time|hour|hora|horario|hh|hhmm)(utc|local|medicao)?",
    "variable": r"variable(id)?|variavel|var|element|elemento|parameter|parametro",
    "value": r"value|valor|dato|val",
    "unit": r"units?|unidade?s?",
    "flag": r"q?flags?|qc|qcflag|quality|calidad|qualidade|bandera|marca|status",
    # Known, so that they are never taken for the names of stations.
    "other": r"(evap|rad|snow|nieve|neve|nivel|level)(orac\w+|oration"
    r"|iac\w+|iation)?|temp|temperatur[ae]|pres|pressure|presion|wind|viento|vento|obs|observac\w+|observador"
    r"|observer|comments?|comentarios?|remarks?|not[ae]s?"
    r"|source|fuente|fonte|weekday|diasemana|unnamed\d+|index",
}
_PATTERNS = [(name, re.compile(pattern)) for name, pattern in (_VARIABLE_NAMES | _ROLE_NAMES).items()]
_LOST_LETTER = re.compile(r"(?<=[^\W\d]|\ufffd)\ufffd")  # an accent that an earlier conversion destroyed
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_HARMLESS_NOTE = re.compile(r"|aut|utc|local|convencional|diari[ao]|daily|24 ?h(rs|s|oras)?|2 ?m")


@dataclass(frozen=True)
class Meaning:
    """A variable's name or a role. ``unit`` is as written, and may be one that is not known."""

    name: str
    unit: str | None = None
    flag_of: str | None = None


@lru_cache(maxsize=4096)
def meaning_of(header: str) -> Meaning | None:
    """What a header means; None if it is not known."""
    if len(header) > 120 or not re.search(r"[^\W\d]", header):
        return None
    if 0 < len(lost := _LOST_LETTER.split(header)) - 1 <= 3:
        guesses = (
            "".join(chain(*zip(lost, (*letters, ""), strict=True)))
            for letters in product("aoinceu", repeat=len(lost) - 1)
        )
        return next(filter(None, map(meaning_of, guesses)), None)
    notes = [note for note in _BRACKETS.findall(header) if "%" in note or not _is_harmless(note)]
    words = plain(_BRACKETS.sub(" ", header).replace("%", " pct ").replace("º", " ")).split()
    # These are rain only in millimetres: otherwise a pressure, an elevation or a station.
    if re.fullmatch(r"(p|altura|pluviometro|gauge) mm", " ".join([*words, *map(plain, notes)])):
        return Meaning("prcp", "mm")
    if re.fullmatch(r"(q|gasto|descarga) m3 s", " ".join([*words, *map(plain, notes)])):
        return Meaning("flow", "m3/s")
    if name := _lookup(words):
        if name in ("pet", "flow") and notes and not find_unit(notes[0], name):
            return Meaning("other")  # such as flow in mm, which must not keep a file's rain from loading
        return Meaning(name, notes[0].strip() if notes else None)
    # "Máxima" alone may be of anything, but not in degrees.
    notes = notes or words[-1:]
    if (
        notes
        and find_unit(notes[0], "tmax")
        and (name := _lookup(["t", *(w for w in words if w != notes[0])]))
    ):
        return Meaning(name, notes[0].strip()) if name in ("tmax", "tmin", "tmed") else None
    for cut in range(1, min(len(words), 9)):
        first, last = _lookup(words[:cut]), _lookup(words[cut:])
        if first in VARIABLES and is_unit(unit := " ".join(words[cut:])) and find_unit(unit, str(first)):
            return Meaning(str(first), unit)
        if first == "value" and is_unit(unit := " ".join(words[cut:])):
            return Meaning("value", unit)
        if first == "elevation" and words[cut:] in (["ft"], ["feet"]):
            return Meaning("elevation", "ft")
        if "flag" in (first, last) and (variable := first if last == "flag" else last) in VARIABLES:
            return Meaning("flag", flag_of=variable)
    return None


def variable_named(text: str) -> Meaning | None:
    """The variable that a header, a cell or a sheet's name stands for."""
    meaning = meaning_of(text)
    return meaning if meaning and meaning.name in VARIABLES else None


def variable_in_title(title: str) -> Meaning | None:
    """The one variable that a title such as ``Precipitación diaria (mm), 1990-2020`` speaks of."""
    words = plain(title).split()[:200]
    spans = (words[start : start + length] for start in range(len(words)) for length in range(1, 5))
    found = {name for span in spans if len("".join(span)) > 3 and (name := _lookup(span)) in VARIABLES}
    return Meaning(str(found.pop())) if len(found) == 1 else None


def _is_harmless(note: str) -> bool:
    return _HARMLESS_NOTE.fullmatch(plain(note)) is not None and "°" not in note


def _lookup(words: list[str]) -> str | None:
    joined = "".join(word for word in words if word not in _FILLER)
    return next((name for name, pattern in _PATTERNS if pattern.fullmatch(joined)), None)
