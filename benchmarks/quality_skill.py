"""Skill of the quality checks on real networks, through the database and with the default thresholds.

Each network is checked as it is. Errors are then injected into Trentino, delivered as corrections, and
counted as found if they are flagged and were not before.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.harness.bench import Bench
from benchmarks.harness.figure import Figure, Goal
from benchmarks.harness.home import Home
from benchmarks.harness.real import read_daily
from etl.store.queries import read_frame

_SETTINGS = "[drought]\nscales = [1]\n[extremes]\nenabled = false"
_KEY = ["station_id", "date", "variable"]
_FLAGGED, _REJECTED = Goal(most=1), Goal(most=0.1)
_COPIED, _FLAT, _SWAPPED = "copied month", "20-day flat line", "tmax and tmin swapped"
_OFF, _TENFOLD = "temperature off by 12 degrees", "rain of 15 mm or more, times ten"
_FOUND = {_OFF: Goal(90), _TENFOLD: Goal(85), _COPIED: Goal(99), _SWAPPED: Goal(99), _FLAT: Goal(99)}
_SHARES = """
    WITH delivered AS (
        SELECT variable IN ('prcp', 'tmax', 'tmin') AS main, count(*) AS n FROM climate.observations GROUP BY 1),
    flagged AS (
        SELECT variable IN ('prcp', 'tmax', 'tmin') AS main, count(*) AS n,
               count(*) FILTER (WHERE severity = 'rejected') AS rejected
        FROM climate.review_queue GROUP BY 1)
    SELECT main, delivered.n, coalesce(flagged.n, 0), coalesce(rejected, 0)
    FROM delivered LEFT JOIN flagged USING (main) ORDER BY main DESC"""
_REAL_EXTREMES = {  # station, variable and value
    "Buenos Aires": ("87585", "prcp", 188.4),
    "Sydney": ("Sydney", "prcp", 327.6),
    "Phoenix": ("USW00023183", "tmax", 50.0),
    "Death Valley": ("USC00042319", "tmax", 54.4),
}


def measure(bench: Bench) -> Iterator[Figure]:
    home, daily = _checked_network(bench, "trentino")
    yield from _untouched(home, "Trentino")
    yield from _found(home, daily)
    yield from _untouched(_checked_network(bench, "ceara")[0], "Ceará")

    home = Home(bench.new_folder("quality-stations"), _SETTINGS)
    home.pentada_here("run", bench.real("drought/data"))
    yield from _untouched(home, "Seven stations")
    home.pentada_here(
        "run", bench.real("extremes/data/sydney_observatory_hill_1936-2015.txt"), "--station", "Sydney"
    )
    yield _extremes_kept(home)


def _checked_network(bench: Bench, name: str) -> tuple[Home, pd.DataFrame]:
    folder, daily = bench.real(f"reconstruction/data/{name}"), read_daily(bench, name)
    home, path = Home(bench.new_folder(f"quality-{name}"), _SETTINGS), folder / "daily.csv.gz"
    if bench.small:
        daily.to_csv(path := home.folder / "daily.csv", index=False)
    home.pentada_here("run", folder / "stations.csv", path)
    return home, daily


def _untouched(home: Home, network: str) -> Iterator[Figure]:
    with home.connect() as conn:
        rows = conn.execute(_SHARES).fetchall()
    for main, values, flagged, rejected in rows:
        what = network if main else f"{network}, beyond rain and temperature"
        yield Figure(
            f"{what}: flagged", 100 * flagged / values, "%", _FLAGGED, detail=f"of {values:,} values"
        )
        yield Figure(f"{what}: rejected", 100 * rejected / values, "%", _REJECTED)


def _extremes_kept(home: Home) -> Figure:
    query = """SELECT FROM climate.observations WHERE station_id = %s AND variable = %s
               AND abs(value - %s) < 0.01 AND status <> 'rejected'"""
    with home.connect() as conn:
        kept = [name for name, value in _REAL_EXTREMES.items() if conn.execute(query, value).rowcount]
    count = len(_REAL_EXTREMES)
    return Figure("real extremes not rejected", len(kept), goal=Goal(count, count), detail=", ".join(kept))


def _found(home: Home, daily: pd.DataFrame) -> Iterator[Figure]:
    errors, path = _injected(daily, seed=1), home.folder / "errors.csv"
    errors.pivot(index=_KEY[:2], columns="variable", values="value").round(4).to_csv(path)
    errors = errors.set_index(_KEY)
    errors = errors[~errors.index.isin(_flagged(home))]
    home.pentada_here("run", path)
    found = errors.index.isin(_flagged(home))
    for kind, goal in _FOUND.items():
        own = found[errors["kind"] == kind]
        yield Figure(
            f"Trentino, found: {kind}", 100 * own.mean(), "%", goal, detail=f"of {len(own):,} values"
        )


def _flagged(home: Home) -> pd.MultiIndex:
    with home.connect() as conn:
        flags = read_frame(conn, "SELECT station_id, date::timestamp, variable FROM climate.quality_flags")
    return pd.MultiIndex.from_frame(flags)


def _injected(daily: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Wrong values, each with its kind. No day of a station gets two errors, nor is a copy's source touched."""
    rng = np.random.default_rng(seed)
    errors = []
    for station, own in daily.groupby("station_id"):
        own = own.set_index("date").asfreq("D")
        free = pd.Series(True, own.index)
        for kind, variable, values in _errors(own, free, rng):
            free[values.index] = False
            rows = {
                "station_id": station,
                "date": values.index,
                "variable": variable,
                "value": values.to_numpy(),
            }
            errors.append(pd.DataFrame(rows).assign(kind=kind))
    return pd.concat(errors, ignore_index=True)


def _errors(
    own: pd.DataFrame, free: pd.Series, rng: np.random.Generator
) -> Iterator[tuple[str, str, pd.Series]]:
    def some(values: pd.Series, share: float) -> pd.Series:
        return values[free & values.notna() & (rng.random(len(values)) < share)]

    def whole_month(variable: str, wet_days: int = 0, days: int = 28) -> pd.Series | None:
        months = [month for _, month in own[variable].where(free).resample("MS")]
        for position in rng.permutation(len(months)):
            month = months[position]
            if len(month) >= days and month.notna().all() and (not wet_days or (month > 0).sum() >= wet_days):
                free[month.index] = False
                return month
        return None

    for variable in ("prcp", "tmax", "tmin") * 2:
        source, target = whole_month(variable, 3 * (variable == "prcp"), 31), whole_month(variable)
        if source is not None and target is not None:
            yield _COPIED, variable, pd.Series(source.to_numpy()[: len(target)], target.index)
        if variable != "prcp" and (month := whole_month(variable)) is not None:
            days = month.iloc[(first := rng.integers(8)) : first + 20]
            yield _FLAT, variable, pd.Series(days.iloc[0], days.index)
    swapped = some(own.tmax.where(own.tmax > own.tmin), 0.001).index
    yield _SWAPPED, "tmax", own.tmin[swapped]
    yield _SWAPPED, "tmin", own.tmax[swapped]
    for variable in ("tmax", "tmin"):
        values = some(own[variable], 0.002)
        yield _OFF, variable, values + rng.choice([-12, 12], len(values))
    yield _TENFOLD, "prcp", some(own.prcp.where(own.prcp >= 15), 0.02) * 10
