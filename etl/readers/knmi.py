"""The Netherlands' KNMI daily files, of weather stations (etmgeg) and of rain gauges."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from etl.readers.common.cells.numbers import NumberStyle
from etl.readers.common.cells.stations import describe
from etl.readers.common.tables.daily import read_layout
from etl.readers.common.tables.header import Header, find_header
from etl.readers.common.tables.layout import DateColumns, Layout, ValueColumn, quantity
from etl.readers.common.tables.sanity import not_daily
from etl.readers.common.text.source import Source
from etl.readers.common.text.table import table_of
from etl.readers.model import DailyValues

_ELEMENTS = {
    "RH": quantity("prcp", "0.1mm"),
    "RD": quantity("prcp", "0.1mm"),
    "TX": quantity("tmax", "0.1degC"),
    "TN": quantity("tmin", "0.1degC"),
    "TG": quantity("tmed", "0.1degC"),
    "PG": quantity("pres_nm", "0.1hPa"),
    "UG": quantity("hr"),
    "SQ": quantity("helio", "0.1h"),
    "NG": quantity("nub"),
    "FG": quantity("vmed", "0.1m/s"),
    "FXX": quantity("vmax_f", "0.1m/s"),
}
_NUMBERS = NumberStyle(".", (-9999.0,))
_RAIN = replace(_NUMBERS, trace=(-1.0,))  # -1 is less than half a tenth, of rain or of sunshine
_STATION = re.compile(r"#\s*(\d+):?\s+(-?\d+\.\d+)\s+(-?\d+\.\d+)\s+(-?\d+\.\d+)\s+(.*)")


def detect(source: Source) -> bool:
    """Whether a header begins with STN and YYYYMMDD."""
    return find_header(table_of(source), _is_knmi) is not None


def read(source: Source) -> Iterator[object]:
    """Read the elements that have a daily variable. RH is rain here, not humidity."""
    header = find_header(table_of(source), _is_knmi)
    assert header
    if header.named("HH") is not None or header.named("H") is not None:
        raise not_daily(source, "hourly", "there is a column HH", header.line)
    values = [
        ValueColumn(index, what, numbers=_RAIN if what.variable == "prcp" else _NUMBERS)
        for name, what in _ELEMENTS.items()
        if (index := header.named(name)) is not None
    ]
    if not values:
        raise source.error(f"only the KNMI elements {', '.join(_ELEMENTS)} can be loaded", header.line)
    for number, line in enumerate(header.preamble, 1):
        if listed := _STATION.match(line):
            fields = dict(zip(("lon", "lat", "elevation", "name"), listed.groups()[1:], strict=True))
            yield from describe(listed[1], {**fields, "country": "NL"}, number)
    station, dates = header.named("STN"), DateColumns(header.named("YYYYMMDD"))
    for item in read_layout(Layout(header.table, header.line, len(header.cells), station, dates, values)):
        if isinstance(item, DailyValues) and item.variable == "helio":
            item = replace(item, value=np.where(item.value == -0.1, 0.0, item.value))
        yield item


def _is_knmi(header: Header) -> bool:
    return header.named("STN") is not None and header.named("YYYYMMDD") is not None
