"""Annual series and climate indices straight from a file: without the database, and so without the checks."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from etl.errors import PentadaError
from etl.ingest.daily import DailyLoader
from etl.ingest.settle import Settled
from etl.products.extremes.answers import LoadedSeries, Sheets, index_sheets
from etl.readers.common.tables.series_names import index_named
from etl.readers.formats import read
from etl.readers.model import DailyValues, ReadOptions, Refusal, StationInfo
from etl.readers.series import SeriesValues
from etl.science.extremes.catalogue import catalogue
from etl.science.extremes.compute import compute_indices
from etl.science.extremes.index import IndexReason
from etl.science.series.annual import AnnualSeries, tail_by_name
from etl.science.span import Span
from etl.science.totals import covered_days
from etl.science.variables import VARIABLES, Mark
from etl.settings import Settings
from etl.stages.extremes.climate_indices import record_of
from etl.tables.daily import Days

_OnRefusal = Callable[[str], None]  # gets a sentence for each row that is left out

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".gz", ".zip", ".parquet")
_REASONS = {
    IndexReason.MISSING_DAYS: "too many missing days",
    IndexReason.NO_BASE: "too few days in extremes.base_period",
    IndexReason.NO_LATITUDE: "the station's summer is not known; give --lat",
    IndexReason.NO_EVENT: "no such day or wave",
    IndexReason.SPELL_GOES_ON: "the spell is counted in the year in which it ends",
}


def is_file(source: str) -> bool:
    """Tell whether an argument names a file, and not a station."""
    return Path(source).suffix.lower() in _TABLE_SUFFIXES or ("/" in source and Path(source).is_file())


def file_series(
    path: Path, name: str | None, unit: str | None, settings: Settings, on_refusal: _OnRefusal
) -> LoadedSeries:
    """Return the series of a year,value file, or the column `name` of a wider one."""
    options = ReadOptions(station="file", series=name or path.name.split(".")[0], unit=unit)
    found = [item for item in _items(path, options, settings, on_refusal) if isinstance(item, SeriesValues)]
    if not found or any(month for _, month in found[0].values):
        raise PentadaError(f"{path} is not a table of one value a year: load it with `pentada run` first.")
    if len(found) > 1:
        raise PentadaError(f"{path} holds {len(found)} stations: keep one, or load it with `pentada run`.")
    [item] = found
    periods, values = zip(*sorted(item.values.items()), strict=True)
    index = index_named(item.name)
    tail = settings.extremes.tail_of(item.name, (index and index.tail) or tail_by_name(item.name))
    return LoadedSeries(AnnualSeries(item.name, item.unit, np.array(periods)[:, 0], np.array(values), tail))


def file_indices(
    path: Path,
    lat: float | None,
    chosen: pd.DataFrame,
    monthly: bool,
    settings: Settings,
    on_refusal: _OnRefusal,
) -> Sheets:
    """Return the values of the `chosen_indices` for the one station of a daily file."""
    loader, stations, latitude = DailyLoader(), set(), None
    for item in _items(path, ReadOptions(station="file", lat=lat), settings, on_refusal):
        if isinstance(item, DailyValues):
            loader.add(item, path.name)
            stations.update(item.station.unique())
        elif isinstance(item, StationInfo) and item.lat is not None:
            latitude = item.lat
    if len(stations) != 1:
        raise PentadaError(
            f"{path} must hold the daily values of one station, and has those of {len(stations)}."
        )
    [settled] = loader.settled()
    for refused in settled.refused:
        for line in refused.values["line"]:
            on_refusal(f"Left out: {path.name}, line {line}: {refused.cause}")
    if not settled.series:
        raise PentadaError(f"{path} has no daily value that can be used.")

    record, names = record_of(_days(settled), latitude, settings.extremes), set(chosen.index_name)
    known = catalogue(settings.extremes.index_options())
    indices = [
        one for one in known if one.name in names and one.family != "normal" and record.has(one.source)
    ]
    values = compute_indices(record, indices)[monthly]
    periods = [range(record.years.first, record.years.last + 1), range(1, 13) if monthly else [None]]
    keys = pd.MultiIndex.from_product(
        [[one.name for one in indices], *periods], names=["index_name", "year", "month"]
    )
    rows = keys.to_frame(index=False).assign(value=values.value.ravel(), days=values.days[0].ravel())
    rows["reason"] = pd.Series(values.reason.ravel()).map(_REASONS).where(rows.value.isna())
    return index_sheets(str(path), rows, chosen, monthly)


def _items(path: Path, options: ReadOptions, settings: Settings, on_refusal: _OnRefusal) -> Iterator[Any]:
    for reading in read(path, options, settings.ingest):
        for item in reading.items:
            if isinstance(item, Refusal):
                on_refusal(f"Left out: {reading.name}, line {item.line}: {item.cause}")
            else:
                yield item


def _days(settled: Settled) -> Days:
    """Return the values over whole years, without those that are impossible or that the source calls bad."""
    dates = settled.columns["date"]
    days = Days(Span.of_years(dates[0].item().year, dates[-1].item().year))
    for name, values in settled.series.items():
        impossible = (values["value"] < VARIABLES[name].low) | (values["value"] > VARIABLES[name].high)
        kept = values[~impossible & (values["mark"] & Mark.BAD.value == 0)]
        day = kept["date"] - np.datetime64(days.span.first, "D").astype(int)
        days.add(name)
        days.value[name][day], days.mark[name][day] = kept["value"], kept["mark"]
        if name == "prcp":
            total_days = np.zeros(days.span.days, np.int16)
            total_days[day] = kept["days"]
            days.mark[name][covered_days(days.value[name], total_days)] |= Mark.COVERED.value
    return days
