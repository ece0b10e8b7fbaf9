"""What a window may lack, and one variable's totals and means over windows, with its missing days estimated.

Sums are differences of running totals in whole numbers. They are exact, so a window does not depend on
where the arrays begin, and a rainless one is exactly 0.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Places = NDArray[np.intp]

_STEPS = 1e8  # to a unit
_WET_MM = 1
FEW_DAYS = 3
"""So many days may always be missing, whatever their share of the normal."""
# Chosen on Ceará, with benchmarks/drought_gaps.py.
RAIN_SHARE = 0.12
RAIN_PERSISTENCE = 0.3


class Tolerance(NamedTuple):
    """The days that a window may lack. The limits themselves pass, and None is no limit.

    Flow is held to the limits of rain, and every input of PET to those of temperature.
    """

    rain: int
    temperature: int
    temperature_gap: int | None
    rain_share: float | None = None  # of the window's normal, on the missing days


def table_2(scale: int) -> Tolerance:
    """Table 2 of CRC-SAS (2023) as printed: its rows for 6 and 9 months are stricter on rain than 3 days a month."""
    return Tolerance({6: 12, 9: 18}.get(scale, 3 * scale), 5 * scale, 3)


def when_estimated(scale: int) -> Tolerance:
    """The limits where missing days are estimated. WMO (2017) lets a monthly mean lack 10 days."""
    return Tolerance(9 * scale, 10 * scale, None, RAIN_SHARE)


class Lent(NamedTuple):
    """By pentad: the rain that neighbours give its missing days, and how many days' worth of them that stands for."""

    rain: _Floats
    days: _Floats


class Sums:
    """Sums of a daily quantity between two edges of pentads. Edge i is the day on which pentad i begins."""

    def __init__(self, by_pentad: NDArray, steps: float = 1) -> None:
        self._running, self._steps = running(by_pentad), steps

    @classmethod
    def of_days(cls, flags: NDArray[np.bool_], edges: _Places) -> "Sums":
        return cls(np.add.reduceat(flags, edges[:-1], dtype=np.int64))

    @classmethod
    def of_amounts(cls, values: _Floats, edges: _Places) -> "Sums":
        return cls(np.add.reduceat(_whole(values), edges[:-1]), _STEPS)

    def __call__(self, starts: _Places, ends: _Places) -> NDArray:
        sums = self._running[ends] - self._running[starts]
        return sums if self._steps == 1 else sums / self._steps


class Series:
    """One variable, over the windows from the edges `starts` to the edges `ends`.

    `normal` is its normal day in each pentad, or NaN. Days that are `covered` have their rain in a later total.
    """

    def __init__(
        self,
        value: _Floats,
        edges: _Places,
        normal: _Floats,
        covered: NDArray[np.bool_] | None = None,
        lent: Lent | None = None,
    ) -> None:
        self._edges, self._normal = edges, normal
        self._absent = np.isnan(value)
        # A covered day is missing from the windows that end before its total.
        self._awaiting_total = np.zeros(len(edges), np.int64)
        if covered is not None and covered.any():
            self._absent &= ~covered
            day = np.arange(len(covered))
            self._awaiting_total[1:] = (day - np.maximum.accumulate(np.where(covered, -1, day)))[
                edges[1:] - 1
            ]
        self._absent_by_pentad = np.add.reduceat(self._absent, edges[:-1], dtype=np.int64)
        # A monthly total may have filled the days since.
        self._lent = lent and Lent(*(part * (self._absent_by_pentad > 0) for part in lent))
        self._missing = Sums(self._absent_by_pentad)
        self._sum = Sums.of_amounts(value, edges)

    def missing(self, starts: _Places, ends: _Places) -> NDArray[np.int64]:
        return self._missing(starts, ends) + self._awaited(starts, ends)

    def has_gap(self, starts: _Places, ends: _Places, longest: int) -> NDArray[np.bool_]:
        """Whether more than `longest` days in a row are missing inside the window."""
        absent = running(self._absent)
        begun = running(absent[longest + 1 :] - absent[: -longest - 1] > longest)  # gaps, before each day
        first = np.minimum(self._edges[starts], len(begun) - 1)
        return begun[np.maximum(self._edges[ends] - longest, first)] > begun[first]

    def total(self, starts: _Places, ends: _Places) -> _Floats:
        """The sum of the days present; NaN if there is none."""
        return np.where(
            self.missing(starts, ends) < self._days(starts, ends), self._sum(starts, ends), np.nan
        )

    def estimated_total(self, starts: _Places, ends: _Places, persistence: float) -> _Floats:
        """The whole window's total.

        What the neighbours leave of the missing days gets its normal, moved by `persistence` (0 to 1) towards the
        ratio of the days present to their own normal: a gap in a dry year was probably dry. Without a normal it gets
        the mean of those days. A window stays rainless if most of it is known to be, and the neighbours were dry.
        """
        days, missing, total = self._days(starts, ends), self.missing(starts, ends), self._sum(starts, ends)
        if not missing.any():
            return total
        present = np.where(missing < days, days - missing, np.nan)
        lost, normal = self._normal_lost(starts, ends), self.normal(starts, ends)
        ratio = np.divide(total, normal - lost, out=np.ones_like(total), where=normal - lost > 1e-6)
        lent, lent_days, lent_normal = (
            (
                Sums(_whole(part), _STEPS)(starts, ends)
                for part in (*self._lent, self._lent.days * self._normal)
            )
            if self._lent
            else (0, 0, 0)
        )
        rest = np.where(
            np.isnan(normal),
            (missing - lent_days) * total / present,
            (lost - lent_normal) * (1 + persistence * (ratio - 1)),
        )
        rainless = (total == 0) & (present > missing) & (lent < _WET_MM)
        return total + np.where((missing == 0) | rainless, 0, lent + rest)

    def mean(self, starts: _Places, ends: _Places, *, estimated: bool) -> _Floats:
        """The mean of the days present, or NaN if there is none; or the whole window's estimate, given a normal.

        The missing days then get their normal, plus the mean anomaly of the days present times those days' share.
        """
        days, missing, total = self._days(starts, ends), self.missing(starts, ends), self._sum(starts, ends)
        plain = total / np.where(missing < days, days - missing, np.nan)
        if not estimated or not missing.any():
            return plain
        lost, normal = self._normal_lost(starts, ends), self.normal(starts, ends)
        whole = (total + lost + (total - (normal - lost)) * missing / days) / days
        return np.where((missing == 0) | np.isnan(normal), plain, whole)

    def share_lost(self, starts: _Places, ends: _Places) -> _Floats:
        """The missing days' share of the window's normal; of its days, where it has no normal or that is 0."""
        share = self.missing(starts, ends) / self._days(starts, ends)
        if not share.any():
            return share
        normal = self.normal(starts, ends)
        return np.divide(self._normal_lost(starts, ends), normal, out=share, where=normal > 0)

    def normal(self, starts: _Places, ends: _Places) -> _Floats:
        """The window's normal total; NaN unless all its pentads have one."""
        whole, _, unknown = self._normals
        return np.where(unknown(starts, ends) > 0, np.nan, whole(starts, ends))

    @cached_property
    def _normals(self) -> tuple[Sums, Sums, Sums]:
        """Of all days, of the absent ones, and the count of pentads without a normal."""
        day = _whole(self._normal)
        whole, lost = (Sums(day * days, _STEPS) for days in (np.diff(self._edges), self._absent_by_pentad))
        return whole, lost, Sums(np.isnan(self._normal))

    def _normal_lost(self, starts: _Places, ends: _Places) -> _Floats:
        return self._normals[1](starts, ends) + self._awaited(starts, ends) * self._normal[ends - 1]

    def _days(self, starts: _Places, ends: _Places) -> NDArray[np.intp]:
        return self._edges[ends] - self._edges[starts]

    def _awaited(self, starts: _Places, ends: _Places) -> NDArray[np.int64]:
        return np.minimum(self._awaiting_total[ends], self._days(starts, ends))


def running(values: NDArray) -> NDArray[np.int64]:
    """Running totals, starting with 0."""
    totals = np.zeros(len(values) + 1, np.int64)
    np.cumsum(values, out=totals[1:])
    return totals


def _whole(values: _Floats) -> NDArray[np.int64]:
    return np.rint(np.where(np.isnan(values), 0, values) * _STEPS).astype(np.int64)
