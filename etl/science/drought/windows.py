"""Pentads and moving windows from daily series (CRC-SAS 2023, section 1.3 and Table 2).

Sums are differences of running totals in whole numbers. They are exact, so a window does not depend on
where the arrays begin, and a rainless one is exactly 0.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from etl.science.drought import pentads
from etl.science.drought.pet import droogers_allen, extraterrestrial_radiation, hargreaves
from etl.science.span import Span
from etl.science.variables import Mark

VARIABLES = ("prcp", "tmax", "tmin")
AMOUNTS = (*VARIABLES, "pet")
_STEPS = 1e6  # to a unit


@dataclass(frozen=True)
class Tolerance:
    """The days that a window may lack. The limits themselves pass."""

    rain: int
    temperature: int
    temperature_gap: int


def table_2(scale: int) -> Tolerance:
    """Table 2 as printed: its rows for 6 and 9 months are stricter on rain than 3 days a month."""
    return Tolerance({6: 12, 9: 18}.get(scale, 3 * scale), 5 * scale, 3)


class Windows:
    """The windows that end in each pentad of `years`, from daily arrays that begin `lead` years earlier.

    A tolerated gap is neither imputed nor rescaled. Results have one row a year and 72 columns.
    """

    def __init__(
        self,
        value: Mapping[str, NDArray[np.float64]],
        mark: Mapping[str, NDArray[np.int16]],
        years: tuple[int, int],
        lead: int,
        latitude: float | None,
    ) -> None:
        self._origin = (years[0] - lead) * pentads.PER_YEAR
        starts = pentads.first_day(np.arange(self._origin, (years[1] + 1) * pentads.PER_YEAR + 1))
        self._edges = (starts - starts[0]).astype(np.intp)
        self._ends = pentads.numbers_in(*years) - self._origin + 1
        self._absent = {name: np.isnan(value[name]) for name in VARIABLES}

        covered = mark["prcp"] & Mark.COVERED > 0
        self._absent["prcp"] &= ~covered
        # A day whose rain is in a later total is missing from the windows that end before that total.
        day = np.arange(len(covered))
        self._awaiting_total = (day - np.maximum.accumulate(np.where(covered, -1, day)))[self._edges - 1]

        daily: dict[str, NDArray] = {name: _whole(value[name]) for name in VARIABLES}
        daily |= {f"{name}_missing": self._absent[name] for name in VARIABLES}
        for group, marks in (("prcp", mark["prcp"]), ("temperature", mark["tmax"] | mark["tmin"])):
            daily[f"{group}_suspect"] = marks & Mark.SUSPECT > 0
            daily[f"{group}_filled"] = marks & Mark.FILLED > 0
        self._counts = [name for name in daily if name not in VARIABLES]
        self._has_latitude = latitude is not None
        dates = Span.of_years(years[0] - lead, years[1]).dates()
        radiation = _whole(extraterrestrial_radiation(latitude or 0, np.arange(1, 367)))
        daily["radiation"] = radiation[(dates - dates.astype("datetime64[Y]")).astype(np.intp)]
        self._running = {
            name: _running(np.add.reduceat(days, self._edges[:-1], dtype=np.int64))
            for name, days in daily.items()
        }
        self._long_gaps: dict[tuple[str, int], NDArray[np.int64]] = {}

    def pentads(self) -> dict[str, NDArray]:
        """Single pentads, from whatever days they have."""
        result = self._statistics(self._ends, 1)
        return result | {"pet": np.full(self._ends.shape, np.nan)}

    def months(self, scale: int, tolerance: Tolerance, formula: str) -> dict[str, NDArray]:
        """Windows of `scale` months. An amount is NaN where more days are missing than is tolerated."""
        width = scale * pentads.PER_MONTH
        result = self._statistics(self._ends, width)
        result["prcp"][result["prcp_missing"] > tolerance.rain] = np.nan
        for name in ("tmax", "tmin"):
            too_many = result[f"{name}_missing"] > tolerance.temperature
            result[name][too_many | self._has_gap(name, width, tolerance.temperature_gap)] = np.nan
        if formula == "hargreaves":
            pet = hargreaves(
                self._sum("radiation", self._ends, width) / _STEPS, result["tmax"], result["tmin"]
            )
        else:
            pet = np.where(
                np.isnan(result["prcp"] + result["tmax"] + result["tmin"]), np.nan, self._monthly_pet(scale)
            )
        return result | {"pet": np.where(self._has_latitude, pet, np.nan)}

    def _sum(self, name: str, ends: NDArray[np.int64], width: int) -> NDArray[np.int64]:
        return self._running[name][ends] - self._running[name][ends - width]

    def _statistics(self, ends: NDArray[np.int64], width: int) -> dict[str, NDArray]:
        days = self._edges[ends] - self._edges[ends - width]
        result: dict[str, NDArray] = {name: self._sum(name, ends, width) for name in self._counts}
        result["prcp_missing"] += np.minimum(self._awaiting_total[ends], days)
        for name in VARIABLES:
            present = days - result[f"{name}_missing"]
            divisor = np.where(present > 0, 1 if name == "prcp" else present, np.nan)
            result[name] = self._sum(name, ends, width) / _STEPS / divisor
        return result

    def _has_gap(self, name: str, width: int, longest: int) -> NDArray[np.bool_]:
        """Whether more than `longest` days in a row are missing inside the window."""
        if (name, longest) not in self._long_gaps:
            absent = _running(self._absent[name])
            self._long_gaps[name, longest] = _running(
                absent[longest + 1 :] - absent[: -longest - 1] > longest
            )
        begun = self._long_gaps[name, longest]  # gaps that start before each day
        first = np.minimum(self._edges[self._ends - width], len(begun) - 1)
        return begun[np.maximum(self._edges[self._ends] - longest, first)] > begun[first]

    def _monthly_pet(self, scale: int) -> NDArray[np.float64]:
        """The sum of the one-month values that tile each window, each from the days that it has."""
        ends = np.arange(pentads.PER_MONTH, len(self._edges))
        month = self._statistics(ends, pentads.PER_MONTH)
        radiation = self._sum("radiation", ends, pentads.PER_MONTH) / _STEPS
        pet = droogers_allen(radiation, month["tmax"], month["tmin"], np.nan_to_num(month["prcp"]))
        total = np.zeros(self._ends.shape)
        for back in range(1, scale + 1):
            total += pet[self._ends - back * pentads.PER_MONTH]
        return total


def _whole(values: NDArray[np.float64]) -> NDArray[np.int64]:
    return np.rint(np.where(np.isnan(values), 0, values) * _STEPS).astype(np.int64)


def _running(values: NDArray) -> NDArray[np.int64]:
    return np.concatenate([[0], np.cumsum(values, dtype=np.int64)])
