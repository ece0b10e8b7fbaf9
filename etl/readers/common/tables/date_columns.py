"""Finding the header of an ordinary table, and which of its columns give the date."""

import re
from dataclasses import replace

from etl.readers.common.cells.names import Meaning, meaning_of
from etl.readers.common.cells.numbers import whole_number
from etl.readers.common.tables.header import Header, find_header, first_record
from etl.readers.common.tables.layout import DateColumns
from etl.readers.common.tables.sanity import not_daily
from etl.readers.common.tables.year_blocks import year_blocks
from etl.readers.common.text.source import Source
from etl.readers.common.text.table import BLANKS, table_of
from etl.readers.common.text.words import DATE_LIKE, MONTHS, YEAR, plain
from etl.science.variables import VARIABLES

_DAY_HEADER = re.compile(r"(?:d|dia|day|x|v|value|valor|chuva)? ?(\d\d?)(?: 0)?")


def dated_header(source: Source) -> Header | None:
    """The header of a table of dated rows. With ``--variable``, a date and a value need none."""
    header = find_header(table_of(source), lambda each: _is_dated(_with_dates_found(each)))
    if header or not source.options.variable:
        return header and _with_dates_found(header)
    line = first_record(table_of(source), 3)
    cells = next((row.cells for row in table_of(source).head if row.line == line), [])
    if len(cells) == 2 and DATE_LIKE.match(cells[0]):
        names = ["date", "value"]
    elif len(cells) == 4 and re.fullmatch(r"\d{4} \d\d? \d\d?", " ".join(cells[:3])):
        names = ["year", "month", "day", "value"]
    else:
        return None
    return Header(table_of(source), line, line - 1, names, [Meaning(name) for name in names])


def _with_dates_found(header: Header) -> Header:
    """Let the cells correct the header: ``Fecha`` over days of the month, or no header over dates."""
    date = header.find("date")
    if date is not None and header.find("day") is None:
        days = [whole_number(cell) for cell in header.first_cells(date)[:5] if cell[:1].isdigit()]
        return header.with_meaning(date, "day") if days and all(1 <= day <= 31 for day in days) else header
    if header.find("date", "year", "day", "time", "lat") is None and (
        header.all(*VARIABLES) or header.cells[0] == ""
    ):
        for index in range(min(len(header.cells), 3)):
            cells = header.first_cells(index)[:5]
            if (
                cells
                and (not header.meanings[index] or index in header.all("other"))
                and all(map(DATE_LIKE.match, cells))
            ):
                return header.with_meaning(index, "date")
    return header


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
    if "year" in has and (has & {"month", "day", "day_of_year"} or month_columns(header)):
        index, pattern = header.find("year"), r"\d{2,4}\b"
    elif "date" not in has and "day" in has and (month_columns(header) or has & {"month", *VARIABLES}):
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


def month_columns(header: Header) -> dict[int, int]:
    """TextColumn -> month, in a grid with a column for each."""
    if header.find("date") is not None:
        return {}
    months = {i: MONTHS[plain(cell)] for i, cell in enumerate(header.cells) if plain(cell) in MONTHS}
    if not months and header.find("day") is not None and header.find("month") is None:
        numbered = {i: whole_number(cell) for i, cell in enumerate(header.cells) if whole_number(cell) > 0}
        return numbered if list(numbered.values()) == list(range(1, 13)) else {}
    return months if len(months) > 1 else {}


def day_columns(header: Header) -> dict[int, int]:
    """TextColumn -> day, in a grid with a row for each month."""
    days = {
        i: int(day[1]) for i, cell in enumerate(header.cells) if (day := _DAY_HEADER.fullmatch(plain(cell)))
    }
    return days if list(days.values()) == list(range(1, 32)) and header.find("month") is not None else {}


def date_columns(header: Header) -> DateColumns:
    source = header.table.source
    date, year, month, day, time = map(header.find, ("date", "year", "month", "day", "time"))
    if (months := list(month_columns(header).values())) != sorted(set(months)):
        cause = "the months do not run from January on, once each, so the year of a column is not known"
        raise source.error(cause, header.first_line)
    if year is not None and day is not None and (month is not None or month_columns(header)):
        return DateColumns(year=year, month=month, day=day, time=time)
    if len(header.all("date")) > 1:
        names = " and ".join(repr(header.cells[index]) for index in header.all("date"))
        raise source.error(f"{names} are both dates; map one to 'ignore' in the settings", header.first_line)
    if date is not None:
        return DateColumns(date=date, time=time)
    if year is not None and (day_of_year := header.find("day_of_year")) is not None:
        return DateColumns(year=year, day_of_year=day_of_year, time=time)
    if year is not None and day_columns(header):
        return DateColumns(year=year, month=month)
    if year is not None and day is None:
        raise not_daily(source, "monthly", "there is no column for the day", header.first_line)
    if day is not None and not _holds_dates(header, day):
        return _dated_by_title(header, DateColumns(year=year, month=month, day=day, time=time))
    return DateColumns(date=time if day is None else day, time=None if day is None else time)


def _holds_dates(header: Header, index: int) -> bool:
    return any(len(cell) > 4 and cell[0].isdigit() for cell in header.first_cells(index)[:5])


def _dated_by_title(header: Header, dates: DateColumns) -> DateColumns:
    """A page of an observer's book: the sheet's name or the title gives the year, and perhaps the month."""
    source = header.table.source
    titles = [plain(source.sheet or "").split(), plain(" ".join(header.preamble)).split()]
    years = [{int(word) for word in words if YEAR.fullmatch(word)} for words in titles]
    months = [{MONTHS[word] for word in words if word in MONTHS} for words in titles]

    def only(part: str, found: set[int]) -> int:
        if len(found) != 1:
            cause = f"there is no column for the {part}, and the title or the sheet's name does not give one"
            raise source.error(cause, header.first_line)
        return found.pop()

    if dates.year is None and dates.day is not None:
        blocks = year_blocks(header, dates.day)
        year = blocks[0].year if blocks else only("year", years[0] or years[1])
        dates = replace(dates, title_year=year, blocks=blocks)
    if dates.month is None and not month_columns(header):
        dates = replace(dates, title_month=only("month", months[0] or months[1]))
    return dates
