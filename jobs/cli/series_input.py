"""The annual series that a command works on: a stored one, or that of a file, read without the database."""

import difflib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Annotated, Any

import typer

from etl.errors import PentadaError, UsageError
from jobs.cli.output import remark
from jobs.cli.session import connected, current_settings

if TYPE_CHECKING:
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
    typer.Argument(metavar="[SERIES]", help="The station's series, such as rx1day; or a column of the file."),
]
UnitOption = Annotated[str | None, typer.Option(help="Unit of the file's values.")]
YearsOption = Annotated[str | None, typer.Option(help="Use only these years, as in 1961-2020.")]
AlphaOption = Annotated[
    float | None, typer.Option(help="Significance level; by default extremes.significance.")
]

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".gz", ".zip", ".parquet")


def load_series(
    source: str, name: str | None, *, unit: str | None = None, years: str | None = None, fewest: int = 1
) -> "AnnualSeries":
    """The series that the arguments name, which must have `fewest` years."""
    series = _from_file(Path(source), name, unit) if is_file(source) else _stored(source, name, unit)
    if years:
        first, last = years_of(years, "--years")
        kept = (series.years >= first) & (series.years <= last)
        series = replace(series, years=series.years[kept], values=series.values[kept])
    if series.years.size < fewest:
        within = f" in {years}" if years else ""
        raise PentadaError(
            f"{series.name} has {series.years.size} years with a value{within}; this needs {fewest}."
        )
    return series


def is_file(source: str) -> bool:
    """Whether an argument names a file, and not a station."""
    return Path(source).suffix.lower() in _TABLE_SUFFIXES or ("/" in source and Path(source).is_file())


def years_of(period: str, flag: str) -> tuple[int, int]:
    from etl.settings.section import period_years

    try:
        return period_years(period)
    except ValueError as error:
        raise UsageError(f"{flag}: {error}") from None


def significance(alpha: float | None) -> float:
    if alpha is not None and not 0 < alpha < 1:
        raise UsageError("--alpha must lie between 0 and 1, as 0.05 does")
    return alpha or current_settings().extremes.significance


def not_found(lack: str, name: str, known: list[str]) -> PentadaError:
    """The error for a name that is not among those `known`, with the likeliest ones."""
    if not known:
        return PentadaError(f"{lack} {name!r}, nor of any other: load data and do `pentada run`.")
    similar = difflib.get_close_matches(name, known) or known[:12]
    return PentadaError(f"{lack} {name!r}. Did you mean {', '.join(similar)}?")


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


def series_charts() -> ModuleType:
    """The module of charts, imported only when one is saved: Altair takes a second to load."""
    from etl.publish.charts import series

    return series


def _stored(station_id: str, name: str | None, unit: str | None) -> "AnnualSeries":
    if name is None:
        raise UsageError(f"Name a series after the station; `pentada series list {station_id}` shows them.")
    if unit:
        raise UsageError("--unit is for a file: a stored series has its own")
    with connected() as conn:
        return read_series(conn, station_id, name)


def read_series(conn: "Connection", station_id: str, name: str) -> "AnnualSeries":
    """A stored series, with a remark if suspect or filled days lie behind it."""
    from etl.science.series.annual import AnnualSeries
    from etl.store.rows import read_rows
    from etl.store.stations import find_station

    stored = {
        row.series: row
        for row in read_rows(conn, "series", [{"station": find_station(conn, station_id).key}])
    }
    if name not in stored:
        raise not_found(f"Station {station_id} has no complete year of", name, sorted(stored))
    row = stored[name]
    if row.suspect_days or row.filled_days:
        remark(f"{name} rests on {row.suspect_days:,} suspect and {row.filled_days:,} filled days.")
    return AnnualSeries(name, row.unit, row.year.astype(int), row.value, row.tail, station_id)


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
    tail = (index and index.tail) or tail_by_name(item.name)
    return AnnualSeries(item.name, item.unit, np.array(periods)[:, 0], np.array(values), tail)
