"""Carries reviewers' decisions and shifts into the record, and into the flags."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from typing import Any

import numpy as np

from etl.language import Message
from etl.science.span import Span, hull
from etl.science.variables import Mark
from etl.stages.quality.findings import Finding
from etl.stages.quality.groups import Group
from etl.store.database import Connection
from etl.tables.daily import Days
from etl.tables.remedies import Replacements, read_replacements, same_values
from etl.tables.review import BY_EYE, Decision, Shift, read_decisions, read_shifts

_PAST = {"confirm": "confirmed", "correct": "corrected", "discard": "discarded"}


def apply_reviews(conn: Connection, series: dict[int, Days]) -> None:
    """Apply decisions, then shifts. The first and last day that were read may be left wrong by a shift."""
    for key, decisions in read_decisions(conn, {key: days.span for key, days in series.items()}).items():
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
    """The decisions, remedies and shifts of a batch of stations, seen from the days of the record."""

    def __init__(self, conn: Connection, stale: Mapping[int, list[Span]]) -> None:
        spans = {key: hull(spans).widen(1, 1) for key, spans in stale.items() if spans}
        self._decisions = read_decisions(conn, spans)
        self._shifts = read_shifts(conn, spans)
        self._remedies = defaultdict(list)
        for remedy in read_replacements(conn, spans):
            self._remedies[remedy.station].append(remedy)
        self._applied: dict[tuple[int, date, str], Decision] = {}
        self._replaced: dict[tuple[int, date, str], Finding] = {}

    def note_applied(self, group: Group) -> None:
        """Learn from a group's record which of its decisions and remedies are in force on its stale days."""
        for row, member in enumerate(group.members):
            key = member.key
            for decision in self._decisions.get(key, ()):
                day = self._used_on(key, decision.variable, decision.date)
                left = {"confirm": decision.value, "correct": decision.corrected}.get(
                    decision.action, math.nan
                )
                if day and _reviewed_as(group, row, decision.variable, day, left):
                    self._applied[key, day, decision.variable] = decision
            for remedy in self._remedies.get(key, ()):
                self._note_replaced(group, row, remedy)

    def _note_replaced(self, group: Group, row: int, remedy: Replacements) -> None:
        """A delivered value that a remedy replaces is flagged as corrected. Its replacement is checked like any."""
        changed = np.isfinite(remedy.value) & ~same_values(remedy.value, remedy.replacement)
        for offset, old, new in zip(
            *(one[changed].tolist() for one in (remedy.day, remedy.value, remedy.replacement)), strict=True
        ):
            if not (day := self._used_on(remedy.station, remedy.variable, remedy.origin + timedelta(offset))):
                continue
            place = remedy.station, day, remedy.variable
            if not group.span.first <= day <= group.span.last:
                continue
            later = self._applied.get(place)
            if later.concerns(new) if later else _reviewed_as(group, row, remedy.variable, day, new):
                words = Message("remedied", "an accepted remedy makes it {value:g}", value=new)
                flag: dict[str, Any] = BY_EYE | {
                    "check_name": "remedy",
                    "expected": new,
                    "review": "corrected",
                }
                self._replaced[place] = Finding(
                    *place, **flag, value=old, detail=str(words), detail_message=words.coded()
                )

    def settle(self, failures: Iterable[Finding]) -> list[Finding]:
        """The flags: a value that was replaced or dropped keeps those that the reviewer saw."""
        flags = list(self._replaced.values())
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

    def _used_on(self, key: int, variable: str, delivered: date) -> date | None:
        """Where a delivered value lies in the record; None if a shifted one took its place."""
        day = Span(delivered, delivered)
        shifts = [shift for shift in self._shifts.get(key, ()) if shift.variable == variable]
        for shift in shifts:
            if day.overlap(shift.span):
                return delivered + timedelta(shift.days)
        return None if any(day.overlap(shift.landing) for shift in shifts) else delivered


def _reviewed_as(group: Group, row: int, variable: str, day: date, value: float | None) -> bool:
    """Whether a stale day of the record has that value, from a reviewer."""
    if variable not in group.stations.marks or not group.span.first <= day <= group.span.last:
        return False
    at = row, group.stale.start + (day - group.span.first).days
    reviewed = group.stations.marks[variable][at] & Mark.REVIEWED.value
    return bool(reviewed and value is not None and same_values(group.stations.values[variable][at], value))
