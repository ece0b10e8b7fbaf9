"""Which columns of an ordinary table hold values, and of what variable, in what unit."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from etl.readers.common.cells.names import Meaning, variable_in_title, variable_named
from etl.readers.common.cells.numbers import NumberStyle, is_missing
from etl.readers.common.cells.stations import preamble_fields, station_id
from etl.readers.common.cells.units import find_unit, units_in
from etl.readers.common.tables.header import Header
from etl.readers.common.tables.layout import Quantity, ValueColumn, stated_quantity
from etl.readers.common.tables.sanity import not_daily, other_step
from etl.readers.common.text.source import Source
from etl.readers.common.text.words import is_total, plain
from etl.readers.model import OtherTableError, ReadError
from etl.science.variables import VARIABLES


def value_columns(header: Header, months: dict[int, int], days: dict[int, int]) -> list[ValueColumn]:
    """The value columns. ``months`` and ``days`` give the month or day of each column of a grid."""
    _refuse_merged(header, [*months, *days, *header.all(*VARIABLES)])
    if months or days:
        quantity, keys = _unnamed_quantity(header, None)
        return [ValueColumn(i, quantity, keys, month=months.get(i), day=days.get(i)) for i in months or days]
    options = header.table.source.options
    value = header.find("value")
    named = [i for i in header.all(*VARIABLES) if not _is_running_total(header, i)]
    if named and (value is None or header.find("variable") is None):
        return [_named_column(header, index, named) for index in sorted(named)]
    unknown = [
        i for i, cell in enumerate(header.cells) if cell and not header.meanings[i] and not is_total(cell)
    ]
    one_station = header.station is not None or options.station is not None
    if value is None and options.variable and (one_station or not unknown):
        only = unknown or [
            i for i in header.all("other") if plain(header.cells[i]).startswith(("temp", "pres"))
        ]
        value = only[0] if len(only) == 1 else None
    if value is not None:
        quantity, keys = _unnamed_quantity(header, header.meanings[value] or _unit_of(header.cells[value]))
        return [ValueColumn(value, quantity, keys, flag=header.find("flag"))]
    if one_station or not unknown:
        raise _no_variable(header)
    quantity, keys = _unnamed_quantity(header, None)
    ids = [station_id(header.cells[index]) for index in unknown]
    if "" in ids or len(set(ids)) < len(ids):
        raise header.table.source.error("each column must have its own station id", header.first_line)
    return [ValueColumn(index, quantity, keys, station) for index, station in zip(unknown, ids, strict=True)]


def _refuse_merged(header: Header, columns: list[int]) -> None:
    """A header merged over two columns of numbers does not say which of them is meant."""
    for index in columns:
        if header.cells[index + 1 : index + 2] == [""] and not header.meanings[index + 1]:
            cells = header.first_cells(index + 1)
            if 2 * sum(cell[-1:].isdigit() for cell in cells) > len(cells):
                cause = (
                    f"the column after {header.cells[index]!r} has numbers and no header; give each its own"
                )
                raise header.table.source.error(cause, header.first_line)


def _is_running_total(header: Header, index: int) -> bool:
    """``Lluvia acumulada`` is the day's rain in some books and the month's so far in others."""
    if "acumulad" not in plain(header.cells[index]):
        return False
    if len(header.all("prcp")) > 1:
        return True
    style, numbers = NumberStyle.of(header.table, header.line), []
    for cell in header.first_cells(index):
        with suppress(ValueError):
            numbers.append(style.number(cell))
    steps = np.diff(numbers)
    if (steps > 0).sum() > 4 + 2 * (steps < 0).sum():
        cause = f"{header.cells[index]!r} hardly ever falls, so it is a running total, not each day's rain"
        raise header.table.source.error(cause, header.first_line)
    return False


def _unit_of(cell: str) -> Meaning | None:
    """The unit in brackets after a header that is not known."""
    name, bracket, rest = cell.replace("[", "(").partition("(")
    return Meaning("value", rest.strip(")] ")) if name and bracket else None


def _named_column(header: Header, index: int, named: list[int]) -> ValueColumn:
    source, meaning = header.table.source, header.meanings[index]
    assert meaning
    if len(same := [each for each in header.all(meaning.name) if each in named]) > 1:
        names = " and ".join(repr(header.cells[each]) for each in same)
        cause = f"{names} both hold {meaning.name}; map one to 'ignore' in the setting ingest.mappings"
        raise source.error(cause, header.first_line)
    flags = {each.flag_of: i for i, each in enumerate(header.meanings) if each and each.name == "flag"}
    flag = flags.get(meaning.name, flags.get(None))
    if len(named) == 1 and (unit := header.find("unit")) is not None:
        return ValueColumn(index, partial(_in_unit, source, meaning), (unit,), flag=flag)
    meaning = Meaning(meaning.name, meaning.unit or _unit_in_title(header, meaning.name))
    return ValueColumn(index, stated_quantity(source, meaning, header.first_line), flag=flag)


def _unnamed_quantity(
    header: Header, value: Meaning | None
) -> tuple[Quantity | Callable[..., Quantity | None], tuple[int, ...]]:
    """What the values are when their header does not say: a column, flag, sheet or title does."""
    source, unit = header.table.source, value.unit if value else None
    units = tuple(header.all("unit")[:1])
    if (variable := header.find("variable")) is not None:
        return partial(_of_row, source, unit), (variable, *units)
    on_sheet = variable_named(source.sheet or "") or variable_in_title(source.sheet or "")
    titled = variable_in_title("\n".join(header.preamble))
    meaning = variable_named(source.options.variable or "") or on_sheet or titled
    if meaning is None:
        raise _no_variable(header)
    meaning = Meaning(meaning.name, unit or _unit_in_title(header, meaning.name))
    return (partial(_in_unit, source, meaning), units) if units else (stated_quantity(source, meaning), ())


def _unit_in_title(header: Header, variable: str) -> str | None:
    """A unit of the variable that the sheet's name or the lines above the header give."""
    source = header.table.source
    if not header.preamble and source.sheet is None:
        return None
    stated = preamble_fields(header.preamble).get("unit")
    if stated and find_unit(stated, variable):
        return stated
    found = units_in("\n".join([source.sheet or "", *header.preamble]), variable)
    if len(found) > 1 and not source.options.unit:
        raise source.error(f"the title names several units for {variable} ({', '.join(found)}); give --unit")
    return found[0] if len(found) == 1 else None


def _no_variable(header: Header) -> ReadError:
    source = header.table.source
    if step := other_step(" ".join(header.cells)):
        return not_daily(source, step, "the header says so", header.first_line)
    if header.find("date", "day") is not None and len(set(header.first_cells(header.find("time")))) > 3:
        return not_daily(source, "hourly or sub-daily", "there is a column of times", header.first_line)
    station = (
        "" if header.station is not None or source.options.station else ", with --station for one station"
    )
    cause = (
        f"the file does not say which variable it holds (columns: {', '.join(header.cells[:10])[:200]}); "
        f"give --variable, such as --variable prcp{station}, "
        "or name the columns in the setting ingest.mappings"
    )
    return OtherTableError(str(source.error(cause, header.first_line)))


def _of_row(source: Source, header_unit: str | None, variable: str, unit: str = "") -> Quantity | None:
    mapped = {plain(text): name for text, name in source.mapping.columns.items()}.get(plain(variable))
    meaning = variable_named(mapped or variable)
    return _in_unit(source, Meaning(meaning.name, meaning.unit or header_unit), unit) if meaning else None


def _in_unit(source: Source, meaning: Meaning, unit: str) -> Quantity:
    return stated_quantity(source, Meaning(meaning.name, meaning.unit if is_missing(unit) else unit))
