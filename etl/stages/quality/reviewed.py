"""Carries reviewers' decisions and shifts into the record, and into the flags."""

import math
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from etl.science.span import Span
from etl.science.variables import Mark
from etl.stages.quality.findings import Finding
from etl.store.database import Connection
from etl.tables.daily import Days
from etl.tables.review import Decision, Shift, read_decisions, read_shifts

_PAST = {"confirm": "confirmed", "correct": "corrected", "discard": "discarded"}


def apply_reviews(conn: Connection, series: dict[int, Days]) -> None:
    """Apply decisions, then shifts. The first and last day that were read may be left wrong by a shift."""
    for key, decisions in read_decisions(conn, series).items():
        for decision in decisions:
            _decide(series[key], decision)
    for key, shifts in read_shifts(conn, series).items():
        series[key] = _shifted(series[key], shifts)


def _decide(days: Days, decision: Decision) -> None:
    if decision.variable not in days.value or not days.span.first <= decision.date <= days.span.last:
        return
    day = (decision.date - days.span.first).days
    value, mark = days.value[decision.variable], days.mark[decision.variable]
    if not decision.concerns(value[day]):
        return
    if decision.action == "correct":
        value[day], mark[day] = decision.corrected, mark[day] & Mark.ACCUMULATED.value
    elif decision.action == "discard":
        value[day], mark[day] = math.nan, Mark.WITHHELD.value
    mark[day] |= Mark.REVIEWED.value


def _shifted(days: Days, shifts: list[Shift]) -> Days:
    moved = Days(days.span.widen(1, 1))
    for variable in days.value:
        moved.add(variable)
        own = [shift for shift in shifts if shift.variable == variable]
        for source, target, empty in ((days.value, moved.value, np.nan), (days.mark, moved.mark, 0)):
            before = np.pad(source[variable], 1, constant_values=empty)
            target[variable][:] = before
            parts = [(part, shift.days) for shift in own if (part := shift.span.overlap(days.span))]
            for shift in own:
                for span in (shift.span, shift.landing):
                    if cleared := span.overlap(moved.span):
                        target[variable][cleared.slice_of(moved.span)] = empty
            for part, step in parts:
                target[variable][part.widen(-step, step).slice_of(moved.span)] = before[
                    part.slice_of(moved.span)
                ]
    return moved


class Reviews:
    """The decisions and shifts of a batch of stations, seen from the days of the record."""

    def __init__(self, conn: Connection, stations: Iterable[int]) -> None:
        self._decisions = read_decisions(conn, stations)
        self._shifts = read_shifts(conn, stations)
        self._applied: dict[tuple[int, date, str], Decision] = {}

    def note_applied(self, key: int, span: Span, marks: Mapping[str, NDArray[np.int16]]) -> None:
        """Learn from a station's marks over a span which of its decisions are in force there."""
        for decision in self._decisions.get(key, ()):
            day = self._used_on(key, decision)
            if not day or decision.variable not in marks or not span.first <= day <= span.last:
                continue
            if marks[decision.variable][(day - span.first).days] & Mark.REVIEWED.value:
                self._applied[key, day, decision.variable] = decision

    def settle(self, failures: Iterable[Finding]) -> list[Finding]:
        """The flags: a value that was replaced or dropped keeps those that the reviewer saw."""
        flags = []
        for failure in failures:
            decision = self._applied.get(failure[:3])
            if decision is None or decision.action == "confirm":
                flags.append(failure._replace(review=_PAST[decision.action] if decision else None))
        for (key, day, variable), decision in self._applied.items():
            if decision.action != "confirm":
                known: dict[str, Any] = {"value": decision.value, "review": _PAST[decision.action]}
                flags += [Finding(key, day, variable, **known, **flag) for flag in decision.flags]
        return flags

    def delivered_on(self, flag: Finding) -> date:
        """The date that the flagged value came with, before any shift."""
        for shift in self._shifts.get(flag.station, ()):
            if shift.variable == flag.variable and shift.landing.first <= flag.date <= shift.landing.last:
                return flag.date - timedelta(shift.days)
        return flag.date

    def _used_on(self, key: int, decision: Decision) -> date | None:
        """Where the decided value lies in the record; None if a shifted one took its place."""
        day = Span(decision.date, decision.date)
        shifts = [shift for shift in self._shifts.get(key, ()) if shift.variable == decision.variable]
        for shift in shifts:
            if day.overlap(shift.span):
                return decision.date + timedelta(shift.days)
        return None if any(day.overlap(shift.landing) for shift in shifts) else decision.date
