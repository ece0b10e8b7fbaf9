"""Checks of a value against other stations."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from etl.language import Message
from etl.science.quality.arrays import (
    Floats,
    Integers,
    highest_around,
    highest_around_at,
    lagged,
    median,
    present,
    quantiles,
)
from etl.science.quality.model import PRESSURES, TEMPERATURES, CheckResult, Family, check
from etl.science.quality.stations import FEWEST_NEIGHBOURS, MOST_NEIGHBOURS, Stations

_CONTINUOUS = (*TEMPERATURES, "td", *PRESSURES, "hr")
COMPARED = ("prcp", *_CONTINUOUS)

_BLOCK = 15  # days that share one calibration
_BLOCKS = 3  # blocks that a calibration looks at
_FEWEST_PAIRS = 15
_NORMAL_IQR = 1.349


def _correlations(own: Floats, near: Floats) -> tuple[Floats, Floats]:
    """The pairs of values, and their correlation, in each window of blocks; the last axis is a block's days."""
    has_x, has_y = present(own), present(near)
    x, y = np.where(has_x, own, 0), np.where(has_y, near, 0)
    one_x, one_y = has_x.astype(float), has_y.astype(float)
    products = ((one_x, one_y), (x, one_y), (one_x, y), (x * x, one_y), (one_x, y * y), (x, y))
    sums = np.array([np.einsum("sbd,nsbd->nsb", left, right) for left, right in products])
    windows = sums.shape[-1] + 1 - _BLOCKS
    n, sx, sy, sxx, syy, sxy = sliding_window_view(sums, windows, axis=-1).sum(axis=-2)
    variances = (n * sxx - sx * sx) * (n * syy - sy * sy)
    return n, (n * sxy - sx * sy) / np.sqrt(np.maximum(variances, 1e-6))


def _calibrate(own: Floats, near: Floats) -> tuple[Integers, Floats, Floats]:
    """The best-correlated neighbours, with the offset and the scatter of each, as (rank, station, block).

    They come from the blocks before, so that a new day leaves the past alone, and from the block itself and
    those after it where the blocks before have too few pairs. The blocks at both ends serve only for that.
    """
    pairs, correlation = _correlations(own, near)
    merit = np.where(pairs >= _FEWEST_PAIRS, correlation.round(6), -np.inf)
    before, after = merit[..., :-_BLOCKS], merit[..., _BLOCKS:]
    late = np.isinf(before)
    best = np.argsort(-np.where(late, after, before), axis=0, kind="stable")[:MOST_NEIGHBOURS]

    differences = (own - near).astype(np.float32).reshape(*near.shape[:2], -1)
    windows = sliding_window_view(differences, _BLOCKS * _BLOCK, axis=-1)[..., ::_BLOCK, :]
    station, block = np.ogrid[: best.shape[1], : best.shape[2]]
    chosen = windows[best, station, block + _BLOCKS * late[best, station, block]]
    low, offset, high = quantiles(chosen, [0.25, 0.5, 0.75], _FEWEST_PAIRS)
    return best, offset, (high - low) / _NORMAL_IQR


def _estimate(stations: Stations, variable: str) -> tuple[Floats, Floats]:
    """Each day's median estimate by the best-correlated neighbours, and the usual error of one of them."""
    own, near = stations[variable], stations.near(variable).values
    if len(near) < FEWEST_NEIGHBOURS:
        return own * np.nan, own * np.nan
    # Blocks are counted from a fixed date, so that they do not depend on the span that was read.
    lead = int(stations.calendar.dates[0].astype(np.int64)) % _BLOCK
    days = slice(lead, lead + own.shape[1])
    margins = _BLOCKS * _BLOCK + lead, -days.stop % _BLOCK + (_BLOCKS - 1) * _BLOCK

    def in_blocks(values: Floats) -> Floats:
        padded = np.pad(values, [(0, 0)] * (values.ndim - 1) + [margins], constant_values=np.nan)
        return padded.reshape(*values.shape[:-1], -1, _BLOCK)

    near = in_blocks(near)
    best, offset, scatter = _calibrate(in_blocks(own), near)
    station, block = np.ogrid[: best.shape[1], : best.shape[2]]
    estimates = near[best, station, block + _BLOCKS] + offset[..., None]
    estimate = median(estimates, FEWEST_NEIGHBOURS, axis=0).reshape(len(own), -1)
    error = np.repeat(median(scatter, axis=0), _BLOCK, axis=-1)
    return estimate[:, days], error[:, days]


@check(
    Family.SPATIAL,
    *_CONTINUOUS,
    thresholds={
        "departure": dict.fromkeys(_CONTINUOUS, 6.5) | {"td": 9.0, "hr": 35.0},
        "spreads": 3.0,
        "reject_score": 3.5,
    },
    reach=(_BLOCKS + 1) * _BLOCK + 1,
    needs="3 neighbours that share 15 days of the last or the next 45",
)
def neighbour_departure(
    stations: Stations, variable: str, departure: float, spreads: float, reject_score: float
) -> CheckResult:
    """The value is near what its best-correlated neighbours imply (after Durre et al. 2010).

    It must also be at least 0.4 times that far from their estimates for the day before and the day after.
    """
    values = stations[variable]
    estimate, error = _estimate(stations, variable)
    with_slack = np.fmin(np.abs(values - lagged(estimate, 1)), np.abs(values - lagged(estimate, -1)))
    distance = np.abs(values - estimate)
    score = np.minimum(distance, np.fmin(distance, 2.5 * with_slack)) / np.maximum(departure, spreads * error)
    return CheckResult(
        score,
        lambda at: Message(
            "neighbour_departure",
            "the neighbours imply {estimate:.1f}, usually to within {error:.1f}",
            estimate=estimate[at],
            error=error[at],
        ),
        overwhelming=score >= reject_score,
        expected=estimate,
    )


@check(
    Family.SPATIAL,
    "prcp",
    thresholds={"ratio": 2.5, "margin_mm": 25.0, "doubling_km": 50.0},
    reach=1,
    needs="3 neighbours that report on the day",
)
def lone_rain(
    stations: Stations, variable: str, ratio: float, margin_mm: float, doubling_km: float
) -> CheckResult:
    """Rain is not far above that of the neighbours on the day, the day before and the day after.

    Their 80th percentile stands for them, as the wettest may be wrong too. The margin grows with distance.
    """
    rain, near = stations[variable], stations.near(variable)
    margin = margin_mm * (1 + near.mean_km / doubling_km)
    rows, days = np.nonzero(rain >= margin / 2)
    around = np.where(near.consulted[:, rows, days], highest_around_at(near.values, rows, days), np.nan)
    support = np.zeros(rain.shape)
    support[rows, days] = quantiles(around, [0.8], axis=0)[0]
    return CheckResult(
        rain / (ratio * support + margin),
        lambda at: Message(
            "lone_rain",
            "{mm:g} mm, while most neighbours had at most {around:.1f} mm within a day",
            mm=rain[at],
            around=support[at],
        ),
    )


@check(
    Family.SPATIAL,
    "prcp",
    thresholds={"least_mm": 10.0, "doubling_km": 50.0},
    reach=1,
    needs="3 neighbours that report on the day",
)
def lone_dry(stations: Stations, variable: str, least_mm: float, doubling_km: float) -> CheckResult:
    """A gauge is not dry for three days running while every neighbour has heavy rain on the middle one."""
    rain, near = stations[variable], stations.near(variable)
    driest = np.fmin.reduce(near.closest, axis=0, initial=np.inf)
    return CheckResult(
        np.where(highest_around(rain) == 0, driest, 0) / (least_mm * (1 + near.mean_km / doubling_km)),
        lambda at: Message("lone_dry", "dry, while every neighbour had {mm:g} mm or more", mm=driest[at]),
    )


@check(
    Family.SPATIAL,
    "prcp",
    thresholds={"gauges": 5, "above_mm": 1.0, "chance": 0.001},
    needs="5 gauges of the region that report on the day",
)
def repeated_in_region(
    stations: Stations, variable: str, gauges: float, above_mm: float, chance: float
) -> CheckResult:
    """One amount of rain does not appear at many gauges of a region on one day (Centella-Artola et al. 2025).

    Small and round amounts coincide by chance, so the coincidence must also be improbable. Each gauge with
    half to twice the amount is given the chance of falling on it that the amount's roundness implies.
    """
    rain, near = stations[variable], stations.near(variable).values
    score, equal = np.zeros(rain.shape), np.zeros(rain.shape, np.int64)
    for row, own in enumerate(rain):
        region = stations.region_rain.get(row)
        if region is None:
            region = np.vstack([own, near[:, row]])
        equal[row] = (region == own).sum(axis=0, dtype=np.int16)
        score[row, present(region).sum(axis=0, dtype=np.int16) < gauges] = np.nan
        days = np.flatnonzero((own > above_mm) & (equal[row] >= gauges))
        if len(days):
            by_chance = _coincidence(own[days], equal[row, days], region[:, days])
            score[row, days] = np.log(by_chance) / math.log(min(chance, 0.5))
    return CheckResult(
        score,
        lambda at: Message(
            "repeated_in_region", "{mm:g} mm at {gauges} gauges of the region", mm=rain[at], gauges=equal[at]
        ),
    )


def _coincidence(amount: Floats, equal: Integers, region: Floats) -> Floats:
    """The chance that each day's amount is found at ``equal`` of the region's gauges (rows), or more."""
    from scipy.special import pdtrc  # the Poisson tail; slow to import, and seldom needed

    similar = ((region >= amount / 2) & (region <= amount * 2)).sum(axis=0) - equal
    tenths = np.rint(amount * 10)
    grain = np.select([tenths % 50 == 0, tenths % 10 == 0, tenths % 5 == 0], [3.0, 1.0, 0.5], 0.25)
    expected = (similar + 1) * np.minimum(grain / amount, 1)
    return np.maximum(pdtrc(np.maximum(equal - 2, 0), expected), 1e-30)
