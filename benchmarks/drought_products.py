"""The time of each drought query on a loaded network, and of the outlook stage.

    python -m benchmarks.network --home FOLDER
    python -m benchmarks.drought_products FOLDER

Each figure is the median of five runs, with all rows fetched. A query for one station or date should take 200 ms.
"""

import argparse
import statistics
import time
from pathlib import Path

from etl.science.span import ALWAYS
from etl.settings import Settings, load_settings
from etl.stages import outlook
from etl.stages.stage import Batch, Task
from etl.store.database import Connection, open_database
from etl.store.stations import read_stations

QUERIES = [
    "conditions(%(day)s)",
    "conditions()",
    "class_shares('spi', 3, %(day)s, %(day)s)",
    "events_on(%(day)s)",
    "events_on(%(long_drought)s, 'spi', 48)",
    "days_without_rain(%(day)s, 3)",
    "outlook",
    "outlook_for(48, 12)",
    "index_series(%(station)s)",
    "index_series(%(station)s, step => 'month')",
    "neighbours(%(station)s)",
    "events(%(station)s)",
    "ranking(%(station)s)",
    "outlook WHERE station_id = %(station)s",
    "outlook_scenario(%(station)s, 50)",
    "outlook_bands(%(station)s)",
    "outlook_terciles(%(station)s)",
    "outlook_curves(%(station)s, 3, 1, 0.5, 0.2)",
    "class_shares()",  # every month of every station, so the target does not apply
]


def time_queries(conn: Connection) -> None:
    """Ask about the station with most neighbours, and the months with most stations in drought."""
    crowded = """SELECT station_id FROM climate.stations AS s
                 ORDER BY (SELECT count(*) FROM climate.neighbours(s.station_id)) DESC, 1 LIMIT 1"""
    driest = """SELECT period_end FROM climate.class_shares('spi', {}) WHERE usdm_category LIKE '%dry'
                GROUP BY 1 ORDER BY sum(stations) DESC, 1 LIMIT 1"""
    [row] = conn.execute(f"SELECT ({crowded}), ({driest.format(3)}), ({driest.format(48)})")
    asked = dict(zip(("station", "day", "long_drought"), row, strict=True))
    for query in QUERIES:
        times = []
        for _ in range(5):
            start = time.perf_counter()
            rows = conn.execute(f"SELECT * FROM climate.{query}", asked).fetchall()
            times.append(time.perf_counter() - start)
        print(f"{statistics.median(times) * 1e3:7.1f} ms {len(rows):6} rows  {query % asked}")


def time_stage(conn: Connection, settings: Settings) -> None:
    """What a finished pentad costs, in one process; nothing is kept."""
    tasks = [Task(station, [ALWAYS]) for station in read_stations(conn)]
    for warm_up, some in ((True, tasks[:1]), (False, tasks)):
        start, cpu = time.perf_counter(), time.process_time()
        with conn.transaction(force_rollback=True):
            outlook.STAGE.run(Batch(conn, settings, some))
        if not warm_up:
            wall, cpu = time.perf_counter() - start, time.process_time() - cpu
            print(f"outlook stage, {len(some)} stations: {wall:.2f} s, of which {cpu:.2f} CPU-s in Python")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("home", type=Path)
    settings = load_settings(parser.parse_args().home)
    with open_database(settings) as database, database.connect() as conn:
        time_queries(conn)
        time_stage(conn, settings)


if __name__ == "__main__":
    main()
