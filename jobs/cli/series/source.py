"""The annual series that a command works on: a stored one, or that of a file, read without the database."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from etl.errors import PentadaError, UsageError
from etl.wording import counted
from jobs.cli.analysis import require_known
from jobs.cli.options import Station, years_of
from jobs.cli.output import print_query, remark
from jobs.cli.session import connected, current_settings

if TYPE_CHECKING:
    import pandas as pd

    from etl.readers.model import ReadOptions
    from etl.science.series.annual import AnnualSeries
    from etl.store.database import Connection

SourceArgument = Annotated[
    str,
    typer.Argument(
        metavar="STATION|FILE", help="A station id, or a year,value file to read without the database."
    ),
]
SeriesArgument = Annotated[
    str | None,
    typer.Argument(metavar="SERIES", help="The station's series, such as rx1day; or a column of the file."),
]
UnitOption = Annotated[str | None, typer.Option(help="Unit of the file's values.")]

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".gz", ".zip", ".parquet")
_LIST = """
    SELECT series, s.unit, first_year, last_year, n, mean, tail, definition
    FROM climate.series_statistics AS s LEFT JOIN climate.extremes_catalogue ON index_name = series
    WHERE station_id = %s ORDER BY series"""


def list_series(station: Station) -> None:
    """List a station's annual series."""
    from etl.tables.stations import find_station

    with connected() as conn:
        print_query(conn, _LIST, [find_station(conn, station).station_id])


def load_series(
    source: str, name: str | None, unit: str | None, years: str | None, *, to_test: bool = True
) -> "AnnualSeries":
    """The series that the arguments name. One `to_test` or to fit must be long enough for that."""
    from etl.science.series.annual import FEWEST_YEARS

    series = _from_file(Path(source), name, unit) if is_file(source) else _stored(source, name, unit)
    if years:
        first, last = years_of(years)
        kept = (series.years >= first) & (series.years <= last)
        series = replace(series, years=series.years[kept], values=series.values[kept])
    fewest = FEWEST_YEARS if to_test else 1
    if series.years.size < fewest:
        within = f" in {years}" if years else ""
        raise PentadaError(
            f"{series.name} has {counted(series.years.size, 'year')} with a value{within}; this needs {fewest}."
        )
    return series


def is_file(source: str) -> bool:
    """Whether an argument names a file, and not a station."""
    return Path(source).suffix.lower() in _TABLE_SUFFIXES or ("/" in source and Path(source).is_file())


def file_items(path: Path, options: "ReadOptions") -> Iterator[Any]:
    """What the readers find in a file. Rows that they refuse are reported and left out."""
    from etl.readers.formats import read
    from etl.readers.model import Refusal

    for reading in read(path, options, current_settings().ingest):
        for item in reading.items:
            if isinstance(item, Refusal):
                remark(f"Left out: {reading.name}, line {item.line}: {item.cause}")
            else:
                yield item


def _stored(station_id: str, name: str | None, unit: str | None) -> "AnnualSeries":
    from etl.science.series.annual import AnnualSeries
    from etl.tables.rows import read_rows
    from etl.tables.stations import find_station

    if name is None:
        raise UsageError(f"Name a series after the station; `pentada series list {station_id}` shows them.")
    if unit:
        raise UsageError("--unit is for a file: a stored series has its own")
    with connected() as conn:
        scope = [{"station": find_station(conn, station_id).key}]
        stored = {row.series: row for row in read_rows(conn, "series", scope)}
        if name not in stored:
            _refuse_series(conn, station_id, name, sorted(stored))
    row = stored[name]
    if row.suspect_days:
        remark(
            f"Note: among all the days of these years, the checks doubt {row.suspect_days:,}, which are used as"
            f" observed. The view quality_flags lists them, and `pentada review` decides on them."
        )
    if row.filled_days:
        remark(f"Note: among all the days of these years, the reconstruction estimated {row.filled_days:,}.")
    return AnnualSeries(name, row.unit, row.year.astype(int), row.value, row.tail, station_id)


def _refuse_series(conn: "Connection", station_id: str, name: str, stored: list[str]) -> None:
    """Say why a station lacks a series: its years are incomplete, or the name is a variable's or unknown."""
    from etl.readers.common.names import variable_named

    query = """SELECT name, inputs FROM station_index
               WHERE station_id = %s AND annual_slot IS NOT NULL AND family <> 'detail' ORDER BY annual_slot"""
    possible = dict(conn.execute(query, [station_id]).fetchall())
    if name in possible:
        raise PentadaError(
            f"Station {station_id} has no year complete enough for {name}. The view climate_indices gives each"
            " year's days and reason; extremes.missing_days_month and missing_days_year set the rule."
        )
    variable = variable_named(name)
    if variable and (own := [one for one, inputs in possible.items() if inputs == variable.name]):
        likeliest = [own[0], *(one for one in own if one.startswith(f"{variable.name}_"))]
        raise UsageError(
            f"{name!r} is a variable: name one of its annual series, such as {', '.join(likeliest)}."
            f" `pentada series list {station_id}` shows them all."
        )
    require_known([name], sorted({*stored, *possible}), f"Station {station_id} has no series")


def left_out_years(series: "AnnualSeries", years: str | None) -> "pd.DataFrame":
    """The series' rows of the view left_out_years, within --years. A file has none."""
    import pandas as pd

    from etl.store.queries import read_frame

    if series.station_id is None:
        return pd.DataFrame(columns=["year", "observed", "notable"])
    query = "SELECT * FROM climate.left_out_years WHERE (station_id, series) = (%s, %s)"
    with connected() as conn:
        rows = read_frame(conn, query, [series.station_id, series.name])
    return rows[rows["year"].between(*years_of(years))] if years else rows


def _from_file(path: Path, name: str | None, unit: str | None) -> "AnnualSeries":
    import numpy as np

    from etl.readers.common.series_names import index_named
    from etl.readers.model import ReadOptions
    from etl.readers.series import SeriesValues
    from etl.science.series.annual import AnnualSeries, tail_by_name

    options = ReadOptions(station="file", series=name or path.name.split(".")[0], unit=unit)
    found = [item for item in file_items(path, options) if isinstance(item, SeriesValues)]
    if not found or any(month for _, month in found[0].values):
        raise PentadaError(f"{path} is not a table of one value a year: load it with `pentada run` first.")
    if len(found) > 1:
        raise PentadaError(f"{path} holds {len(found)} stations: keep one, or load it with `pentada run`.")
    [item] = found
    periods, values = zip(*sorted(item.values.items()), strict=True)
    index = index_named(item.name)
    own_tail = (index and index.tail) or tail_by_name(item.name)
    tail = current_settings().extremes.tail_of(item.name, own_tail)
    return AnnualSeries(item.name, item.unit, np.array(periods)[:, 0], np.array(values), tail)
