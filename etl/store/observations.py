"""Observations in bulk: written from columns, and read as daily arrays."""

from collections.abc import Mapping
from datetime import timedelta

import numpy as np

from etl.science.span import ALWAYS, Span
from etl.science.totals import REACH, covered_days
from etl.science.variables import VARIABLES, Mark
from etl.store.copy import Columns, copy_rows
from etl.store.daily import Days
from etl.store.database import Connection
from etl.store.rows import scratch_like

# Four arrays a variable: the days that have a value, the values, the days that have a mark, the marks.
_AGGREGATES = ", ".join(
    f"array_agg({item}) FILTER (WHERE {column} IS NOT NULL)"
    for name in VARIABLES
    for column in (name, f"{name}_mark")
    for item in ("day", column)
)
_IS_TOTAL = f"prcp_mark & {Mark.ACCUMULATED.value} > 0 AND prcp_days IS NOT NULL"
_QUERY = f"""
    SELECT key, found.* FROM unnest(%s::integer[], %s::date[], %s::date[]) AS wanted (key, first, last),
    LATERAL (
        SELECT min(day), max(day), array_agg(day) FILTER (WHERE {_IS_TOTAL}),
               array_agg(prcp_days) FILTER (WHERE {_IS_TOTAL}), {_AGGREGATES}
        FROM (SELECT *, date - first AS day FROM observation
              WHERE station = key AND date BETWEEN first AND last) AS o
    ) AS found"""

_ANY_STORED = """
    SELECT FROM unnest(%s::integer[], %s::date[], %s::date[]) AS given (key, first, last),
    LATERAL (SELECT FROM observation WHERE station = key AND date BETWEEN first AND last LIMIT 1) AS o LIMIT 1"""
# OFFSET 0 leaves the planner one way, a look-up for each new row. A join might read all that is stored.
_STORED = (
    "(SELECT ctid AS place, * FROM observation WHERE (station, date) = (new.station, new.date) OFFSET 0)"
)
_COMPARE = f"""
    SELECT count(*), {{unchanged}}, {{corrected}}, array_agg(DISTINCT new.station) FILTER (WHERE {{differs}}),
           min(new.date) FILTER (WHERE {{differs}}), max(new.date) FILTER (WHERE {{differs}})
    FROM {{scratch}} AS new, LATERAL {_STORED} AS old"""
_CORRECT = """
    UPDATE observation AS old SET {assignments} FROM {scratch} AS new
    WHERE (old.station, old.date) = (new.station, new.date) AND ({differs})
      AND old.station = ANY (%s::integer[]) AND old.date BETWEEN %s AND %s  -- bounds whatever plan is chosen"""
_ADD = f"INSERT INTO observation SELECT * FROM {{scratch}} AS new WHERE NOT EXISTS {_STORED}"


def read_observations(conn: Connection, spans: Mapping[int, Span]) -> dict[int, Days]:
    """The delivered values of the stations that have any in their span.

    Each series covers only the part of its span that has values. It runs on for `REACH` days, since a
    later total marks the days that it covers.
    """
    firsts = [span.first for span in spans.values()]
    lasts = [span.widen(after=REACH).last for span in spans.values()]
    result = {}
    for key, low, high, total_day, total_length, *arrays in conn.execute(
        _QUERY, [list(spans), firsts, lasts], binary=True
    ):
        if low is None:
            continue
        origin = spans[key].first
        low = max(low - REACH, 0, (ALWAYS.first - origin).days)
        days = result[key] = Days(Span(origin + timedelta(low), origin + timedelta(high)))
        for position, name in enumerate(VARIABLES):
            day, value, marked_day, mark = arrays[4 * position : 4 * position + 4]
            if day is not None:
                days.add(name)
                days.value[name][day - low] = value
                if marked_day is not None:
                    days.mark[name][marked_day - low] = mark
        if total_day is not None:
            lengths = np.zeros(days.span.days, np.int16)
            lengths[total_day - low] = total_length
            days.mark["prcp"][covered_days(days.value["prcp"], lengths)] |= Mark.COVERED.value
    return result


def merge_observations(conn: Connection, rows: Columns) -> tuple[int, int]:
    """Store rows sorted by station and date; return how many values were unchanged and how many corrected.

    A blank leaves the stored value as it is. Triggers keep the history and mark the work.
    """
    if not _meets_stored(conn, rows):
        copy_rows(conn, "observation", [rows])
        return 0, 0
    scratch = scratch_like(conn, "observation")
    copy_rows(conn, scratch, [rows])
    parts = {"scratch": scratch, **_comparisons([name for name in VARIABLES if name in rows])}
    [(matched, unchanged, corrected, stations, first, last)] = conn.execute(_COMPARE.format_map(parts))
    if stations:
        conn.execute(_CORRECT.format_map(parts), [stations, first, last])
    if matched < len(rows["station"]):
        conn.execute(_ADD.format_map(parts))
    return unchanged, corrected


def _meets_stored(conn: Connection, rows: Columns) -> bool:
    """Whether any station has a stored day between its first row and its last."""
    starts = np.flatnonzero(np.diff(rows["station"], prepend=-1))
    ends = np.append(starts[1:], len(rows["station"])) - 1
    bounds = rows["station"][starts], rows["date"][starts], rows["date"][ends]
    return bool(conn.execute(_ANY_STORED, [each.tolist() for each in bounds]).rowcount)


def _comparisons(variables: list[str]) -> dict[str, str]:
    """The pieces of SQL that set the `new` values of some variables against the `old`."""
    unchanged, corrected, differs, assignments = [], [], [], []
    for name in variables:
        columns = [name, f"{name}_mark", *(["prcp_days"] if name == "prcp" else [])]
        new, old = (", ".join(f"{table}.{column}" for column in columns) for table in ("new", "old"))
        condition = f"(new.{name} IS NOT NULL AND ({new}) IS DISTINCT FROM ({old}))"
        differs.append(condition)
        unchanged.append(f"count(new.{name}) FILTER (WHERE NOT {condition})")
        corrected.append(f"count(old.{name}) FILTER (WHERE {condition})")
        assignments += [
            f"{column} = CASE WHEN new.{name} IS NULL THEN old.{column} ELSE new.{column} END"
            for column in columns
        ]
    return {
        "differs": " OR ".join(differs),
        "unchanged": " + ".join(unchanged),
        "corrected": " + ".join(corrected),
        "assignments": ", ".join(assignments),
    }
