"""Gathers stations' days, months and years from what the readers yield, as the loaders would store them."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from etl.ingest.daily import DailyLoader
from etl.ingest.readings import as_block, lacks_rule
from etl.ingest.series import SeriesLoader
from etl.ingest.settle import usable
from etl.readers.feeds.items import Readings
from etl.readers.model import DailyValues, SeriesValues, located
from etl.science.drought.period_totals import dekad_series
from etl.science.readings.blocks import overlay
from etl.science.span import ALWAYS
from etl.science.variables import VARIABLES, Mark
from etl.settings.ingest import IngestSettings
from etl.stages.days import best_days, feed_days
from etl.tables.copy import Columns
from etl.tables.readings import Stored
from etl.wording import counted, listed
from pentada._input import is_impossible

_KEY = ["station_id", "date"]
_DEKADS = {dekad_series(name, dekad): (name, 10 * dekad - 9) for name in VARIABLES for dekad in (1, 2, 3)}
"""The variable of each series of dekads, and the day on which they begin."""
_ASK_FOR_RULE = 'give the hours that make a day, such as day_ends="24" or day_ends=["24", "prcp=07 start"]'

_Part = tuple[str, pd.Series]
"""A column's name, and some of its values by station and date."""


class StationValues:
    """`left_out` says where and why for each row or value that is not in the frame."""

    def __init__(self) -> None:
        self.left_out: list[str] = []
        self._daily = DailyLoader()
        self._series: dict[tuple[str, str, int, int], tuple[float, str | None]] = {}
        self._readings: dict[str, dict[str, list[Readings]]] = defaultdict(lambda: defaultdict(list))

    def add(self, item: object, file: str) -> bool:
        """Take an item if it holds such values, and say whether it does."""
        if isinstance(item, DailyValues):
            self._daily.add(item, file)
        elif isinstance(item, SeriesValues):
            self._add_series(item, file)
        elif isinstance(item, Readings):
            self._readings[item.station_id][item.feed].append(item)
        return isinstance(item, DailyValues | SeriesValues | Readings)

    def frame(self, notes: list[str]) -> pd.DataFrame | None:
        """A row a station and date, or None if there is none. Delivered days come before those made of readings."""
        parts = [*self._delivered(notes), *self._made(notes)]
        is_annual = not parts and not any(month for *_, month in self._series)
        parts += list(self._periods(parts, is_annual, notes))
        by_name = defaultdict(list)
        for name, values in parts:
            by_name[name].append(values)
        columns = {
            name: pd.concat(by_name[name])
            for name in dict.fromkeys([*VARIABLES, *by_name])
            if name in by_name
        }
        if not any(map(len, columns.values())):
            return None
        frame = pd.DataFrame({name: values[~values.index.duplicated()] for name, values in columns.items()})
        frame = frame.sort_index().reset_index()
        if is_annual:
            frame.insert(len(_KEY), "year", frame["date"].dt.year.astype(np.int64))
        return frame

    def _add_series(self, item: SeriesValues, file: str) -> None:
        loader = SeriesLoader()
        loader.add(item, file)
        for (station, name, year, month), value in loader.values.items():
            if self._series.setdefault((station, name, year, month), value)[0] != value[0]:
                period = f"{year}-{month:02}" if month else year
                self.left_out.append(
                    f"{file}: {name} of {station} in {period} came before with another value"
                )

    def _delivered(self, notes: list[str]) -> Iterator[_Part]:
        ids, files = np.array(self._daily.station_ids, object), self._daily.files
        doubted = totals = 0
        for settled in self._daily.settled():
            for file, refusals in self._daily.refusals(settled):
                self.left_out += (located(file, one.line, one.cause) for one in refusals)
            for name, values in settled.series.items():
                kept, wrong = usable(name, values)
                self.left_out += (
                    located(files[one["file"]], int(one["line"]), f"{name} {one['value']:g} {cause}")
                    for cause, some in wrong.items()
                    for one in some
                )
                doubted += int(np.count_nonzero(kept["mark"] & Mark.DOUBTFUL.value))
                yield name, _keyed(ids[kept["station"]], kept["date"], kept["value"])
                if name == "prcp" and len(summed := kept[kept["mark"] & Mark.ACCUMULATED.value > 0]):
                    totals += len(summed)
                    yield "prcp_days", _keyed(ids[summed["station"]], summed["date"], summed["days"])
        if doubted:
            notes.append(f"The source doubts {counted(doubted, 'value')}, kept here.")
        if totals:
            notes.append(
                f"The rain has {counted(totals, 'total')} of several days, whose lengths are in prcp_days. "
                "Give `spi` the frame, and not its column prcp, or the days before each will count as missing."
            )

    def _made(self, notes: list[str]) -> Iterator[_Part]:
        failed = incomplete = 0
        for station, feeds in self._readings.items():
            made: list[Columns] = []
            for feed, items in feeds.items():
                rule, blocks = IngestSettings().day_rule(station, feed, items[-1].given_rule), list[Stored]()
                for item in items:
                    if not lacks_rule(item, rule):
                        before = overlay([one.block for one in blocks[-1:]], whole_reports=False)
                        blocks.append(Stored(0, False, ("", ""), as_block(item, before)))
                    elif item.only_with_rule:
                        notes.append(
                            f"The rain of {station} is given step by step. For days, {_ASK_FOR_RULE}."
                        )
                    else:
                        raise ValueError(f"{station} has readings within the day ({feed}): {_ASK_FOR_RULE}.")
                days, failures = feed_days(blocks, feed, rule)
                made += days
                failed += sum(len(one.minute) for one in failures)
            if made:
                best = pd.DataFrame(best_days(0, made, ALWAYS))
                incomplete += int((~best.complete).sum())
                for name, rows in best[best.complete].groupby("variable"):
                    yield (
                        str(name),
                        _keyed([station] * len(rows), rows.date.to_numpy(), rows.value.to_numpy()),
                    )
        if failed:
            notes.append(f"Left out: {counted(failed, 'reading')} that the checks of readings fail.")
        if incomplete:
            notes.append(f"Left out: {counted(incomplete, 'daily value')} with too few hours of readings.")

    def _periods(self, days: list[_Part], is_annual: bool, notes: list[str]) -> Iterator[_Part]:
        """The values of the shortest step that each station has, of each variable. Years come only alone."""
        found: dict[tuple[str, str], dict[str, dict[str, float]]] = defaultdict(lambda: defaultdict(dict))
        for (station, series, year, month), (value, _) in self._series.items():
            name, day = _DEKADS.get(series, (series, 1))
            step = "dekad" if series in _DEKADS else "month" if month else "year"
            if month and is_impossible(name, np.array(value), "month"):
                self.left_out.append(f"{station}, {year}-{month:02}: {name} {value:g} is impossible")
            else:
                found[station, name][step][f"{year}-{month or 1:02}-{day:02}"] = value
        daily = {(station, name) for name, values in days for station in values.index.unique("station_id")}
        passed_over = set()
        for (station, name), steps in found.items():
            usable = [] if (station, name) in daily else ["year"] if is_annual else ["dekad", "month"]
            step = next(filter(steps.__contains__, usable), "")
            passed_over |= {f"{name} by {other}" for other in steps if other != step}
            if step:
                dates, stations = np.array(list(steps[step]), "M8[D]"), [station] * len(steps[step])
                yield name, _keyed(stations, dates, np.array(list(steps[step].values())))
        if passed_over:
            notes.append(
                f"Left out, since there are values of a shorter step: {listed(sorted(passed_over))}."
            )


def _keyed(stations: object, days: np.ndarray, values: np.ndarray) -> pd.Series:
    index = pd.MultiIndex.from_arrays([stations, days.astype("M8[D]").astype("M8[us]")], names=_KEY)
    return pd.Series(values, index, float)
