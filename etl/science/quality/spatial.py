"""Checks of a value against other stations."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from etl.science.geo import distance_km
from etl.science.quality.arrays import (
    Floats,
    Integers,
    Mask,
    highest_around,
    lagged,
    median,
    present,
    quantiles,
)
from etl.science.quality.model import (
    FEWEST_NEIGHBOURS,
    MOST_NEIGHBOURS,
    PRESSURES,
    TEMPERATURES,
    Check,
    Family,
    Outcome,
    Station,
    declare,
)

CHECKS: list[Check] = []
_check = declare(CHECKS, Family.SPATIAL)

_CONTINUOUS = (*TEMPERATURES, "td", *PRESSURES, "hr")
COMPARED = ("prcp", *_CONTINUOUS)

_BLOCK = 15  # days that share one calibration
_BLOCKS = 3  # blocks that a calibration looks at
_FEWEST_PAIRS = 15
_NORMAL_IQR = 1.349


def choose_neighbours(
    lat: Floats, lon: Floats, elevation: Floats, own: int, count: int, radius_km: float, km_per_100_m: float
) -> tuple[Integers, Floats]:
    """Positions and distances of the stations most like ``own`` in place and height, the closest first."""
    km = distance_km(lat[own], lon[own], lat, lon)
    remoteness = km + km_per_100_m * np.nan_to_num(np.abs(elevation - elevation[own])) / 100
    remoteness[own] = np.nan
    order = np.argsort(remoteness, kind="stable")
    chosen = order[remoteness[order] <= radius_km][:count]
    return chosen, km[chosen]


def _calibrate(own: Floats, near: Floats) -> Floats:
    """The offset, the scatter and the correlation of each neighbour (rows) for each block of days.

    They come from the blocks before, so that a new day leaves the past alone, and from the block itself and
    those after it where the blocks before have too few pairs.
    """
    differences = own - near
    paired = present(differences)
    x, y = np.where(paired, own, 0), np.where(paired, near, 0)
    one = paired.astype(float)
    products = ((one, one), (x, one), (y, one), (x, x), (y, y), (x, y))
    sums = np.array([np.einsum("nbd,nbd->nb", left, right) for left, right in products])
    n, sx, sy, sxx, syy, sxy = np.sum(
        [sums[..., first : first + 1 - _BLOCKS or None] for first in range(_BLOCKS)], axis=0
    )
    variances = (n * sxx - sx * sx) * (n * syy - sy * sy)
    correlation = (n * sxy - sx * sy) / np.sqrt(np.maximum(variances, 1e-6))
    windows = sliding_window_view(
        differences.astype(np.float32).reshape(len(near), -1), _BLOCKS * _BLOCK, axis=-1
    )[:, ::_BLOCK]
    low, offset, high = quantiles(windows, [0.25, 0.5, 0.75], _FEWEST_PAIRS)
    fits = np.array([offset, (high - low) / _NORMAL_IQR, correlation])
    before, after = fits[..., :-_BLOCKS], fits[..., _BLOCKS:]
    return np.where(present(before[0]), before, after)


def _estimate(station: Station, variable: str) -> tuple[Floats, Floats]:
    """Each day's median estimate by the best-correlated neighbours, and the usual error of one of them."""
    own, near = station[variable], station.near(variable).values
    near = near[present(near).any(axis=1)]
    if len(near) < FEWEST_NEIGHBOURS:
        return own * np.nan, own * np.nan
    # Blocks are counted from a fixed date, so that they do not depend on the span that was read.
    lead = int(station.calendar.dates[0].astype(np.int64)) % _BLOCK
    blocks = math.ceil((lead + len(own)) / _BLOCK)
    padded: Floats = np.full((1 + len(near), (blocks + 2 * _BLOCKS - 1) * _BLOCK), np.nan)
    days = slice(_BLOCKS * _BLOCK + lead, _BLOCKS * _BLOCK + lead + len(own))
    padded[0, days], padded[1:, days] = own, near
    padded = padded.reshape(len(padded), -1, _BLOCK)
    offset, scatter, correlation = _calibrate(padded[0], padded[1:])
    best = np.argsort(np.where(present(offset), -correlation.round(6), np.inf), axis=0, kind="stable")[
        :MOST_NEIGHBOURS
    ]
    block = np.arange(blocks)
    estimates = padded[1 + best, block + _BLOCKS] + offset[best, block][..., None]
    estimate = median(estimates.reshape(len(best), -1).T, FEWEST_NEIGHBOURS)
    error = np.repeat(median(scatter[best, block].T), _BLOCK)
    return estimate[lead : lead + len(own)], error[lead : lead + len(own)]


@_check(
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
    station: Station, variable: str, departure: float, spreads: float, reject_score: float
) -> Outcome:
    """The value is near what its best-correlated neighbours imply (after Durre et al. 2010).

    It must also be at least 0.4 times that far from their estimates for the day before and the day after.
    """
    values = station[variable]
    estimate, error = _estimate(station, variable)
    with_slack = np.fmin(np.abs(values - lagged(estimate, 1)), np.abs(values - lagged(estimate, -1)))
    distance = np.abs(values - estimate)
    score = np.minimum(distance, np.fmin(distance, 2.5 * with_slack)) / np.maximum(departure, spreads * error)
    return Outcome(
        score,
        lambda day: f"the neighbours imply {estimate[day]:.1f}, usually to within {error[day]:.1f}",
        overwhelming=score >= reject_score,
        expected=estimate,
    )


def _closest_reporting(station: Station) -> tuple[Mask, Floats]:
    """Which gauges are consulted on each day, and their mean distance (NaN if they are too few)."""
    near = station.near("prcp")
    consulted = present(near.closest)
    count = consulted.sum(axis=0)
    km = np.where(
        count >= FEWEST_NEIGHBOURS, (consulted * near.km[:, None]).sum(axis=0) / np.maximum(count, 1), np.nan
    )
    return consulted, km


@_check(
    "prcp",
    thresholds={"ratio": 2.5, "margin_mm": 25.0, "doubling_km": 50.0},
    reach=1,
    needs="3 neighbours that report on the day",
)
def lone_rain(station: Station, variable: str, ratio: float, margin_mm: float, doubling_km: float) -> Outcome:
    """Rain is not far above that of the neighbours on the day, the day before and the day after.

    Their 80th percentile stands for them, as the wettest may be wrong too. The margin grows with distance.
    """
    rain = station[variable]
    consulted, km = _closest_reporting(station)
    margin = margin_mm * (1 + km / doubling_km)
    days = np.flatnonzero(rain >= margin / 2)
    around = np.where(consulted[:, days], highest_around(station.near(variable).values)[:, days], np.nan)
    support = np.zeros(len(rain))
    support[days] = quantiles(around.T, [0.8])[0]
    return Outcome(
        rain / (ratio * support + margin),
        lambda day: f"{rain[day]:g} mm, while most neighbours had at most {support[day]:.1f} mm within a day",
    )


@_check(
    "prcp",
    thresholds={"least_mm": 10.0, "doubling_km": 50.0},
    reach=1,
    needs="3 neighbours that report on the day",
)
def lone_dry(station: Station, variable: str, least_mm: float, doubling_km: float) -> Outcome:
    """A gauge is not dry for three days running while every neighbour has heavy rain on the middle one."""
    rain, near = station[variable], station.near(variable).values
    consulted, km = _closest_reporting(station)
    driest = np.where(consulted, near, np.inf).min(axis=0, initial=np.inf)
    return Outcome(
        np.where(highest_around(rain) == 0, driest, 0) / (least_mm * (1 + km / doubling_km)),
        lambda day: f"dry, while every neighbour had {driest[day]:g} mm or more",
    )


@_check(
    "prcp",
    thresholds={"stations": 5, "above_mm": 1.0, "chance": 0.001},
    needs="5 gauges of the region that report on the day",
)
def repeated_in_region(
    station: Station, variable: str, stations: float, above_mm: float, chance: float
) -> Outcome:
    """One amount of rain does not appear at many gauges of a region on one day (Centella-Artola et al. 2025).

    Small and round amounts coincide by chance, so the coincidence must also be improbable. Each gauge with
    half to twice the amount is given the chance of falling on it that the amount's roundness implies.
    """
    from scipy.special import pdtrc  # the Poisson tail; the settings import this module, and must be quick

    rain, region = station[variable], station.region_rain
    if region is None:
        region = np.vstack([rain, station.near(variable).values])
    equal = (region == rain).sum(axis=0)
    score = np.where(present(region).sum(axis=0) >= stations, 0.0, np.nan)
    days = np.flatnonzero((rain > above_mm) & (equal >= stations))
    amount, others = rain[days], equal[days] - 1
    similar = ((region[:, days] >= amount / 2) & (region[:, days] <= amount * 2)).sum(axis=0) - equal[days]
    tenths = np.rint(amount * 10)
    grain = np.select([tenths % 50 == 0, tenths % 10 == 0, tenths % 5 == 0], [3.0, 1.0, 0.5], 0.25)
    expected = (similar + 1) * np.minimum(grain / amount, 1)
    by_chance = np.maximum(pdtrc(np.maximum(others - 1, 0), expected), 1e-30)
    score[days] = np.log(by_chance) / math.log(min(chance, 0.5))
    return Outcome(score, lambda day: f"{rain[day]:g} mm at {equal[day]} gauges of the region")
