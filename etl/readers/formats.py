"""The formats, declared once, and the way from a path to what it holds."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

from etl.readers import (
    ana,
    conagua,
    cr2,
    crcsas,
    ecad,
    forecasts,
    ideam,
    inmet,
    knmi,
    rclimdex,
    series,
    smn,
    station_list,
    tables,
)
from etl.readers.common.text.archives import open_sources
from etl.readers.common.text.sheets import from_parquet, sheets_of
from etl.readers.common.text.source import Source
from etl.readers.ghcn import access, by_year, dly, stations
from etl.readers.hazards import areas, chronology, subdaily, tracks
from etl.readers.model import (
    DailyValues,
    NotDataError,
    OtherTableError,
    Reading,
    ReadOptions,
    Refusal,
    Remark,
)
from etl.readers.options import check_options, with_options
from etl.settings.ingest import IngestSettings


@dataclass(frozen=True)
class Format:
    """``detect`` looks at a source's head and never raises; ``read`` yields items or raises ReadError."""

    name: str
    detect: Callable[[Source], bool]
    read: Callable[[Source], Iterator[object]]


# The first to recognise a file reads it, so the general ones come last.
FORMATS = (
    Format("GHCN-Daily .dly", dly.detect, dly.read),
    Format("GHCN-Daily CSV", by_year.detect, by_year.read),
    Format("GHCN station list", stations.detect, stations.read),
    Format("GHCN-Daily access CSV", access.detect, access.read),
    Format("CRC-SAS", crcsas.detect, crcsas.read),
    Format("INMET", inmet.detect, inmet.read),
    Format("ANA Hidroweb", ana.detect, ana.read),
    Format("CONAGUA", conagua.detect, conagua.read),
    Format("IDEAM", ideam.detect, ideam.read),
    Format("SMN Argentina", smn.detect, smn.read),
    Format("CR2", cr2.detect, cr2.read),
    Format("ECA&D", ecad.detect, ecad.read),
    Format("KNMI", knmi.detect, knmi.read),
    Format("GeoJSON areas", areas.detect, areas.read),
    Format("HURDAT2", tracks.is_hurdat2, tracks.read_hurdat2),
    Format("IBTrACS", tracks.is_ibtracs, tracks.read_ibtracs),
    Format("hurricane chronology", chronology.detect, chronology.read),
    Format("CPT probabilities", forecasts.is_cpt, forecasts.read_cpt),
    Format("tercile forecast", forecasts.is_table, forecasts.read_table),
    Format("sub-daily rain", subdaily.detect, subdaily.read),
    Format("annual or monthly table", series.detect, series.read),
    Format("RClimDex", rclimdex.detect, rclimdex.read),
    Format("daily table", tables.detect, tables.read),
    Format("station list", station_list.detect, station_list.read),
)


# Notes and programs often quote a few rows as an example, which must not be loaded.
_WRITING = re.compile(
    r"\.(md|rst|py|r|rmd|ipynb|sql|sh|toml|ya?ml|log)$|^(readme|le[ei]a?-?me)\b|^~\$", re.IGNORECASE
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
    if _WRITING.search(source.file_name):
        return None
    sheets = sheets_of(source)
    parts = [(part, _format_of(part)) for part in sheets or [from_parquet(source)]]
    names = dict.fromkeys(found.name for _, found in parts if found)
    if not names:
        if not source.start.lstrip().startswith((b"{", b"[", b"<")):
            source.check_line_length("\n".join(source.head).encode(), 1)
        return None
    items = _read_sheets(parts) if sheets else _read_file(*parts[0])
    return Reading(source.name, ", ".join(names), with_options(source, items))


def _format_of(source: Source) -> Format | None:
    return next((each for each in FORMATS if each.detect(source)), None)


def _read_file(source: Source, found: Format | None) -> Iterator[object]:
    """A generator, so that a member of an archive is not read, nor refused, before its turn."""
    assert found
    yield from found.read(source)


def _read_sheets(sheets: list[tuple[Source, Format | None]]) -> Iterator[object]:
    """A workbook is one delivery. Its notes and monthly summaries do not stop its daily sheets."""
    errors, loaded = [], False
    said: set[Remark] = set()
    for sheet, found in sheets:
        if found is None:
            yield Remark(f"{sheet.name} was passed over: it is not data of a known format")
            continue
        started = False
        try:
            for item in found.read(sheet):
                started = started or isinstance(item, DailyValues)
                if isinstance(item, Remark):
                    if item in said:
                        continue
                    said.add(item)
                elif isinstance(item, Refusal):
                    item = replace(item, cause=f"sheet {sheet.sheet!r}: {item.cause}")
                yield item
            loaded = True
        except OtherTableError as error:
            if started:
                raise
            errors.append(error)
    if errors and not loaded:
        raise errors[0]
    yield from (Remark(f"passed over: {error}") for error in errors)
