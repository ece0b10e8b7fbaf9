"""The climate indices of a daily file, without the database and so without the quality checks."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from etl.errors import PentadaError
from etl.readers.model import DailyValues, ReadOptions, StationInfo
from etl.science.extremes.catalogue import catalogue
from etl.science.extremes.compute import compute_indices
from etl.science.extremes.index import Reason
from etl.science.extremes.record import Record
from etl.science.extremes.years import Years, years_between
from etl.science.totals import covered_days
from etl.science.variables import VARIABLES, Mark
from etl.settings.section import period_years
from jobs.cli.series.source import file_items
from jobs.cli.session import current_settings

_REASONS = {
    Reason.MISSING_DAYS: "too many missing days",
    Reason.NO_BASE: "too few days in extremes.base_period",
    Reason.NO_LATITUDE: "the station's summer is not known; give --lat",
    Reason.NO_EVENT: "no such day or wave",
    Reason.SPELL_GOES_ON: "the spell is counted in the year in which it ends",
}


def indices_of_file(path: Path, lat: float | None, names: Sequence[str], monthly: bool) -> pd.DataFrame:
    """Rows like those of the view climate_indices."""
    record = _record(path, lat)
    known = catalogue(current_settings().extremes.index_options())
    indices = [
        one for one in known if one.name in names and one.family != "normal" and record.has(one.source)
    ]
    values = compute_indices(record, indices)[monthly]
    periods = [[one.name for one in indices], range(record.years.first, record.years.last + 1)]
    keys = pd.MultiIndex.from_product(
        [*periods, range(1, 13) if monthly else [None]], names=["index_name", "year", "month"]
    )
    rows = keys.to_frame(index=False).assign(value=values.value.ravel(), days=values.days[0].ravel())
    return rows.assign(reason=pd.Series(values.reason.ravel()).map(_REASONS).where(rows.value.isna()))


def _record(path: Path, lat: float | None) -> Record:
    items = list(file_items(path, ReadOptions(station="file", lat=lat)))
    chunks = [item for item in items if isinstance(item, DailyValues) and item.date.size]
    stations = {station for chunk in chunks for station in chunk.station.unique()}
    if len(stations) != 1:
        raise PentadaError(
            f"{path} must hold the daily values of one station, and has those of {len(stations)}."
        )
    latitudes = [item.lat for item in items if isinstance(item, StationInfo) and item.lat is not None]
    dates = np.concatenate([chunk.date for chunk in chunks])
    years = years_between(dates.min().item().year, dates.max().item().year)
    values, marks = _daily_arrays(chunks, years)
    extremes = current_settings().extremes
    southern = latitudes[-1] < 0 if latitudes else None
    return Record(
        years,
        values,
        marks,
        base=period_years(extremes.base_period),
        southern=southern,
        wet_day_mm=extremes.wet_day_mm,
    )


def _daily_arrays(
    chunks: list[DailyValues], years: Years
) -> tuple[dict[str, NDArray[np.float64]], dict[str, NDArray[np.int16]]]:
    """Values and marks by variable, without what is impossible or what the source marks as bad."""
    values = {chunk.variable: np.full(years.days, np.nan) for chunk in chunks}
    marks = {variable: np.zeros(years.days, np.int16) for variable in values}
    total_days = np.zeros(years.days, np.int16)
    for chunk in reversed(chunks):  # of a day that comes twice, the first value stays
        day = (chunk.date - np.datetime64(f"{years.first}-01-01")).astype(int)[::-1]
        values[chunk.variable][day] = chunk.value[::-1]
        marks[chunk.variable][day] = 0 if chunk.mark is None else chunk.mark[::-1]
        if chunk.days is not None:
            total_days[day] = chunk.days[::-1]
    for name, value in values.items():
        impossible = (value < VARIABLES[name].low) | (value > VARIABLES[name].high)
        value[impossible | ((marks[name] & Mark.BAD.value) != 0)] = np.nan
    if "prcp" in values:
        covered = covered_days(values["prcp"], total_days * ~np.isnan(values["prcp"]))
        marks["prcp"][covered] |= Mark.COVERED.value
    return values, marks
