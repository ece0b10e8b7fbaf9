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
    keys, starts = np.unique(rows["station"], return_index=True)
    firsts, lasts = rows["date"][starts], np.maximum.reduceat(rows["date"], starts)
    overlap = """SELECT FROM unnest(%s::integer[], %s::date[], %s::date[]) AS given (key, first, last),
                 LATERAL (SELECT FROM observation WHERE station = key AND date BETWEEN first AND last LIMIT 1) AS o
                 LIMIT 1"""
    if not conn.execute(overlap, [keys.tolist(), firsts.tolist(), lasts.tolist()]).rowcount:
        copy_rows(conn, "observation", [rows])
        return 0, 0

    scratch = scratch_like(conn, "observation")
    copy_rows(conn, scratch, [rows])
    same, corrected, differs, assignments = [], [], [], []
    for name in (name for name in VARIABLES if name in rows):
        parts = [name, f"{name}_mark", *(["prcp_days"] if name == "prcp" else [])]
        new, old = (", ".join(f"{table}.{part}" for part in parts) for table in ("new", "old"))
        differs.append(f"(new.{name} IS NOT NULL AND ({new}) IS DISTINCT FROM ({old}))")
        same.append(f"count(new.{name}) FILTER (WHERE NOT {differs[-1]})")
        corrected.append(f"count(old.{name}) FILTER (WHERE {differs[-1]})")
        assignments += [
            f"{part} = CASE WHEN new.{name} IS NULL THEN old.{part} ELSE new.{part} END" for part in parts
        ]
    match = "(old.station, old.date) = (new.station, new.date)"
    [(matched, to_update, *counts)] = conn.execute(
        f"""SELECT count(*), bool_or({" OR ".join(differs)}), {" + ".join(same)}, {" + ".join(corrected)}
            FROM {scratch} AS new JOIN observation AS old ON {match}"""
    )
    if to_update:
        conn.execute(
            f"""UPDATE observation AS old SET {", ".join(assignments)}
                FROM {scratch} AS new WHERE {match} AND ({" OR ".join(differs)})"""
        )
    if matched < len(rows["station"]):
        conn.execute(
            f"""INSERT INTO observation SELECT * FROM {scratch} AS new
                WHERE NOT EXISTS (SELECT FROM observation AS old WHERE {match})"""
        )
    return counts[0], counts[1]
