"""The way forward from a refusal: all that the file leaves unsaid, and a command that was tried on it."""

import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from etl.errors import UsageError
from etl.readers.common.text.words import tidy_name
from etl.readers.model import ReadError, ReadOptions, TableColumns

_MOST_TRIALS = 8
_MOST_COLUMNS = 40


class Trial(NamedTuple):
    """What a load that was not kept found."""

    tables: Sequence[TableColumns]
    warnings: Sequence[str] = ()


def way_forward(
    path: Path,
    options: ReadOptions,
    error: ReadError,
    attempt: Callable[[ReadOptions], Trial],
    program: Sequence[str] = ("pentada",),
) -> list[str]:
    """Return the lines to show below a refusal.

    Each refusal's own answer is tried in turn. ``attempt`` loads the file without keeping it, or raises ReadError.
    """
    lines, trial, table = [], options, error.table
    for _ in range(_MOST_TRIALS):
        if trial == (trial := _answered(trial, error.answer)):
            break
        try:
            tables, warnings = attempt(trial)
        except UsageError:
            break
        except ReadError as further:
            if str(further) != str(error):
                lines.append(f"also: {str(further).removeprefix(str(path)).lstrip(',: ')}")
            error, table = further, further.table or table
            continue
        guessed = [_flag(key) for key, value in vars(trial).items() if value != getattr(options, key)]
        return [
            *dict.fromkeys(lines),
            *_columns(tables[0] if tables else table),
            f"This command was tried, and loads the file. Check its {', '.join(guessed)} first: Pentada only guessed.",
            "  "
            + shlex.join(
                [*program, "ingest", f"./{path}" if str(path)[0] == "-" else str(path), *_flags(trial)]
            ),
            *(f"It then warns: {warning}" for warning in warnings),
            "Add --dry-run to see the values, or --save-mapping 'PATTERN' to load such files without flags.",
        ]
    if table and not all(each.role for each in table.columns):
        lines += [
            *_columns(table),
            "--column 'HEADER=ROLE' gives a column its role, such as date, station or prcp.",
        ]
        return lines
    return [*dict.fromkeys(lines), *_columns(table)]


def _answered(options: ReadOptions, answer: Mapping[str, Any]) -> ReadOptions:
    """The options with an answer added. What the user gave stays."""
    changes: dict[str, Any] = {}
    for key, value in answer.items():
        given = getattr(options, key)
        if isinstance(value, list | tuple):
            changes[key] = list(dict.fromkeys([*(given or ()), *value]))
        elif key == "unit" and given:
            changes[key] = ",".join(dict.fromkeys([*given.split(","), *value.split(",")]))
        elif given is None:
            changes[key] = value
    return replace(options, **changes)


def _flag(key: str) -> str:
    return f"--{key.replace('_', '-')}"


def _flags(options: ReadOptions) -> list[str]:
    given = {key: value for key, value in vars(options).items() if value is not None}
    listed = {key: value if isinstance(value, list | tuple) else [value] for key, value in given.items()}
    return [word for key, values in listed.items() for value in values for word in (_flag(key), str(value))]


def _columns(table: TableColumns | None) -> list[str]:
    if table is None:
        return []
    shown = [
        f"{tidy_name(each.header)[:60] or f'#{place}'} = {each.role or '?'}"
        + (f" in {tidy_name(each.unit)[:20]}" if each.unit else "")
        for place, each in enumerate(table.columns[:_MOST_COLUMNS], 1)
    ]
    more = f"; and {len(table.columns) - len(shown)} more" if len(table.columns) > len(shown) else ""
    return [f"columns: {'; '.join(shown)}{more}"]
