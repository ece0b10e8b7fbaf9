"""Finding the header, and the roles that only the cells can give or take away."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from etl.language import Text
from etl.readers.common.cells.dates import advance_daily, are_dates, first_of_month, is_month
from etl.readers.common.cells.names import Meaning, guess_of, meaning_of, notions_of, variable_named
from etl.readers.common.cells.numbers import NumberStyle, whole_number
from etl.readers.common.cells.positions import both_angles
from etl.readers.common.cells.stations import STATION_ROLES
from etl.readers.common.cells.units import is_unit
from etl.readers.common.tables.header import NUMBER, Header, no_header, possible_headers
from etl.readers.common.text.source import Source
from etl.readers.common.text.table import Chunk, Table, TextColumn, table_of
from etl.readers.common.text.words import DATE_LIKE, is_total, plain
from etl.readers.model import ReadError
from etl.science.variables import VARIABLES

MAIN_VARIABLES = ("prcp", "tmax", "tmin", "tmed")
WHEN = ("date", "year", "month", "day", "day_of_year", "time")
_MOST_COLUMNS = 200  # whose cells are looked at; a wider table has a station or a day a column
_PERIOD = re.compile(r"period[oe]?|yyyy ?mm|aaaa ?mm")
_CLOCK = re.compile(r"\d\d?:\d\d")


def find_header(source: Source, accept: Callable[[Header], bool]) -> Header | None:
    """The first row of the head that ``accept`` takes for a header."""
    return next(filter(accept, headers_of(table_of(source))), None)


@lru_cache(maxsize=1)  # every format in turn asks about the same table
def headers_of(table: Table) -> list[Header]:
    """The possible headers, with their roles. A row of figures below one of them is not looked into."""
    headers: list[Header] = []
    for header in possible_headers(table):
        tables = (
            each for each in headers[:8] if len(each.cells) == len(header.cells) and not _is_title(each)
        )
        is_record = any(map(NUMBER.fullmatch, header.cells)) and any(
            sum(map(bool, each.meanings)) > 1 for each in tables
        )
        headers.append(header if is_record or _is_title(header) or len(headers) > 60 else _by_content(header))
    return headers


def bare_header(table: Table) -> Header:
    """For a table with no header. Three numbers are the date if they run as years, months and days do."""
    header = _with_dates(no_header(table))
    if header.find("date", "year") is None:
        for at in range(min(len(header.cells) - 3, 4)):
            parts = [np.array(list(map(whole_number, header.first_cells(at + n))) or [0]) for n in range(3)]
            limits = zip(parts, (1650, 1, 1), (2200, 12, 31), strict=True)
            if all(((part >= low) & (part <= high)).mean() > 0.8 for part, low, high in limits):
                for n, name in enumerate(("year", "month", "day")):
                    header = header.with_meaning(at + n, name)
                break
    return header


def numbers_in(header: Header, index: int) -> NDArray[np.float64]:
    """A column's first numbers; none if it holds more text than numbers."""
    parsed = NumberStyle(header.source.options.decimal).parse(TextColumn.of(header.written(index)))
    is_text = 2 * parsed.unreadable.sum() >= len(parsed.value)
    return np.empty(0) if is_text else parsed.value[~np.isnan(parsed.value)]


def looks_like(variable: str, numbers: NDArray[np.float64]) -> bool:
    """Whether the numbers could be days of rain, of which some are dry, or else of a temperature in any unit."""
    if len(set(numbers.tolist()) - {0, 1}) == 0:
        return False
    if variable == "prcp":
        return bool((numbers >= 0).mean() > 0.9 and (numbers == 0).mean() > 0.05)
    return bool((numbers == 0).mean() < 0.2 and -60 < np.median(numbers) < 320)


def rain_columns(header: Header) -> list[int]:
    """The columns with no role whose header has a word for rain, whatever else it has, and that look it."""
    spoken = (i for i in _unknown(header) if notions_of(header.cells[i]) & {"rain", "precipitation"})
    return [index for index in spoken if looks_like("prcp", numbers_in(header, index))]


def has_several_places(header: Header) -> bool:
    """Whether a station has two positions on a date. It may move, but is in one place on a day."""
    when, where = header.all(*WHEN), list(header.columns("lat", "lon").values()) or header.all("position")
    when += [] if header.station is None or not when else [header.station]
    rows = [row.cells for row in header.rows if when and where and len(row.cells) > max(*when, *where)]
    placed = {
        (tuple(cells[i] for i in when), tuple(cells[i] for i in where))
        for cells in rows
        if all(re.search(r"\d", cells[i]) for i in where)
    }
    return len(placed) > len({date for date, _ in placed})


def _is_title(header: Header) -> bool:
    return 2 * sum(map(bool, header.cells)) < len(header.cells)


def _by_content(header: Header) -> Header:
    for rule in (
        _with_dates,
        _with_months,
        _with_millimetres,
        _with_variables,
        _with_long_rows,
        _with_position,
        _with_station,
        _with_axes,
        _with_place_names,
    ):
        header = rule(header)
    return header


def _unknown(header: Header, *also: str) -> list[int]:
    columns = sorted(header.all("", *also))[:_MOST_COLUMNS]
    return [index for index in columns if header.basis(index) not in ("user", "agency")]


def _guess(name: str, unit: str | None = None) -> Meaning:
    return Meaning(name, unit, basis="guess")


def _with_dates(header: Header) -> Header:
    """Dates that advance by a day are the date, whatever their header; ``Fecha`` over 1, 2, 3 is the day."""
    dates = header.all("date")
    if not header.all("date", "year", "day") and (months := header.all("month")):
        cells = header.written(months[0])[:3]
        if cells and all(is_month(cell) or (len(cell) > 7 and are_dates([cell])) for cell in cells):
            return header.with_meaning(months[0], "date")
    if len(dates) > 1:
        daily = [index for index in dates if advance_daily(header.first_cells(index))]
        if daily and all(header.first_cells(index) == header.first_cells(daily[0]) for index in daily):
            for index in set(dates) - {daily[0]}:
                header = header.with_meaning(index, "other")
        return header
    if dates and header.find("day") is None:
        days = [whole_number(cell) for cell in header.first_cells(dates[0])[:5] if cell[:1].isdigit()]
        return (
            header.with_meaning(dates[0], "day") if days and all(1 <= day <= 31 for day in days) else header
        )
    rows = [row.cells for row in header.rows[:4] if re.search(r"\w", "".join(row.cells))]
    has_parts = header.find("day", "day_of_year") is not None
    if dates or has_parts or not rows or abs(len(rows[0]) - len(header.cells)) > 1:
        return header
    if any(len(cell) > 7 and are_dates([cell]) for cell in header.first_cells(header.find("time"))[:1]):
        return header
    is_plain = header.find("year", "time", "lat") is None and (
        header.all(*VARIABLES) or header.cells[0] in ("", "#1")
    )
    for index in _unknown(header, "other"):
        first = rows[0][index] if index < len(rows[0]) else ""
        if len(first) >= 6 and are_dates([first]) and are_dates(cells := header.written(index)):
            is_one_day = len(set(cells)) == 1 and "date" in notions_of(header.cells[index])
            if (
                advance_daily(cells)
                or (is_plain and index < 3 and DATE_LIKE.match(first))
                or (is_one_day and (header.all(*VARIABLES) or rain_columns(header)))
            ):
                return header.with_meaning(index, _guess("date"))
    return header


def month_advice(source: Source) -> str:
    """How to have a column read as months, if a table that has no date has one that may be such."""
    for header in headers_of(table_of(source)):
        for index, cells in _month_like_columns(header).items():
            if len(set(cells)) > 1 and not header.cells[index][:1].isdigit():
                return Text(
                    "if {example} is a year and its month, give --column {answer!r}",
                    example=cells[0],
                    answer=header.flag_for(index, "date"),
                )
    return ""


def _month_like_columns(header: Header) -> dict[int, list[str]]:
    """In a table with no date, the columns with no role that begin as 201001 or 2010-01 does, and their figures."""
    columns = () if header.all(*WHEN) else _unknown(header, "other")
    begun = (i for i in columns if any(map(is_month, header.first_cells(i)[:1])))
    return {i: [cell for cell in header.written(i) if cell[0].isdigit() or is_month(cell)] for i in begun}


def _with_months(header: Header) -> Header:
    """Months that follow each other are the date, under ``Periodo`` or where they pass the end of a year.

    Stations' codes may run 200101, 200102 too, and water years are written 2001-02, 2002-03.
    """
    for index, cells in _month_like_columns(header).items():
        if all(map(is_month, cells)):
            months = np.array(list(map(first_of_month, cells)), "datetime64[M]")
            steps, years = np.abs(np.diff(months).astype(int)), np.diff(months.astype("datetime64[Y]"))
            is_told = _PERIOD.fullmatch(plain(header.cells[index])) or years[steps == 1].astype(bool).any()
            if is_told and (steps == 1).sum() >= (steps > 1).sum():
                return header.with_meaning(index, _guess("date"))
    return header


def _with_millimetres(header: Header) -> Header:
    """``mm`` is the month between a year and a day, and rain where no other column is.

    So is ``Pluviómetro``, if it holds readings and not the ids of gauges.
    """
    gauge = header.named("pluviometro")
    if header.find("prcp") is None and any(
        re.fullmatch(r"0([.,]0+)?|\d+[.,][1-9]", cell) for cell in header.first_cells(gauge)
    ):
        return header.with_meaning(gauge or 0, "prcp")
    index = header.named("mm")
    if index is None or header.meanings[index]:
        return header
    is_month = header.find("year") is not None and header.find("month", "date", "day_of_year") is None
    if not is_month and header.find("prcp") is not None:
        return header
    return header.with_meaning(index, "month" if is_month else Meaning("prcp", "mm"))


def _with_variables(header: Header) -> Header:
    """Times are no variable. The one column that speaks of rain or a temperature, and looks it, is that."""
    for index in header.all(*VARIABLES)[:_MOST_COLUMNS]:
        cells = header.written(index)[:5]
        if cells and header.basis(index) == "words" and all(map(_CLOCK.search, cells)):
            header = header.with_meaning(index, "other")
    source = header.source
    is_daily = header.find("date", "day", "day_of_year", "time") is not None
    if not is_daily or source.options.variable or header.agency.only or header.find("value") is not None:
        return header
    guesses = {index: guess_of(header.cells[index]) for index in _unknown(header)}
    extremes = [[i for i in guesses if notions_of(header.cells[i]) == {word}] for word in ("max", "min")]
    # Beside rain, a bare maximum and minimum are temperatures, unless the line above says otherwise.
    above = notions_of("".join(header.preamble[-1:]))
    is_free = header.all("prcp") and above <= {"temperature", "precipitation"}
    if is_free and all(len(columns) == 1 and len(header.cells[columns[0]]) < 8 for columns in extremes):
        guesses |= {extremes[0][0]: _guess("tmax"), extremes[1][0]: _guess("tmin")}
    for variable in MAIN_VARIABLES:
        found = {
            i: each
            for i, each in guesses.items()
            if each and each.name == variable and not header.all(variable)
        }
        likely = [index for index in found if looks_like(variable, numbers_in(header, index))]
        if len(likely) == 1 and all(len(set(numbers_in(header, i))) < 3 for i in found.keys() - likely):
            below = filter(is_unit, header.second_row[likely[0] : likely[0] + 1])
            header = header.with_meaning(
                likely[0], _guess(variable, found[likely[0]].unit or next(below, None))
            )
    return header


def _with_long_rows(header: Header) -> Header:
    """A column of variables' names tells what the one column of numbers beside it holds. So may a title."""
    if header.all(*VARIABLES) or header.find("date", "day", "month") is None:
        return header
    for index in _unknown(header, "kind") if header.find("variable") is None else ():
        cells = header.written(index)
        if (
            cells
            and not NUMBER.fullmatch(cells[0])
            and 4 * sum(map(bool, map(variable_named, cells))) > len(cells)
        ):
            header = header.with_meaning(index, _guess("variable"))
            break
    if (variable := header.find("variable")) is None:
        read = [
            index for index in _unknown(header, "other") if notions_of(header.cells[index]) == {"observed"}
        ]
        if header.find("value") is None and len(read) == 1 and len(set(numbers_in(header, read[0]))) > 1:
            own = meaning_of(header.cells[read[0]])
            return header.with_meaning(read[0], _guess("value", own.unit)) if own else header
        return header
    for index in (
        header.all("station code") if header.find("station", "id", "station wmo") is not None else ()
    ):
        if abs(index - variable) == 1 and header.basis(index) == "words":
            header = header.with_meaning(index, "other")  # the variable's code
    worded = [
        i for i in _unknown(header, "other") if notions_of(header.cells[i]) & {"observed", "value", "amount"}
    ]
    numeric = [index for index in worded if len(set(numbers_in(header, index))) > 1]
    if header.find("value") is None and len(numeric) == 1 and len(header.cells) < 28:
        return header.with_meaning(numeric[0], _guess("value"))
    return header


def _with_position(header: Header) -> Header:
    """Both angles may share a cell. Of several columns for one, the first with a sign or a decimal counts."""
    for axis in ("lat", "lon"):
        if header.find(axis) is None:
            for index in _unknown(header):
                meaning = guess_of(header.cells[index])
                if (
                    meaning
                    and meaning.name == axis
                    and any(map(str.isdigit, "".join(header.written(index)[:1])))
                ):
                    header = header.with_meaning(index, meaning)
                    break
    for index in _unknown(header) if header.find("lat") is None or header.find("lon") is None else ():
        cells = header.written(index)[:10]
        if cells and 2 * sum(map(bool, map(both_angles, cells))) > len(cells):
            return header.with_meaning(index, _guess("position"))
    return header


def _with_axes(header: Header) -> Header:
    """Beside a station, ``x`` and ``y`` are its position if they can be degrees, as a projection's cannot."""
    x, y = header.named("x"), header.named("y")
    if x is None or y is None or header.station is None or header.all("lat", "lon", "position"):
        return header
    for index, limit in ((x, 180), (y, 90)):
        numbers = numbers_in(header, index)
        if header.meanings[index] or not (numbers % 1).any() or (np.abs(numbers) > limit).mean() > 0.1:
            return header
    return header.with_meaning(x, _guess("lon")).with_meaning(y, _guess("lat"))


def _with_place_names(header: Header) -> Header:
    """Where the rows are of several places, what goes one to one with their positions names the stations."""
    if header.station is not None or not has_several_places(header):
        return header
    where = header.all("lat", "lon", "position")
    rows = [row.cells for row in header.rows if len(row.cells) == len(header.cells)]
    places = [tuple(cells[i] for i in where) for cells in rows]
    for index in _unknown(header, "other", "region"):
        names = [cells[index] for cells in rows]
        is_worded = all(re.search(r"[^\W\d]", name) for name in names)
        if is_worded and len(set(names)) == len(set(places)) == len(set(zip(names, places, strict=True))):
            return header.with_meaning(index, _guess("name"))
    return header


def _with_station(header: Header) -> Header:
    """A code beats a name, if it goes with the names one to one or, where there are none, stays the same.

    What keeps changing while the dates advance, such as a list of sources, is not the station.
    """
    dates, cells = header.first_cells(header.find("date")), header.first_cells(header.station)
    changes = sum(a != b for a, b in pairwise(cells))
    is_restless = 3 * changes > len(cells) > 10 and len(set(dates)) == len(dates)
    if is_restless and header.basis(header.station) == "words" and advance_daily(dates):
        header = header.with_meaning(header.station or 0, "other")
    if header.station in header.all("station", "station code", "station wmo", "id"):
        return header
    names, found, roles = header.station, [], (*STATION_ROLES, "name", "place")
    for index in _unknown(header, "other"):
        cell, meaning = header.cells[index], guess_of(header.cells[index])
        role = "id" if notions_of(cell) == {"number"} and len(plain(cell)) < 7 else meaning and meaning.name
        role = "place" if notions_of(cell) == {"place"} and not role else role
        if role in (roles[:4] if names is not None else roles) and _names_stations(header, index, names):
            found.append((roles.index(str(role)), index))
    if not found:
        return header
    rank, index = min(found)
    guessed = header.with_meaning(index, _guess("id" if rank < 4 else "name"))
    return guessed if guessed.station == index else header


def _names_stations(header: Header, index: int, names: int | None) -> bool:
    rows = [row.cells for row in header.rows if len(row.cells) > max(index, names or 0)]
    rows = [cells for cells in rows if sum(map(bool, cells)) > 1 and not is_total(cells[0])]
    codes = [cells[index] for cells in rows if cells[index]]
    if len(codes) < max(0.8 * len(rows), 1) or any(
        re.fullmatch(r"-?\d+[.,]\d*[1-9]\d*", code) for code in codes
    ):
        return False
    if (
        max(map(len, codes)) < 3
        or codes[0].strip("0.") == "1"
        or DATE_LIKE.match(codes[0])
        or is_month(codes[0])
    ):
        return False  # a class, or a count of rows
    dated = header.find("date", "day", "day_of_year", "month", "year")
    if names is not None:
        pairs = {(cells[index], cells[names]) for cells in rows if cells[index]}
        if dated is None:
            return len(pairs) == len(set(codes)) <= 1.2 * len({name for _, name in pairs})
        return len(pairs) == len({name for _, name in pairs}) and not _merges_stations(header, index, names)
    if dated is None:
        return len(set(codes)) == len(codes)
    days = {cells[dated] for cells in rows if dated < len(cells)}
    return len(set(codes)) == 1 or len(days) < len(rows) or 10 * len(set(codes)) < len(rows)


def _merges_stations(header: Header, code: int, names: int) -> bool:
    """Whether one code has two names on a date, as a basin's would. The head may hold only one station."""
    rows = first_block(header, [code, names, *header.all(*WHEN, "variable")])
    return len(rows.drop(columns=names).drop_duplicates()) < 0.99 * len(rows.drop_duplicates())


def first_block(header: Header, columns: list[int]) -> pd.DataFrame:
    """The codes of these columns' cells, in as many rows as are read at once."""
    with suppress(ReadError):  # the reader will say why
        for chunk in header.chunks():
            if isinstance(chunk, Chunk):
                return pd.DataFrame({index: chunk.column(index).codes for index in columns})
    return pd.DataFrame(columns=list(dict.fromkeys(columns)))


def without_guessed_station(header: Header) -> Header:
    """The header with no column for the station."""
    names = (*STATION_ROLES, "name")
    return replace(
        header, meanings=[None if each and each.name in names else each for each in header.meanings]
    )
