"""Observations in bulk: written from columns, and read as daily arrays."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import date, timedelta
from typing import Any

import numpy as np
import psycopg
from numpy.typing import NDArray
from psycopg.errors import DependentObjectsStillExist, InsufficientPrivilege, LockNotAvailable

from etl.science.span import ALWAYS, Span, hull
from etl.science.totals import REACH, covered_days
from etl.science.variables import VARIABLES, Mark
from etl.store.database import Connection
from etl.tables.copy import Columns, copy_rows
from etl.tables.daily import Days
from etl.tables.rows import WANTED, scratch_like, wanted

# Most stations have only these, with no marks. They are read first, since asking each row for every other
# column would double the time.
_USUAL = ("prcp", "tmax", "tmin")
_OTHERS = (
    *(name for name in VARIABLES if name not in _USUAL),
    *(f"{name}_mark" for name in VARIABLES),
    "prcp_days",
)
_HAS_OTHERS = f"coalesce({', '.join(_OTHERS)}) IS NOT NULL"
_BY_STATION = f"""
    SELECT key, found.* FROM {WANTED},
    LATERAL (SELECT {{arrays}} FROM (SELECT *, date - first AS day FROM observation
                                   WHERE station = key AND date BETWEEN first AND last) AS o {{where}}) AS found"""
_READ_USUAL = _BY_STATION.format(
    arrays=f"bool_or({_HAS_OTHERS}), array_agg(day), "
    + ", ".join(f"array_agg(coalesce({name}, 'NaN'))" for name in _USUAL),
    where="",
)
# Two arrays a column: the days on which it is not NULL, and what it holds on them.
_READ_OTHERS = _BY_STATION.format(
    arrays=", ".join(
        f"array_agg({item}) FILTER (WHERE {column} IS NOT NULL)"
        for column in _OTHERS
        for item in ("day", column)
    ),
    where=f"WHERE {_HAS_OTHERS}",
)

_READ_MADE = f"""
    SELECT key, found.* FROM {WANTED},
    LATERAL (SELECT variable, array_agg(date - first), array_agg(value), array_agg(coalesce(mark, 0::smallint))
             FROM made_day WHERE station = key AND date BETWEEN first AND last AND complete GROUP BY 1) AS found"""

_ANY_STORED = f"""
    SELECT FROM {WANTED},
    LATERAL (SELECT FROM observation WHERE station = key AND date BETWEEN first AND last LIMIT 1) AS o LIMIT 1"""
_STORED_OR_SHARED = """
    SELECT WHERE EXISTS (SELECT FROM observation) OR EXISTS (
        SELECT FROM pg_stat_activity
        WHERE datname = current_database() AND usename IS NOT NULL AND pid <> pg_backend_pid())"""
# OFFSET 0 leaves the planner one way, a look-up for each new row. A join might read all that is stored.
_STORED = "(SELECT * FROM observation WHERE (station, date) = (new.station, new.date) OFFSET 0)"
_MATCHES = f"FROM {{scratch}} AS new, LATERAL {_STORED} AS old"
_PLACE = "new.station::bigint * 1000000 + (new.date - '1970-01-01')"
_COMPARE = f"SELECT array_agg({_PLACE}), bool_or({{differs}}), {{unchanged}}, {{corrected}} {_MATCHES}"
_CORRECT = f"""
    INSERT INTO observation AS stored SELECT new.* {_MATCHES} WHERE {{differs}}
    ON CONFLICT (station, date) DO UPDATE SET {{assignments}}"""
_ANNOUNCE = f"SELECT announce_observations(key, first, last) FROM {WANTED}"
_APART_DAYS = 1461  # new days that lie further apart are announced apart


def read_observations(conn: Connection, spans: Mapping[int, Span]) -> dict[int, Days]:
    """The values, delivered or made of readings, of the stations that have any in their span.

    Each series covers only the part of its span that has values. It runs on for `REACH` days, since a
    later total marks the days that it covers.
    """
    spans = {key: span.widen(after=REACH) for key, span in spans.items()}
    result, with_others = {}, {}
    for key, has_others, day, *usual in _by_station(conn, _READ_USUAL, spans):
        if day is None:
            continue
        origin = spans[key].first
        start = max(int(day.min()) - REACH, 0, (ALWAYS.first - origin).days)
        days = result[key] = Days(Span(origin + timedelta(start), origin + timedelta(int(day.max()))))
        for name, values in zip(_USUAL, usual, strict=True):
            if not np.isnan(values).all():
                days.add(name)
                days.value[name][day - start] = values
        if has_others:
            with_others[key] = days.span
    for key, *arrays in _by_station(conn, _READ_OTHERS, with_others):
        pairs = zip(_OTHERS, arrays[::2], arrays[1::2], strict=True)
        _add_others(result[key], {column: (day, held) for column, day, held in pairs if day is not None})
    for key, variable, *made in _by_station(conn, _READ_MADE, spans):
        result[key] = _with_made(result.get(key), spans[key].first, variable, *made)
    return result


def _with_made(
    days: Days | None, origin: date, variable: str, day: NDArray[Any], value: NDArray[Any], mark: NDArray[Any]
) -> Days:
    """Add the days made of readings, where no value was delivered and no total covers them."""
    span = Span(origin + timedelta(int(day.min())), origin + timedelta(int(day.max())))
    if days is None or hull([span, days.span]) != days.span:
        before, days = days, Days(hull([span, days.span]) if days else span)
        for name in before.value if before else ():
            assert before
            days.add(name)
            place = before.span.slice_of(days.span)
            days.value[name][place], days.mark[name][place] = before.value[name], before.mark[name]
    if variable not in days.value:
        days.add(variable)
    day = day + (origin - days.span.first).days
    free = np.isnan(days.value[variable][day]) & (days.mark[variable][day] == 0)
    days.value[variable][day[free]], days.mark[variable][day[free]] = value[free], mark[free]
    return days


def _by_station(conn: Connection, query: str, spans: Mapping[int, Span]) -> Iterable[Any]:
    return conn.execute(query, wanted(spans.items()), binary=True) if spans else []


def _add_others(days: Days, columns: Mapping[str, tuple[NDArray[Any], NDArray[Any]]]) -> None:
    for name in VARIABLES:
        if name in columns:
            days.add(name)
            np.put(days.value[name], *columns[name])
        if name in days.value and f"{name}_mark" in columns:
            np.put(days.mark[name], *columns[f"{name}_mark"])
    if "prcp" in days.value and "prcp_days" in columns:
        lengths = np.zeros(days.span.days, np.int16)
        np.put(lengths, *columns["prcp_days"])
        lengths[days.mark["prcp"] & Mark.ACCUMULATED.value == 0] = 0
        days.mark["prcp"][covered_days(days.value["prcp"], lengths)] |= Mark.COVERED.value


@contextmanager
def in_bulk(conn: Connection) -> Iterator[None]:
    """A block whose new rows PostgreSQL neither checks for infinite values nor announces."""
    conn.execute("SET LOCAL pentada.in_bulk = on")
    yield
    conn.execute("SET LOCAL pentada.in_bulk = off")


def drop_key_if_empty(conn: Connection) -> bool:
    """Drop the primary key until `add_key`, which must come in the same transaction. Say whether it was done.

    Building it at the end takes a third of the time of keeping it up. Readers would wait meanwhile, so it stays if
    anyone else is connected, and also if this login may not drop it, or a user's view depends on it.
    """
    if conn.execute(_STORED_OR_SHARED).rowcount:
        return False
    with suppress(LockNotAvailable, InsufficientPrivilege, DependentObjectsStillExist), conn.transaction():
        conn.execute("LOCK observation NOWAIT; ALTER TABLE observation DROP CONSTRAINT observation_pkey")
        if not conn.execute(_STORED_OR_SHARED).rowcount:
            return True
        raise psycopg.Rollback
    return False


def add_key(conn: Connection) -> None:
    conn.execute("ALTER TABLE observation ADD CONSTRAINT observation_pkey PRIMARY KEY (station, date)")


def add_observations(conn: Connection, rows: Columns, delivery: int) -> None:
    """Store rows of days that have none, sorted by station and date, and make the products stale."""
    with in_bulk(conn):  # `copy_rows` refuses infinite values, and writes NaN as NULL
        copy_rows(conn, "observation", [{**rows, "delivery": delivery}])
    conn.execute(_ANNOUNCE, wanted(spans_of(rows, _APART_DAYS)))


def merge_observations(conn: Connection, rows: Columns, delivery: int) -> tuple[int, int]:
    """Store rows sorted by station and date; return how many values were unchanged and how many corrected.

    A blank leaves the stored value as it is. Triggers keep the history and make the products stale.
    """
    scratch = scratch_like(conn, "observation")
    copy_rows(conn, scratch, [{**rows, "delivery": delivery}])
    parts = {"scratch": scratch, **_comparisons([name for name in VARIABLES if name in rows])}
    [(matched, differs, unchanged, corrected)] = conn.execute(_COMPARE.format_map(parts), binary=True)
    if differs:
        conn.execute(_CORRECT.format_map(parts))
    place = rows["station"].astype(np.int64) * 1_000_000 + rows["date"].view(np.int64)
    if (is_new := ~np.isin(place, () if matched is None else matched)).any():
        add_observations(conn, {name: column[is_new] for name, column in rows.items()}, delivery)
    return unchanged, corrected


def withdraw_observations(conn: Connection, places: Iterable[tuple[int, date, str]]) -> int:
    """Take away the values at (station, date, variable), and return how many there were."""
    by_variable = defaultdict(set)
    for station, day, variable in places:
        by_variable[variable].add((station, day))
    for name in by_variable.keys() & VARIABLES.keys():
        blank = f"{name} = NULL, {name}_mark = NULL" + ", prcp_days = NULL" * (name == "prcp")
        conn.execute(
            f"""UPDATE observation AS o SET {blank} FROM unnest(%s::integer[], %s::date[]) AS gone (station, date)
                WHERE (o.station, o.date) = (gone.station, gone.date)""",
            [*map(list, zip(*by_variable[name], strict=True))],
        )
    return sum(map(len, by_variable.values()))


def spans_of(rows: Columns, gap: int = ALWAYS.days) -> list[tuple[int, Span]]:
    """Each station of sorted rows, with its span. It comes again after more than `gap` days without a row."""
    station, day = rows["station"], rows["date"]
    ends = np.flatnonzero((np.diff(station) != 0) | (np.diff(day.view(np.int64)) > gap))
    starts, ends = np.append(0, ends + 1), np.append(ends, len(day) - 1)
    return list(
        zip(station[starts].tolist(), map(Span, day[starts].tolist(), day[ends].tolist()), strict=True)
    )


def meets_stored(conn: Connection, rows: Columns) -> bool:
    """Whether any station has a stored day between its first row and its last. If none has, COPY will do."""
    return bool(conn.execute(_ANY_STORED, wanted(spans_of(rows))).rowcount)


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
            f"{column} = CASE WHEN excluded.{name} IS NULL THEN stored.{column} ELSE excluded.{column} END"
            for column in columns
        ]
    return {
        "differs": " OR ".join(differs),
        "unchanged": " + ".join(unchanged),
        "corrected": " + ".join(corrected),
        "assignments": ", ".join(assignments),
    }
