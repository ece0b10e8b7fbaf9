"""The main job at full size: the backfill, nightly runs, a correction and queries.

    python -m benchmarks.network [--stations 356] [--settings FILE] [--home FOLDER]

Every figure is the wall time of the `pentada` command as a user would run it, server start included.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

import pandas as pd
import psutil

from etl.science.synthetic import generate
from etl.settings import load_settings
from etl.store.database import open_database
from jobs.demo import write_network

LAST_YEAR = 2023
QUERIES = {
    "one date, all stations, one index": "indices WHERE period_end = '2010-06-30' AND index_name = 'spi' AND scale = 3",
    "one date, all stations, all 50": "indices WHERE period_end = '2010-06-30'",
    "one station's series": "indices WHERE station_id = '{0}' AND index_name = 'spei' AND scale = 12",
    "current conditions, one index": "current_conditions WHERE index_name = 'spi' AND scale = 3",
    "one station's windows": "windows WHERE station_id = '{0}' AND scale = 3",
    "one station's year of days": "daily WHERE station_id = '{0}' AND date BETWEEN '2010-01-01' AND '2010-12-31'",
    "one day's rain, all stations": "observations WHERE date = '2010-06-30' AND variable = 'prcp'",
}


def pentada(home: Path, *arguments: object) -> tuple[float, float]:
    """Run a command; return its seconds, and the peak memory in MB of its largest process."""
    start, peak = time.monotonic(), 0
    command = [sys.executable, "-m", "jobs", "--home", str(home), *map(str, arguments)]
    with psutil.Popen(command, stdout=subprocess.DEVNULL) as process:
        while True:
            try:
                if process.wait(0.25):
                    raise SystemExit(f"{command} failed")
                return time.monotonic() - start, peak / 1e6
            except psutil.TimeoutExpired:
                peak = max(peak, *map(_memory, [process, *process.children(recursive=True)]))


def _memory(process: psutil.Process) -> int:
    try:
        return process.memory_info().rss
    except psutil.Error:
        return 0


def disk_gb(home: Path) -> float:
    return sum(path.stat().st_size for path in (home / "database").rglob("*") if path.is_file()) / 1e9


def measure(home: Path, label: str, *arguments: object) -> None:
    seconds, memory = pentada(home, *arguments)
    with open_database(load_settings(home)) as database, database.connect() as conn:
        steps = conn.execute(
            "SELECT stage, seconds FROM run_step WHERE run = (SELECT max(id) FROM run) ORDER BY started_at"
        )
        stages = ", ".join(f"{stage} {took:.1f}" for stage, took in steps)
    print(
        f"{label}: {seconds:.1f} s, {memory:.0f} MB a process, {disk_gb(home):.2f} GB on disk ({stages})",
        flush=True,
    )


def queries(home: Path) -> None:
    with open_database(load_settings(home)) as database, database.connect() as conn:
        [(station,)] = conn.execute("SELECT min(station_id) FROM station")
        for label, query in QUERIES.items():
            for columns in ("*", "value") if query.startswith("indices") else ("*",):
                times = []
                for _ in range(5):
                    start = time.monotonic()
                    rows = conn.execute(f"SELECT {columns} FROM climate.{query.format(station)}").rowcount
                    times.append(time.monotonic() - start)
                print(
                    f"{label}, SELECT {columns}: {rows:,} rows in {1000 * statistics.median(times):.0f} ms",
                    flush=True,
                )


def run(home: Path, stations: int, first_year: int) -> None:
    files = write_network(home / "generated", stations, first_year, date(LAST_YEAR, 12, 31))
    network = generate(stations, first_year, LAST_YEAR + 1)
    later = pd.concat(network.frame(position).tail(366) for position in range(stations))

    def delivery(first: date, last: date) -> Path:
        path = home / "generated" / f"{last}.csv"
        later[later["date"].between(pd.Timestamp(first), pd.Timestamp(last))].to_csv(path, index=False)
        return path

    def day(number: int) -> date:
        return date(LAST_YEAR + 1, 1, 1) + timedelta(number - 1)

    print(f"{stations} stations, {first_year}-{LAST_YEAR}, {os.cpu_count()} cores")
    print(f"--help: {min(pentada(home, '--help')[0] for _ in range(3)):.2f} s")
    measure(home, "backfill", "run", *files)
    queries(home)
    measure(home, "nothing new", "run")
    measure(home, "the first days of a year", "run", delivery(day(1), day(8)))
    measure(home, "a new day", "run", delivery(day(9), day(9)))
    measure(home, "a new day that closes a pentad", "run", delivery(day(10), day(10)))
    # Once a year the annual series gain a value, and every trend and return level is fitted again.
    measure(home, "the rest of the year at once", "run", delivery(day(11), day(362)))
    measure(home, "28 December, when the year first counts", "run", delivery(day(363), day(363)))
    correction = home / "generated" / "correction.csv"
    correction.write_text(f"station_id,date,prcp\n{network.stations['station_id'][0]},1985-05-31,88.4\n")
    measure(home, "one corrected 1985 value", "run", correction)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, default=356)
    parser.add_argument("--first-year", type=int, default=1961)
    parser.add_argument("--settings", type=Path, help="a pentada.toml to use")
    parser.add_argument("--home", type=Path, help="a new folder to work in, which is kept")
    options = parser.parse_args()
    os.environ.pop("PENTADA_DATABASE_URL", None)
    with tempfile.TemporaryDirectory() as scratch:
        home = options.home or Path(scratch)
        home.mkdir(parents=True, exist_ok=True)
        if options.settings:
            (home / "pentada.toml").write_bytes(options.settings.read_bytes())
        run(home, options.stations, options.first_year)


if __name__ == "__main__":
    main()
