"""The spatial check and the raw estimates of Centella-Artola et al. (2025). Each day stands alone."""

from math import isnan, sqrt
from typing import NamedTuple

import numpy as np
from numba import njit

from etl.science.geo import CHORD_DECIMALS, neighbour_order, on_ellipsoid
from etl.science.reconstruction.logit import (
    MAX_COVARIATES,
    NEIGHBOURS,
    amount,
    design,
    wet_probability,
    workspace,
)

_DUPLICATE_GAUGES = 5
UNCHECKED = -1

_kernel = njit(cache=True, nogil=True, error_model="numpy")


class Gauges(NamedTuple):
    """Where the gauges are, their nearest neighbours in order, and their covariates (NaN if unknown)."""

    points: np.ndarray
    order: np.ndarray
    covariates: np.ndarray

    @classmethod
    def at(cls, lat: np.ndarray, lon: np.ndarray, covariates: np.ndarray, listed: int = 128) -> "Gauges":
        """More ``listed`` neighbours take more memory, and save searching on days when few gauges report."""
        if covariates.shape[1] > MAX_COVARIATES:
            raise ValueError(f"{NEIGHBOURS} neighbours support at most {MAX_COVARIATES} covariates")
        points = on_ellipsoid(lat, lon)
        return cls(points, neighbour_order(points, listed), np.array(covariates, float, order="C"))


class RawEstimates(NamedTuple):
    """Arrays of (station, day), to two decimals; NaN on a day with fewer than eleven values."""

    probability: np.ndarray
    estimate: np.ndarray
    error: np.ndarray


def duplicates(rain: np.ndarray, region: np.ndarray) -> np.ndarray:
    """Where five or more gauges of a region report the same amount above zero on the same day.

    ``region`` numbers each gauge's region; a negative number means that it has none.
    """
    station, day = np.nonzero((rain > 0) & (region >= 0)[:, None])
    level = np.unique(rain[station, day], return_inverse=True)[1]
    key = (level * rain.shape[1] + day) * (region.max(initial=0) + 1) + region[station]
    _, group, size = np.unique(key, return_inverse=True, return_counts=True)
    repeated = np.zeros(rain.shape, bool)
    repeated[station, day] = size[group] >= _DUPLICATE_GAUGES
    return repeated


def check(rain: np.ndarray, gauges: Gauges) -> np.ndarray:
    """The criterion (1 to 5) that each value fails, 0 if none, ``UNCHECKED`` where there is no value."""
    codes = np.where(np.isnan(rain.T), UNCHECKED, 0).astype(np.int8, order="C")
    _check(np.array(rain.T, float, order="C"), *gauges, codes)
    return codes.T


def estimate(rain: np.ndarray, gauges: Gauges) -> RawEstimates:
    """The reference value of every station-day, observed or not, from the ten nearest other gauges."""
    results = np.full((3, *rain.T.shape), np.nan)
    _estimate(np.array(rain.T, float, order="C"), *gauges, results)
    probability, depth, error = results.round(2).transpose(0, 2, 1)
    return RawEstimates(probability, depth * (probability > 0.5), error)


@_kernel
def _search(day: np.ndarray, points: np.ndarray, target: int, near: np.ndarray) -> None:
    """Find the nearest gauges with a value by looking at all of them."""
    chords = np.empty(NEIGHBOURS)
    for rank in range(NEIGHBOURS):
        chords[rank] = np.inf
    for other in range(len(day)):
        if other == target or isnan(day[other]):
            continue
        square = 0.0
        for axis in range(3):
            square += (points[other, axis] - points[target, axis]) ** 2
        chord, rank = np.rint(sqrt(square) * 10**CHORD_DECIMALS), NEIGHBOURS - 1
        if chord < chords[rank]:
            while rank > 0 and chord < chords[rank - 1]:
                chords[rank], near[rank] = chords[rank - 1], near[rank - 1]
                rank -= 1
            chords[rank], near[rank] = chord, other


@_kernel
def _gather(
    day: np.ndarray, points: np.ndarray, order: np.ndarray, target: int, near: np.ndarray, rain: np.ndarray
) -> int:
    """Put the nearest gauges with a value into ``near`` and their values into ``rain``; return how many are wet.

    The day must have enough values.
    """
    found = wet = 0
    for rank in range(order.shape[1]):
        other = order[target, rank]
        if other < 0 or found == NEIGHBOURS:
            break
        if not isnan(day[other]):
            near[found] = other
            found += 1
    if found < NEIGHBOURS:
        _search(day, points, target, near)
    for rank in range(NEIGHBOURS):
        rain[rank] = day[near[rank]]
        wet += rain[rank] > 0
    return wet


@_kernel
def _criterion(value: float, rain: np.ndarray, terms: int, known: int, work: np.ndarray) -> int:
    """QC3 to QC5. The last two only relabel what QC3 catches, so the occurrence fit is seldom needed."""
    depth = np.rint(1000 * amount(rain, terms, known, work)[0]) / 1000
    ratio = (value + 0.1) / (depth + 0.1)
    if max(ratio, 1 / ratio) <= 10:
        return 0
    if value > 0 and not (value > 5 and depth < 0.1):
        return 3
    probability = np.rint(1000 * wet_probability(rain, terms, work)) / 1000
    if value > 0:
        return 5 if probability < 0.01 else 3
    if probability > 0.99 and depth > 5:
        return 4
    return 3 if probability > 0.5 else 0


@_kernel
def _check(
    days: np.ndarray, points: np.ndarray, order: np.ndarray, covariates: np.ndarray, codes: np.ndarray
) -> None:
    stations = days.shape[1]
    near, rain, work = np.empty(NEIGHBOURS, np.int64), np.empty(NEIGHBOURS), workspace()
    kept, farthest, verdict = np.empty(stations), np.empty(stations, np.int64), np.empty(stations, np.int8)
    for day in range(len(days)):
        for station in range(stations):
            kept[station], farthest[station] = days[day, station], -1
        # Values are judged against one snapshot and removed together, until a pass removes none. The final
        # pass judges every original value against the survivors, so a removed one can come back.
        final = False
        while True:
            left = 0
            for station in range(stations):
                left += not isnan(kept[station])
            if left <= NEIGHBOURS:
                break
            for station in range(stations):
                value = days[day, station] if final else kept[station]
                if isnan(value):
                    continue
                wet = _gather(kept, points, order, station, near, rain)
                # Neighbours are only ever removed: the same farthest one means the same ten.
                if near[-1] == farthest[station]:
                    continue
                farthest[station] = near[-1]
                if wet == 0:
                    verdict[station] = 1 if value > 0 else 0
                elif wet == NEIGHBOURS and value == 0:
                    verdict[station] = 2
                else:
                    terms, known = design(covariates, station, near, work)
                    verdict[station] = _criterion(value, rain, terms, known, work)
            if final:
                for station in range(stations):
                    if not isnan(days[day, station]):
                        codes[day, station] = verdict[station]
                break
            final = True
            for station in range(stations):
                if not isnan(kept[station]) and verdict[station] > 0:
                    kept[station], final = np.nan, False


@_kernel
def _estimate(
    days: np.ndarray, points: np.ndarray, order: np.ndarray, covariates: np.ndarray, results: np.ndarray
) -> None:
    near, rain, work = np.empty(NEIGHBOURS, np.int64), np.empty(NEIGHBOURS), workspace()
    for day in range(len(days)):
        values = days[day]
        present = 0
        for value in values:
            present += not isnan(value)
        if present <= NEIGHBOURS:
            continue
        for station in range(len(values)):
            probability = depth = error = 0.0
            if _gather(values, points, order, station, near, rain) > 0:
                terms, known = design(covariates, station, near, work)
                probability = wet_probability(rain, terms, work)
                depth, error = amount(rain, terms, known, work)
            results[0, day, station] = probability
            results[1, day, station] = depth
            results[2, day, station] = error
