"""The default estimator: neighbours brought to the station's level, then weighted by kriging.

Rain is brought to the station's level by ratios and temperature by differences, which is the station's own
climate plus the neighbour's anomaly. A mean of neighbours is wet too often and varies too little, so rain is
then gated and stretched until it has the station's wet days, variability and totals.
"""

import numpy as np

from etl.science.geo import distance_km
from etl.science.reconstruction import intervals, kriging
from etl.science.reconstruction.intervals import Estimates
from etl.science.reconstruction.periods import GroupedDates

CANDIDATES = 32  # nearest stations that a model knows
_LAPSE_RATE = 0.0065  # degrees C per metre
_RAIN_RIDGE, _TEMPERATURE_RIDGE = 0.1, 0.02
# How much a guess counts against the record: in mm of rain, and in days of temperature.
_RAIN_PRIORS = {"whole": 1000.0, "month": 500.0, "decade": 1000.0}
_TEMPERATURE_PRIORS = {"whole": 1.0, "month": 10.0, "decade": 30.0}
_MIN_WET_DAYS = 10
_POWERS = np.linspace(0.9, 1.5, 7)

# A model is one such record for each decade that it learned from. Fixed sizes let it be stored as bytes.
MODEL = np.dtype(
    [
        ("decade", "<i2"),
        ("correlation", "<f2", (CANDIDATES + 1, CANDIDATES + 1)),
        ("level", "<f4", (CANDIDATES, 12)),  # ratio or difference, by neighbour and month
        ("spread", "<f8"),  # standard deviation of root rain or of temperature anomalies
        ("gate", "<f8"),
        ("power", "<f8"),
        ("knee", "<f8"),
        ("factor", "<f8", 12),
        ("interval", "<f8", (3, intervals.CLASSES)),
    ]
)


def learn(
    series: np.ndarray, places: np.ndarray, calendar: GroupedDates, rain: bool
) -> tuple[np.ndarray, Estimates]:
    """The model of the station in row 0 of ``series``, and its estimates for the same days.

    The other rows are its neighbours. ``places`` has each row's latitude, longitude and elevation
    (NaN if unknown).
    """
    count, decade = len(series) - 1, calendar.decade - calendar.decade[0]
    lat, lon, elevation = places.T
    model = np.zeros(decade[-1] + 1, MODEL)
    model["decade"] = calendar.decade[0] + np.arange(len(model))
    signal = np.sqrt(series) if rain else _anomalies(series, calendar.month)
    km = distance_km(lat[:, None], lon[:, None], lat, lon)
    model["correlation"][:, : count + 1, : count + 1] = kriging.correlations(signal, decade, km)
    sample = signal[:4][np.isfinite(signal[:4])]
    model["spread"] = max(sample.std(), 0.5) if sample.size else 2.0

    common = np.isfinite(series[1:]) & np.isfinite(series[0])
    cell = decade * 12 + calendar.month
    own, theirs, days = (
        _sums(np.where(common, values, 0), cell, 12 * len(model)).reshape(count, len(model), 12)
        for values in (series[0], series[1:], 1.0)
    )
    if rain:
        model["level"][:, :count] = _ratios(own, theirs)
    else:
        lapse = np.nan_to_num(_LAPSE_RATE * (elevation[1:] - elevation[0]))
        model["level"][:, :count] = _differences(own - theirs, days, lapse)

    means = _means(model, series[1:], calendar, rain)
    size = _error_size(model, means)
    if rain:
        _calibrate(model, series[0], means, calendar.month)
        model["interval"] = intervals.learn(signal[0], np.sqrt(_depth(means)), size)
    else:
        model["interval"] = intervals.learn(series[0], means.value, size)
    return model, _finish(model, means, calendar, rain)


def estimate(model: np.ndarray, neighbours: np.ndarray, calendar: GroupedDates, rain: bool) -> Estimates:
    """Each day's estimate from that day's ``neighbours``, given in the order in which they were learned."""
    return _finish(model, _means(model, neighbours, calendar, rain), calendar, rain)


def _finish(model: np.ndarray, means: kriging.Means, calendar: GroupedDates, rain: bool) -> Estimates:
    station, size = model[0], _error_size(model, means)
    if not rain:
        return intervals.assemble(
            means.value, means.value, intervals.bounds(station["interval"], means.value, size)
        )
    depth = _depth(means)
    raw = depth * (_wetness(means) > station["gate"])
    final = _stretch(raw, station["power"], station["knee"]) * station["factor"][calendar.month]
    return intervals.assemble(raw, final, intervals.rain_bounds(station["interval"], np.sqrt(depth), size))


def _sums(values: np.ndarray, group: np.ndarray, groups: int) -> np.ndarray:
    """Each row's sum by group, for groups that come in runs (months)."""
    starts = np.flatnonzero(np.diff(group, prepend=-1))
    sums = np.zeros((groups, len(values)))
    np.add.at(sums, group[starts], np.add.reduceat(values, starts, axis=1).T)
    return sums.T


def _anomalies(series: np.ndarray, month: np.ndarray) -> np.ndarray:
    present = np.isfinite(series)
    days = np.maximum(_sums(present.astype(float), month, 12), 1)
    return series - (_sums(np.where(present, series, 0), month, 12) / days)[:, month]


def _with_adjacent(monthly: np.ndarray, share: float) -> np.ndarray:
    return monthly + share * (np.roll(monthly, 1, axis=-1) + np.roll(monthly, -1, axis=-1))


def _ratios(own: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """From sums by (neighbour, decade, month) to ratios by (decade, neighbour, month)."""
    prior = _RAIN_PRIORS
    whole = (own.sum(axis=(1, 2)) + prior["whole"]) / (theirs.sum(axis=(1, 2)) + prior["whole"])
    monthly = _with_adjacent(own.sum(axis=1), 0.5) + prior["month"] * whole[:, None]
    monthly /= _with_adjacent(theirs.sum(axis=1), 0.5) + prior["month"]
    expected = (theirs * monthly[:, None]).sum(axis=2)
    drift = (own.sum(axis=2) + prior["decade"]) / (expected + prior["decade"])
    return drift.T[:, :, None] * monthly


def _differences(excess: np.ndarray, days: np.ndarray, guess: np.ndarray) -> np.ndarray:
    """The same for differences, which start from a ``guess`` for each neighbour."""
    prior = _TEMPERATURE_PRIORS
    whole = (excess.sum(axis=(1, 2)) + prior["whole"] * guess) / (days.sum(axis=(1, 2)) + prior["whole"])
    monthly = _with_adjacent(excess.sum(axis=1), 0.1) + prior["month"] * whole[:, None]
    monthly /= _with_adjacent(days.sum(axis=1), 0.1) + prior["month"]
    drift = (excess - days * monthly[:, None]).sum(axis=2) / (days.sum(axis=2) + prior["decade"])
    return drift.T[:, :, None] + monthly


def _means(model: np.ndarray, neighbours: np.ndarray, calendar: GroupedDates, rain: bool) -> kriging.Means:
    """Days before or after the decades that were learned use the nearest of them."""
    count = len(neighbours)
    edges = [0, *np.searchsorted(calendar.decade, model["decade"][1:]), len(calendar.dates)]
    parts = []
    for decade, start, stop in zip(model, edges, edges[1:], strict=False):
        if stop > start:
            values, level = neighbours[:, start:stop], decade["level"][:count, calendar.month[start:stop]]
            values, ridge = (values * level, _RAIN_RIDGE) if rain else (values + level, _TEMPERATURE_RIDGE)
            parts.append(kriging.means(values, decade["correlation"][: count + 1, : count + 1], ridge))
    return kriging.Means(*np.concatenate(parts, axis=1))


def _error_size(model: np.ndarray, means: kriging.Means) -> np.ndarray:
    return model["spread"][0] * np.sqrt(means.unexplained)


def _depth(means: kriging.Means) -> np.ndarray:
    """Halfway between the plain mean and that of the roots, which one heavy shower sways less."""
    return (means.value + means.root**2) / 2


def _wetness(means: kriging.Means) -> np.ndarray:
    return means.wet * means.root


def _stretch(raw: np.ndarray, power: float, knee: float) -> np.ndarray:
    """A power law up to the ``knee`` and proportional beyond it, so that extremes are not blown up."""
    return raw * np.clip(raw / knee, 1e-6, 1) ** (power - 1)


def _calibrate(model: np.ndarray, observed: np.ndarray, means: kriging.Means, month: np.ndarray) -> None:
    """Set the gate, the stretch and the monthly factors; neutral ones if the station has too little rain."""
    model["gate"], model["power"], model["knee"], model["factor"] = 0.5, 1, 1, 1
    known = np.isfinite(observed) & np.isfinite(means.value)
    observed, month, wetness = observed[known], month[known], _wetness(means)[known]
    if min(np.count_nonzero(observed), np.count_nonzero(wetness)) < _MIN_WET_DAYS:
        return
    gate = np.quantile(wetness, np.mean(observed == 0))
    wet = wetness > gate
    if not wet.any():
        return
    raw = _depth(means)[known][wet]
    knee = np.quantile(raw, 0.98)

    def peakedness(rain: np.ndarray) -> float:
        return np.sum(rain**2) / np.sum(rain) ** 2

    reached = [peakedness(_stretch(raw, power, knee)) for power in _POWERS]
    power = np.interp(peakedness(observed), reached, _POWERS)
    # A short record says little about the power.
    power = 1 + (power - 1) * len(raw) / (len(raw) + 100)
    totals = np.bincount(month, observed, 12)
    estimated = np.bincount(month[wet], _stretch(raw, power, knee), 12)
    prior = _RAIN_PRIORS["month"]
    factor = (totals + prior) / (estimated * totals.sum() / estimated.sum() + prior)
    factor *= totals.sum() / (factor * estimated).sum()
    model["gate"], model["power"], model["knee"], model["factor"] = gate, power, knee, factor
