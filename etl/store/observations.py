"""Reads observations as daily arrays."""

from collections.abc import Mapping
from datetime import timedelta

import numpy as np

from etl.science.span import ALWAYS, Span
from etl.science.totals import REACH, covered_days
from etl.science.variables import VARIABLES, Mark
from etl.store.daily import Days
from etl.store.database import Connection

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
