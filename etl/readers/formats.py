"""The formats, declared once, and the way from a path to what it holds."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from etl.readers import ghcn, rclimdex, station_list, tables
from etl.readers.common.archives import open_sources
from etl.readers.common.options import check_options, with_options
from etl.readers.common.source import Source
from etl.readers.hazards import areas, chronology, subdaily, tracks
from etl.readers.model import NotDataError, Reading, ReadOptions, Remark
from etl.settings.ingest import IngestSettings


@dataclass(frozen=True)
class Format:
    """``detect`` looks at a source's head and never raises; ``read`` yields items or raises ReadError."""

    name: str
    detect: Callable[[Source], bool]
    read: Callable[[Source], Iterator[object]]


# The first to recognise a file reads it, so the general ones come last.
FORMATS = (
    Format("GHCN-Daily .dly", ghcn.is_dly, ghcn.read_dly),
    Format("GHCN-Daily CSV", ghcn.is_by_year, ghcn.read_by_year),
    Format("GHCN station list", ghcn.is_station_list, ghcn.read_station_list),
    Format("GeoJSON areas", areas.detect, areas.read),
    Format("HURDAT2", tracks.is_hurdat2, tracks.read_hurdat2),
    Format("IBTrACS", tracks.is_ibtracs, tracks.read_ibtracs),
    Format("hurricane chronology", chronology.detect, chronology.read),
    Format("sub-daily rain", subdaily.detect, subdaily.read),
    Format("RClimDex", rclimdex.detect, rclimdex.read),
    Format("daily table", tables.detect, tables.read),
    Format("station list", station_list.detect, station_list.read),
)


def read(path: Path, options: ReadOptions, settings: IngestSettings) -> Iterator[Reading]:
    """One reading for a file, or one for each member of a zip that holds data."""
    check_options(options)
    passed_over: list[object] = []
    held = None
    for source in open_sources(path, options, settings):
        if reading := _recognise(source):
            if held:
                yield held
            held = reading
        else:
            passed_over.append(Remark(f"{source.name} was passed over: it is not data of a known format"))
    if held is None:
        raise NotDataError(
            f"{path}: not data of a known format (no header with a date or a station was found)"
        )
    yield Reading(held.name, held.format, chain(held.items, passed_over))


def _recognise(source: Source) -> Reading | None:
    found = next((each for each in FORMATS if each.detect(source)), None)
    return found and Reading(source.name, found.name, with_options(source, found.read))
