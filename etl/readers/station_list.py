"""Lists of stations: an id a row, with a name or a position. Other columns are kept as attributes."""

from collections.abc import Iterator

from etl.readers.common.cells.stations import DESCRIPTIONS, STATION_ROLES, describe, station_id
from etl.readers.common.tables.header import Header, find_header
from etl.readers.common.text.source import Source
from etl.readers.common.text.table import Chunk, table_of
from etl.readers.common.text.words import is_annotation, is_total, plain
from etl.readers.model import StationInfo


def detect(source: Source) -> bool:
    """Whether a header has a station and a description of it."""
    return find_header(table_of(source), _describes_stations) is not None


def read(source: Source) -> Iterator[object]:
    """Read a station a row."""
    header = find_header(table_of(source), _describes_stations)
    assert header
    assert header.station is not None
    columns = _columns(header)
    height = header.meanings[columns["elevation"]] if "elevation" in columns else None
    in_feet = height is not None and height.unit in ("ft", "feet")
    seen: dict[str, dict[str, str]] = {}
    for chunk in table_of(source).chunks(header.line, len(header.cells)):
        if not isinstance(chunk, Chunk):
            yield chunk
            continue
        for row, line in enumerate(chunk.line.tolist()):
            cells = chunk.row(row)
            identifier = station_id(cells[header.station])
            fields = {key: cells[index] for key, index in columns.items()}
            placed = fields.get("lat") or fields.get("lon")
            if cells == header.cells or (is_annotation(cells[:1] if cells[0] else cells) and not placed):
                continue
            if is_total(identifier) and not fields.get("name"):
                continue
            if in_feet and fields["elevation"]:
                fields["elevation"] += " ft"
            if not identifier:
                yield chunk.refusal(row, "the row has no usable station id")
            elif seen.setdefault(identifier, fields) != fields:
                yield chunk.refusal(row, f"station {identifier} is listed above with other details")
            else:
                for item in describe(identifier, _with_hemispheres(header, columns, fields), line):
                    yield item if isinstance(item, StationInfo) else chunk.refusal(row, item.cause)


def _describes_stations(header: Header) -> bool:
    if header.named("SOUID") is not None:
        return False  # ECA&D's list of sources, several a station
    if header.station is None or header.find("date", "year", "day", "time", "value") is not None:
        return False
    placed = header.find("lat") is not None and header.find("lon") is not None
    surely_stations = (
        header.find(*(role for role in STATION_ROLES if role != "id")) is not None
        and header.table.delimiter != " "
    )
    described = header.find("name", "elevation", "region", "country") is not None
    described = described or header.named("alias of") is not None
    return placed or (surely_stations and described and not any(cell.endswith(":") for cell in header.cells))


def _columns(header: Header) -> dict[str, int]:
    """Field or attribute -> column."""
    columns = header.columns(*DESCRIPTIONS)
    for key, index in (("name", header.find("station word")), ("region", header.named("estado"))):
        if index is not None and index != header.station:
            columns.setdefault(key, index)
    for index, cell in enumerate(header.cells):
        if plain(cell) and index not in (header.station, *columns.values(), *header.all("ignore")):
            columns.setdefault(plain(cell).replace(" ", "_"), index)
    return columns


def _with_hemispheres(header: Header, columns: dict[str, int], fields: dict[str, str]) -> dict[str, str]:
    """Under a header such as ``Latitud (S)``, a number without a sign is in that hemisphere."""
    sides = {"s": "S", "sur": "S", "sul": "S", "south": "S", "w": "W", "o": "W", "oeste": "W", "west": "W"}
    result = dict(fields)
    for axis in {"lat", "lon"} & set(columns):
        meaning = header.meanings[columns[axis]]
        side = sides.get(plain((meaning and meaning.unit) or ""))
        if side and fields[axis][-1:].isdigit():
            result[axis] += side
    return result
