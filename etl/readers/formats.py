"""The formats, declared once, and the way from a path to what it holds."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path

from etl.errors import words_of
from etl.language import Joined, Text
from etl.readers import (
    ana,
    conagua,
    cr2,
    crcsas,
    extract,
    forecasts,
    ideam,
    rclimdex,
    series,
    station_events,
    station_list,
    tables,
)
from etl.readers.columns import explain
from etl.readers.common.cells.agencies import AGENCIES
from etl.readers.common.cells.names import variable_in_title, variable_named
from etl.readers.common.tables.header import Header
from etl.readers.common.tables.month_runs import has_months
from etl.readers.common.tables.roles import find_header, month_advice
from etl.readers.common.tables.sanity import GRID_ADVICE
from etl.readers.common.text.archives import open_sources
from etl.readers.common.text.records import from_json
from etl.readers.common.text.sheets import from_parquet, sheets_of
from etl.readers.common.text.source import Source
from etl.readers.common.text.table import table_of
from etl.readers.feeds import bufr, isd, loggers, networks, synop
from etl.readers.feeds import table as readings
from etl.readers.ghcn import access, by_year, dly, stations
from etl.readers.hazards import chronology, subdaily, tracks
from etl.readers.model import (
    SHOWN_ROWS,
    ColumnRole,
    DailyValues,
    NotDataError,
    OpenedFile,
    OtherTableError,
    ReadError,
    ReadOptions,
    Refusal,
    Remark,
    TableColumns,
)
from etl.readers.options import check_options, with_mapping, with_options
from etl.readers.outlines import geojson, geopackage, shapefile
from etl.settings.ingest import IngestSettings


@dataclass(frozen=True)
class Format:
    """``detect`` looks at a source's head and never raises; ``read`` yields items or raises ReadError."""

    name: str
    detect: Callable[[Source], bool]
    read: Callable[[Source], Iterator[object]]

    @classmethod
    def by_header(
        cls, name: str, accepts: Callable[[Header], bool], read: Callable[[Header], Iterator[object]]
    ) -> "Format":
        """A format that is known by a table's header, which its reader is given."""

        def read_below(source: Source) -> Iterator[object]:
            header = find_header(source, accepts)
            assert header
            return read(header)

        return cls(name, lambda source: find_header(source, accepts) is not None, read_below)


# The first to recognise a file reads it, so the general ones come last.
FORMATS = (
    Format(Text("database extract"), extract.detect, extract.read),
    Format("shapefile", shapefile.detect, shapefile.read),
    Format("GeoPackage", geopackage.detect, geopackage.read),
    Format("BUFR", bufr.detect, bufr.read),
    Format("NOAA ISD", isd.detect, isd.read),
    Format("SYNOP", synop.detect, synop.read),
    Format(Text("INMET hourly"), networks.is_inmet, networks.read_inmet),
    Format("CEMADEN", networks.is_cemaden, networks.read_cemaden),
    Format(Text("SMN hourly"), networks.is_smn, networks.read_smn),
    Format("Campbell TOA5", loggers.is_toa5, loggers.read_toa5),
    Format("Davis WeatherLink", loggers.is_davis, loggers.read_davis),
    Format("GHCN-Daily .dly", dly.detect, dly.read),
    Format("GHCN-Daily CSV", by_year.detect, by_year.read),
    Format(Text("GHCN station list"), stations.detect, stations.read),
    Format.by_header(Text("GHCN-Daily access CSV"), access.accepts, access.read),
    Format.by_header("CRC-SAS", crcsas.accepts, crcsas.read),
    Format.by_header("ANA Hidroweb", ana.accepts, ana.read),
    Format("CONAGUA", conagua.detect, conagua.read),
    Format.by_header("IDEAM", ideam.accepts, ideam.read),
    Format("CR2", cr2.detect, cr2.read),
    *(
        Format(each.format, partial(tables.is_of, each.format), tables.read)
        for each in AGENCIES
        if each.format
    ),
    Format(Text("GeoJSON areas"), geojson.detect, geojson.read),
    Format("HURDAT2", tracks.is_hurdat2, tracks.read_hurdat2),
    Format.by_header("IBTrACS", tracks.is_ibtracs, tracks.read_ibtracs),
    Format.by_header(Text("hurricane chronology"), chronology.accepts, chronology.read),
    Format(Text("CPT probabilities"), forecasts.is_cpt, forecasts.read_cpt),
    Format.by_header(Text("tercile forecast"), forecasts.is_table, forecasts.read_table),
    Format.by_header(Text("station history"), station_events.accepts, station_events.read),
    Format.by_header(Text("table of readings"), readings.accepts, readings.read),
    Format.by_header(Text("sub-daily rain"), subdaily.accepts, readings.read_rain),
    Format(Text("annual or monthly table"), series.detect, series.read),
    Format("RClimDex", rclimdex.detect, rclimdex.read),
    Format(Text("daily table"), tables.detect, tables.read),
    Format.by_header(Text("station list"), station_list.accepts, station_list.read),
)


_MOST_HELD = 100_000
# Notes and programs often quote a few rows as an example, which must not be loaded.
_WRITING = re.compile(
    r"\.(md|rst|py|r|rmd|ipynb|sql|sh|toml|ya?ml|log)$|^(readme|le[ei]a?-?me)\b|^~\$", re.IGNORECASE
)


def read(path: Path, options: ReadOptions, settings: IngestSettings) -> Iterator[OpenedFile]:
    """One reading for a file, or one for each member of a zip that holds data."""
    check_options(options)
    passed_over: list[object] = []
    held, unknown, advice = None, None, ""
    for source in map(with_mapping, open_sources(path, options, settings)):
        if shapefile.is_companion(source):
            continue
        parts = (
            [] if _WRITING.search(source.file_name) else [(part, _format_of(part)) for part in _grids(source)]
        )
        if names := dict.fromkeys(found.name for _, found in parts if found):
            if held:
                yield held
            part, found = parts[0]
            items = _read_part(part, found) if part.sheet is None else _read_sheets(parts)
            held = OpenedFile(
                source.name, Joined(names, ", "), with_options(part if part.of_records else source, items)
            )
        else:
            if parts and not source.start.lstrip().startswith((b"{", b"[", b"<")):
                source.check_line_length("\n".join(source.head).encode(), 1)
            unknown = unknown or next((part for part, _ in parts if part.head), None)
            hints = (GRID_ADVICE if has_months(part) else month_advice(part) for part, _ in parts)
            advice = next(filter(None, hints), advice)
            passed_over.append(
                Remark(Text("{file} was passed over: it is not data of a known format", file=source.name))
            )
    if held is None:
        cause = Text(
            "{path}: not data of a known format (no header with a date or a station was found)", path=path
        )
        error = NotDataError(Joined([cause, advice], "; ") if advice else cause)
        if unknown:
            explain(error, unknown)
        raise error
    yield OpenedFile(held.name, held.format, chain(held.items, passed_over))


def first_cells(path: Path, options: ReadOptions, settings: IngestSettings) -> TableColumns | None:
    """The top of a file's first table, with no roles: for a format that has no use for them, or none known."""
    with suppress(ReadError):
        for source in map(with_mapping, open_sources(path, options, settings)):
            for part in _grids(source):
                if rows := table_of(part).head[: 2 * SHOWN_ROWS]:
                    width = max(len(row.cells) for row in rows)
                    columns = tuple(ColumnRole(f"#{place + 1}", None) for place in range(width))
                    return TableColumns(part.name, columns, rows)
    return None


def _grids(source: Source) -> list[Source]:
    """The sheets of a workbook, or else the one table of any other file."""
    if sheets := sheets_of(source):
        names = [sheet.sheet or "" for sheet in sheets]
        if sheets[0].sheet_count > 1 and any(
            variable_named(name) or variable_in_title(name) for name in names
        ):
            # With a sheet a variable, --variable must not claim the sheet of one that is not kept.
            return [replace(sheet, options=replace(sheet.options, variable=None)) for sheet in sheets]
        return sheets
    records = from_json(source)
    if records and not (geojson.detect(source) and _format_of(records) is None):
        return [records]
    return [from_parquet(source)]


def _format_of(source: Source) -> Format | None:
    return next((each for each in FORMATS if each.detect(source)), None)


def _read_part(source: Source, found: Format | None) -> Iterator[object]:
    """A generator, so that a member of an archive is not read, nor refused, before its turn."""
    assert found
    try:
        yield from found.read(source)
    except ReadError as error:
        explain(error, source)
        raise


def _read_sheets(sheets: list[tuple[Source, Format | None]]) -> Iterator[object]:
    """A workbook is one delivery. Its notes and monthly summaries do not stop its daily sheets."""
    errors, loaded = [], False
    said: set[Remark] = set()
    for sheet, found in sheets:
        if found is None:
            yield Remark(Text("{sheet} was passed over: it is not data of a known format", sheet=sheet.name))
            continue
        items, first = _read_part(sheet, found), []
        try:
            # Nothing is said of a sheet until it has shown values.
            for item in items:
                first.append(item)
                if isinstance(item, DailyValues) or len(first) > _MOST_HELD:
                    break
        except OtherTableError as error:
            errors.append(error)
            continue
        loaded = True
        for item in chain(first, items):
            if isinstance(item, Refusal):
                yield replace(
                    item, cause=Joined([Text("sheet {name!r}", name=sheet.sheet), item.cause], ": ")
                )
            elif not isinstance(item, Remark):
                yield item
            elif item not in said:
                said.add(item)
                yield item
    if errors and not loaded:
        raise next((error for error in errors if error.answer), errors[0])
    yield from (Remark(Text("passed over: {cause}", cause=words_of(error))) for error in errors)
