"""The log of reviewers' decisions and shifts. An entry is never erased: it is undone, by someone, for a reason."""

import datetime
import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any, TypeVar

from psycopg.rows import class_row, dict_row
from psycopg.types.json import Jsonb

from etl.errors import PentadaError, UsageError
from etl.science.span import ALWAYS, Span
from etl.science.variables import VARIABLES
from etl.store.database import Connection
from etl.tables.aliases import merged_values
from etl.tables.copy import storable
from etl.tables.stations import Station

_FLAGS = """
    SELECT check_name, family, severity, score, expected, detail, detail_message, value FROM flag
    WHERE (station, delivered, variable) = (%s, %s, %s) ORDER BY check_name"""
_STANDING = "SELECT {} FROM {} WHERE station = ANY (%s) AND undone_at IS NULL"
_EARLIER = """SELECT id, action, value, corrected FROM decision
              WHERE (station, date, variable) = (%s, %s, %s) AND undone_at IS NULL"""
_UNDO = """UPDATE {} SET undone_at = now(), undone_by = %s, undo_reason = %s
           WHERE id = %s AND undone_at IS NULL"""


@dataclass(frozen=True)
class Signature:
    """Who decides, and why."""

    reviewer: str
    reason: str

    def checked(self) -> list[str]:
        """The two texts as they are stored."""
        if not self.reviewer.strip() or not self.reason.strip():
            raise UsageError("a decision needs a reviewer (--reviewer) and a reason (--reason)")
        return [storable(self.reviewer.strip()), storable(self.reason.strip())]


@dataclass(frozen=True)
class Decision:
    """A decision about the delivered `value`, with the `flags` that it had."""

    id: int
    station: int
    date: datetime.date
    variable: str
    action: str
    value: float
    corrected: float | None
    flags: list[dict[str, Any]]

    def concerns(self, value: float) -> bool:
        """A decision does not pass to another value that is later delivered for the same day."""
        return _same(self.value, value)


@dataclass(frozen=True)
class Shift:
    """The values of a span belong `days` later (1) or earlier (-1)."""

    id: int
    station: int
    variable: str
    first_day: datetime.date
    last_day: datetime.date
    days: int

    @property
    def span(self) -> Span:
        return Span(self.first_day, self.last_day)

    @property
    def landing(self) -> Span:
        return self.span.widen(-self.days, self.days)


_Entry = TypeVar("_Entry", Decision, Shift)


def read_decisions(conn: Connection, stations: Iterable[int]) -> dict[int, list[Decision]]:
    """The decisions that have not been undone, by station."""
    return _standing(conn, "decision", Decision, stations)


def read_shifts(conn: Connection, stations: Iterable[int]) -> dict[int, list[Shift]]:
    """The shifts that have not been undone, by station."""
    return _standing(conn, "shift", Shift, stations)


def _standing(
    conn: Connection, table: str, kind: type[_Entry], stations: Iterable[int]
) -> dict[int, list[_Entry]]:
    query = _STANDING.format(", ".join(field.name for field in fields(kind)), table)
    found = defaultdict(list)
    with conn.cursor(row_factory=class_row(kind)) as cursor:
        for entry in cursor.execute(query, [list(stations)]):
            found[entry.station].append(entry)
    return dict(found)


def decide(
    conn: Connection,
    station: Station,
    day: datetime.date,
    variable: str,
    action: str,
    signature: Signature,
    *,
    corrected: float | None = None,
    seen: float | None = None,
) -> int | None:
    """Record a decision, which replaces any earlier one, and return its number; None if it stands already.

    `seen` is the value that the reviewer was shown, if that was some time ago. Call it in a transaction.
    """
    place = [station.key, day, known_variable(variable)]
    reviewer, reason = signature.checked()
    _lock(conn)
    with conn.cursor(row_factory=dict_row) as cursor:
        flags = cursor.execute(_FLAGS, place).fetchall()
    values = merged_values(conn, station, variable, Span(day, day))
    if not values:
        raise PentadaError(f"station {station.station_id} has no {variable} on {day}")
    value, limits = values[0], VARIABLES[variable]
    if seen is not None and not _same(seen, value):
        raise PentadaError(f"the value is now {value:g}, not {seen:g}: export the queue again")
    if (action == "correct") != (corrected is not None):
        raise UsageError("a corrected value goes with the decision 'correct', and with no other")
    kept = value if corrected is None else corrected
    if action != "discard" and not limits.low <= kept <= limits.high:
        raise UsageError(f"{variable} cannot be {kept:g}: it lies between {limits.low:g} and {limits.high:g}")
    if earlier := conn.execute(_EARLIER, place).fetchone():
        number, its_action, its_value, its_correction = earlier
        if (its_action, its_correction) == (action, corrected) and _same(its_value, value):
            return None
        conn.execute(_UNDO.format("decision"), [reviewer, "replaced by a later decision", number])
    evidence = [flag for flag in flags if _same(flag.pop("value"), value)] or [_by_eye(reason)]
    [(number,)] = conn.execute(
        """INSERT INTO decision (station, date, variable, action, value, corrected, flags, reviewer, reason)
           VALUES (%s, %s, %s, %s, %s, %s, %s, %s, %s) RETURNING id""",
        [*place, action, value, corrected, Jsonb(evidence), reviewer, reason],
    )
    return number


def shift(
    conn: Connection, station: Station, variable: str, span: Span, days: int, signature: Signature
) -> int:
    """Record a shift and return its number. Call it in a transaction."""
    if days not in (-1, 1):
        raise UsageError("a shift is of one day: --days 1 (later) or --days -1 (earlier)")
    if not ALWAYS.first < span.first <= span.last < ALWAYS.last:
        raise UsageError(f"the dates must run forwards, between {ALWAYS.first.year} and {ALWAYS.last.year}")
    place = [station.key, known_variable(variable), span.first, span.last]
    if not merged_values(conn, station, variable, span):
        raise PentadaError(f"station {station.station_id} has no {variable} from {span.first} to {span.last}")
    _lock(conn)
    for other in read_shifts(conn, [station.key]).get(station.key, ()):
        if other.variable == variable and (
            other.span.overlap(span) or other.landing.overlap(span.widen(-days, days))
        ):
            raise PentadaError(
                f"those days meet shift {other.id} ({other.first_day} to {other.last_day}): undo it first"
            )
    [(number,)] = conn.execute(
        """INSERT INTO shift (station, variable, first_day, last_day, days, reviewer, reason)
           VALUES (%s, %s, %s, %s, %s, %s, %s) RETURNING id""",
        [*place, days, *signature.checked()],
    )
    return number


def undo(conn: Connection, number: int, signature: Signature) -> None:
    """Undo a decision or a shift; they share one series of numbers."""
    parameters = [*signature.checked(), number]
    if not any(conn.execute(_UNDO.format(table), parameters).rowcount for table in ("decision", "shift")):
        raise UsageError(f"no decision or shift {number} is in force: see `pentada review log`")


def _by_eye(reason: str) -> dict[str, Any]:
    """The flag of a value that a reviewer found wrong although it passed every check."""
    flag = {"check_name": "reviewer", "family": "general", "severity": "rejected"}
    return flag | {"score": 1.0, "expected": None, "detail": reason}


def _same(one: float, other: float) -> bool:
    """Equal but for the rounding of stored arrays."""
    return math.isclose(one, other, rel_tol=1e-5, abs_tol=1e-4)


def known_variable(variable: str) -> str:
    """Return the name, or refuse an unknown variable."""
    if variable not in VARIABLES:
        raise UsageError(f"there is no variable {variable!r}: use one of {', '.join(VARIABLES)}")
    return variable


def _lock(conn: Connection) -> None:
    conn.execute("SELECT pg_advisory_xact_lock(hashtext('pentada review'), 0)")
