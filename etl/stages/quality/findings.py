"""What the checks found in a batch: the values that come near failing, and the days left untested."""

import datetime
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from etl.science.quality.arrays import Mask
from etl.science.quality.model import At, Check, CheckResult, Severity
from etl.stages.quality.groups import Group
from etl.stages.quality.untested import Untested

_NEAR_FAILING = 0.9
_HIGHEST_SCORE = 999.0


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
    detail_message: dict[str, Any] | None = None  # a reviewer's own words have no code


@dataclass
class Findings:
    """Collects results. Only scores near or past the limit, and each check's highest, are kept one by one."""

    notable: list[Finding] = field(default_factory=list)
    counts: dict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    untested: Untested = field(default_factory=Untested)
    _highest: dict[str, float] = field(default_factory=dict)

    def add(self, group: Group, check: Check, variable: str, concerned: Mask, result: CheckResult) -> None:
        """Take the stale days of what `catalogue.run_checks` yields."""
        concerned, score = concerned[:, group.stale], result.score[:, group.stale]
        untested = concerned & np.isnan(score)
        values, left = int(np.count_nonzero(concerned)), int(np.count_nonzero(untested))
        if not values:
            return
        self.counts[check.name].update(tested=values - left, not_tested=left)
        if left:
            self.untested.add(
                [member.key for member in group.members], variable, check.name, group.span, untested
            )
        score = np.where(concerned ^ untested, score, -np.inf)
        top, highest = score.max(), self._highest.get(check.name, -np.inf)
        if top >= _NEAR_FAILING:
            positions = np.flatnonzero(score >= _NEAR_FAILING).tolist()
        else:
            positions = [int(score.argmax())] if top > highest else []
        self._highest[check.name] = max(top, highest)
        for position in positions:
            row, day = divmod(position, group.span.days)
            self.notable.append(_finding(group, check, variable, result, (row, group.stale.start + day)))


def _finding(group: Group, check: Check, variable: str, result: CheckResult, at: At) -> Finding:
    score = float(result.score[at])
    evidence = result.explain(at) if score >= 1 else None
    return Finding(
        station=group.members[at[0]].key,
        date=group.stations.calendar.dates[at[1]].item(),
        variable=variable,
        check_name=check.name,
        family=check.family,
        severity=Severity.REJECTED if check.rejects(result, at) else Severity.SUSPECT,
        score=min(score, _HIGHEST_SCORE),
        value=float(group.stations.values[variable][at]),
        expected=None if result.expected is None else round(float(result.expected[at]), 1),
        detail=str(evidence or ""),
        detail_message=evidence.coded() if evidence else None,
    )
