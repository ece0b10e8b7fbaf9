"""Checks a delivery as a whole before it is committed, by Pentada's suite and the agency's own."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from psycopg.types.json import Jsonb

from etl.ingest.inspection.contents import Contents, daily_frame
from etl.ingest.inspection.own_suites import OwnExpectation, run_own
from etl.ingest.inspection.suite import Consequence, judge
from etl.ingest.settle import Settled
from etl.language import Message
from etl.science.variables import Mark
from etl.store.database import Connection

_SUITE = "pentada"


class Inspection:
    """Takes a delivery's items and settled values as they pass, and judges them at the end."""

    def __init__(self, own: Sequence[OwnExpectation] = ()) -> None:
        self.contents = Contents()
        self._own = own
        self._results: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self._failed: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)

    def add_daily(self, settled: Settled, ids: Sequence[str]) -> None:
        """Take the values of some whole stations, and mark those that the agency's expectations flag."""
        self.contents.add_daily(settled, ids)
        if self._own:
            frame = daily_frame(settled, ids).astype({"station_id": object})
            for one, rows in self._run_own("values", frame):
                if one.severity == "warning":
                    _mark(settled, one.columns, rows)

    def failures(self, *, built_in: bool) -> Iterator[tuple[Consequence, Message]]:
        """Run what needs the whole delivery, and word every failure."""
        for one in judge(self.contents) if built_in else ():
            self._results[_SUITE].append(one.outcome.result | {"meta": {"name": one.name}})
            if one.message:
                yield one.consequence, one.message
        if self._own:
            list(self._run_own("stations", self.contents.station_table()))
        for (label, severity), examples in self._failed.items():
            message = Message(
                "delivery_own",
                "It fails {expectation} (rows: {count:,}; first: {example}).",
                expectation=label,
                count=examples.total(),
                example=next(iter(examples)),
            )
            yield "hold" if severity == "critical" else "warn", message

    def log(self, conn: Connection, delivery: int) -> None:
        """Store the results, for the view delivery_checks and for Data Docs."""
        for suite, results in self._results.items():
            conn.execute("INSERT INTO delivery_check VALUES (%s, %s, %s)", [delivery, suite, Jsonb(results)])

    def _run_own(self, table: str, frame: pd.DataFrame) -> Iterator[tuple[OwnExpectation, list[int]]]:
        """Record the outcomes, and yield each expectation that fails with its rows."""
        for one, outcome in run_own(self._own, table, frame):
            self._results[one.file.stem].append(outcome.result | {"meta": {"name": one.label}})
            if outcome.failed:
                result = outcome.result["result"]
                example = next(iter(result.get("partial_unexpected_list", ())), result.get("observed_value"))
                self._failed[one.label, one.severity][str(example)] += max(len(outcome.rows), 1)
                yield one, outcome.rows


def _mark(settled: Settled, columns: list[str], rows: list[int]) -> None:
    """Mark those rows' values of the variables among `columns`, or of all if there is none."""
    for name in [name for name in columns if name in settled.series] or settled.series:
        marks = np.ma.filled(
            settled.columns.get(f"{name}_mark", np.zeros(len(settled.columns[name]), np.int16)), 0
        )
        marks[rows] |= (~np.isnan(settled.columns[name][rows]) * Mark.UNEXPECTED.value).astype(np.int16)
        settled.columns[f"{name}_mark"] = np.ma.masked_equal(marks, 0)
