"""What the checks found in a batch: the values that come near failing, and the days left untested."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from etl.science.quality.arrays import Integers, Mask
from etl.science.quality.catalogue import rejects
from etl.science.quality.model import Check, Outcome, Severity, Station
from etl.science.span import Span
from etl.store.database import Connection
from etl.store.rows import read_rows, replace_rows

_NEAR_FAILING = 0.9
_HIGHEST_SCORE = 999.0
_EPOCH = datetime.date(1970, 1, 1)


class Finding(NamedTuple):
    """A check's score for one value. Those that fail become rows of the table `flag`."""

    station: int
    date: datetime.date
    variable: str
    check_name: str
    family: str
    severity: str
    score: float
    value: float
    expected: float | None
    detail: str
    review: str | None = None


@dataclass
class Findings:
    """Collects outcomes. Only scores near or past the limit, and each check's highest, are kept one by one."""

    notable: list[Finding] = field(default_factory=list)
    counts: dict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    _highest: dict[str, float] = field(default_factory=dict)
    _untested: dict[tuple[int, str, str], list[Integers]] = field(default_factory=lambda: defaultdict(list))

    def add(
        self,
        key: int,
        station: Station,
        part: slice,
        check: Check,
        variable: str,
        concerned: Mask,
        outcome: Outcome,
    ) -> None:
        """Take the `part` of an outcome's days that is stale."""
        concerned, score = concerned[part], outcome.score[part]
        untested = concerned & np.isnan(score)
        values, left = int(np.count_nonzero(concerned)), int(np.count_nonzero(untested))
        if not values:
            return
        counts = self.counts[check.name]
        counts["tested"] += values - left
        counts["not_tested"] += left
        if left:
            first_day = station.calendar.dates[part.start].astype(np.int64)
            edges = np.flatnonzero(np.diff(untested, prepend=False, append=False))
            self._untested[key, variable, check.name].append(first_day + edges)
        score = np.where(concerned ^ untested, score, -np.inf)
        top = int(score.argmax())
        if score[top] >= _NEAR_FAILING:
            days = np.flatnonzero(score >= _NEAR_FAILING).tolist()
        elif score[top] > self._highest.get(check.name, -np.inf):
            days = [top]
        else:
            return
        self._highest[check.name] = max(score[top], self._highest.get(check.name, -np.inf))
        rejected = rejects(check, outcome)
        for day in (part.start + day for day in days):
            self.notable.append(
                Finding(
                    key,
                    station.calendar.dates[day].item(),
                    variable,
                    check.name,
                    check.family,
                    Severity.REJECTED if rejected[day] else Severity.SUSPECT,
                    min(float(outcome.score[day]), _HIGHEST_SCORE),
                    float(station.values[variable][day]),
                    None if outcome.expected is None else round(float(outcome.expected[day]), 1),
                    outcome.explain(day) if outcome.score[day] >= 1 else "",
                )
            )

    def store_untested(self, conn: Connection, stale: Mapping[int, list[Span]]) -> None:
        """Replace the untested days within the stale spans.

        A set of days is stored as the sorted days on which it starts and stops, so equal edges cancel out.
        """
        stored = {
            (row.station, row.variable, row.check_name): row.edges
            for row in read_rows(conn, "untested", [{"station": key} for key in stale])
        }
        changed = {}
        for series in stored.keys() | self._untested.keys():
            old = stored.get(series, np.empty(0, np.int64))
            # A set within a span has the edges of the whole set, clipped: adding those removes it.
            within = [
                np.clip(old, day := (one.first - _EPOCH).days, day + one.days) for one in stale[series[0]]
            ]
            edges, repeats = np.unique(
                np.concatenate([old, *within, *self._untested.get(series, ())]), return_counts=True
            )
            if not np.array_equal(edges := edges[repeats % 2 == 1], old):
                changed[series] = edges
        names = ("station", "variable", "check_name")
        kept = sorted(
            (series for series in changed if len(changed[series])), key=lambda one: len(changed[one])
        )
        blocks = [
            dict(zip(names, zip(*some, strict=True), strict=True)) | {"edges": [changed[one] for one in some]}
            for some in (kept[start : start + 200] for start in range(0, len(kept), 200))
        ]
        replace_rows(conn, "untested", [dict(zip(names, series, strict=True)) for series in changed], blocks)
