"""Station ids and descriptions: from cells, from a preamble, from the flags or from the file's name."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise

import numpy as np
import pandas as pd

from etl.readers.common.cells.names import meaning_of, variable_in_title
from etl.readers.common.cells.numbers import NumberStyle, is_missing
from etl.readers.common.text.source import Source
from etl.readers.common.text.table import TextColumn
from etl.readers.common.text.words import MONTHS, plain, tidy_name
from etl.readers.model import Refusal, Remark, StationInfo

STATION_ROLES = ("station", "station code", "station wmo", "id", "station word")
DESCRIPTIONS = ("name", "lat", "lon", "elevation", "country", "region", "kind")

_LONGEST_ID = 100
_ANGLE = re.compile(
    r"(?P<before>[NSEWOL])?\s*(?P<sign>[-+])?(?P<degrees>\d{1,3}(?:\.\d+)?)\s*[°º:]?\s*"
    r"(?:(?<=[°º:\s])(?P<minutes>\d{1,2}(?:\.\d+)?)\s*['\u2019\u2032\xb4:]?\s*"
    r"(?:(?<=\D)(?P<seconds>\d{1,2}(?:\.\d+)?)\s*(?:[\"\u201d\u2033]|'')?)?)?\s*(?P<after>[NSEWOL])?"
)
_BETWEEN_FIELDS = re.compile(r"[;\t|=]|(?<=\D)[:,]|,(?!\d)")
_NEXT_LABEL = re.compile(r"\s(?=(?:lat|lon|alt|elev)\w*\.?\s*:)", re.IGNORECASE)
_USUAL_SHEET = re.compile(
    r"(sheet|hoja|planilha|plan|folha|tabla|table|dat[ao]s?|dados|daily|diarios?)?[ \d]*"
)


def station_id(text: str) -> str:
    """An id as written, leading zeros kept, without what a spreadsheet adds. Empty if it cannot be an id."""
    if formula := re.fullmatch(r'="(.*)"', text):
        text = formula[1]
    text = re.sub(r"^'?(\d+)(?:\.0)?$", r"\1", " ".join(text.split()))
    if re.fullmatch(r"\d{1,3}([,. ])\d{3}(\1\d{3})+|\d{1,3},\d{3}", text):
        text = re.sub(r"\D", "", text)  # formatted as a number
    mangled = re.fullmatch(r"\d[.,]\d+E\+\d+", text)  # a long code that lost its last digits
    unusable = mangled or len(text) > _LONGEST_ID or not text.isprintable() or not text.strip("-.?")
    return "" if unusable or text in ("NA", "NULL", "null", "NaN", "nan", "\\N") else text


def station_column(column: TextColumn) -> pd.Categorical:
    """Each row's station; NaN where the cell holds no id."""
    ids = np.array([station_id(text) or None for text in column.texts], dtype=object)
    commented = np.array([text.startswith("#") for text in column.texts], dtype=bool)
    if not commented.all():
        ids[commented] = None
    codes, categories = pd.factorize(ids)
    return pd.Categorical.from_codes(codes[column.codes], categories, validate=False)


def one_station(identifier: str, rows: int) -> pd.Categorical:
    """The same station for every row."""
    return pd.Categorical.from_codes(np.zeros(rows, dtype=np.int8), [identifier], validate=False)


def describe(identifier: str, fields: Mapping[str, str], line: int) -> Iterator[StationInfo | Refusal]:
    """A station from texts keyed by the fields of StationInfo; other keys become its attributes."""
    known: dict = {}
    attributes: dict[str, str | float] = {}
    for key, text in fields.items():
        text = tidy_name(text)
        if not text or (is_missing(text) and key != "country"):
            continue
        try:
            if key in ("lat", "lon", "elevation"):
                number = _height(text, fields.get("lat", "")) if key == "elevation" else _angle(text, key)
                known[key] = None if math.isnan(number) else number
            elif key in DESCRIPTIONS:
                known[key] = text
            else:
                attributes[key] = text if key.endswith("_id") else _attribute(text)
        except ValueError as error:
            yield Refusal(line, f"{identifier}: {text}", f"{key}: {error}")
    yield StationInfo(identifier, **known, attributes=attributes)


def preamble_fields(lines: Iterable[str], labels: Mapping[str, str] | None = None) -> dict[str, str]:
    """What lines such as ``Latitud: -7.17`` or ``Código;0123`` say, by role or by a format's own labels."""
    fields: dict[str, str] = {}
    for line in lines:
        parts = _BETWEEN_FIELDS.split(_NEXT_LABEL.sub(";", line[:500]))
        for label, text in pairwise(filter(None, (part.strip(' "#') for part in parts))):
            meaning = meaning_of(label)
            if labels and plain(label) in labels:
                fields.setdefault(labels[plain(label)], text)
            elif meaning and meaning.name in ("unit", "variable"):
                fields.setdefault(meaning.name, text)
            elif meaning and meaning.name in (*STATION_ROLES, *DESCRIPTIONS) and not meaning_of(text):
                feet = meaning.name == "elevation" and meaning.unit in ("ft", "feet")
                fields.setdefault(meaning.name, f"{text} ft" if feet else text)
    return fields


def unnamed_station(source: Source, *, any_name: bool = False) -> tuple[str, list[object]]:
    """The station of a table that names none, and the items that say where the id came from.

    A file's name serves only if it holds a code, unless the format has ``any_name`` for a convention.
    """
    if source.options.station:
        return source.options.station, []
    sheet = station_id(source.sheet or "")
    if source.sheet_count > 1 and sheet and _may_name_a_station(sheet):
        return sheet, [Remark(f"station {sheet} is named after its sheet; --station gives another id")]
    codes = [word for word in re.split(r"[\W_]+", source.stem) if _is_code(word)]
    name = station_id(codes[0] if len(codes) == 1 else source.stem if any_name else "")
    if not name:
        raise source.error("the file does not say which station it is from; give --station ID")
    return name, [Remark(f"station {name} is named after the file; --station gives another id")]


def _may_name_a_station(sheet: str) -> bool:
    words = plain(sheet)
    if re.fullmatch(r"(?!(18|19|20)\d\d$)\d{3,}", sheet):
        return True
    return bool(words) and not (
        _USUAL_SHEET.fullmatch(words)
        or words.split()[0] in MONTHS
        or variable_in_title(sheet)
        or meaning_of(sheet)
    )


def _is_code(word: str) -> bool:
    """Five digits or more, unless they could be the date or time of an export."""
    return re.fullmatch(r"[A-Za-z]{1,3}\d{5,10}|\d{5}|\d{7}|(?!19|20|\d{4}(19|20))\d{8}", word) is not None


def _angle(text: str, axis: str) -> float:
    """Decimal degrees, or degrees, minutes and seconds with a sign or a hemisphere."""
    text = text.upper().replace(",", ".").replace("\u2212", "-").replace("\u2013", "-")
    text = re.sub(
        r"\b(SUR|SUL|SOUTH|NORTE|NORTH|OESTE|WEST|ESTE|LESTE|EAST)\b", lambda word: word[0][0], text
    )
    if re.fullmatch(r"-999+(\.9*0*)?" if axis == "lon" else r"-99+(\.9*0*)?", text):
        return math.nan
    if re.fullmatch(r"-?[\d.]+E[-+]?\d\d?", text):
        text = f"{float(text):.10f}"
    match = _ANGLE.fullmatch(text.replace("-.", "-0.") if text[0] != "." else f"0{text}")
    side = match and (match["before"] or match["after"])
    if not match or (side and (side in "NS") != (axis == "lat")):
        raise ValueError(f"{text[:40]!r} is not an angle in degrees")
    minutes, seconds = float(match["minutes"] or 0), float(match["seconds"] or 0)
    angle = float(match["degrees"]) + round(minutes / 60 + seconds / 3600, 6)
    angle = -angle if match["sign"] == "-" or side in ("S", "W", "O") else angle
    if axis == "lon" and 180 < angle <= 360:
        angle = round(angle - 360, 8)
    if abs(angle) > (90 if axis == "lat" else 180) or max(minutes, seconds) > 60:
        raise ValueError(f"{text!r} is out of range")
    return angle


def _height(text: str, latitude: str) -> float:
    """Metres. The latitude shows the decimal mark, which tells 2.536 m from 2,536 m."""
    number = re.sub(r"\s*(m[a-z. ]*|ft|feet)$", "", text.lower())
    metres = NumberStyle(next((mark for mark in ".," if mark in latitude), None)).number(number)
    metres = round(metres * 0.3048, 1) if text.lower().endswith(("ft", "feet")) else metres
    if metres < -500 or metres > 9000:
        raise ValueError(f"{text!r} is out of range")
    return metres


def _attribute(text: str) -> str | float:
    is_number = re.fullmatch(r"-?(0|[1-9]\d{0,14})([.,]\d+)?", text, re.ASCII)
    return float(text.replace(",", ".")) if is_number else text
