"""Makes climatological days of readings. A time ends its period, so a day is (start, end]."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from etl.science.readings.blocks import Block, Minutes
from etl.science.readings.checks import check_readings
from etl.science.readings.elements import DAY, HOUR, Channel, Element
from etl.science.readings.rules import Day, Feed, Rule
from etl.science.variables import Mark

_REDUCERS: dict[str, np.ufunc] = {"tmax": np.maximum, "tmin": np.minimum, "vmax_f": np.maximum}
_JITTER = 0.1  # a counter that drops by a smaller share has not been reset


class Periods(NamedTuple):
    """Readings of one element, each of the `length` minutes up to its time."""

    minute: Minutes
    length: NDArray[np.int64]
    value: NDArray[np.float64]

    def take(self, which: NDArray[np.bool_] | NDArray[np.int64]) -> "Periods":
        return Periods(self.minute[which], self.length[which], self.value[which])


class Failed(NamedTuple):
    """A channel's readings that fail a check, each with its place in `CHECKS`."""

    channel: Channel
    minute: Minutes
    value: NDArray[np.float64]
    check: NDArray[np.int64]


class Daily(NamedTuple):
    """A variable's days that have any reading, in days since 1970. `minutes` is the time that they cover."""

    day: NDArray[np.int64]
    value: NDArray[np.float64]
    steps: NDArray[np.int64]
    minutes: NDArray[np.int64]
    mark: NDArray[np.int64]


_NONE = Periods(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))


def sound_readings(block: Block, rule: Rule) -> tuple[dict[Element, Periods], list[Failed]]:
    """The readings that pass the checks, in order of time and with counters turned to rain; and the others."""
    parts, failures = defaultdict(list), []
    for row, channel in enumerate(block.channels):
        minute, value = block.series(row)
        if (check := check_readings(channel, minute, value)).any():
            failures.append(Failed(channel, minute[check > 0], value[check > 0], check[check > 0]))
            minute, value = minute[check == 0], value[check == 0]
        if channel.element is Element.HUMIDITY:
            value = np.minimum(value, 100)
        parts[channel.element].append(Periods(minute, np.full(len(minute), channel.period), value))
    readings = {element: _joined(each) for element, each in parts.items()}
    for counter, reset in ((Element.RAIN_TODAY, rule.reset), (Element.RAIN_COUNTER, None)):
        if counter in readings:
            counted = counter_rain(readings.pop(counter), reset)
            readings[Element.RAIN] = _with_rest(readings.get(Element.RAIN, _NONE), counted)
    if dry := readings.pop(Element.NO_RAIN, None):
        rain = readings.get(Element.RAIN, _NONE)
        readings[Element.RAIN] = _joined([rain, dry.take(~_overlap(dry, rain.take(rain.value > 0)))])
    return readings, failures


def counter_rain(counter: Periods, reset: int | None) -> Periods:
    """The rain between a counter's readings. After a drop it is the new value.

    With the minute of the day at which it is `reset`, even a reset that rain hides is found. A counter may
    show the day's total at that minute or already 0, and may be reset late.
    """
    minute, value = counter.minute, counter.value
    rise, length = np.diff(value), np.diff(minute)
    restarted = rise < -_JITTER * value[:-1]
    if reset is not None:
        day = (minute - reset - 1) // DAY
        first = np.flatnonzero(np.diff(day) > 0)
        # A counter that has not moved, or that drops an instant later, was not reset on time.
        late = (rise[first] >= 0) & np.append(restarted[1:], False)[first]
        restarted[first] = ~late
        length[first] = minute[first + 1] - (day[first + 1] * DAY + reset)
    rain = np.where(restarted, value[1:], np.maximum(rise, 0)).round(4)
    return Periods(minute[1:], length, rain).take(length <= DAY)


def make_days(readings: dict[Element, Periods], rule: Rule, feed: Feed) -> Iterator[tuple[str, Daily]]:
    """The days of each variable that has readings and a rule, complete or not."""
    spots = readings.get(Element.TEMPERATURE, _NONE)
    for element in Element:
        variable, own = element.variable, readings.get(element, _NONE)
        from_spots = element in (Element.HIGHEST, Element.LOWEST) and len(spots.minute)
        if (ends := rule.ends(variable, feed)) is None or not (len(own.minute) or from_spots):
            continue
        day = rule.days[variable]
        if element.has_period or own.length.any():
            daily = _of_periods(_tiling(own.take(own.length > 0), ends), ends, variable)
        else:
            daily = _of_moments(own, ends, variable, day)
        if from_spots:  # the highest of hourly readings falls short of the day's maximum
            rough = _of_moments(spots.take(spots.length == 0), ends, variable, day)
            lacking = ~np.isin(rough.day, daily.day) & (rough.minutes >= day.least)
            rough = rough._replace(mark=rough.mark | Mark.ESTIMATED.value)
            daily = Daily(
                *(np.append(mine, other[lacking]) for mine, other in zip(daily, rough, strict=True))
            )
        yield variable, daily


def day_of(minute: Minutes, ends: int) -> NDArray[np.int64]:
    """The date that each time is credited to."""
    return (minute - ends - 1) // DAY + 1


def _tiling(periods: Periods, ends: int) -> Periods:
    """Periods that do not overlap, the longest first, since a sum of rounded parts is less exact.

    One of up to an hour belongs to the day in which it ends. A longer one must fit its day exactly.
    """
    taken = _NONE
    for length in np.unique(periods.length)[::-1]:
        alike = periods.take(periods.length == length)
        alike = alike.take(np.diff(alike.minute, prepend=alike.minute[0] - 1) > 0)
        if length <= HOUR:
            taken = _with_rest(taken, alike)
            continue
        left = (ends - alike.minute) % DAY
        fits = left + length <= DAY
        for margin in (left, DAY - left - length):
            taken = _with_rest(taken, alike.take(fits & (margin % length == 0)))
    return taken


def _of_periods(periods: Periods, ends: int, variable: str) -> Daily:
    days, starts, steps = np.unique(day_of(periods.minute, ends), return_index=True, return_counts=True)
    minutes = np.minimum(np.add.reduceat(periods.length, starts), DAY)
    return _daily(days, _reduce(periods.value, starts, variable), steps, minutes, variable)


def _of_moments(moments: Periods, ends: int, variable: str, day: Day) -> Daily:
    """A reading vouches for its hour. A mean weighs the hours alike, however many readings each has."""
    if day.every:
        moments = moments.take((ends - moments.minute) % day.every == 0)
    date = day_of(moments.minute, ends)
    days, starts, steps = np.unique(date, return_index=True, return_counts=True)
    _, hour_starts = np.unique((moments.minute - ends - 1) // HOUR, return_index=True)
    by_hour = _reduce(moments.value, hour_starts, variable)
    first_hours = np.searchsorted(hour_starts, starts)
    minutes = np.diff(first_hours, append=len(by_hour)) * (day.every or HOUR)
    if variable not in ("prcp", *_REDUCERS):  # so do four or more readings spread evenly over the day
        even = np.diff(moments.minute, prepend=0) * np.repeat(steps, steps) == DAY
        even[starts] = True
        minutes = np.where(np.logical_and.reduceat(even, starts) & (steps >= 4), DAY, minutes)
    return _daily(days, _reduce(by_hour, first_hours, variable), steps, minutes, variable)


def _reduce(values: NDArray[np.float64], starts: NDArray[np.int64], variable: str) -> NDArray[np.float64]:
    reduced = _REDUCERS.get(variable, np.add).reduceat(values, starts)
    is_mean = variable not in ("prcp", *_REDUCERS)
    return reduced / np.diff(starts, append=len(values)) if is_mean else reduced


def _daily(
    days: NDArray[np.int64], value: NDArray[np.float64], steps: Minutes, minutes: Minutes, variable: str
) -> Daily:
    rounded = value.round(4)
    trace = (variable == "prcp") & (value > 0) & (rounded == 0)
    return Daily(days, rounded, steps, minutes, trace * Mark.TRACE.value)


def _joined(parts: list[Periods]) -> Periods:
    if len(parts) == 1:
        return parts[0]
    joined = Periods(*map(np.concatenate, zip(*parts, strict=True)))
    return joined.take(np.argsort(joined.minute, kind="stable"))


def _with_rest(first: Periods, second: Periods) -> Periods:
    """The first, and those of the second that overlap none of them."""
    return _joined([first, second.take(~_overlap(second, first))]) if len(first.minute) else second


def _overlap(periods: Periods, others: Periods) -> NDArray[np.bool_]:
    starts = np.sort(others.minute - others.length)
    begun = np.searchsorted(starts, periods.minute, "left")
    return begun > np.searchsorted(others.minute, periods.minute - periods.length, "right")
