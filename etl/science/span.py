"""Stretches of consecutive days."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, order=True)
class Span:
    """The days from `first` to `last`, both included."""

    first: date
    last: date

    @classmethod
    def of_years(cls, first: int, last: int) -> "Span":
        return cls(date(first, 1, 1), date(last, 12, 31))

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    @property
    def years(self) -> tuple[int, int]:
        return self.first.year, self.last.year

    def dates(self) -> NDArray[np.datetime64]:
        return np.datetime64(self.first, "D") + np.arange(self.days).astype("m8[D]")

    def widen(self, before: int = 0, after: int = 0) -> "Span":
        return Span(self.first - timedelta(before), self.last + timedelta(after))

    def overlap(self, other: "Span | None") -> "Span | None":
        if other is None or self.first > other.last or other.first > self.last:
            return None
        return Span(max(self.first, other.first), min(self.last, other.last))

    def slice_of(self, outer: "Span") -> slice:
        """Where these days lie in an array that covers `outer`."""
        start = (self.first - outer.first).days
        return slice(start, start + self.days)


ALWAYS = Span.of_years(1750, 2099)
"""Every day that can be stored."""


def hull(spans: Iterable[Span]) -> Span:
    """The shortest span that holds them all."""
    spans = list(spans)
    return Span(min(span.first for span in spans), max(span.last for span in spans))


def merged(spans: Iterable[Span]) -> list[Span]:
    """The same days as spans in order that neither overlap nor touch."""
    result: list[Span] = []
    for span in sorted(spans):
        if result and (span.first - result[-1].last).days <= 1:
            result[-1] = hull([result[-1], span])
        else:
            result.append(span)
    return result


def spans_over(dates: NDArray[np.datetime64], gap: int = 62) -> list[Span]:
    """A few spans that hold all the dates: a new one starts after `gap` days with none."""
    days = np.sort(np.asarray(dates, "datetime64[D]").view(np.int64), kind="stable")  # quick on sorted runs
    parts = np.split(days.view("datetime64[D]"), np.flatnonzero(np.diff(days) > gap) + 1)
    return [Span(part[0].item(), part[-1].item()) for part in parts if len(part)]
