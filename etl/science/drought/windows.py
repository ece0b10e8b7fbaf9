"""Pentads and moving windows from daily series (CRC-SAS 2023, section 1.3 and Table 2).

Sums are differences of running totals in whole numbers. They are exact, so a window does not depend on
where the arrays begin, and a rainless one is exactly 0.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from etl.science.drought import pentads
from etl.science.drought.pet import droogers_allen, extraterrestrial_radiation, hargreaves
from etl.science.span import Span
from etl.science.variables import Mark

VARIABLES = ("prcp", "tmax", "tmin")
_STEPS = 1e6  # to a unit


class Tolerance(NamedTuple):
    """The days that a window may lack. The limits themselves pass."""

    rain: int
    temperature: int
    temperature_gap: int


def table_2(scale: int) -> Tolerance:
    """Table 2 as printed: its rows for 6 and 9 months are stricter on rain than 3 days a month."""
    return Tolerance({6: 12, 9: 18}.get(scale, 3 * scale), 5 * scale, 3)


class Windows:
    """The windows that end in each pentad of `years`, from daily arrays that begin `lead` years earlier.

    A tolerated gap is neither imputed nor rescaled. Results are arrays of scales x years x 72 pentads.
    """

    def __init__(
        self,
        value: Mapping[str, NDArray[np.float64]],
        mark: Mapping[str, NDArray[np.int16]],
        years: tuple[int, int],
        lead: int,
        latitude: float | None,
    ) -> None:
        # Edge i is the day on which pentad i begins, and so the one before which pentad i - 1 ends.
        self._edges, day_of_year = _calendar(years[0] - lead, years[1])
        self._ends = np.arange(lead * pentads.PER_YEAR + 1, len(self._edges)).reshape(1, -1, pentads.PER_YEAR)
        self._has_latitude = latitude is not None
        self._absent = {name: np.isnan(value[name]) for name in VARIABLES}

        covered = mark["prcp"] & Mark.COVERED > 0
        self._absent["prcp"] &= ~covered
        # A day whose rain is in a later total is missing from the windows that end before that total.
        day = np.arange(len(covered))
        self._awaiting_total = (day - np.maximum.accumulate(np.where(covered, -1, day)))[self._edges - 1]

        daily: dict[str, NDArray] = {name: _whole(value[name]) for name in VARIABLES}
        daily["radiation"] = _whole(extraterrestrial_radiation(latitude or 0, np.arange(1, 367)))[day_of_year]
        daily |= {f"{name}_missing": self._absent[name] for name in VARIABLES}
        for group, marks in (("prcp", mark["prcp"]), ("temperature", mark["tmax"] | mark["tmin"])):
            daily[f"{group}_suspect"] = marks & Mark.SUSPECT > 0
            daily[f"{group}_filled"] = marks & Mark.FILLED > 0
        self._names = list(daily)
        by_pentad = [np.add.reduceat(days, self._edges[:-1], dtype=np.int64) for days in daily.values()]
        self._running = _running(np.array(by_pentad))

    def pentads(self) -> dict[str, NDArray]:
        """Single pentads, from whatever days they have."""
        result = self._statistics(self._ends, 1)
        result["pet"] = np.full_like(result.pop("radiation"), np.nan)
        return result

    def months(self, tolerances: Mapping[int, Tolerance], formula: str) -> dict[str, NDArray]:
        """Windows of each scale, in months. An amount is NaN where more days are missing than it tolerates."""
        limits = np.array([(scale, *tolerance) for scale, tolerance in tolerances.items()])
        scales, rain_days, temperature_days, gap_days = limits.T[:, :, None, None]
        width = scales * pentads.PER_MONTH
        result = self._statistics(self._ends, width)
        result["prcp"][result["prcp_missing"] > rain_days] = np.nan
        for name in ("tmax", "tmin"):
            result[name][result[f"{name}_missing"] > temperature_days] = np.nan
            for longest in set(gap_days.flat):
                result[name][(gap_days == longest) & self._has_gap(name, width, longest)] = np.nan
        radiation = result.pop("radiation")
        if formula == "hargreaves":
            pet = hargreaves(radiation, result["tmax"], result["tmin"])
        else:
            invalid = np.isnan(result["prcp"] + result["tmax"] + result["tmin"])
            pet = np.where(invalid, np.nan, self._monthly_pet(list(tolerances)))
        return result | {"pet": np.where(self._has_latitude, pet, np.nan)}

    def _statistics(self, ends: NDArray[np.intp], width: NDArray[np.intp] | int) -> dict[str, NDArray]:
        """Counts of days, sums of rain and radiation, and mean temperatures."""
        days = self._edges[ends] - self._edges[ends - width]
        sums = self._running.take(ends, axis=1) - self._running.take(ends - width, axis=1)
        result = dict(zip(self._names, sums, strict=True))
        result["prcp_missing"] += np.minimum(self._awaiting_total[ends], days)
        result["radiation"] = result["radiation"] / _STEPS
        for name in VARIABLES:
            present = days - result[f"{name}_missing"]
            divisor = np.where(present > 0, 1 if name == "prcp" else present, np.nan)
            result[name] = result[name] / _STEPS / divisor
        return result

    def _has_gap(self, name: str, width: NDArray[np.intp], longest: int) -> NDArray[np.bool_]:
        """Whether more than `longest` days in a row are missing inside the window."""
        absent = _running(self._absent[name])
        begun = _running(absent[longest + 1 :] - absent[: -longest - 1] > longest)  # gaps, before each day
        first = np.minimum(self._edges[self._ends - width], len(begun) - 1)
        return begun[np.maximum(self._edges[self._ends] - longest, first)] > begun[first]

    def _monthly_pet(self, scales: list[int]) -> NDArray[np.float64]:
        """The sum of the one-month values that tile each window, each from the days that it has."""
        month = self._statistics(np.arange(pentads.PER_MONTH, len(self._edges)), pentads.PER_MONTH)
        pet = droogers_allen(month["radiation"], month["tmax"], month["tmin"], np.nan_to_num(month["prcp"]))
        months_back = np.arange(1, max(scales) + 1)[:, None, None]
        return np.cumsum(pet[self._ends - months_back * pentads.PER_MONTH], axis=0)[np.subtract(scales, 1)]


@lru_cache(maxsize=8)
def _calendar(first_year: int, last_year: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The day on which each pentad of those years begins (and the next year), and each day's place in its year."""
    starts = pentads.first_day(
        np.arange(first_year * pentads.PER_YEAR, (last_year + 1) * pentads.PER_YEAR + 1)
    )
    dates = Span.of_years(first_year, last_year).dates()
    return (starts - starts[0]).astype(np.intp), (dates - dates.astype("datetime64[Y]")).astype(np.intp)


def _whole(values: NDArray[np.float64]) -> NDArray[np.int64]:
    return np.rint(np.where(np.isnan(values), 0, values) * _STEPS).astype(np.int64)


def _running(values: NDArray) -> NDArray[np.int64]:
    """Running totals along the last axis, starting with 0."""
    totals = np.zeros((*values.shape[:-1], values.shape[-1] + 1), np.int64)
    np.cumsum(values, axis=-1, out=totals[..., 1:])
    return totals
