"""A year of nightly runs: does the database bloat, and does it still equal a rebuild?

    python -m benchmarks.year [--stations 12]

The commands run in this process, to save their start-up. The server still starts and stops for each one.
"""

import argparse
import io
import os
import tempfile
from contextlib import redirect_stdout
from datetime import date
from pathlib import Path

import pandas as pd

from etl.science.synthetic import generate
from etl.settings import load_settings
from etl.store.database import open_database
from jobs import cli
from jobs.demo import write_network

FIRST_YEAR, YEAR = 1961, 2024


def pentada(home: Path, *arguments: object) -> None:
    with redirect_stdout(io.StringIO()) as output:
        if cli.main(["--home", str(home), *map(str, arguments)]):
            raise SystemExit(output.getvalue())


def sizes(home: Path) -> pd.Series:
    """MB of each table with its indexes, and of the whole database."""
    with open_database(load_settings(home)) as database, database.connect() as conn:
        query = """SELECT relname::text, pg_total_relation_size(oid) / 1e6::float8 FROM pg_class WHERE relkind = 'r'
                   UNION ALL SELECT 'whole database', pg_database_size(current_database()) / 1e6"""
        return pd.Series(dict(conn.execute(query).fetchall()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, default=12)
    stations = parser.parse_args().stations
    os.environ.pop("PENTADA_DATABASE_URL", None)
    network = generate(stations, FIRST_YEAR, YEAR)
    days = pd.concat(network.frame(position).tail(366) for position in range(stations))
    with tempfile.TemporaryDirectory() as scratch:
        nightly, at_once = Path(scratch, "nightly"), Path(scratch, "at_once")
        pentada(at_once, "run", *write_network(at_once / "files", stations, FIRST_YEAR, date(YEAR, 12, 31)))
        pentada(
            nightly, "run", *write_network(nightly / "files", stations, FIRST_YEAR, date(YEAR - 1, 12, 31))
        )
        table = {"loaded at once": sizes(at_once), "night 0": sizes(nightly)}
        for night, (_, values) in enumerate(days.groupby("date"), 1):
            values.to_csv(nightly / "files" / "today.csv", index=False)
            pentada(nightly, "run", nightly / "files" / "today.csv")
            if night % 122 == 0:
                table[f"night {night}"] = sizes(nightly)
        frame = pd.DataFrame(table)
        grown = (frame.iloc[:, -1] - frame["loaded at once"]).nlargest(10).index
        print(f"{stations} stations, MB, the tables that grew most:\n{frame.loc[grown].round(1)}")
        pentada(nightly, "verify")
        print("verify: equal to a rebuild")


if __name__ == "__main__":
    main()
