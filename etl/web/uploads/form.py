"""The form under a preview: the options and the columns' roles as fields, and changed fields as options again."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from etl.errors import UsageError, words_of
from etl.ingest.preview import Preview
from etl.language import Joined, Message, Text
from etl.readers.common.cells.positions import angle, height
from etl.readers.common.cells.units import find_unit, units_of
from etl.readers.common.tables.header import column_key
from etl.readers.model import BLANK, ColumnRole, ReadOptions
from etl.readers.options import flag_of, split_columns, split_units, with_roles
from etl.science.readings.elements import Element
from etl.science.variables import VARIABLES
from etl.web.uploads.names import ROLE_NAMES, VARIABLE_NAMES

MOST_COLUMNS = 60
_AS_READ = {"": Message("answer_automatic", "Automatic")}
_OF_READINGS = {element.name.lower(): element.variable for element in Element} | {
    "rain_counter": "counter",
    "rain_today": "daily_counter",
}
_RAIN_DAY = re.compile(r"prcp=(\d+)(?: (UTC\S*))?( start| end)?")


@dataclass(frozen=True)
class Field:
    """A text box, or a list if it has `choices`. `flag` is what the reports call it."""

    name: str
    label: str
    value: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    flag: str = ""
    example: str = ""
    guessed: bool = False


@dataclass(frozen=True)
class GridColumn:
    """A column with its fields. A unit that cannot be chosen for this column alone is only text."""

    header: str
    role: Field
    unit: Field | str


def _same(*texts: str) -> dict[str, str]:
    return {text: text for text in texts}


def _year(text: str) -> int:
    if not re.fullmatch(r"[0-9]{4}", text):
        raise ValueError(Text("{text!r} is not a number", text=text[:40]))
    return int(text)


_UNITS = dict.fromkeys(unit.name for name in VARIABLES for unit in units_of(name) if unit.name != "count")
_QUESTIONS = (
    Field("station", Text("Station id")),
    Field("lat", Text("Latitude"), example="-31.42"),
    Field("lon", Text("Longitude"), example="64°11'W"),
    Field("elevation", Text("Elevation (m)")),
    Field("variable", Text("Variable"), choices=_AS_READ | VARIABLE_NAMES),
    Field(
        "unit",
        Text("Unit"),
        choices=_AS_READ | _same(*_UNITS, "mm,degC", "in,degF", "mm,degC,km/h,hPa", "in,degF,mph,inHg"),
    ),
    Field(
        "date_order",
        Text("Order of the dates"),
        choices=_AS_READ
        | {
            "dmy": Text("Day, month, year"),
            "mdy": Text("Month, day, year"),
            "ymd": Text("Year, month, day"),
            "yddd": Text("Year, and its day"),
        },
    ),
    Field(
        "step",
        Text("Each row covers"),
        choices=_AS_READ
        | {"1d": Text("A day"), "dekad": Text("Ten days"), "month": Text("A month")}
        | _same("1min", "5min", "10min", "15min", "30min", "1h", "3h", "6h")
        | {"breakpoints": Text("The time since the row before")},
    ),
    Field(
        "zero",
        Text("No rain is written as"),
        choices={
            "": "0",
            "-": Text("A dash"),
            BLANK: Text("A blank"),
            f"- {BLANK}": Text("A dash or a blank"),
        },
    ),
    Field("missing", Text("Codes for no value"), example="777 888"),
    Field("decimal", Text("Decimal mark"), choices=_AS_READ | {".": "12.5", ",": "12,5"}),
    Field("year", Text("Year")),
    Field(
        "hemisphere",
        Text("Angles with no sign are"),
        choices=_AS_READ
        | {
            "W": Text("North and west"),
            "SW": Text("South and west"),
            "S": Text("South and east"),
            "NE": Text("North and east"),
        },
    ),
    Field("month", Text("Month of a bulletin"), example="2024-03"),
    Field("series", Text("Name of an annual series"), example="flow_max"),
    Field("encoding", Text("Text encoding"), example="cp1252"),
)
_PARSERS: dict[str, Callable[[str], Any]] = {
    "lat": lambda text: angle(text, "lat"),
    "lon": lambda text: angle(text, "lon"),
    "elevation": lambda text: height(text, ""),
    "year": _year,
    "zero": str.split,
    "missing": str.split,
}
_RAIN_DAYS = {
    **_AS_READ,
    "24": Text("From midnight to midnight"),
    **{f"{hour:02} start": Text("From {hour:02}:00 of its date", hour=hour) for hour in range(1, 24)},
    **{f"{hour:02} end": Text("Until {hour:02}:00 of its date", hour=hour) for hour in range(1, 24)},
}
_CLOCKS = {
    "": Text("The file's own"),
    **_same("UTC", *(f"UTC{hours:+}" for hours in range(-12, 15) if hours)),
}
_RAIN_DAY_FIELD = Field("rain_day", Text("The day of rain runs"), choices=_RAIN_DAYS, flag="--day-ends")
CLOCK_FIELD = Field("clock", Text("On the clock"), choices=_CLOCKS)
FIELDS_BY_FLAG = {one.flag or flag_of(one.name): one for one in (*_QUESTIONS, _RAIN_DAY_FIELD)}


class Form:
    """The fields of one preview. The `main` ones are those that this file is likely to need.

    `hints` are the report's remarks on fields that have no answer yet.
    """

    def __init__(self, preview: Preview) -> None:
        self._preview, self._options = preview, preview.options
        self._columns = preview.table.columns if preview.table and preview.has_roles else ()
        self.grid = list(self._grid())
        fields = [*map(self._answered, _QUESTIONS), *self._day_fields()]
        needed = self._needed()
        self.main = [one for one in fields if one.value or one.name in needed]
        self.more = [one for one in fields if one not in self.main]
        # A remark on the station's id only says where it was found.
        unanswered = [one.flag for one in self.main if one.flag and not one.value and one.name != "station"]
        self.hints = [
            text for text in preview.report.remarks if any(_names(text, flag) for flag in unanswered)
        ]

    def options(self, sent: Mapping[str, str]) -> ReadOptions:
        """The preview's options with the fields that were changed. UsageError for one that cannot be read."""
        in_grid = [
            one for column in self.grid for one in (column.role, column.unit) if isinstance(one, Field)
        ]
        fields = {one.name: one for one in (*self.main, *self.more, *in_grid)}
        values = {name: sent.get(name, one.value).strip() for name, one in fields.items()}
        changed = {name: value for name, value in values.items() if value != fields[name].value}
        answers = {one.name: _parsed(one, changed[one.name]) for one in _QUESTIONS if one.name in changed}
        if changed.keys() & {"rain_day", "clock"}:
            answers["day_ends"] = _day_ends(values["rain_day"], values["clock"])
        options = replace(self._options, **answers)
        return self._with_units(self._with_roles(options, changed), changed, values)

    def _needed(self) -> set[str]:
        preview, report = self._preview, self._preview.report
        needed = set()
        is_refused, is_one = not preview.loads and bool(self.grid), len(report.stations) == 1
        if is_refused or (is_one and preview.mapping):
            needed.add("station")
        if is_refused or (is_one and report.variables and preview.unplaced):
            needed |= {"lat", "lon", "elevation"}
        if preview.has_readings:
            needed |= {"rain_day", "clock"}
        if any(column.role.value == "value" for column in self.grid):
            needed |= {"variable", "unit"}
        said = " ".join([*preview.questions, *report.remarks, *report.warnings])
        return needed | {one.name for one in _QUESTIONS if _names(said, flag_of(one.name))}

    def _answered(self, question: Field) -> Field:
        given = getattr(self._options, question.name)
        value = "" if given is None else " ".join(given) if isinstance(given, list | tuple) else str(given)
        if question.name == "unit":
            value = ",".join(split_units(given)[1])
        choices = question.choices and {**question.choices, value: question.choices.get(value, value)}
        guessed = question.name in self._preview.guessed
        return replace(question, value=value, choices=choices, flag=flag_of(question.name), guessed=guessed)

    def _day_fields(self) -> list[Field]:
        found = next(filter(None, map(_RAIN_DAY.fullmatch, self._options.day_ends or ())), None)
        hour, clock, dated = found.groups("") if found else ("", "", "")
        return [replace(_RAIN_DAY_FIELD, value=hour + dated), replace(CLOCK_FIELD, value=clock)]

    def _grid(self) -> Iterator[GridColumn]:
        roles = [self._role(column) for column in self._columns]
        counts, assigned = Counter(roles), split_columns(self._options.column)
        for at, (column, role) in enumerate(zip(self._columns[:MOST_COLUMNS], roles, strict=False)):
            unit: Field | str = column.unit or "" if role != "ignore" else ""
            if role in VARIABLES and counts[role] > 1:  # a column a month, a day or a station
                role = "value"
            elif role in VARIABLES:
                found = find_unit(column.unit or "", role)
                choices = ({} if found else _AS_READ) | _same(*(one.name for one in units_of(role)))
                label = Text("Unit of {header}", header=column.header or f"#{at + 1}")
                unit = Field(
                    f"unit-{at}",
                    label,
                    found.name if found else "",
                    choices,
                    guessed="unit" in self._preview.guessed,
                )
            offered = ROLE_NAMES if role else {"": Message("role_other", "Other"), **ROLE_NAMES}
            label = Text("Role of {header}", header=column.header or f"#{at + 1}")
            guessed = "column" in self._preview.guessed and self._key(at) in assigned
            yield GridColumn(column.header, Field(f"role-{at}", label, role, offered, guessed=guessed), unit)

    def _role(self, column: ColumnRole) -> str:
        role = _OF_READINGS.get(column.role or "", column.role)
        if not column.read and (self._preview.loads or role not in ROLE_NAMES):
            return "ignore"
        return role if role in ROLE_NAMES else ""

    def _key(self, at: int) -> str:
        return column_key([column.header for column in self._columns], at)

    def _with_roles(self, options: ReadOptions, changed: Mapping[str, str]) -> ReadOptions:
        new = {self._key(at): role for at in range(len(self.grid)) if (role := changed.get(f"role-{at}"))}
        if not new:
            return options
        roles = split_columns(options.column)
        # With no header, the columns that are not named would no longer be known by their place.
        roles |= {
            one.header: one.role.value
            for at, one in enumerate(self.grid)
            if one.header == f"#{at + 1}" and one.role.value not in ("", "ignore", "value")
        }
        return replace(options, column=[f"{key}={role}" for key, role in with_roles(roles, new).items()])

    def _with_units(
        self, options: ReadOptions, changed: Mapping[str, str], values: Mapping[str, str]
    ) -> ReadOptions:
        named, bare = split_units(options.unit)
        if "unit" in changed:
            named = {}
        for at, column in enumerate(self.grid):
            role, unit = values[column.role.name], changed.get(f"unit-{at}")
            if unit and role in VARIABLES and find_unit(unit, role):
                # A bare unit would beat this one, so the other columns that have it get it by name.
                for text in [text for text in bare if find_unit(text, role)]:
                    bare.remove(text)
                    others = (one.role.value for one in self.grid if one.role.value in VARIABLES)
                    named = {name: text for name in others if find_unit(text, name)} | named
                named[role] = unit
        unit = ",".join([*bare, *(f"{name}={unit}" for name, unit in named.items())])
        return replace(options, unit=unit or None)


def _names(text: str, flag: str) -> bool:
    """A flag has one name in every language."""
    return bool(re.search(rf"{flag}\b", text))


def _parsed(question: Field, text: str) -> Any:
    try:
        value = _PARSERS.get(question.name, str)(text) if text else None
    except ValueError as error:
        raise UsageError(Joined([question.label, words_of(error)], ": ")) from None
    return value if value == value else None  # a code for no position is NaN


def _day_ends(rain_day: str, clock: str) -> list[str] | None:
    """The other variables' day is from midnight. Times that name no clock are taken to be on the one chosen."""
    if not rain_day:
        return None
    hour, _, dated = rain_day.partition(" ")
    rules = [("24", clock), (f"prcp={hour}", clock, dated), (clock and f"clock={clock}",)]
    return [rule for parts in rules if (rule := " ".join(filter(None, parts)))]
