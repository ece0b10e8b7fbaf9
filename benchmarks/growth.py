"""The same nights after records of two lengths.

Start-up is left out, since it would hide any growth. The count of rows read shows growth too slight to time.
"""

from collections.abc import Iterator

import pandas as pd

from benchmarks.harness.bench import Bench
from benchmarks.harness.figure import Figure, Goal
from benchmarks.harness.generated import LAST_YEAR, write_network
from benchmarks.harness.home import Home
from etl.store.database import Connection

_SHORT_YEARS = 53  # just covers the default reference periods
_NO_GROWTH = Goal(most=1.2)  # allows for the noise of timing
_NIGHTS = {"ordinary night": 1, "pentad's night": 4}  # the days that each brings, in turn
_CPU = "CPU seconds"


def measure(bench: Bench) -> Iterator[Figure]:
    long_years = bench.size(3 * _SHORT_YEARS, _SHORT_YEARS + 10)
    shorter, longer = (_nights(bench, years) for years in (_SHORT_YEARS, long_years))
    for night in _NIGHTS:
        both = pd.DataFrame({_SHORT_YEARS: shorter.loc[night], long_years: longer.loc[night]})
        what = f"{night} after {long_years} years, over that after {_SHORT_YEARS}"
        (short_cpu, long_cpu), rows = both.loc[_CPU], both.drop(_CPU).astype(int)
        detail = f"{long_cpu:.2f} and {short_cpu:.2f} CPU-s, of Python and the server"
        yield Figure(f"{what}: CPU", long_cpu / short_cpu, "x", _NO_GROWTH, detail=detail)
        grown = (rows[long_years] - rows[_SHORT_YEARS]).nlargest(4).index
        short_rows, long_rows = rows.sum()
        yield Figure(f"{what}: rows read", long_rows / short_rows, "x", detail=str(rows.loc[grown]))


def _nights(bench: Bench, years: int) -> pd.DataFrame:
    """For each kind of night, the median of its CPU time and of the rows that it reads from each table."""
    home = Home(bench.new_folder(f"growth-{years}"), "workers = 1")
    files = write_network(home, bench.size(12, 1), LAST_YEAR + 1 - years, last_day=f"{LAST_YEAR}-06-05")
    spent = {}
    with home.connect() as conn:
        home.pentada_here("run", files.history)
        for turn in range(bench.size(3, 1)):
            for night, days in _NIGHTS.items():
                delivery, before = files.next(days), _rows_read(conn)
                cost = home.pentada_here("run", delivery).cost
                spent[night, turn] = {**(_rows_read(conn) - before), _CPU: cost.python + cost.server}
    return pd.DataFrame(spent).T.groupby(level=0).median()


def _rows_read(conn: Connection) -> pd.Series:
    """Rows read so far from each table, once the run's connections have ended, which reports their counts."""
    others = "SELECT FROM pg_stat_activity WHERE usename = user AND pid <> pg_backend_pid()"
    for _ in range(100):
        if not conn.execute(others).rowcount:
            break
        conn.execute("SELECT pg_sleep(0.01)")
    counts = "SELECT relname::text, seq_tup_read + coalesce(idx_tup_fetch, 0) FROM pg_stat_user_tables"
    return pd.Series(dict(conn.execute(f"{counts} WHERE schemaname = 'store'").fetchall()))
