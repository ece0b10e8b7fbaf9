"""The spatial check and the raw estimates of Centella-Artola et al. (2025). Each day stands alone."""

from dataclasses import dataclass
from math import isnan
from typing import NamedTuple

import numpy as np
from numba import njit

from etl.science.geo import neighbour_order
from etl.science.reconstruction.logit import (
    MAX_COVARIATES,
    NEIGHBOURS,
    amount,
    design,
    wet_probability,
    workspace,
)

DUPLICATE_GAUGES = 5
UNCHECKED = -1

_kernel = njit(cache=True, nogil=True, error_model="numpy")


@dataclass(frozen=True)
class Gauges:
    """Where the gauges are: each one's neighbours, nearest first, and its covariates (NaN if unknown)."""

    order: np.ndarray
    covariates: np.ndarray

    @classmethod
    def at(cls, lat: np.ndarray, lon: np.ndarray, covariates: np.ndarray) -> "Gauges":
        if covariates.shape[1] > MAX_COVARIATES:
            raise ValueError(f"{NEIGHBOURS} neighbours support at most {MAX_COVARIATES} covariates")
        return cls(neighbour_order(lat, lon), np.array(covariates, float, order="C"))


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
    repeated[station, day] = size[group] >= DUPLICATE_GAUGES
    return repeated


def check(rain: np.ndarray, gauges: Gauges) -> np.ndarray:
    """The criterion (1 to 5) that each value fails, 0 if none, ``UNCHECKED`` where there is no value."""
    codes = np.where(np.isnan(rain.T), UNCHECKED, 0).astype(np.int8, order="C")
    _check(np.array(rain.T, float, order="C"), gauges.order, gauges.covariates, codes)
    return codes.T


def estimate(rain: np.ndarray, gauges: Gauges) -> RawEstimates:
    """The reference value of every station-day, observed or not, from the ten nearest other gauges."""
    results = np.full((3, *rain.T.shape), np.nan)
    _estimate(np.array(rain.T, float, order="C"), gauges.order, gauges.covariates, results)
    probability, depth, error = results.round(2).transpose(0, 2, 1)
    return RawEstimates(probability, depth * (probability > 0.5), error)


@_kernel
def _gather(day: np.ndarray, order: np.ndarray, target: int, near: np.ndarray, rain: np.ndarray) -> tuple:
    """Find the nearest gauges with a value: how many are wet (-1: too few), and the last one's rank."""
    found = wet = 0
    for rank in range(order.shape[1]):
        other = order[target, rank]
        if not isnan(day[other]):
            near[found], rain[found] = other, day[other]
            wet += day[other] > 0
            found += 1
            if found == NEIGHBOURS:
                return wet, rank
    return -1, 0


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
def _check(days: np.ndarray, order: np.ndarray, covariates: np.ndarray, codes: np.ndarray) -> None:
    stations = days.shape[1]
    near, rain, work = np.empty(NEIGHBOURS, np.int64), np.empty(NEIGHBOURS), workspace()
    kept, reach, verdict = np.empty(stations), np.empty(stations, np.int64), np.empty(stations, np.int8)
    for day in range(len(days)):
        for station in range(stations):
            kept[station], reach[station] = days[day, station], -1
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
                wet, rank = _gather(kept, order, station, near, rain)
                # Neighbours are only ever removed: the same farthest one means the same ten.
                if rank == reach[station]:
                    continue
                reach[station] = rank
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
def _estimate(days: np.ndarray, order: np.ndarray, covariates: np.ndarray, results: np.ndarray) -> None:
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
            if _gather(values, order, station, near, rain)[0] > 0:
                terms, known = design(covariates, station, near, work)
                probability = wet_probability(rain, terms, work)
                depth, error = amount(rain, terms, known, work)
            results[0, day, station] = probability
            results[1, day, station] = depth
            results[2, day, station] = error
