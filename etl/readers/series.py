"""Tables of one value a year or a month, such as ``year,value`` or ``year,month,prcp,tmax``."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache, partial

from etl.readers.common.cells.dates import month_number
from etl.readers.common.cells.names import Meaning, meaning_of, variable_in_title
from etl.readers.common.cells.numbers import NumberStyle, whole_number
from etl.readers.common.cells.stations import station_id, unnamed_station
from etl.readers.common.tables.header import Header, find_header
from etl.readers.common.tables.series_names import NamedSeries, index_named, series_named
from etl.readers.common.text.source import Source
from etl.readers.common.text.table import table_of
from etl.readers.common.text.words import MONTHS, is_annotation, plain
from etl.readers.model import OtherTableError, ReadError, Refusal, Remark
from etl.science.series.annual import tail_by_name
from etl.science.span import ALWAYS
from etl.science.variables import VARIABLES

# Codes for a gap in some books, and possible values of a flow or a year's rain.
_NINES = (999, 999.9, 9999, 9999.9, 99999)


@dataclass(frozen=True)
class SeriesValues:
    """A station's values of one series by year and month. The month is 0 for an annual value."""

    station: str
    name: str
    unit: str | None
    values: dict[tuple[int, int], float]


def detect(source: Source) -> bool:
    """Whether a table is dated by years, or years and months, and by nothing finer."""
    return _header(source) is not None


def read(source: Source) -> Iterator[object]:
    """Read each series of each station. A period that comes again with another value is refused."""
    header = _header(source)
    assert header
    notes: list[object] = []
    try:
        table = _SeriesTable(header)
        if header.station is None:
            table.station, notes = unnamed_station(source)
    except ReadError as error:  # perhaps only the summary sheet of a workbook of daily values
        raise OtherTableError(str(error)) from None
    yield from notes
    for chunk in table_of(source).chunks(header.line, len(header.cells)):
        if isinstance(chunk, Refusal):
            yield chunk
            continue
        for row in range(len(chunk)):
            cells = chunk.row(row)
            for cause in table.take(cells):
                table.refusals += 1
                yield chunk.refusal(row, cause)
    if table.conflicts > sum(map(len, table.values.values())):
        period = "month" if table.monthly else "year"
        raise source.error(
            f"most {period}s come several times: the table lacks a column for the date or station"
        )
    if not table.values and not table.refusals:
        raise OtherTableError(str(source.error("the table has no values")))
    for (station, series), values in table.values.items():
        yield SeriesValues(station, series.name, series.unit, values)
        if codes := [f"{value:g} in {year}" for (year, _), value in values.items() if value in _NINES]:
            yield Remark(f"{series.name} is {codes[0]}, and was kept: if that means no value, leave it blank")
    if names := sorted({series.name for _, series in table.values}):
        yield Remark(f"read as {'monthly' if table.monthly else 'annual'} values of {', '.join(names[:20])}")
    if table.unread:
        yield Remark(f"columns not read: {', '.join(table.unread[:20])}")


def _header(source: Source) -> Header | None:
    if header := find_header(table_of(source), lambda header: bool(_years_below(header))):
        return header if _is_coarse(header) else None
    # Two bare columns, or two under a heading that is not known.
    rows = [row for row in table_of(source).head if len(row.cells) == 2 and _is_year(row.cells[0])]
    if not source.options.series:
        return None
    if not rows:  # so that years such as 1990-91 are refused as what they are
        header = find_header(table_of(source), lambda header: bool(header.all("year")))
        return header if header and _is_coarse(header) else None
    line = rows[0].line - 1
    return Header(table_of(source), line, line, ["year", "value"], [Meaning("year"), Meaning("value")])


def _is_year(text: str) -> bool:
    return 1000 <= whole_number(text) < 3000


def _years_below(header: Header) -> list[str]:
    """The years in a row's column of years. A title such as ``Year: 1990`` has none below it."""
    rows = header.table.below(header.line)
    cells = (
        row.cells[column] for column in header.all("year")[:1] for row in rows if len(row.cells) > column
    )
    return list(filter(_is_year, cells))


def _is_coarse(header: Header) -> bool:
    options, years = header.table.source.options, _years_below(header)
    if header.all("date") and options.series and len(set(years)) == len(years):
        return True  # the date on which each year's extreme fell
    finer = ("date", "day", "day_of_year", "time")
    numbered_days = sum(bool(re.fullmatch(r"\D{0,6}\d\d?(\.0)?", cell)) for cell in header.cells) > 27
    if (
        numbered_days
        or header.all(*finer)
        or find_header(header.table, lambda other: other.line > header.line and bool(other.all(*finer)))
    ):
        return False
    named = any(index_named(cell) or tail_by_name(cell) for cell in header.cells if cell.lower() != "id")
    return bool(options.series or options.station or named or header.all("value") or _month_columns(header))


def _month_columns(header: Header) -> dict[int, int]:
    months = {
        column: MONTHS[plain(cell)] for column, cell in enumerate(header.cells) if plain(cell) in MONTHS
    }
    return months if len(months) == 12 else {}


class _SeriesTable:
    """Gathers the values of a table, row by row."""

    def __init__(self, header: Header) -> None:
        self._header, self._source = header, header.table.source
        self._numbers = NumberStyle.of(header.table, header.line)
        self._grid = _month_columns(header)
        self._year, self._month, self._station = header.all("year")[0], header.find("month"), header.station
        self._key = header.find("variable") if header.named("series") is None else header.named("series")
        self.monthly = bool(self._grid) or self._month is not None
        self.station = ""
        self.values: dict[tuple[str, NamedSeries], dict[tuple[int, int], float]] = defaultdict(dict)
        self.conflicts = self.refusals = 0
        self._tomorrow = date.today() + timedelta(1)  # it is already today further east
        self.unread: list[str] = []
        self._named = cache(partial(series_named, self._source, monthly=self.monthly))
        self._columns = self._value_columns()

    def take(self, cells: list[str]) -> Iterator[str]:
        """Keep a row's values, and yield the cause for each that cannot be kept."""
        year = whole_number(cells[self._year])
        month = 0 if self._month is None else month_number(cells[self._month])
        station = self.station if self._station is None else station_id(cells[self._station])
        if not ALWAYS.first.year <= year <= ALWAYS.last.year:
            if not is_annotation(cells) and cells != self._header.cells:
                yield f"{cells[self._year][:40]!r} is not a year from {ALWAYS.first.year} to {ALWAYS.last.year}"
        elif self._month is not None and not 1 <= month <= 12:
            if not is_annotation([cells[self._month]]) or not cells[self._month]:
                yield f"{cells[self._month][:40]!r} is not a month"
        elif not station:
            yield "the row names no station"
        else:
            for column, series in self._columns.items():
                if series is None and self._source.options.series not in (None, cells[self._key or 0]):
                    continue
                try:
                    own = series or self._named(cells[self._key or 0], self._unit_of(column))
                    self._keep(station, own, (year, self._grid.get(column, month)), cells[column])
                except ValueError as error:
                    yield str(error)

    def _keep(self, station: str, series: NamedSeries, period: tuple[int, int], text: str) -> None:
        value = self._numbers.number(text)
        if math.isnan(value):
            return
        if period > (self._tomorrow.year, self._tomorrow.month):
            raise ValueError(f"{period[0]}{f'-{period[1]:02}' * bool(period[1])} is in the future")
        value = series.stored(value)
        earlier = self.values[station, series].setdefault(period, value)
        if earlier != value:
            self.conflicts += 1
            label = f"{period[0]}-{period[1]:02}" if period[1] else period[0]
            raise ValueError(f"{label} came before with another value, {earlier:g}, which is kept")

    def _value_columns(self) -> dict[int, NamedSeries | None]:
        """Each column's series; None where a cell of the row names it."""
        header, options = self._header, self._source.options
        titled = {column: cell for column, cell in enumerate(header.cells) if column != self._key}
        free = [column for column in titled if _holds_values(header, column)]
        plain_columns = list(self._grid) or header.all("value")[:1]
        if not plain_columns and len(free) == 1 and (options.series or options.variable):
            plain_columns = free
        if plain_columns:
            if self._key is not None:
                return dict.fromkeys(plain_columns)
            return dict.fromkeys(plain_columns, self._checked(self._title(), self._unit_of(plain_columns[0])))
        if options.series:
            titles = ", ".join(titled[column] for column in free) or "none holds numbers"
            free = [column for column in free if plain(titled[column]) == plain(options.series)]
            if not free:
                raise self._source.error(f"the series must name one of the columns ({titles})")
        self.unread = [
            titled[column]
            for column in free
            if self.monthly and not index_named(titled[column], monthly=True)
        ]
        read = [column for column in free if titled[column] not in self.unread]
        return {column: self._checked(titled[column], self._unit_of(column)) for column in read}

    def _title(self) -> str:
        options = self._source.options
        if title := options.series or options.variable:
            return title
        above = variable_in_title(" ".join([*self._header.preamble, self._source.sheet or ""]))
        if above and self.monthly:
            return f"{above.name} ({above.unit})" if above.unit else above.name
        flag = "--variable NAME" if self.monthly else "--series NAME"
        raise self._source.error(f"the file does not say what its values are; give {flag}")

    def _unit_of(self, column: int) -> str | None:
        meaning = self._header.meanings[column] or meaning_of(
            re.sub(r"^[^(\[]*", "value ", self._header.cells[column])
        )
        return meaning.unit if meaning else None

    def _checked(self, title: str, unit: str | None) -> NamedSeries:
        try:
            return self._named(title, unit)
        except ValueError as error:
            raise self._source.error(str(error)) from None


def _holds_values(header: Header, column: int) -> bool:
    """Whether a column is neither a description, nor a counter of rows, nor text."""
    title, meaning = header.cells[column], header.meanings[column]
    if meaning and meaning.name in VARIABLES:
        return True
    if (meaning and meaning.name != "other") or re.fullmatch(r"|index|unnamed.*", plain(title)):
        return False
    cells = [row.cells[column] for row in header.table.below(header.line) if len(row.cells) > column]
    return bool(index_named(title)) or any(re.fullmatch(r"[-+\d., ]*\d", cell) for cell in cells)
