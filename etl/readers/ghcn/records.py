"""What the layouts of GHCN-Daily share: its elements, flags and totals of several days."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from etl.readers.common.cells.numbers import NumberStyle, why_unreadable
from etl.readers.common.cells.stations import station_column
from etl.readers.common.tables.layout import Quantity, quantity
from etl.readers.common.text.source import Source
from etl.readers.common.text.table import Chunk
from etl.readers.common.text.words import is_annotation
from etl.readers.model import DailyValues, Refusal
from etl.science.variables import Mark

ELEMENTS = {
    "PRCP": quantity("prcp", "0.1mm"),
    "TMAX": quantity("tmax", "0.1degC"),
    "TMIN": quantity("tmin", "0.1degC"),
    "TAVG": quantity("tmed", "0.1degC"),
    "ADPT": quantity("td", "0.1degC"),
    "ASTP": quantity("pres_est", "0.1hPa"),
    "ASLP": quantity("pres_nm", "0.1hPa"),
    "RHAV": quantity("hr"),
    "TSUN": quantity("helio", "min"),
    "AWND": quantity("vmed", "0.1m/s"),
    "WSFG": quantity("vmax_f", "0.1m/s"),
    "WDFG": quantity("vmax_d", "degrees"),
}
TOTAL, TOTAL_DAYS = "MDPR", "DAPR"  # rain of several days, and how many
WANTED = {*ELEMENTS, TOTAL, TOTAL_DAYS}
STATION_ID = r"[A-Z]{2}[0-9A-Z][0-9A-Za-z_-]{8}"
_NUMBERS = NumberStyle(".", (-9999.0,))

# Frames of station, date, element, value, mark and line, among other items.
Records = Callable[[], Iterator[object]]


def flag_marks(measurement: np.ndarray, quality: np.ndarray) -> np.ndarray:
    """The marks for arrays of measurement and quality flags. P is a missing day presumed dry."""
    failed = (quality != "") & (quality != " ")
    bits = (measurement == "T") * Mark.TRACE + (measurement == "P") * Mark.ESTIMATED + failed * Mark.BAD
    return bits.astype(np.int16)


def daily_values(source: Source, records: Records, elements: dict = ELEMENTS) -> Iterator[object]:
    """Turn records into values. A total of several days replaces the one-day rain of its last day."""
    totals = _totals(source, records)
    for frame in records():
        if not isinstance(frame, pd.DataFrame):
            yield frame
            continue
        for element, rows in frame.groupby("element", observed=True, sort=False):
            if element == "PRCP" and totals is not None:
                rows = rows[~pd.MultiIndex.from_frame(rows[["station", "date"]]).isin(totals.index)]
            if element in elements and len(rows):
                yield _values(rows, elements[element])
    if totals is not None:
        values = _values(totals.reset_index(), elements["PRCP"])
        days = totals["days"].fillna(1).clip(1, 366).to_numpy(np.int16)
        yield replace(values, mark=totals["mark"].to_numpy(np.int16) | np.int16(Mark.ACCUMULATED), days=days)


def _totals(source: Source, records: Records) -> pd.DataFrame | None:
    """The totals of several days, by station and date. Their parts can lie far apart in a file."""
    if not any(TOTAL.encode() in block for _, block in source.blocks()):
        return None
    frames = [f[f["element"].isin([TOTAL, TOTAL_DAYS])] for f in records() if isinstance(f, pd.DataFrame)]
    if not frames:
        return None
    both = pd.concat(frames).astype({"station": str}).set_index(["station", "date"])
    days = both.loc[both["element"] == TOTAL_DAYS, "value"]
    totals = both[both["element"] == TOTAL].join(days[~days.index.duplicated()].rename("days"))
    return totals if len(totals) else None


def _values(rows: pd.DataFrame, what: Quantity) -> DailyValues:
    mark = rows["mark"].to_numpy(np.int16)
    return DailyValues(
        what.variable,
        pd.Categorical(rows["station"]),
        rows["date"].to_numpy().astype("datetime64[D]"),
        what.unit.convert(rows["value"].to_numpy(np.float64)),
        rows["line"].to_numpy(np.int64),
        mark if what.variable == "prcp" else mark & ~np.int16(Mark.TRACE),
    )


def is_placed(chunk: Chunk, station: int, days: np.ndarray) -> np.ndarray:
    """Which rows have a station and a date."""
    return ~np.isnat(days) & (station_column(chunk.column(station)).codes >= 0)


def unplaced(chunk: Chunk, rows: np.ndarray, header: list[str] | None = None) -> Iterator[Refusal]:
    """Refusals for rows that are not records, unless they are empty, notes or the header again."""
    for row in np.flatnonzero(rows):
        if (cells := chunk.row(row)) != header and not is_annotation(cells):
            yield chunk.refusal(row, "impossible or unreadable date, station or element")


def row_records(
    chunk: Chunk, station: int, date: np.ndarray, element: object, value: int, mark: np.ndarray
) -> Iterator[object]:
    """The records in one column of values, and refusals for those that are not numbers."""
    numbers = _NUMBERS.parse(chunk.column(value))
    for row in np.flatnonzero(numbers.unreadable):
        yield chunk.refusal(row, why_unreadable(chunk.row(row)[value]))
    mark = np.where(numbers.trace, mark | Mark.TRACE, mark)
    columns = {"station": station_column(chunk.column(station)), "date": date, "element": element}
    frame = pd.DataFrame({**columns, "value": numbers.value, "mark": mark, "line": chunk.line})
    yield frame[~np.isnan(numbers.value)]
