"""What the checks learn from each series' history: its seasons, its repeated months and its weekdays."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from etl.science.quality import profile
from etl.science.quality.arrays import Integers, calendar
from etl.science.quality.model import comparable
from etl.science.quality.profile import PROFILED, Profile
from etl.science.span import ALWAYS, Span, hull
from etl.settings.section import period_years
from etl.stages.stage import Batch, Stage, Task
from etl.store.copy import Columns
from etl.store.daily import RECORD, Days, read_days
from etl.store.database import Connection
from etl.store.rows import read_rows, replace_rows

_TABLE = "series_profile"
_YEARS = """
    SELECT station, variable, array_agg(year ORDER BY year) FROM record_year
    WHERE station = ANY (%s) AND variable = ANY (%s) GROUP BY 1, 2"""


@dataclass(frozen=True)
class _Learned:
    """A series' profile, with what lets it be brought up to date from the changed years alone."""

    years: list[int]
    fingerprints: Integers  # a row for each of the years
    profile: Profile


_NOTHING = _Learned([], np.empty((0, 48), np.int64), Profile())


def read_profiles(conn: Connection, stations: Iterable[int]) -> dict[int, dict[str, Profile]]:
    """Each station's profiles, by variable."""
    columns = ["station", "variable", "years", "climate", "twins", "tallies"]
    profiles: dict[int, dict[str, Profile]] = defaultdict(dict)
    for row in read_rows(conn, _TABLE, [{"station": key} for key in stations], columns):
        profiles[row.station][row.variable] = _profile(row)
    return profiles


def _profile(row: Any) -> Profile:
    twins = {} if row.twins is None else dict(row.twins.reshape(-1, 2).tolist())
    tallies = dict(zip(row.years.tolist(), row.tallies.reshape(-1, 2, 7), strict=True))
    return Profile(row.climate.reshape(3, 12), twins, tallies)


def _row(key: int, variable: str, learned: _Learned) -> Columns:
    return {
        "station": key,
        "variable": variable,
        "years": np.array([learned.years]),
        "fingerprints": learned.fingerprints.reshape(1, -1),
        "climate": learned.profile.climate.reshape(1, -1),
        "twins": np.array(sorted(learned.profile.twins.items()), int).reshape(1, -1),
        "tallies": np.array([learned.profile.tallies[year] for year in learned.years]).reshape(1, -1),
    }


def _run(batch: Batch) -> None:
    keys, baseline = [task.station.key for task in batch.tasks], period_years(batch.settings.quality.baseline)
    years: dict[int, dict[str, list[int]]] = defaultdict(dict)
    for key, variable, held in batch.conn.execute(_YEARS, [keys, list(PROFILED)]):
        years[key][variable] = held
    stored: dict[int, dict[str, _Learned]] = defaultdict(dict)
    for row in read_rows(batch.conn, _TABLE, [{"station": key} for key in keys]):
        stored[row.station][row.variable] = _Learned(
            row.years.tolist(), row.fingerprints.reshape(-1, 48), _profile(row)
        )

    spans = {
        task.station.key: span
        for task in batch.tasks
        if (span := _needed(task, years[task.station.key], stored[task.station.key], baseline))
    }
    series = read_days(batch.conn, RECORD, spans)
    scope, blocks = [], []
    for key in keys:
        for variable in stored[key].keys() - years[key].keys():
            scope.append({"station": key, "variable": variable})
            batch.changed(key)
        for variable, held in years[key].items() if key in series else ():
            old = stored[key].get(variable, _NOTHING)
            new = _learn(variable, held, old, series[key], baseline)
            changes = list(_changes(old.profile, new.profile))
            if changes or new.years != old.years or not np.array_equal(new.fingerprints, old.fingerprints):
                scope.append({"station": key, "variable": variable})
                blocks.append(_row(key, variable, new))
                batch.changed(key, changes)
    replace_rows(batch.conn, _TABLE, scope, blocks)


def _needed(
    task: Task, years: dict[str, list[int]], stored: dict[str, _Learned], baseline: tuple[int, int]
) -> Span | None:
    """The whole years to read: the stale ones, and all that a climate is learned from if any of them is."""
    if not years:
        return None
    first, last = task.span.years
    needed = {first, last}
    for variable, held in years.items():
        before = stored.get(variable, _NOTHING).years
        if before[-1:] != held[-1:]:  # the last year is treated apart
            needed.update(before[-1:], held[-1:], set(held).difference(before))
        learning = profile.learning_years(held, baseline)
        touched = any(first <= year <= last for year in learning)
        if touched or learning != profile.learning_years(before, baseline):
            needed.update(learning)
    record = hull(Span.of_years(held[0], held[-1]) for held in years.values())
    return Span.of_years(min(needed), max(needed)).overlap(record) or Span.of_years(*[record.last.year] * 2)


def _learn(variable: str, years: list[int], old: _Learned, days: Days, baseline: tuple[int, int]) -> _Learned:
    """What `old` becomes, given the whole years in `days`."""
    days.add(variable)
    dates = calendar(np.datetime64(days.span.first), days.span.days)
    read = range(days.span.first.year, days.span.last.year + 1)
    values = comparable(variable, days.value[variable], days.mark[variable])

    by_year = dict(zip(old.years, old.fingerprints, strict=True))
    by_year.update(zip(read, profile.fingerprints(variable, values, dates).reshape(-1, 48), strict=True))
    fingerprints = np.array([by_year[year] for year in years])
    twins = old.profile.twins
    if _telling(years, fingerprints) != _telling(old.years, old.fingerprints):
        months = (np.array(years)[:, None] - 1970) * 12 + np.arange(12)
        twins = profile.twins(variable, months.ravel(), fingerprints.reshape(-1, 4))

    counted = profile.tallies(variable, values if variable == "prcp" else days.value[variable], dates)
    tallies = {**old.profile.tallies, **dict(zip(read, counted, strict=True))}
    # A year that is still growing is not judged, or each new day would have all of it checked again.
    if years[-1] in read and np.isnan(days.value[variable][dates.year == years[-1]][-1]):
        tallies[years[-1]] = np.zeros((2, 7), np.int64)

    learned = replace(old.profile, twins=twins, tallies={year: tallies[year] for year in years})
    learning = profile.learning_years(years, baseline)
    if all(year in read for year in learning):
        sample = np.where(np.isin(dates.year, learning), values, np.nan)
        learned = replace(learned, climate=profile.climate(variable, sample, dates))
    return _Learned(years, fingerprints, learned)


def _telling(years: list[int], fingerprints: Integers) -> tuple[bytes, bytes]:
    """The years that have a fingerprint, and those, in a form that compares quickly."""
    rows = fingerprints.any(axis=1)
    return np.array(years, np.int64)[rows].tobytes(), fingerprints[rows].astype(np.int64).tobytes()


def _changes(old: Profile, new: Profile) -> Iterator[Span]:
    """The days whose checks may come out otherwise."""
    if not np.array_equal(old.climate, new.climate, equal_nan=True):
        yield ALWAYS
        return
    years = {1970 + month // 12 for month, _ in old.twins.items() ^ new.twins.items()}
    for year in old.tallies.keys() | new.tallies.keys():
        before, after = old.tallies.get(year), new.tallies.get(year)
        if before is not after and not np.array_equal(before, after):  # type: ignore[arg-type]
            years.add(year)
    yield from (Span.of_years(year, year) for year in years)


STAGE = Stage(
    "profiles",
    inputs=("record",),
    tables=(_TABLE,),
    run=_run,
    method=lambda settings: settings.quality.baseline,
    enabled=lambda settings: settings.quality.enabled,
    batch_days=400_000,
)
