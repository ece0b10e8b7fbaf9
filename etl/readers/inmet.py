"""Brazil's INMET (BDMEP): the current export, and the older one with two rows a day."""

import re
from collections.abc import Iterator

from etl.readers.common.cells.stations import describe, preamble_fields, station_id, unnamed_station
from etl.readers.common.tables.header import Header, find_header
from etl.readers.common.tables.sanity import not_daily
from etl.readers.common.text.source import Source
from etl.readers.common.text.table import table_of
from etl.readers.common.text.words import plain
from etl.readers.tables import read_below


def detect(source: Source) -> bool:
    """Whether the preamble is INMET's, above a header with a date."""
    opening = plain(" ".join(source.head[:20])[:1500])
    is_inmet = "bdmep inmet" in opening or "periodicidade da medicao" in opening
    return is_inmet and find_header(table_of(source), _has_date) is not None


def read(source: Source) -> Iterator[object]:
    """Read by column name. The older layout's two rows hold different variables, so they merge unaided."""
    header = find_header(table_of(source), _has_date)
    assert header
    if step := re.search(r"periodicidade da medicao (mensal|horaria)", plain(" ".join(header.preamble))):
        kind = "monthly" if step[1] == "mensal" else "hourly"
        raise not_daily(source, kind, f"Periodicidade da Medicao: {step[1]}")
    stated = preamble_fields(header.preamble)
    fields = {key: stated.get(key, "") for key in ("name", "lat", "lon", "elevation")}
    station = station_id(stated.get("station", ""))
    if older := re.search(
        r":\s*([^:]*?)(?: [-\u2013] ([A-Z]{2}))?\s*\(OMM: *(\w+)\)", "\n".join(header.preamble)
    ):
        fields |= {"name": older[1], "region": older[2] or ""}
        station = older[3]
    if not station and header.station is None:
        station, notes = unnamed_station(source)
        yield from notes
    if station:
        yield from describe(station, {**fields, "country": "BR"}, 1)
    yield from read_below(header, station if header.station is None else None, order="dmy")


def _has_date(header: Header) -> bool:
    return header.find("date") is not None
