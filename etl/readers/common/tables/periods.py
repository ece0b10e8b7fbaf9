"""Which month or dekad each row of a table stands for, where a date or a number of dekad says it."""

import re
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from etl.language import Message, Text
from etl.readers.common.cells.dates import (
    DateReader,
    first_of_month,
    from_parts,
    is_month,
    month_number,
    with_century,
)
from etl.readers.common.cells.names import variable_in_title
from etl.readers.common.cells.numbers import whole_number
from etl.readers.common.tables.date_columns import dated_header, day_runs
from etl.readers.common.tables.header import Header
from etl.readers.common.text.source import Source
from etl.readers.common.text.table import Chunk
from etl.readers.common.text.words import MONTHS, plain
from etl.readers.model import ReadError

PERIOD_STEPS = {"month": "month", "1mo": "month", "monthly": "month", "dekad": "dekad", "10d": "dekad"}
"""What ``--step`` may say, and the period that it means."""

_DEKAD = r"(dekad|dekada|dek|decade|decada|decadia|dec|decena|decendio)"
_DEKAD_COLUMN = re.compile(rf"(?:{_DEKAD}|d) ?(?P<number>[123])")
_SHORT_DAY = re.compile(r"\d\d(0[1-9]|1[0-2])(1[4-9]|2\d|3[01])")  # a month 13 may be the year's total
_ENOUGH_DATES = 12  # fewer may be single days that happen to fall so
_Days = NDArray[np.datetime64]


def stated_step(source: Source) -> str | None:
    """The period that ``--step`` names, if it is the month or the dekad."""
    return PERIOD_STEPS.get((source.options.step or "").lower())


def month_columns(header: Header) -> dict[int, int]:
    """Column -> month, in a table with a row a year and a column for each of its months.

    Fewer than twelve count only where the variable is told, since they may else be annual series of their own.
    """
    months = {index: MONTHS[plain(cell)] for index, cell in enumerate(header.cells) if plain(cell) in MONTHS}
    is_told = header.source.options.variable or variable_in_title(" ".join(header.preamble))
    is_part = is_told and len(set(months.values())) == len(months) > 2 and not header.all("day")
    return months if len(months) == 12 or is_part else {}


def dekad_column(header: Header) -> int | None:
    """The column that numbers the dekads, of the month or of the year."""
    found = [index for index, cell in enumerate(header.cells) if re.fullmatch(_DEKAD, plain(cell))]
    numbers = [dekad_number(cell) for cell in header.first_cells(found[0])[:20]] if found else []
    is_grid = sum(plain(cell) in MONTHS for cell in header.cells) > 1  # where "Dec" is December
    return found[0] if not is_grid and any(1 <= number <= 36 for number in numbers) else None


def dekad_number(text: str) -> int:
    return {"I": 1, "II": 2, "III": 3}.get(text.upper()) or whole_number(text.upper().removeprefix("D"))


def dekad_columns(header: Header) -> dict[int, int]:
    """Column -> dekad, in a table with a row a month and a column for each of its dekads."""
    matches = enumerate(_DEKAD_COLUMN.fullmatch(plain(cell)) for cell in header.cells)
    columns = {index: int(match["number"]) for index, match in matches if match}
    return columns if sorted(columns.values()) == [1, 2, 3] and header.find("month") is not None else {}


@dataclass(frozen=True)
class DatedPeriods:
    """A table whose rows are dated, once a month or once a dekad. ``order`` is that of day and month."""

    header: Header
    step: str
    order: str | None = None

    def of_rows(self, chunk: Chunk) -> list[tuple[int, int, int] | None]:
        """Each row's year, month and dekad (0 for a whole month); None where it has no date."""
        source, days = self.header.source, self.days(chunk)
        dated = ~np.isnat(days)
        if not source.options.step and len(odd := np.flatnonzero(dated & ~_ends(days, self.step))):
            period = Message("a_month", "a month") if self.step == "month" else Message("a_dekad", "a dekad")
            raise source.error(
                Text(
                    "{date} is not the date of {period}, as those above it are; put daily values in a "
                    "file of their own, or give --step 1d if all are daily",
                    date=days[odd[0]],
                    period=period,
                ),
                chunk.refusal(odd[0], "").line,
            )
        return [
            (day.year, day.month, min((day.day + 9) // 10, 3) if self.step == "dekad" else 0) if day else None
            for day in days.tolist()
        ]

    def days(self, chunk: Chunk) -> _Days:
        """Each row's date; for a cell such as 1990-01, the month's first day."""
        if (date := self.header.find("date")) is None:
            year, month, day = (chunk.column(self.header.all(part)[0]) for part in ("year", "month", "day"))
            return from_parts(
                year.map(whole_number, int), month.map(month_number, int), day.map(whole_number, int)
            )
        column = chunk.column(date)
        if any(map(is_month, column.texts[:3])):
            if (are_days := column.map(_SHORT_DAY.fullmatch, bool)).sum() > 2:  # fewer may be slips
                row = int(are_days.argmax())
                raise self.header.source.error(
                    Text(
                        "{text!r} is no year and month; if these dates are days, write their years in full",
                        text=column.text(row),
                    ),
                    int(chunk.line[row]),
                )
            return column.map(lambda text: first_of_month(with_century(text)), "datetime64[D]")
        return DateReader(self.header.source, lambda: [column], self.order).days(column)


def dated_periods(source: Source) -> DatedPeriods | None:
    """The table, if ``--step`` says that its dates are of months or dekads, or its first rows show it."""
    stated = stated_step(source)
    if (source.options.step and not stated) or not (header := dated_header(source)) or day_runs(header):
        return None
    date = header.find("date")
    if date is None and not all(map(header.all, ("year", "month", "day"))):
        return None
    cells = header.first_cells(header.find("date", "day"))
    if date is not None and cells and all(map(is_month, cells[:3])):
        return DatedPeriods(header, "month")
    # Most files are daily, and this tells so without reading them.
    if not stated and not all(
        re.search(r"(?<!\d)(0?1|[12][01]|1[456]|2[89]|3[01])(?!\d)|\d{8}", one) for one in cells
    ):
        return None
    try:
        chunks = header.chunks()
        for first in islice((chunk for chunk in chunks if isinstance(chunk, Chunk)), 1):
            for order in ("dmy", "mdy"):
                days = DatedPeriods(header, "", order).days(first)
                if step := _step_of(np.unique(days[~np.isnat(days)]), stated):
                    return DatedPeriods(header, step, order)
    except ReadError:
        pass  # the reader of the table will say why
    return DatedPeriods(header, stated) if stated else None


def _step_of(days: _Days, stated: str | None) -> str | None:
    if len(days) < (1 if stated else _ENOUGH_DATES):
        return None
    apart = np.median(np.diff(days).astype(int)) if len(days) > 1 else 0
    for step, shortest, longest in (("month", 28, 62), ("dekad", 8, 11)):
        if stated in (None, step) and _ends(days, step).all() and (stated or shortest <= apart <= longest):
            return step
    return None


def _ends(days: _Days, step: str) -> NDArray[np.bool_]:
    """Whether each date is written as the first is: a period's first day, its last, or the middle of a month."""
    months = days.astype("datetime64[M]")
    of_month, last = (
        (days - months).astype(int) + 1,
        (days + np.timedelta64(1, "D")).astype("datetime64[M]") != months,
    )
    if step == "month":
        styles = [of_month == 1, last, np.isin(of_month, (14, 15, 16))]
    else:
        styles = [np.isin(of_month, (1, 11, 21)), last | np.isin(of_month, (10, 20, 30))]
    first = (~np.isnat(days)).argmax()
    return next((style for style in styles if style[first]), np.zeros(len(days), bool))
