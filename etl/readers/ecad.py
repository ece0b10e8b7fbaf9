"""ECA&D series: one element in tenths, with a quality code."""

import re
from collections.abc import Iterator

from etl.readers.common.cells.numbers import NumberStyle, whole_number
from etl.readers.common.cells.stations import unnamed_station
from etl.readers.common.tables.daily import read_layout
from etl.readers.common.tables.header import Header, find_header
from etl.readers.common.tables.layout import DateColumns, Layout, ValueColumn, quantity
from etl.readers.common.text.source import Source
from etl.readers.common.text.table import table_of
from etl.readers.model import StationInfo
from etl.science.variables import Mark

_ELEMENTS = {
    "RR": quantity("prcp", "0.1mm"),
    "TX": quantity("tmax", "0.1degC"),
    "TN": quantity("tmin", "0.1degC"),
    "TG": quantity("tmed", "0.1degC"),
    "PP": quantity("pres_nm", "0.1hPa"),
    "HU": quantity("hr"),
    "SS": quantity("helio", "0.1h"),
    "CC": quantity("nub"),
    "FG": quantity("vmed", "0.1m/s"),
    "FX": quantity("vmax_f", "0.1m/s"),
}
# "Suspect" is the only code that ECA&D has for a value that failed its checks.
_QUALITY = {0: 0, 1: Mark.BAD, 9: Mark.BAD}
_STATION = re.compile(r"of station\W+(.*?)\s*\(STAID:\s*(\d+)\)", re.IGNORECASE)


def detect(source: Source) -> bool:
    """Whether a header has a source or station id, a date and a quality code."""
    return find_header(table_of(source), _is_ecad) is not None


def read(source: Source) -> Iterator[object]:
    """Read a series. A blended one may name its station only in the preamble."""
    header = find_header(table_of(source), _is_ecad)
    assert header
    values = [
        ValueColumn(index, what, flag=header.named(f"Q_{name}"), marks=_quality)
        for name, what in _ELEMENTS.items()
        if (index := header.named(name)) is not None
    ]
    if not values:
        raise source.error(f"only the ECA&D elements {', '.join(_ELEMENTS)} can be loaded", header.line)
    station: int | str | None = header.named("STAID")
    if stated := _STATION.search("\n".join(header.preamble)):
        identifier = str(int(stated[2]))
        # The country, in capitals, comes before the name in some files and after it in others.
        parts = [part.strip(' "') for part in re.split("[,;\t]", stated[1])]
        yield StationInfo(identifier, ", ".join([part for part in parts if not part.isupper()] or parts))
        station = identifier if station is None else station
    if station is None:
        station, notes = unnamed_station(source)
        yield from notes
    dates, numbers = DateColumns(header.named("DATE")), NumberStyle(".", (-9999.0,))
    yield from read_layout(
        Layout(header.table, header.line, len(header.cells), station, dates, values, numbers=numbers)
    )


def _is_ecad(header: Header) -> bool:
    identified = header.named("SOUID") is not None or header.named("STAID") is not None
    coded = any(cell.upper().startswith(("Q_", "Q ")) for cell in header.cells)
    return identified and coded and header.named("DATE") is not None and len(header.cells) < 25


def _quality(text: str) -> int | None:
    return _QUALITY.get(whole_number(text))
