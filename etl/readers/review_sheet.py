"""The review queue as it comes back from a reviewer: a workbook or a CSV file with decisions filled in."""

import csv
import datetime
import io
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook

from etl.readers.model import ReadError

ANSWERS = ("decision", "corrected_value", "reviewer", "reason")
"""The columns that go out empty."""
_NEEDED = ("station_id", "date", "variable", "flagged_value", *ANSWERS)
_ACTIONS = {
    **dict.fromkeys(("confirm", "confirmar"), "confirm"),
    **dict.fromkeys(("correct", "corregir", "corrigir"), "correct"),
    **dict.fromkeys(("discard", "descartar"), "discard"),
}


@dataclass(frozen=True)
class Answer:
    """A row with a decision. `place` names the file and the row, for messages."""

    place: str
    station_id: str
    date: datetime.date
    variable: str
    seen: float
    action: str
    corrected: float | None
    reviewer: str
    reason: str


def read_answers(path: Path) -> tuple[list[Answer], list[str]]:
    """The rows that hold a decision, and what is wrong with those that cannot be read."""
    answers, problems, found = [], [], False
    for name, rows in _sheets(path).items():
        header = [_text(cell).lower() for cell in rows[0]] if rows else []
        if not set(_NEEDED) <= set(header):
            continue
        found = True
        for number, row in enumerate(rows[1:], 2):
            cells = dict.fromkeys(_NEEDED, "") | dict(zip(header, map(_text, row), strict=False))
            if cells["decision"] or cells["corrected_value"]:
                try:
                    answers.append(_answer(f"{name}, row {number}", cells))
                except ValueError as error:
                    problems.append(f"{name}, row {number}: {error}")
    if not found:
        raise ReadError(f"{path.name}, row 1: a review queue has the columns {', '.join(_NEEDED)}")
    return answers, problems


def _sheets(path: Path) -> dict[str, list[list[Any]]]:
    data = path.read_bytes()
    try:
        if data.startswith((b"PK", b"\xd0\xcf")):
            book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            return {
                f"{path.name}, sheet {name}": book.get_sheet_by_name(name).to_python()
                for name in book.sheet_names
            }
        text = _decoded(data)
        separator = max(",;\t", key=text.partition("\n")[0].count)
        return {path.name: list(csv.reader(io.StringIO(text, newline=""), delimiter=separator))}
    except (CalamineError, csv.Error) as error:
        raise ReadError(f"{path.name} cannot be read: {error}") from None


def _decoded(data: bytes) -> str:
    """In any of the encodings in which spreadsheets save text."""
    try:
        return data.decode("utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def _text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    text = str(cell).strip()
    # An export guards text that looks like a formula with an apostrophe.
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text


def _answer(place: str, cells: dict[str, str]) -> Answer:
    action = _ACTIONS.get(cells["decision"].lower())
    if action is None:
        raise ValueError(f"the decision is {cells['decision']!r}, and must be confirm, correct or discard")
    try:
        date = datetime.datetime.fromisoformat(cells["date"]).date()
    except ValueError:
        raise ValueError(f"the date is {cells['date']!r}, and must read like 1985-05-31") from None
    corrected = _number(cells, "corrected_value") if cells["corrected_value"] else None
    seen = _number(cells, "flagged_value")
    return Answer(
        place,
        cells["station_id"],
        date,
        cells["variable"],
        seen,
        action,
        corrected,
        cells["reviewer"],
        cells["reason"],
    )


def _number(cells: dict[str, str], column: str) -> float:
    try:
        number = float(cells[column].replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(f"{column} is {cells[column]!r}, and must be a number")
    return number
