"""The entries of the log that decide a whole case, and the rows that carry them out. Call these in a transaction."""

import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray
from psycopg.types.json import Jsonb

from etl.science.span import Span
from etl.store.database import Connection
from etl.tables.review import BY_EYE, Signature
from etl.tables.stations import Station

_Dates = NDArray[np.datetime64]
_Floats = NDArray[np.float64]

_STANDING = """
    SELECT id, action, remedy ->> 'action' FROM case_decision
    WHERE (station, variable, dates[1]) = (%s, %s, %s) AND fingerprint = coalesce(%s, fingerprint)
      AND undone_at IS NULL ORDER BY id DESC LIMIT 1"""
_ADD = """
    INSERT INTO case_decision
        (station, variable, first_day, last_day, dates, fingerprint, remedy, action, reviewer, reason)
    VALUES (%s, %s, %s, %s, %s, %s, %s, %s, %s, %s) RETURNING id"""
_REPLACE = (
    "INSERT INTO replacement SELECT %s, * FROM unnest(%s::date[], %s::date[], %s::float8[], %s::float8[])"
)
_SUPERSEDE = """
    UPDATE decision AS d SET undone_at = now(), undone_by = c.reviewer, undo_reason = 'replaced by a later decision'
    FROM case_decision AS c, unnest(%(dates)s::date[]) AS day
    WHERE c.id = %(number)s AND (d.station, d.date, d.variable) = (c.station, day, c.variable)
      AND d.undone_at IS NULL"""
_DECIDE = """
    INSERT INTO decision (id, station, date, variable, action, value, flags, reviewer, reason, case_decision)
    SELECT nextval('case_value_number'), c.station, v.date, c.variable, c.action, v.value, coalesce(
               (SELECT jsonb_agg(to_jsonb(seen) ORDER BY check_name)
                FROM (SELECT check_name, family, severity, score, expected, detail, detail_message FROM flag
                      WHERE (station, delivered, variable) = (c.station, v.date, c.variable)
                        AND review IS NULL) AS seen),
               jsonb_build_array(%(by_eye)s || jsonb_build_object('detail', c.reason))),
           c.reviewer, '', c.id
    FROM case_decision AS c, unnest(%(dates)s::date[], %(values)s::float8[]) AS v (date, value)
    WHERE c.id = %(number)s"""


def standing(
    conn: Connection, station: Station, variable: str, first: datetime.date, fingerprint: str | None
) -> tuple[int, str, str] | None:
    """The number, the action and the proposed remedy of the latest decision on a case that is not undone."""
    return conn.execute(_STANDING, [station.key, variable, first, fingerprint]).fetchone()


def add(
    conn: Connection,
    station: Station,
    variable: str,
    span: Span,
    dates: list[datetime.date],
    fingerprint: str,
    remedy: dict[str, Any],
    action: str,
    signature: Signature,
) -> int:
    """Enter a decision that acts on `span`, about the case with those flagged `dates`, and return its number."""
    place = [station.key, variable, span.first, span.last]
    [(number,)] = conn.execute(
        _ADD, [*place, dates, fingerprint, Jsonb(remedy), action, *signature.checked()]
    )
    return number


def replace(conn: Connection, number: int, dates: _Dates, parts: _Dates, old: _Floats, new: _Floats) -> None:
    """Have products use the `new` values while those of each part are the `old`."""
    conn.execute(_REPLACE, [number, dates.tolist(), parts.tolist(), old.tolist(), new.tolist()])


def decide_values(conn: Connection, number: int, dates: _Dates, values: _Floats) -> None:
    """Confirm or discard each value, as the entry says, in place of any earlier decision on its day."""
    given = {"number": number, "dates": dates.tolist(), "values": values.tolist(), "by_eye": Jsonb(BY_EYE)}
    conn.execute(_SUPERSEDE, given)
    conn.execute(_DECIDE, given)
