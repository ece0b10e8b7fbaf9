"""The dashboard, the API and exports on a loaded network.

    python -m benchmarks.network --home FOLDER      # loads 356 stations, and keeps them
    python -m benchmarks.publishing FOLDER [--rows 10000000] [--readers 20]

Pages are timed over HTTP against `pentada serve`: the whole answer, charts' data included. The readers
keep asking for pages while `pentada run` loads five more days, which stay in the database.
"""

import argparse
import itertools
import math
import re
import statistics
import subprocess
import sys
import threading
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path

import httpx
import pandas as pd

from benchmarks.network import pentada
from etl.science.synthetic import generate
from etl.settings import load_settings
from etl.store.database import Connection, open_database
from etl.web.panels import PANELS

PAGES = [
    *(panel.slug for panel in PANELS),
    "map?style=interpolated",
    "series?compare=neighbours",
    "heat-map?step=pentad",
    "api/current_conditions?index_name=spi&scale=3",
    "api/indices?station_id=SYN001&index_name=spi&scale=3",
]
MOST_REQUESTS = 2_000  # for each reader


@contextmanager
def served(home: Path) -> Iterator[httpx.Client]:
    command = [sys.executable, "-m", "jobs", "--home", str(home), "serve", "--no-schedule", "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            address = next(found[0] for line in server.stderr if (found := re.search(r"http://\S+", line)))
            threading.Thread(target=sys.stderr.writelines, args=(server.stderr,), daemon=True).start()
            with httpx.Client(base_url=address, timeout=120, trust_env=False) as client:
                yield client
        finally:
            server.terminate()
            server.wait()


def timed(client: httpx.Client, page: str) -> tuple[int, float]:
    start = time.monotonic()
    return client.get(page).status_code, 1000 * (time.monotonic() - start)


def pages(client: httpx.Client) -> None:
    for page in PAGES:
        statuses, times = zip(*(timed(client, page) for _ in range(6)), strict=True)
        print(f"{page}: {statistics.median(times[1:]):.0f} ms (first {times[0]:.0f}), status {max(statuses)}")


def readers_during_a_run(home: Path, conn: Connection, client: httpx.Client, readers: int) -> None:
    [(stations, first, last)] = conn.execute(
        "SELECT count(*), min(first_day), max(last_day) FROM climate.freshness"
    )
    delivery = home / "generated" / "five_days.csv"
    next_days(stations, first.year, last).to_csv(delivery, index=False)
    done = threading.Event()

    def read(reader: int) -> list[tuple[int, float]]:
        turns = itertools.islice(itertools.cycle(PAGES), reader, reader + MOST_REQUESTS)
        return [timed(client, page) for page in itertools.takewhile(lambda _: not done.is_set(), turns)]

    with ThreadPoolExecutor(readers) as pool:
        reading = pool.map(read, range(readers))
        try:
            seconds, _ = pentada(home, "run", delivery)
        finally:
            done.set()
        statuses, times = zip(*itertools.chain.from_iterable(reading), strict=True)
    print(
        f"{readers} readers without a pause, during a run of {seconds:.0f} s: statuses {dict(Counter(statuses))}, "
        f"median {statistics.median(times):.0f} ms, most {max(times):.0f} ms"
    )


def next_days(stations: int, first_year: int, last: date) -> pd.DataFrame:
    network = generate(stations, first_year, last.year + 1)
    days = pd.date_range(last + timedelta(1), periods=5)
    return pd.concat(frame[frame["date"].isin(days)] for frame in map(network.frame, range(stations)))


def exports(home: Path, conn: Connection, rows: int, extensions: list[str]) -> None:
    stations = [code for (code,) in conn.execute("SELECT station_id FROM climate.freshness ORDER BY 1")]
    [(each,)] = conn.execute("SELECT count(*) FROM climate.indices WHERE station_id = %s", stations[:1])
    chosen = stations[: math.ceil(rows / each)]
    for extension in extensions:
        path = home / f"export.{extension}"
        seconds, memory = pentada(
            home, "export", "indices", "-o", path, *(f"--station={code}" for code in chosen)
        )
        size = path.stat().st_size / 1e6
        print(
            f"{extension}, {each * len(chosen):,} rows: {seconds:.0f} s, {memory:.0f} MB of memory, {size:.0f} MB file"
        )
        path.unlink()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("home", type=Path)
    parser.add_argument("--rows", type=int, default=10_000_000, help="rows in each export; 0 for no exports")
    parser.add_argument("--formats", nargs="+", default=["csv", "parquet", "nc"])
    parser.add_argument("--readers", type=int, default=20, help="0 for no run")
    options = parser.parse_args()
    with open_database(load_settings(options.home)) as database, database.connect() as conn:
        with served(options.home) as client:
            pages(client)
            if options.readers:
                readers_during_a_run(options.home, conn, client, options.readers)
        if options.rows:
            exports(options.home, conn, options.rows, options.formats)


if __name__ == "__main__":
    main()
