"""Skill of the quality checks, through the database and with the default thresholds.

Each network is checked as it is. Errors are then injected and delivered as corrections. A gross error is found if
its value gains a flag, and a subtle one if a tenth of the values that it changed do.
"""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from benchmarks.harness import faults
from benchmarks.harness.bench import Bench
from benchmarks.harness.faults import Fault
from benchmarks.harness.figure import Figure, Goal
from benchmarks.harness.home import Home
from benchmarks.harness.real import read_daily, read_stations
from etl.science.geo import nearest
from etl.science.synthetic import generate
from etl.store.queries import read_frame

_SETTINGS = "[drought]\nscales = [1]\n[extremes]\nenabled = false"
_KEY = ["station_id", "date", "variable"]
_FLAGGED, _FLAGGED_IF_SPARSE, _REJECTED = Goal(most=0.4), Goal(most=0.5), Goal(most=0.1)
_GROSS = {faults.OFF_12: 90, faults.TENFOLD: 85, faults.COPIED: 99, faults.SWAPPED: 99, faults.FLAT: 99}
_SUBTLE = 85
_LEAST_KM = 55  # between the gauges of a thinned network, whose nearest neighbours are then about 65 km away
_DROUGHTS = [1983, 1993, 1998, 2012]
_SHARES = """
    WITH delivered AS (
        SELECT variable IN ('prcp', 'tmax', 'tmin') AS main, count(*) AS n FROM climate.observations GROUP BY 1),
    flagged AS (
        SELECT variable IN ('prcp', 'tmax', 'tmin') AS main, count(*) AS n, count(*) FILTER (WHERE rejected) AS rejected
        FROM (SELECT variable, bool_or(severity = 'rejected') AS rejected
              FROM climate.quality_flags GROUP BY station_id, date, variable) AS f GROUP BY 1)
    SELECT main, delivered.n, coalesce(flagged.n, 0), coalesce(rejected, 0)
    FROM delivered LEFT JOIN flagged USING (main) ORDER BY main DESC"""
_MONTHS_LOST = """
    SELECT count(*) FILTER (WHERE lost), count(*)
    FROM (SELECT bool_or(status = 'rejected') AS lost FROM climate.observations
          WHERE date BETWEEN make_date(%(year)s, 1, 1) AND make_date(%(year)s, 12, 31)
          GROUP BY station_id, extract(month FROM date)) AS months"""
_REAL_EXTREMES = {  # station, variable and value
    "Buenos Aires": ("87585", "prcp", 188.4),
    "Sydney": ("Sydney", "prcp", 327.6),
    "Phoenix": ("USW00023183", "tmax", 50.0),
    "Death Valley": ("USC00042319", "tmax", 54.4),
}

_Injector = Callable[[pd.DataFrame, np.random.Generator], Iterator[Fault]]


def measure(bench: Bench) -> Iterator[Figure]:
    daily = read_daily(bench, "trentino")
    home = _checked(bench, "trentino", read_stations(bench, "trentino"), daily)
    yield from _untouched(home, "Trentino", _FLAGGED)
    yield from _found(home, "Trentino", daily, faults.gross_faults, faults.subtle_faults)

    daily, stations = read_daily(bench, "ceara"), read_stations(bench, "ceara")
    home = _checked(bench, "ceara", stations, daily)
    yield from _untouched(home, "Ceará", _FLAGGED)
    yield from _droughts_kept(home)
    yield from _found(home, "Ceará", daily, faults.subtle_faults)

    for name, (stations, daily) in _sparse_networks(bench):
        home = _checked(bench, "sparse", stations, daily)
        yield from _untouched(home, name, _FLAGGED_IF_SPARSE)
        yield from _found(home, name, daily, faults.subtle_faults)

    home = Home(bench.new_folder("quality-stations"), _SETTINGS)
    home.pentada_here("run", bench.real("drought/data"))
    yield from _untouched(home, "Seven stations", _FLAGGED)
    home.pentada_here(
        "run", bench.real("extremes/data/sydney_observatory_hill_1936-2015.txt"), "--station", "Sydney"
    )
    yield _extremes_kept(home)


def _sparse_networks(bench: Bench) -> Iterator[tuple[str, tuple[pd.DataFrame, pd.DataFrame]]]:
    yield "Thinned Ceará", _thinned(read_stations(bench, "ceara"), read_daily(bench, "ceara"))
    count, first_year = (9, 2005) if bench.small else (36, 1981)
    network = generate(count, first_year, 2010, seed=11, spacing_km=65)
    yield "Generated", (network.stations.set_index("station_id"), pd.concat(map(network.frame, range(count))))


def _thinned(stations: pd.DataFrame, daily: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The gauges with the longest records that lie far enough apart."""
    stations = stations.loc[daily["station_id"].value_counts().index]
    kept: set[int] = set()
    for position, (close, _) in enumerate(nearest(stations.lat, stations.lon, len(stations), _LEAST_KM)):
        if kept.isdisjoint(close.tolist()):
            kept.add(position)
    stations = stations.iloc[sorted(kept)]
    return stations, daily[daily["station_id"].isin(stations.index)]


def _checked(bench: Bench, name: str, stations: pd.DataFrame, daily: pd.DataFrame) -> Home:
    home = Home(bench.new_folder(f"quality-{name}-{len(stations)}"), _SETTINGS)
    stations.rename_axis("station_id").to_csv(home.folder / "stations.csv")
    daily.to_csv(home.folder / "daily.csv", index=False)
    home.pentada_here("run", home.folder / "stations.csv", home.folder / "daily.csv")
    return home


def _untouched(home: Home, network: str, goal: Goal) -> Iterator[Figure]:
    with home.connect() as conn:
        rows = conn.execute(_SHARES).fetchall()
    for main, values, flagged, rejected in rows:
        what = network if main else f"{network}, beyond rain and temperature"
        yield Figure(f"{what}: flagged", 100 * flagged / values, "%", goal, detail=f"of {values:,} values")
        yield Figure(f"{what}: rejected", 100 * rejected / values, "%", _REJECTED)


def _droughts_kept(home: Home) -> Iterator[Figure]:
    with home.connect() as conn:
        counts = {year: conn.execute(_MONTHS_LOST, {"year": year}).fetchall()[0] for year in _DROUGHTS}
    for year, (lost, months) in counts.items():
        if months:
            detail = f"{lost} of {months:,}"
            yield Figure(
                f"Ceará, {year}: station-months lost", 100 * lost / months, "%", Goal(most=0.5), detail=detail
            )


def _extremes_kept(home: Home) -> Figure:
    query = """SELECT FROM climate.observations WHERE station_id = %s AND variable = %s
               AND abs(value - %s) < 0.01 AND status <> 'rejected'"""
    with home.connect() as conn:
        kept = [name for name, value in _REAL_EXTREMES.items() if conn.execute(query, value).rowcount]
    count = len(_REAL_EXTREMES)
    return Figure("real extremes not rejected", len(kept), goal=Goal(count, count), detail=", ".join(kept))


def _found(home: Home, network: str, daily: pd.DataFrame, *injectors: _Injector) -> Iterator[Figure]:
    """Each injector's errors go in by themselves: the delivery that brings them mends those before."""
    before, true = _flagged(home), daily.melt(_KEY[:2]).set_index(_KEY)["value"]
    mended = true.iloc[:0]
    for injector in injectors:
        errors, path = _injected(daily, injector, seed=1), home.folder / f"{injector.__name__}.csv"
        errors["value"].combine_first(mended).unstack().round(4).to_csv(path)
        mended = true[errors.index]
        home.pentada_here("run", path)
        errors = errors.assign(found=errors.index.isin(_flagged(home)))[~errors.index.isin(before)]
        for kind, own in errors.groupby("kind"):
            found = own["found"] if kind in _GROSS else own.groupby("case")["found"].mean() >= 0.1
            goal = Goal(_GROSS.get(str(kind), _SUBTLE))
            yield Figure(
                f"{network}, found: {kind}", 100 * found.mean(), "%", goal, detail=f"of {len(found):,}"
            )


def _flagged(home: Home) -> pd.MultiIndex:
    with home.connect() as conn:
        flags = read_frame(conn, "SELECT station_id, date::timestamp, variable FROM climate.quality_flags")
    return pd.MultiIndex.from_frame(flags)


def _injected(daily: pd.DataFrame, injector: _Injector, seed: int) -> pd.DataFrame:
    """The wrong values, with their kind and the number of their case."""
    rng, cases = np.random.default_rng(seed), []
    for station, own in daily.groupby("station_id"):
        for kind, variable, values in injector(own.set_index("date").asfreq("D"), rng):
            place = {"station_id": station, "date": values.index, "variable": variable}
            cases.append(
                pd.DataFrame({**place, "value": values.to_numpy(), "kind": kind, "case": len(cases)})
            )
    return pd.concat(cases).set_index(_KEY)
