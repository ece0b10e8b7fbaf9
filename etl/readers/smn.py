"""Argentina's SMN register of daily temperatures: fixed columns, with the station's name for an id."""

import re
from collections.abc import Iterator

from etl.readers.common.tables.daily import read_layout
from etl.readers.common.tables.layout import DateColumns, Layout, ValueColumn, quantity
from etl.readers.common.tables.sanity import not_daily
from etl.readers.common.text.source import Source
from etl.readers.common.text.table import table_of
from etl.readers.model import StationInfo

_HEADER = re.compile(r"\s*FECHA +(TMAX +TMIN|(?P<hourly>HORA +TEMP .*)) +NOMBRE\s*", re.IGNORECASE)
# A missing value is blank, so a lone number is known only by its place.
_ALIGNED = re.compile(r"(\d{8}) ( {5}|[ \S]{4}\S) ( {5}|[ \S]{4}\S) ([^\s\d-].*|\d+ [A-Z].*)")
_BOTH_VALUES = re.compile(r"\s*(\d{8})\s+(-?\d+[.,]\d)\s+(-?\d+[.,]\d)\s+(\S.*)")


def detect(source: Source) -> bool:
    """Whether the header is FECHA, TMAX, TMIN and NOMBRE, or that of the hourly register."""
    return any(_HEADER.fullmatch(line) for line in source.head[:10])


def read(source: Source) -> Iterator[object]:
    """Read maximum and minimum temperature."""
    line, header = next((n, m) for n, text in enumerate(source.head, 1) if (m := _HEADER.fullmatch(text)))
    if header["hourly"]:
        raise not_daily(source, "hourly", "there is a column HORA", line)
    table = table_of(source.rewritten(lambda _: _with_tabs(source)))
    values = [ValueColumn(1, quantity("tmax")), ValueColumn(2, quantity("tmin"))]
    for item in read_layout(Layout(table, line, 4, 3, DateColumns(0, order="dmy"), values, {"name": 3})):
        yield StationInfo(item.station_id, item.name, country="AR") if isinstance(item, StationInfo) else item


def _with_tabs(source: Source) -> Iterator[bytes]:
    for _, block in source.blocks():
        yield "\n".join(map(_split, block.decode().split("\n"))).encode()


def _split(line: str) -> str:
    if match := _BOTH_VALUES.fullmatch(line) or _ALIGNED.fullmatch(line):
        day, *rest = match.groups()
        return "\t".join([f"{day[:2]}/{day[2:4]}/{day[4:]}", *rest])
    return "" if _HEADER.fullmatch(line) else line.replace("\t", " ")
