"""Heat and cold waves: three days or more in a row (Perkins and Alexander 2013; Nairn and Fawcett 2013)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from numpy.typing import NDArray

from etl.language import Message
from etl.science.extremes.index import CALENDAR_YEAR, ClimateIndex, Reduction, Season
from etl.science.extremes.percentiles import DECIMALS
from etl.science.extremes.record import TM, TN, TX, IndexInput, Record
from etl.science.extremes.years import Runs, find_runs

_Array = NDArray[np.float64]

_SHORTEST = 3
_SUMMER = Season(5, 11, months=5)
_ACCLIMATISATION_DAYS = 30
_FEWEST_ACCLIMATISATION_DAYS = 27


@dataclass(frozen=True)
class _Rule:
    """``days`` gives the days that qualify and the intensity of each day."""

    name: str
    words: Message
    source: IndexInput
    unit: str
    season: Season
    days: Callable[[Record], tuple[NDArray[np.bool_], _Array]]
    cold: bool = False


@dataclass(frozen=True)
class _Waves:
    runs: Runs
    mean: _Array
    peak: _Array  # NaN except for each season's wave of strongest mean


def wave_indices() -> Iterator[ClimateIndex]:
    """Declare the five measures of a wave under each of the four rules."""
    rules = [
        _Rule(
            f"{symbol.lower()}90",
            Message("wave_percentile", "{symbol} > 90th percentile, in summer", symbol=symbol),
            source,
            "degC",
            _SUMMER,
            partial(_hot_days, source=source),
        )
        for symbol, source in (("TX", TX), ("TN", TN))
    ]
    rules += [
        _Rule(
            "ehf",
            Message("wave_ehf", "excess heat factor"),
            TM,
            "degC^2",
            CALENDAR_YEAR,
            _excess_heat,
        ),
        _Rule(
            "ecf",
            Message("wave_ecf", "excess cold factor"),
            TM,
            "degC^2",
            CALENDAR_YEAR,
            _excess_cold,
            cold=True,
        ),
    ]
    for rule in rules:
        yield from _measures(rule)


def _measures(rule: _Rule) -> Iterator[ClimateIndex]:
    prefix, kind = ("cw", Message("wave_cold", "cold")) if rule.cold else ("hw", Message("wave_heat", "heat"))

    def measure(
        letter: str,
        unit: str,
        words: Message,
        reduction: Reduction,
        of: Callable[[_Waves], NDArray[np.generic] | float],
    ) -> ClimateIndex:
        def daily(record: Record) -> _Array:
            waves = _find_waves(record, rule)
            return waves.runs.at_ends(of(waves), elsewhere=np.nan if reduction == "mean" else 0)

        words = Message("index_wave", "{measure} ({rule})", measure=words, rule=rule.words)
        name = f"{prefix}{letter}_{rule.name}"
        return ClimateIndex(
            name, unit, words, rule.source, reduction, daily, "climpact", season=rule.season, needs_base=True
        )

    words = Message("wave_number", "Number of {kind} waves", kind=kind)
    yield measure("n", "events", words, "sum", lambda _: 1)
    words = Message("wave_days", "Days in {kind} waves", kind=kind)
    yield measure("f", "days", words, "sum", lambda waves: waves.runs.length)
    words = Message("wave_longest", "Longest {kind} wave", kind=kind)
    yield measure("d", "days", words, "max", lambda waves: waves.runs.length)
    words = Message("wave_mean", "Mean of the {kind} waves' mean intensities", kind=kind)
    yield measure("m", rule.unit, words, "mean", lambda waves: waves.mean)
    words = Message("wave_peak", "Peak of the {kind} wave of strongest mean", kind=kind)
    yield measure("a", rule.unit, words, "mean", lambda waves: waves.peak)


@lru_cache(maxsize=1)  # the five measures of a rule are computed one after another
def _find_waves(record: Record, rule: _Rule) -> _Waves:
    flags, intensity = rule.days(record)
    first_month = rule.season.first_month(record.southern) or 1
    months = np.arange(12 * record.years.count) - (first_month - 1)
    in_season = np.repeat(months % 12 < rule.season.months, np.diff(record.years.month_edges))
    starts = record.years.starts(first_month)
    runs = find_runs(flags & in_season, _SHORTEST, starts)
    sign, length = -1 if rule.cold else 1, runs.length
    strength, offsets = sign * intensity[runs.each_day()], length.cumsum() - length
    mean = np.round(np.add.reduceat(strength, offsets) / length, DECIMALS)
    season = starts.searchsorted(runs.start, "right")
    order = np.lexsort((-mean, season))
    strongest = order[np.diff(season[order], prepend=-1) > 0]
    peak = np.full(mean.size, np.nan)
    peak[strongest] = np.maximum.reduceat(strength, offsets)[strongest]
    return _Waves(runs, sign * mean, sign * peak)


def _hot_days(record: Record, source: IndexInput) -> tuple[NDArray[np.bool_], _Array]:
    return record.beyond(source, 90), record[source]


def _excess_heat(record: Record) -> tuple[NDArray[np.bool_], _Array]:
    recent, change = _recent_means(record)
    factor = (recent - record.threshold(TM, 95)) * np.maximum(1, change)
    return factor > 0, factor


def _excess_cold(record: Record) -> tuple[NDArray[np.bool_], _Array]:
    recent, change = _recent_means(record)
    factor = -(recent - record.threshold(TM, 5)) * np.minimum(-1, change)
    return factor < 0, factor


@lru_cache(maxsize=1)
def _recent_means(record: Record) -> tuple[_Array, _Array]:
    """Return the mean TM of the latest three days, and its excess over that of the 30 days before them."""
    reach = _SHORTEST + _ACCLIMATISATION_DAYS
    values = np.concatenate([np.full(reach, np.nan), record[TM]])
    present = ~np.isnan(values)
    # Whole millionths add up exactly, so a mean does not depend on where the record was cut.
    sums, counts = np.rint(np.where(present, values, 0) * 1e6).cumsum(), present.cumsum()

    def mean(before: slice, last: slice, fewest: int) -> _Array:
        count = counts[last] - counts[before]
        return (sums[last] - sums[before]) / np.where(count >= fewest, count * 1e6, np.nan)

    between = slice(_ACCLIMATISATION_DAYS, -_SHORTEST)
    recent = np.round(mean(between, slice(reach, None), _SHORTEST), DECIMALS)
    return recent, recent - mean(slice(-reach), between, _FEWEST_ACCLIMATISATION_DAYS)
