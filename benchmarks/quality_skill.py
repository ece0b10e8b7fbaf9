"""Skill of the quality checks on real networks, through the database and with the default settings.

    python -m benchmarks.quality_skill [--reference FOLDER] [--seed 1] [--only trentino]

Each network is checked as it is. Errors are then injected into Trentino, delivered as corrections, and
counted as found if they are flagged and were not before.
"""

import argparse
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

from etl.settings import Settings
from etl.store.database import Database, open_database
from etl.store.frames import read_frame
from jobs.flow import STAGES, upstream
from jobs.pipeline import start_run

KEY = ["station_id", "date", "variable"]
NETWORKS = {
    "trentino": "reconstruction/data/trentino",
    "ceara": "reconstruction/data/ceara",
    "drought": "drought/data",
}
SHARES = """
    WITH delivered AS (
        SELECT variable IN ('prcp', 'tmax', 'tmin') AS main, count(*) AS n FROM observed_value GROUP BY 1),
    flagged AS (
        SELECT variable IN ('prcp', 'tmax', 'tmin') AS main, count(*) AS n,
               count(*) FILTER (WHERE severity = 'rejected') AS rejected
        FROM climate.review_queue GROUP BY 1)
    SELECT CASE WHEN main THEN 'prcp, tmax, tmin' ELSE 'others' END AS variables, delivered.n AS "values",
           round(100.0 * flagged.n / delivered.n, 3) AS "flagged %",
           round(100.0 * rejected / delivered.n, 4) AS "rejected %"
    FROM delivered LEFT JOIN flagged USING (main) ORDER BY main DESC"""
BY_CHECK = """SELECT check_name, count(*) AS flags, count(*) FILTER (WHERE severity = 'rejected') AS rejected
              FROM climate.quality_flags GROUP BY 1 ORDER BY 2 DESC LIMIT 6"""


@contextmanager
def scratch_database() -> Iterator[tuple[Settings, Database]]:
    with tempfile.TemporaryDirectory() as folder:
        # Built without reading the environment, which may name a real database.
        settings = Settings.model_construct(home=Path(folder) / "home", workers=1)
        with open_database(settings) as database:
            yield settings, database


def check(settings: Settings, database: Database, files: Sequence[Path]) -> None:
    with start_run(database, settings) as run:
        list(run.ingest([(path, False) for path in files]))
        run.update()
    if run.errors:
        raise SystemExit("\n".join(run.errors))


def injected(daily: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Wrong values (KEY, value, kind). No day of a station gets two errors, nor is a copy's source touched."""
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
            yield "copied month", variable, pd.Series(source.to_numpy()[: len(target)], target.index)
        if variable != "prcp" and (month := whole_month(variable)) is not None:
            days = month.iloc[(first := rng.integers(8)) : first + 20]
            yield "20-day flat line", variable, pd.Series(days.iloc[0], days.index)
    swapped = some(own.tmax.where(own.tmax > own.tmin), 0.001).index
    yield "tmax and tmin swapped", "tmax", own.tmin[swapped]
    yield "tmax and tmin swapped", "tmin", own.tmax[swapped]
    for variable in ("tmax", "tmin"):
        values = some(own[variable], 0.002)
        yield "temperature off by 12 degrees", variable, values + rng.choice([-12, 12], len(values))
    yield "rain of 15 mm or more, times ten", "prcp", some(own.prcp.where(own.prcp >= 15), 0.02) * 10


def skill(settings: Settings, database: Database, folder: Path, seed: int) -> pd.DataFrame:
    def flagged() -> pd.MultiIndex:
        with database.connect() as conn:
            found = read_frame(
                conn, "SELECT station_id, date::timestamp, variable FROM climate.quality_flags"
            )
        return pd.MultiIndex.from_frame(found)

    daily = pd.read_csv(folder / "daily.csv.gz", parse_dates=["date"]).rename(
        columns={"station": "station_id"}
    )
    errors = injected(daily, seed)
    path = settings.home / "errors.csv"
    errors.pivot(index=KEY[:2], columns="variable", values="value").round(4).to_csv(path)
    errors = errors.set_index(KEY)
    errors = errors[~errors.index.isin(flagged())]
    check(settings, database, [path])
    found = errors.assign(found=errors.index.isin(flagged())).groupby("kind").found
    return pd.DataFrame({"values": found.size(), "flagged %": (100 * found.mean()).round(1)}).reset_index()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reference", type=Path, default=Path(__file__).parents[2] / "shared" / "reference")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", choices=NETWORKS)
    arguments = parser.parse_args()
    for name in STAGES.keys() - {"quality", *upstream(STAGES["quality"])}:
        del STAGES[name]
    for name in [arguments.only] if arguments.only else NETWORKS:
        folder = arguments.reference / NETWORKS[name]
        with scratch_database() as (settings, database):
            check(settings, database, sorted(path for path in folder.iterdir() if path.suffix != ".md"))
            with database.connect() as conn:
                tables = [read_frame(conn, query) for query in (SHARES, BY_CHECK)]
            if name == "trentino":
                tables.append(skill(settings, database, folder, arguments.seed))
        print(f"\n{name}", *(table.to_string(index=False) for table in tables), sep="\n\n", flush=True)


if __name__ == "__main__":
    main()
