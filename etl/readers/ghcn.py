"""NOAA's GHCN-Daily: .dly files, the by-year and by-station CSV, and the station list."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from etl.readers.common.dates import DateReader, from_parts
from etl.readers.common.layout import Quantity, quantity
from etl.readers.common.numbers import NumberStyle, why_unreadable
from etl.readers.common.source import Source
from etl.readers.common.stations import describe, station_column
from etl.readers.common.table import Chunk, Row
from etl.readers.common.words import is_annotation, plain
from etl.readers.model import DailyValues, Refusal, Remark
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
_NUMBERS = NumberStyle(".", (-9999.0,))

_WANTED = {*ELEMENTS, TOTAL, TOTAL_DAYS}
_ELEMENT = re.compile(r"[A-Z][A-Z0-9]{3}")
STATION_ID = r"[A-Z]{2}[0-9A-Z][0-9A-Za-z_-]{8}"
_DLY = re.compile(rf"{STATION_ID}\d{{4}}(0[1-9]|1[0-2])[A-Z][A-Z0-9*]{{3}}[ \d-]{{4}}\d", re.ASCII)
_DLY_WIDTH = 21 + 31 * 8
_STATION = re.compile(rf"{STATION_ID} [ \d-]{{3}}\.\d{{4}} [ \d-]{{4}}\.\d{{4}} [ \d-]{{4}}\.\d ")

# Frames of station, date, element, value, mark and line, among other items.
Records = Callable[[], Iterator[object]]


def is_dly(source: Source) -> bool:
    """Whether the first lines are months of one element."""
    return any(_DLY.match(line) for line in source.head[:5])


def read_dly(source: Source) -> Iterator[object]:
    """Read a line a month and element, in fixed columns."""
    return daily_values(source, lambda: _dly_records(source))


def is_by_year(source: Source) -> bool:
    """Whether the first rows are id, date, element, value and flags."""
    rows = source.table.head[:8]
    return any(_is_record(row.cells) for row in rows) and not any(map(_has_other_header, rows))


def read_by_year(source: Source) -> Iterator[object]:
    """Read a row a value, as in the by-year and by-station files."""
    return daily_values(source, lambda: _row_records(source))


def is_station_list(source: Source) -> bool:
    """Whether the first lines are those of ghcnd-stations.txt."""
    return any(_STATION.match(line) for line in source.head[:5])


def read_station_list(source: Source) -> Iterator[object]:
    """Read ghcnd-stations.txt. The id begins with a FIPS country code, which is not the ISO one."""
    for number, line in source.lines():
        if _STATION.match(line):
            fields = {"lat": line[12:20], "lon": line[21:30], "elevation": line[31:37], "region": line[38:40]}
            fields |= {"name": line[41:71], "fips_country": line[:2]}
            for item in describe(line[:11], fields, number):
                wmo = line[80:85].strip()
                yield (
                    item
                    if isinstance(item, Refusal) or not wmo
                    else replace(item, attributes={**item.attributes, "wmo_id": wmo})
                )
        elif not is_annotation([line]):
            yield Refusal(number, line, "not a line of a GHCN station list")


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


def _dly_records(source: Source) -> Iterator[object]:
    others: set[str] = set()
    for first, block in source.blocks():
        numbers, lines = [], []
        for number, line in enumerate(block.decode().split("\n"), first):
            # An editor may trim the blank flags of the last day, but no more.
            if _DLY.match(line) and line.isascii() and _DLY_WIDTH - 3 <= len(line.rstrip()) <= _DLY_WIDTH:
                if line[17:21] in _WANTED:
                    numbers.append(number)
                    lines.append(line[:_DLY_WIDTH].ljust(_DLY_WIDTH))
                else:
                    others.add(line[17:21])
            elif not is_annotation([line]):
                yield Refusal(number, line, f"not a whole .dly line of {_DLY_WIDTH} characters")
        if lines:
            yield from _dly_months(np.array(numbers), lines)
    if others:
        yield Remark(f"elements not read: {', '.join(sorted(others))}")


def _dly_months(numbers: np.ndarray, lines: list[str]) -> Iterator[object]:
    cells = np.frombuffer("".join(line[21:] for line in lines).encode(), dtype="S5,S1,S1,S1")
    texts, codes = np.unique(cells["f0"], return_inverse=True)
    whole = [int(text) if re.fullmatch(rb" *-?\d+", text) and len(text) == 5 else np.nan for text in texts]
    value = np.array(whole, dtype=np.float64)[codes]
    month, day = np.divmod(np.arange(len(cells)), 31)
    year_month = np.array([int(line[11:17]) for line in lines])[month]
    date = from_parts(year_month // 100, year_month % 100, day + 1)
    written = value != -9999
    for cell in np.flatnonzero(written & (np.isnan(value) | np.isnat(date))):
        cause = "is not a number" if np.isnan(value[cell]) else "is on an impossible date"
        yield Refusal(
            int(numbers[month[cell]]), lines[month[cell]], f"the value of day {day[cell] + 1} {cause}"
        )
    keep = written & ~np.isnan(value) & ~np.isnat(date)
    month = month[keep]
    yield pd.DataFrame(
        {
            "station": pd.Categorical([line[:11] for line in lines])[month],
            "date": date[keep],
            "element": pd.Categorical([line[17:21] for line in lines])[month],
            "value": value[keep],
            "mark": flag_marks(cells["f1"][keep].astype("U1"), cells["f2"][keep].astype("U1")),
            "line": numbers[month],
        }
    )


def _has_other_header(row: Row) -> bool:
    """A table with its own units or flags is not in NOAA's tenths."""
    return any(plain(cell) in ("unit", "units", "unidad", "variable") for cell in row.cells)


def _is_record(cells: list[str]) -> bool:
    if len(cells) < 7 or any(cells[8:]):
        return False
    return bool(
        re.fullmatch(STATION_ID, cells[0]) and _ELEMENT.fullmatch(cells[2]) and cells[1][:1].isdigit()
    )


def _row_records(source: Source) -> Iterator[object]:
    first = next(
        row.line
        for row in source.table.head
        if len(row.cells) > 3 and re.search(r"\d{4}", "".join(row.cells[:2]))
    )

    def chunks() -> Iterator[Chunk | Refusal]:
        return source.table.chunks(first - 1, 8, 7)

    dates = DateReader.of_column(source, chunks, 1)
    others: set[str] = set()
    for chunk in chunks():
        if isinstance(chunk, Refusal):
            yield chunk
            continue
        element, days = chunk.column(2), dates.days(chunk.column(1))
        placed = is_placed(chunk, 0, days) & element.map(lambda text: bool(_ELEMENT.fullmatch(text)), bool)
        yield from unplaced(chunk, ~placed)
        others.update(text for text in element.texts if _ELEMENT.fullmatch(text) and text not in _WANTED)
        wanted = placed & element.map(_WANTED.__contains__, bool)
        if wanted.any():
            chunk = chunk.take(wanted)
            mark = flag_marks(chunk.column(4).map(str, "U1"), chunk.column(5).map(str, "U1"))
            yield from row_records(chunk, 0, days[wanted], element.map(str, object)[wanted], 3, mark)
    if others:
        yield Remark(f"elements not read: {', '.join(sorted(others)[:60])}")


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
