"""Ordinary tables of daily values: a variable a column, long, a station a column, or a grid."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from etl.readers.common.daily import read_layout
from etl.readers.common.header import Header, find_header
from etl.readers.common.layout import DateColumns, Layout, Quantity, ValueColumn, stated_quantity
from etl.readers.common.names import Meaning, variable_in_title, variable_named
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
from etl.readers.common.words import MONTHS, is_annotation, plain
from etl.readers.model import Remark
from etl.science.variables import VARIABLES, Mark

_FLAG_WORDS = {
    "good": "|0|ok|good|valid|valido|bueno|bom|v",
    "trace": "t|tr|trace|traza|traco",
    "bad": "bad|wrong|error|invalid|rejected|malo|erroneo|invalido|rechazado|ruim|errado|rejeitado",
    "doubtful": "suspect|doubtful|dudoso|sospechoso|duvidoso|suspeito",
    "estimated": "estimated|estimado",
    "accumulated": "accumulated|acumulado",
}
_FLAGS = {word: meaning for meaning, words in _FLAG_WORDS.items() for word in words.split("|")}
_DAY_HEADER = re.compile(r"(?:d|dia|day|x|v|value|valor|chuva)? ?(\d\d?)(?: 0)?")


def detect(source: Source) -> bool:
    """Whether a header near the top has columns for the date."""
    return find_header(source.table, _is_dated) is not None


def read(source: Source) -> Iterator[object]:
    """Read a table by its headers."""
    header = find_header(source.table, _is_dated)
    assert header
    yield from read_below(header)


def read_below(header: Header, station: str | None = None, order: str | None = None) -> Iterator[object]:
    """Read the table under a header. A format that knows the station or the order of dates passes it."""
    source = header.table.source
    dates = replace(_date_columns(header), order=order)
    values = _value_columns(header)
    owner: int | str | None = header.station if station is None else station
    if owner is None and not values[0].station:
        fields = preamble_fields(header.preamble)
        owner, notes = _preamble_station(source, fields)
        yield from notes
        if described := {key: text for key, text in fields.items() if key in DESCRIPTIONS}:
            yield from describe(owner, described, header.first_line)
    descriptions = {key: index for key in DESCRIPTIONS if (index := header.find(key)) not in (None, owner)}
    if header.find("name") is None and header.find("station word") not in (None, owner):
        descriptions["name"] = header.find("station word")
    if "lat" not in descriptions:
        descriptions.pop("kind", None)  # more likely a kind of reading than of station
    used = {index for column in values for index in (column.index, column.flag)}
    unread = [
        cell for i, cell in enumerate(header.cells) if cell and i not in used and not header.meanings[i]
    ]
    if unread:
        yield Remark(f"columns not read: {', '.join(unread[:20])}")
    columns = {key: index for key, index in descriptions.items() if index is not None and owner is not None}
    layout = Layout(header.table, header.line, len(header.cells), owner, dates, values, header.cells, columns)
    yield from read_layout(layout)


def _is_dated(header: Header) -> bool:
    has = {meaning.name for meaning in header.meanings if meaning}
    if not header.table.below(header.line) and not has & set(VARIABLES):
        return False
    if has & {"date", "time", "day"} and not _months(header) and "year" not in has:
        # "Fecha: 12/03/2020" in a preamble is not a header, nor is a sentence with the word "data".
        worded = [cell for cell in header.cells if cell and not re.match(r"\d+[-/.]\w+[-/.]\d", cell)]
        first = header.find("date", "time", "day") or 0
        below = [row.cells[first] for row in header.table.below(header.line)[:8] if len(row.cells) > first]
        dated = any(re.search(r"\d{4}|\d[-/. ]\w+[-/. ]\d", cell) for cell in below)
        return len(worded) > 1 and not header.cells[first].endswith(":") and (dated or not below)
    if "year" in has:
        return bool(has & {"month", "day", "day_of_year", "date"} or _months(header))
    return "day" in has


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
    if year is not None or _months(header):
        absent = "month" if year is not None else "year"
        raise source.error(f"the table has no column for the {absent}", header.first_line)
    return DateColumns(date=time if day is None else day, time=None if day is None else time)


def _value_columns(header: Header) -> list[ValueColumn]:
    source = header.table.source
    grid = [{"month": month, "index": i} for i, month in _months(header).items()]
    if grid := grid or [{"day": day, "index": i} for i, day in _days(header).items()]:
        quantity, keys = _unnamed_quantity(header, None)
        return [
            ValueColumn(cell["index"], quantity, keys, None, cell.get("month"), cell.get("day"))
            for cell in grid
        ]
    value, named = header.find("value"), header.all(*VARIABLES)
    if named and (value is None or header.find("variable") is None):
        return _named_columns(header, named)
    others = [
        index
        for index, cell in enumerate(header.cells)
        if cell and not header.meanings[index] and (source.options.variable or not is_annotation([cell]))
    ]
    one_station = header.station is not None or source.options.station is not None
    if value is None and len(others) == 1 and one_station and source.options.variable:
        value = others[0]
    if value is not None:
        quantity, keys = _unnamed_quantity(header, header.meanings[value])
        return [_flagged(header, ValueColumn(value, quantity, keys), header.find("flag"))]
    if not others or header.station is not None:
        raise source.error(
            f"no column is a known variable ({', '.join(header.cells[:12])}); give --variable, "
            "or name the columns in [[ingest.mappings]] in the settings",
            header.first_line,
        )
    return _station_columns(header, others)


def _named_columns(header: Header, named: list[int]) -> list[ValueColumn]:
    """A variable a column."""
    source, columns = header.table.source, []
    flags = {each.flag_of: i for i, each in enumerate(header.meanings) if each and each.name == "flag"}
    for index in sorted(named):
        meaning = header.meanings[index]
        assert meaning
        if len(same := header.all(meaning.name)) > 1:
            names = " and ".join(repr(header.cells[each]) for each in same)
            raise source.error(
                f"{names} both hold {meaning.name}; map one to 'ignore' in [[ingest.mappings]] in the settings",
                header.first_line,
            )
        unit_column = header.find("unit") if len(named) == 1 else None
        if unit_column is None:
            column = ValueColumn(index, stated_quantity(source, meaning, header.first_line))
        else:
            column = ValueColumn(index, partial(_in_unit, source, meaning), (unit_column,))
        columns.append(_flagged(header, column, flags.get(meaning.name, flags.get(None))))
    return columns


def _station_columns(header: Header, indices: list[int]) -> list[ValueColumn]:
    """A station a column."""
    quantity, keys = _unnamed_quantity(header, None)
    ids = [station_id(header.cells[index]) for index in indices]
    if "" in ids or len(set(ids)) < len(ids):
        raise header.table.source.error("each column must have its own station id", header.first_line)
    return [ValueColumn(index, quantity, keys, station) for index, station in zip(indices, ids, strict=True)]


def _unnamed_quantity(
    header: Header, value: Meaning | None
) -> tuple[Quantity | Callable[..., Quantity | None], tuple[int, ...]]:
    """What the values are when their header does not say: a column, flag, sheet or title does."""
    source, unit = header.table.source, value.unit if value else None
    units = tuple(header.all("unit")[:1])
    if (variable := header.find("variable")) is not None:
        return partial(_of_row, source, unit), (variable, *units)
    title = " ".join(header.preamble)
    titled = variable_in_title(title)
    on_sheet = variable_named(source.sheet or "") or variable_in_title(source.sheet or "")
    flagged = variable_named(source.options.variable or "")
    meaning = (on_sheet or flagged if source.sheet_count > 1 else flagged or on_sheet) or titled
    if meaning is None:
        raise source.error(
            f"the file does not say which variable it holds (columns: {', '.join(header.cells[:8])}); give "
            "--variable, such as --variable prcp, or name the columns in [[ingest.mappings]] in the settings",
            header.first_line,
        )
    stated = [each.unit for each in (on_sheet, titled) if each and each.name == meaning.name and each.unit]
    meaning = Meaning(meaning.name, unit or next(iter(stated), preamble_fields(header.preamble).get("unit")))
    return (partial(_in_unit, source, meaning), units) if units else (stated_quantity(source, meaning), ())


def _of_row(source: Source, header_unit: str | None, variable: str, unit: str = "") -> Quantity | None:
    mapped = {plain(text): name for text, name in source.mapping.columns.items()}.get(plain(variable))
    meaning = variable_named(mapped or variable)
    return meaning and _in_unit(source, Meaning(meaning.name, meaning.unit or header_unit), unit)


def _in_unit(source: Source, meaning: Meaning, unit: str) -> Quantity:
    return stated_quantity(source, Meaning(meaning.name, unit or meaning.unit))


def _flagged(header: Header, column: ValueColumn, flag: int | None) -> ValueColumn:
    meanings = _FLAGS | {code.lower(): name for code, name in header.table.source.mapping.flags.items()}

    def marks(text: str) -> int | None:
        meaning = meanings.get(text.lower()) or (meanings.get(plain(text)) if plain(text) else None)
        return None if meaning is None else 0 if meaning == "good" else Mark[meaning.upper()]

    return replace(column, flag=flag, marks=marks)


def _preamble_station(source: Source, fields: dict[str, str]) -> tuple[str, list[object]]:
    """The station of a table with no column for it. A name in the title yields to ``--station``."""
    stated = next((station_id(fields[role]) for role in (*STATION_ROLES, "name") if role in fields), "")
    if "station word" in fields and not fields["station word"].isdigit():
        fields.setdefault("name", fields["station word"])
    return (stated, []) if stated and not source.options.station else unnamed_station(source)
