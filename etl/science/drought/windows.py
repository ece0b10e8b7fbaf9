"""Pentads and moving windows from daily series (CRC-SAS 2023, section 1.3)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from etl.science.drought import gaps, pentads, pet
from etl.science.drought.climate import OPTIONAL_INPUTS, TEMPERATURES, Climate
from etl.science.drought.gaps import Lent, Series, Sums, Tolerance
from etl.science.drought.period_totals import Cuts
from etl.science.drought.reasons import State
from etl.science.span import Span
from etl.science.variables import Mark

_Floats = NDArray[np.float64]
_Places = NDArray[np.intp]


@dataclass(frozen=True)
class Place:
    """What PET needs to know of a station. Heights are in metres."""

    latitude: float | None
    elevation: float = 0
    wind_height: float = 10


class Windows:
    """The windows that end in each pentad of `years`, from daily arrays that begin `lead` years earlier.

    Results are arrays of scales x years x 72 pentads. Those of flow are left out if no day has any.
    """

    def __init__(
        self,
        value: Mapping[str, _Floats],
        mark: Mapping[str, NDArray[np.int16]],
        years: tuple[int, int],
        lead: int,
        climate: Climate,
        lent: Lent | None = None,
    ) -> None:
        self._years = years[0] - lead, years[1]
        self._mark, self._climate = mark, climate
        # Edge i is the day on which pentad i begins, and so the one before which pentad i - 1 ends.
        self._edges = pentads.edges(*self._years)
        self._ends = np.arange(lead * pentads.PER_YEAR + 1, len(self._edges)).reshape(1, -1, pentads.PER_YEAR)
        self._main_inputs = tuple(name for name in climate.pet_inputs if name not in OPTIONAL_INPUTS)
        flow = ["flow"] if "flow" in value and not np.isnan(value["flow"]).all() else []
        self._series = {
            name: Series(
                value[name],
                self._edges,
                climate.by_pentad(name, *self._years),
                mark[name] & Mark.COVERED.value > 0 if name == "prcp" else None,
                lent if name == "prcp" else None,
            )
            for name in {"prcp", *TEMPERATURES, *climate.pet_inputs, *flow}
        }

    def pentads(self) -> dict[str, NDArray]:
        """Single pentads, from whatever days they have."""
        window = self._ends - 1, self._ends
        means = {name: self._series[name].mean(*window, estimated=False) for name in TEMPERATURES}
        return self._counts(*window, TEMPERATURES) | means | {"prcp": self._series["prcp"].total(*window)}

    def months(
        self, tolerances: Mapping[int, Tolerance], place: Place, *, estimated: bool, cuts: Cuts | None = None
    ) -> dict[str, NDArray]:
        """Windows of each scale, in months. An amount is NaN where more is missing than its scale tolerates.

        Unless missing days are `estimated`, rain is the sum of the days present and the others are their means.
        `cuts` are those of a record with monthly or ten-day totals.
        """
        scales = np.array(list(tolerances))[:, None, None]
        # No limit becomes NaN, which nothing exceeds.
        limits = Tolerance(*np.array(list(tolerances.values()), float).T[:, :, None, None])
        starts, ends = window = self._ends - scales * pentads.PER_MONTH, self._ends
        result = self._counts(*window, self._main_inputs)
        state = np.zeros(starts.shape, np.int16)

        for name in {"prcp", "flow"} & self._series.keys():
            result[name], seasonal = self._total(name, *window, limits, estimated)
            if cuts and cuts.between_ends.any():
                stand_ins = self._stand_ins(name, *window, limits, estimated, cuts.between_ends)
                result[name] = np.where(cuts.between_ends[ends], stand_ins, result[name])
            if name == "prcp":
                state[seasonal] |= State.WET_SEASON_GAP.value
        if "flow" in result:
            result["flow"] /= self._edges[ends] - self._edges[starts]
            result["flow_missing"] = self._series["flow"].missing(*window)
            result["flow_suspect"] = self._marked(self._mark["flow"], Mark.SUSPECT, *window)
        if cuts:
            state |= np.int16(State.BETWEEN_ENDS) * cuts.between_ends[ends]
            shared = result["prcp_missing"] + cuts.after[starts] + cuts.before[ends]
            result["prcp_missing"] = np.minimum(shared, self._edges[ends] - self._edges[starts])

        lacking = {name: self._lacks(name, *window, limits) for name in {*TEMPERATURES, *self._main_inputs}}
        for name in TEMPERATURES:
            result[name] = np.where(
                lacking[name], np.nan, self._series[name].mean(*window, estimated=estimated)
            )
        if self._main_inputs != TEMPERATURES:
            result["pet_missing"] = self._series[self._main_inputs[0]].missing(*window)
        blank = np.any([lacking[name] for name in self._main_inputs], axis=0)
        if self._climate.pet_method == "droogers_allen":
            blank |= np.isnan(result["prcp"])
        result["pet"], pet_state = self._pet(scales.ravel(), place, estimated, blank)
        return result | {"state": state | pet_state}

    def _counts(self, starts: _Places, ends: _Places, temperatures: tuple[str, ...]) -> dict[str, NDArray]:
        result = {
            f"{name}_missing": self._series[name].missing(starts, ends) for name in ("prcp", *TEMPERATURES)
        }
        for group, names in (("prcp", ["prcp"]), ("temperature", temperatures)):
            marks = np.bitwise_or.reduce([self._mark[name] for name in names])
            result[f"{group}_suspect"] = self._marked(marks, Mark.SUSPECT, starts, ends)
            result[f"{group}_filled"] = self._marked(marks, Mark.FILLED, starts, ends)
        return result

    def _marked(self, marks: NDArray[np.int16], mark: Mark, starts: _Places, ends: _Places) -> NDArray:
        if not (days := marks & mark.value > 0).any():
            return np.zeros(starts.shape, np.int64)
        return Sums.of_days(days, self._edges)(starts, ends)

    def _total(
        self, name: str, starts: _Places, ends: _Places, limits: Tolerance, estimated: bool
    ) -> tuple[_Floats, NDArray[np.bool_]]:
        """The total of rain or flow, and whether it is NaN only because the missing days lie in the wet season."""
        series = self._series[name]
        missing, days = series.missing(starts, ends), self._edges[ends] - self._edges[starts]
        if not estimated:
            total = (
                series.total(starts, ends)
                if name == "prcp"
                else series.mean(starts, ends, estimated=False) * days
            )
            return np.where(missing > limits.rain, np.nan, total), np.zeros(starts.shape, bool)
        total = (
            self._rain(starts, ends)
            if name == "prcp"
            else series.estimated_total(starts, ends, persistence=1)
        )
        assert limits.rain_share is not None
        much = (series.share_lost(starts, ends) > limits.rain_share) & (missing > gaps.FEW_DAYS)
        blank = much | (missing > limits.rain) | (missing == days)
        return np.where(blank, np.nan, total), much & (missing / days <= limits.rain_share)

    def _rain(self, starts: _Places, ends: _Places) -> _Floats:
        return self._series["prcp"].estimated_total(starts, ends, gaps.RAIN_PERSISTENCE)

    def _stand_ins(
        self,
        name: str,
        starts: _Places,
        ends: _Places,
        limits: Tolerance,
        estimated: bool,
        between_ends: NDArray[np.bool_],
    ) -> _Floats:
        """Totals that let years of monthly totals serve the fits of windows that end inside a month.

        Each is that of the whole months most like the window, times the ratio of their normals. A share of each
        month's total would have the right mean but too little variance, and so exaggerate every later drought.
        """
        series, known = self._series[name], np.flatnonzero(~between_ends)

        def unlike(shift: _Places) -> _Floats:
            """The normal of the pentads that the shift drops and adds; their number decides ties."""
            parts = (series.normal(edge, edge + shift) for edge in (starts, ends))
            return sum(np.abs(np.nan_to_num(part)) for part in parts) + 1e-6 * np.abs(shift)

        later, earlier = (
            known[known.searchsorted(ends)] - ends,
            known[known.searchsorted(ends, "right") - 1] - ends,
        )
        shift = np.where(unlike(earlier) < unlike(later), earlier, later)
        own, other = series.normal(starts, ends), series.normal(starts + shift, ends + shift)
        total, _ = self._total(name, starts + shift, ends + shift, limits, estimated)
        return total * np.divide(own, other, out=np.ones_like(own), where=(other > 0) & (own > 0))

    def _lacks(self, name: str, starts: _Places, ends: _Places, limits: Tolerance) -> NDArray[np.bool_]:
        """Whether more days are missing than the limits of temperature allow."""
        series, gap_days = self._series[name], np.ravel(np.asarray(limits.temperature_gap))
        lacks = series.missing(starts, ends) > limits.temperature
        for longest in set(gap_days[~np.isnan(gap_days)]):
            lacks |= (limits.temperature_gap == longest) & series.has_gap(starts, ends, int(longest))
        return lacks

    def _pet(
        self, scales: _Places, place: Place, estimated: bool, blank: NDArray[np.bool_]
    ) -> tuple[_Floats, NDArray[np.int16]]:
        """The sum of the one-month values that tile each window that is not `blank`, and its State bits."""
        method, total = self._climate.pet_method, np.full(blank.shape, np.nan)
        if place.latitude is None and method != "delivered":
            return total, np.full(blank.shape, State.NO_LATITUDE, np.int16)
        state = np.zeros(blank.shape, np.int16)
        if not blank.all():
            ends = np.arange(pentads.PER_MONTH, len(self._edges))
            window = ends - pentads.PER_MONTH, ends
            mean = {
                name: self._series[name].mean(*window, estimated=estimated or name in OPTIONAL_INPUTS)
                for name in self._climate.pet_inputs
            }
            tiles = self._ends - np.arange(1, scales.max() + 1)[:, None, None] * pentads.PER_MONTH
            months = self._monthly_pet(mean, *window, place, estimated)
            total = np.where(blank, np.nan, np.cumsum(months[tiles], axis=0)[scales - 1])
            if "tmax" in mean and (inverted := np.isnan(months) & (mean["tmax"] < mean["tmin"])).any():
                state[~blank & (np.cumsum(inverted[tiles], axis=0)[scales - 1] > 0)] = State.TMAX_BELOW_TMIN
        if method == "delivered":
            state[np.isnan(total)] = State.MISSING_PET
        return total, state

    def _monthly_pet(
        self, mean: dict[str, _Floats], starts: _Places, ends: _Places, place: Place, estimated: bool
    ) -> _Floats:
        method, days = self._climate.pet_method, self._edges[ends] - self._edges[starts]
        if method == "delivered":
            return mean["pet"] * days

        def summed(formula: Callable[[float, _Places], _Floats]) -> _Floats:
            by_day = formula(place.latitude or 0, np.arange(1, 367))[_day_of_year(*self._years)]
            return Sums.of_amounts(by_day, self._edges)(starts, ends)

        if method == "thornthwaite":
            temperature = np.mean(list(mean.values()), axis=0)
            return pet.thornthwaite(
                summed(pet.daylight_hours), temperature, self._climate.heat_index or np.nan
            )
        radiation = summed(pet.extraterrestrial_radiation)
        if method == "hargreaves":
            return pet.hargreaves(radiation, mean["tmax"], mean["tmin"])
        if method == "droogers_allen":
            rain = (self._rain if estimated else self._series["prcp"].total)(starts, ends)
            return pet.droogers_allen(radiation, mean["tmax"], mean["tmin"], np.nan_to_num(rain))
        daylight = summed(pet.daylight_hours) / days
        return days * pet.penman_monteith(
            mean, radiation / days, daylight, place.elevation, place.wind_height
        )


@lru_cache(maxsize=8)
def _day_of_year(first_year: int, last_year: int) -> _Places:
    """Each day's place in its year, from 0."""
    dates = Span.of_years(first_year, last_year).dates()
    return (dates - dates.astype("datetime64[Y]")).astype(np.intp)
