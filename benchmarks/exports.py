"""Ten million rows of `indices` from the database of `network`, in each format that holds that many."""

import math
from collections.abc import Iterator
from dataclasses import replace

from benchmarks.harness.bench import Bench
from benchmarks.harness.figure import Figure, Goal
from benchmarks.network import loaded_network


def measure(bench: Bench) -> Iterator[Figure]:
    home = loaded_network(bench)
    with home.connect() as conn:
        stations = [
            station for (station,) in conn.execute("SELECT station_id FROM climate.stations ORDER BY 1")
        ]
        [(each,)] = conn.execute("SELECT count(*) FROM climate.indices WHERE station_id = %s", stations[:1])
    chosen = [f"--station={station}" for station in stations[: math.ceil(bench.size(10_000_000, 1) / each)]]
    for extension in ("csv", "parquet", "nc"):
        path = home.folder / f"export.{extension}"
        run = home.pentada("export", "indices", "--output", path, *chosen)
        what = f"{each * len(chosen) / 1e6:.1f} million rows as .{extension}"
        yield replace(run.time(what), detail=f"a file of {path.stat().st_size / 1e6:.0f} MB; {run.cost}")
        yield run.memory(what, Goal(most=1000))
        path.unlink()
