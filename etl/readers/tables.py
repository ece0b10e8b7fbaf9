"""Ordinary tables of daily values: a variable a column, long, a station a column, or a grid."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from etl.readers.common.daily import read_layout
from etl.readers.common.flags import flag_marks
from etl.readers.common.header import Header, find_header
from etl.readers.common.layout import DateColumns, Layout
from etl.readers.common.names import meaning_of
from etl.readers.common.numbers import whole_number
from etl.readers.common.sanity import not_daily
from etl.readers.common.source import Source
from etl.readers.common.stations import (
    DESCRIPTIONS,
    STATION_ROLES,
    describe,
    preamble_fields,
    station_id,
    unnamed_station,
)
from etl.readers.common.table import BLANKS
from etl.readers.common.value_columns import value_columns
from etl.readers.common.words import MONTHS, plain
from etl.readers.model import Remark
from etl.science.variables import VARIABLES

_DAY_HEADER = re.compile(r"(?:d|dia|day|x|v|value|valor|chuva)? ?(\d\d?)(?: 0)?")


def detect(source: Source) -> bool:
    """Whether a header near the top has columns for the date."""
    return find_header(source.table, _is_dated) is not None


def read(source: Source) -> Iterator[object]:
    """Read a table by its headers."""
    header = find_header(source.table, _is_dated)
    assert header
    yield from read_below(header)


def read_below(
    header: Header,
    station: str | None = None,
    order: str | None = None,
    marks: Callable[[str], int | None] | None = None,
) -> Iterator[object]:
    """Read the table under a header. A format passes the station, order of dates and flags that it knows."""
    source = header.table.source
    dates = replace(_date_columns(header), order=order)
    marks = marks or partial(flag_marks, source)
    values = [replace(each, marks=marks) for each in value_columns(header, _months(header), _days(header))]
    owner: int | str | None = header.station if station is None else station
    if values[0].station:
        yield Remark(f"each column is a station: {', '.join(str(each.station) for each in values[:20])}")
    elif owner is None:
        fields = preamble_fields(header.preamble)
        owner, notes = _preamble_station(source, fields)
        yield from notes
        if described := {key: text for key, text in fields.items() if key in DESCRIPTIONS and key != "kind"}:
            yield from describe(owner, described, header.first_line)
    used = {index for column in values for index in (column.index, column.flag)}
    unknown = {
        *header.all("other", "value", *VARIABLES),
        *(i for i, each in enumerate(header.meanings) if not each),
    }
    if unread := [header.cells[index] for index in sorted(unknown - used) if header.cells[index]]:
        yield Remark(f"columns not read: {', '.join(unread[:20])}")
    descriptions = {} if owner is None else _descriptions(header)
    yield from read_layout(
        Layout(header.table, header.line, len(header.cells), owner, dates, values, descriptions)
    )


def _descriptions(header: Header) -> dict[str, int]:
    columns = header.columns(*DESCRIPTIONS)
    if (named := header.find("station word")) not in (None, header.station):
        columns.setdefault("name", named or 0)
    if "lat" not in columns:
        columns.pop("kind", None)  # more likely a kind of reading than of station
    return columns


def _is_dated(header: Header) -> bool:
    has = {meaning.name for meaning in header.meanings if meaning}
    below = header.table.below(header.line)
    if not below:
        return bool(has & {"value", *VARIABLES}) and bool(has & {"date", "day"})
    if sum(map(bool, header.cells)) < 2 or any(cell.endswith(":") for cell in header.cells):
        return False  # a line of the preamble
    if header.table.delimiter == BLANKS and all(len(row.cells) != len(header.cells) for row in below[:3]):
        return False  # a sentence
    if (
        "date" in has
        and has & set(VARIABLES)
        and header.table.delimiter != BLANKS
        and header.station is not None
    ):
        return True
    if "year" in has and (has & {"month", "day", "day_of_year"} or _months(header)):
        index, pattern = header.find("year"), r"\d{2,4}\b"
    elif "date" not in has and "day" in has and (_months(header) or has & {"month", *VARIABLES}):
        index, pattern = header.find("day"), r"\d"
    else:
        index, pattern = header.find("date", "day", "time"), r".{0,30}(\d{4}|\d[-/. ]\w+[-/. ]\d)"
    for row in below[:20]:
        cell = row.cells[index] if index is not None and index < len(row.cells) else ""
        if len(row.cells) > 1 and re.match(pattern, cell):
            return True
        if any(each and each.name in ("date", "year") for each in map(meaning_of, row.cells[:20])):
            return False  # the real header is that one
    return False


def _months(header: Header) -> dict[int, int]:
    """Column -> month, in a grid with a column for each."""
    months = {i: MONTHS[plain(cell)] for i, cell in enumerate(header.cells) if plain(cell) in MONTHS}
    if not months and header.find("day") is not None and header.find("month") is None:
        numbered = {i: whole_number(cell) for i, cell in enumerate(header.cells) if whole_number(cell) > 0}
        return numbered if list(numbered.values()) == list(range(1, 13)) else {}
    return months if len(months) > 1 else {}


def _days(header: Header) -> dict[int, int]:
    """Column -> day, in a grid with a row for each month."""
    days = {
        i: int(day[1]) for i, cell in enumerate(header.cells) if (day := _DAY_HEADER.fullmatch(plain(cell)))
    }
    return days if list(days.values()) == list(range(1, 32)) and header.find("month") is not None else {}


def _date_columns(header: Header) -> DateColumns:
    source = header.table.source
    date, year, month, day, time = map(header.find, ("date", "year", "month", "day", "time"))
    if year is not None and day is not None and (month is not None or _months(header)):
        return DateColumns(year=year, month=month, day=day, time=time)
    if len(header.all("date")) > 1:
        names = " and ".join(repr(header.cells[index]) for index in header.all("date"))
        raise source.error(f"{names} are both dates; map one to 'ignore' in the settings", header.first_line)
    if date is not None:
        return DateColumns(date=date, time=time)
    if year is not None and (day_of_year := header.find("day_of_year")) is not None:
        return DateColumns(year=year, day_of_year=day_of_year, time=time)
    if year is not None and _days(header):
        return DateColumns(year=year, month=month)
    if year is not None and day is None:
        raise not_daily(source, "monthly", "there is no column for the day", header.first_line)
    if day is not None and not _holds_dates(header, day):
        return _dated_by_title(header, DateColumns(year=year, month=month, day=day, time=time))
    return DateColumns(date=time if day is None else day, time=None if day is None else time)


def _holds_dates(header: Header, index: int) -> bool:
    rows = header.table.below(header.line)[:5]
    return any(
        len(row.cells) > index and len(row.cells[index]) > 4 and row.cells[index][0].isdigit() for row in rows
    )


def _dated_by_title(header: Header, dates: DateColumns) -> DateColumns:
    """A page of an observer's book: the sheet's name or the title gives the year, and perhaps the month."""
    source = header.table.source
    titles = [plain(source.sheet or "").split(), plain(" ".join(header.preamble)).split()]
    years = [{int(word) for word in words if re.fullmatch(r"(18|19|20)\d\d", word)} for words in titles]
    months = [{MONTHS[word] for word in words if word in MONTHS} for words in titles]
    for part, found, needed in (
        ("year", years[0] or years[1], dates.year is None),
        ("month", months[0] or months[1], dates.month is None and not _months(header)),
    ):
        if needed and len(found) != 1:
            cause = f"there is no column for the {part}, and the title or the sheet's name does not give one"
            raise source.error(cause, header.first_line)
        if needed:
            dates = (
                replace(dates, title_year=found.pop())
                if part == "year"
                else replace(dates, title_month=found.pop())
            )
    return dates


def _preamble_station(source: Source, fields: dict[str, str]) -> tuple[str, list[object]]:
    """The station of a table with no column for it. A name in the title yields to ``--station``."""
    stated = next((station_id(fields[role]) for role in (*STATION_ROLES, "name") if role in fields), "")
    if "station word" in fields and not fields["station word"].isdigit():
        fields.setdefault("name", fields["station word"])
    if stated and not source.options.station:
        return stated, [Remark(f"station {stated} is named above the table; --station gives another id")]
    return unnamed_station(source)
