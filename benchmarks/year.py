"""A year of nightly runs on 12 stations: does the database bloat, and does it still equal a rebuild?"""

from collections.abc import Iterator

import pandas as pd

from benchmarks.harness.bench import Bench
from benchmarks.harness.figure import Figure, Goal
from benchmarks.harness.generated import write_network
from benchmarks.harness.home import Home
from etl.store.database import Connection

_NO_BLOAT = Goal(most=1.25)  # allows for the log of runs, and for space that the next night uses again
_SIZES = """SELECT relname::text, pg_total_relation_size(oid) / 1e6::float8 FROM pg_class WHERE relkind = 'r'
            UNION ALL SELECT 'whole database', pg_database_size(current_database()) / 1e6"""


def measure(bench: Bench) -> Iterator[Figure]:
    nights = bench.size(366, 3)
    nightly, at_once = (Home(bench.new_folder(name), "workers = 1") for name in ("year", "year-at-once"))
    files = write_network(nightly, bench.size(12, 1), later_days=nights)
    with at_once.connect() as conn:
        at_once.pentada_here("run", files.history, files.later)
        sizes = {"loaded at once": _megabytes(conn)}
    with nightly.connect() as conn:
        nightly.pentada_here("run", files.history)
        for night in range(1, nights + 1):
            nightly.pentada_here("run", files.next())
            if night % (nights // 3) == 0:
                sizes[f"night {night}"] = _megabytes(conn)
        table = pd.DataFrame(sizes)
        loaded, last = table.iloc[:, 0], table.iloc[:, -1]
        yield Figure(
            f"size after {nights} nights over that loaded at once",
            (last / loaded)["whole database"],
            "x",
            _NO_BLOAT,
            detail=f"MB, of what grew most:\n{table.loc[(last - loaded).nlargest(8).index].round(1)}",
        )
        nightly.pentada_here("verify")  # raises if anything differs
        yield Figure("differences from a rebuild", 0, goal=Goal(0, 0))


def _megabytes(conn: Connection) -> pd.Series:
    """Each table with its indexes, and the whole database."""
    return pd.Series(dict(conn.execute(_SIZES).fetchall()))
