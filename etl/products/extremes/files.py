"""Annual series and climate indices straight from a file: without the database, and so without the checks."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from etl.errors import PentadaError
from etl.ingest.daily import DailyLoader
from etl.ingest.settle import Settled, usable
from etl.products.extremes import records
from etl.products.extremes.answers import LoadedSeries
from etl.readers.common.tables.series_names import index_named
from etl.readers.formats import read
from etl.readers.model import DailyValues, ReadOptions, Refusal, SeriesValues, StationInfo
from etl.science.series.annual import AnnualSeries, tail_by_name
from etl.science.span import Span
from etl.science.totals import covered_days
from etl.science.variables import Mark
from etl.settings import Settings
from etl.tables.daily import Days

_OnRefusal = Callable[[str], None]  # gets a sentence for each row that is left out

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".gz", ".zip", ".parquet")


def is_file(source: str) -> bool:
    """Whether an argument names a file, and not a station."""
    return Path(source).suffix.lower() in _TABLE_SUFFIXES or ("/" in source and Path(source).is_file())


def file_series(
    path: Path, name: str | None, unit: str | None, settings: Settings, on_refusal: _OnRefusal
) -> LoadedSeries:
    """The series of a year,value file or the column `name` of a wider one, or an index of days or months."""
    if name and _has_days_or_months(path, settings):
        return records.annual_series(file_holdings(path, None, settings, on_refusal), name, settings)
    options = ReadOptions(station="file", series=name or path.name.split(".")[0], unit=unit)
    found = [item for item in _items(path, options, settings, on_refusal) if isinstance(item, SeriesValues)]
    if not found or any(month for _, month in found[0].values):
        raise PentadaError(
            f"{path} is not a table of one value a year: name a series to make of it, such as rx1day."
        )
    if len(found) > 1:
        raise PentadaError(f"{path} holds {len(found)} stations: keep one, or load it with `pentada run`.")
    [item] = found
    periods, values = zip(*sorted(item.values.items()), strict=True)
    index = index_named(item.name)
    tail = settings.extremes.tail_of(item.name, (index and index.tail) or tail_by_name(item.name))
    return LoadedSeries(AnnualSeries(item.name, item.unit, np.array(periods)[:, 0], np.array(values), tail))


def file_holdings(
    path: Path, lat: float | None, settings: Settings, on_refusal: _OnRefusal
) -> records.Holdings:
    """The days or months of the one station of a file."""
    loader, daily, monthly, latitude = DailyLoader(), set(), set(), lat
    months: dict[tuple[str, int, int], float] = {}
    for item in _items(path, ReadOptions(station="file", lat=lat), settings, on_refusal):
        if isinstance(item, DailyValues):
            loader.add(item, path.name)
            daily.update(item.station.unique())
        elif isinstance(item, SeriesValues) and _is_monthly(item):
            months |= {
                (item.name, *period): value for period, value in item.values.items() if 1 <= period[1] <= 12
            }
            monthly.add(item.station)
        elif isinstance(item, StationInfo) and item.lat is not None:
            latitude = item.lat
    if (stations := len(daily | monthly)) != 1:
        raise PentadaError(
            f"{path} must hold the daily or monthly values of one station, and has those of {stations}."
        )
    [settled] = loader.settled() if daily else [None]
    for refused in settled.refused if settled else ():
        for line in refused.values["line"]:
            on_refusal(f"Left out: {path.name}, line {line}: {refused.cause}")
    dates = settled.columns["date"] if settled and settled.series else None
    if not (
        span := records.span_of(None if dates is None else Span(dates[0].item(), dates[-1].item()), months)
    ):
        raise PentadaError(f"{path} has no daily value that can be used.")
    return records.holdings_of(
        str(path), _days(settled, span) if settled else Days(span), months, latitude, settings
    )


def _is_monthly(item: SeriesValues) -> bool:
    return any(month for _, month in item.values)


def _has_days_or_months(path: Path, settings: Settings) -> bool:
    try:
        for item in _items(path, ReadOptions(station="file"), settings, lambda _: None):
            if isinstance(item, DailyValues | SeriesValues):
                return isinstance(item, DailyValues) or _is_monthly(item)
    except PentadaError:  # a year,value file cannot be read without a name, and any other fault is met again
        pass
    return False


def _items(path: Path, options: ReadOptions, settings: Settings, on_refusal: _OnRefusal) -> Iterator[Any]:
    for opened in read(path, options, settings.ingest):
        for item in opened.items:
            if isinstance(item, Refusal):
                on_refusal(f"Left out: {opened.name}, line {item.line}: {item.cause}")
            else:
                yield item


def _days(settled: Settled, span: Span) -> Days:
    """The values over whole years, without those that are impossible or that the source calls bad."""
    days = Days(span)
    for name, values in settled.series.items():
        kept, _ = usable(name, values)
        day = kept["date"] - np.datetime64(days.span.first, "D").astype(int)
        days.add(name)
        days.value[name][day], days.mark[name][day] = kept["value"], kept["mark"]
        if name == "prcp":
            total_days = np.zeros(days.span.days, np.int16)
            total_days[day] = kept["days"]
            days.mark[name][covered_days(days.value[name], total_days)] |= Mark.COVERED.value
    return days
