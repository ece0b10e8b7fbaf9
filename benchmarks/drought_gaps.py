"""The error of SPI when real patterns of gaps are laid over complete records, and the windows left blank.

The constants of etl.science.drought.gaps were chosen on Ceará; Trentino and Paraná are the test.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from benchmarks.harness.bench import Bench
from benchmarks.harness.figure import Figure, Goal
from benchmarks.harness.real import read_daily
from etl.science.drought import gaps
from etl.science.drought.climate import learn
from etl.science.drought.indices import INDICES
from etl.science.drought.windows import Place, Windows

_SCALES = (1, 3, 6, 12)
_STATIONS = 30
_RULES = {"pentada": gaps.when_estimated, "sissa": gaps.table_2}
_Floats = NDArray[np.float64]


def measure(bench: Bench) -> Iterator[Figure]:
    for network in ("ceara", "trentino", "parana"):
        daily = read_daily(bench, network)
        rain = daily.pivot(index="date", columns="station_id", values="prcp")
        years = rain.index[0].year, rain.index[-1].year
        rain = rain.reindex(pd.date_range(f"{years[0] - 1}-01-01", f"{years[1]}-12-31")).dropna(
            axis=1, how="all"
        )
        yield from _figures(network, rain.to_numpy(float).T, years)


def _figures(network: str, rain: _Floats, years: tuple[int, int]) -> Iterator[Figure]:
    errors = _errors(rain, years)
    if not errors["pentada"].size:
        return
    ours, theirs = errors["pentada"], errors["sissa"]
    by_scale = ", ".join(
        f"{scale}: {np.nanmean(one):+.3f}"
        for scale, one in zip(_SCALES, ours, strict=True)
        if np.isfinite(one).any()
    )
    yield Figure(
        f"{network}: mean error of SPI in windows with a gap",
        np.nanmean(ours),
        goal=Goal(-0.03, 0.03),
        peer=f"sissa rules: {np.nanmean(theirs):+.3f}",
        detail=f"by scale, {by_scale}; {np.isfinite(ours).sum():,} windows",
    )
    both = np.isfinite(ours + theirs)
    yield Figure(
        f"{network}: mean absolute error, where both rules give a value",
        np.abs(ours[both]).mean(),
        peer=f"sissa rules: {np.abs(theirs[both]).mean():.3f}",
        detail=f"{np.nanmean(np.abs(ours)):.3f} wherever Pentada's give one",
    )
    blank = {
        rules: np.concatenate([_blank(one, years, rules) for one in rain]).mean() * 100 for rules in _RULES
    }
    yield Figure(
        f"{network}: windows left blank by their own gaps",
        blank["pentada"],
        "%",
        Goal(most=blank["sissa"]),
        f"sissa rules: {blank['sissa']:.1f}%",
    )


def _errors(rain: _Floats, years: tuple[int, int]) -> dict[str, _Floats]:
    """For each rule, scales x windows: the fullest gauges, each given the gaps of three others on their own dates.

    Only windows that were complete and now have a gap count. The law is that of the complete record.
    """
    spi, absent, random = INDICES["spi"], np.isnan(rain), np.random.default_rng(1)
    found: dict[str, list[_Floats]] = {rules: [] for rules in _RULES}
    for complete in rain[np.argsort(absent.sum(axis=1), kind="stable")[:_STATIONS]]:
        truth = _windows(complete, years, "sissa")
        whole = np.where(truth["prcp_missing"] == 0, truth["prcp"], np.nan)
        fits = spi.law.fit(_by_fit(whole), min(20, whole.shape[1] // 2))
        parameters = np.where(fits.ok[:, None], fits.parameters, np.nan)
        true_spi = spi.evaluate(parameters, _by_fit(whole))[0]
        for pattern in absent[random.choice(len(rain), 3)]:
            holed = np.where(pattern & _within_record(pattern), np.nan, complete)
            for rules, errors in found.items():
                windows = _windows(holed, years, rules)
                totals = np.where(windows["prcp_missing"] > 0, windows["prcp"], np.nan)
                errors.append(
                    (spi.evaluate(parameters, _by_fit(totals))[0] - true_spi).reshape(len(_SCALES), -1)
                )
    return {rules: np.hstack(errors) for rules, errors in found.items()}


def _windows(rain: _Floats, years: tuple[int, int], rules: str) -> dict[str, NDArray]:
    value = {"prcp": rain, "tmax": np.full_like(rain, np.nan), "tmin": np.full_like(rain, np.nan)}
    climate = learn(value, (years[0] - 1, years[1]), "auto")
    windows = Windows(value, dict.fromkeys(value, np.zeros(len(rain), np.int16)), years, 1, climate)
    tolerances = {scale: _RULES[rules](scale) for scale in _SCALES}
    return windows.months(tolerances, Place(None), estimated=rules != "sissa")


def _blank(rain: _Floats, years: tuple[int, int], rules: str) -> NDArray[np.bool_]:
    """Whether each window that lies within the record has no total."""
    outside = (
        _windows(np.where(_within_record(np.isnan(rain)), 0, np.nan), years, "sissa")["prcp_missing"] > 0
    )
    return np.isnan(_windows(rain, years, rules)["prcp"][~outside])


def _within_record(absent: NDArray[np.bool_]) -> NDArray[np.bool_]:
    return np.maximum.accumulate(~absent) & np.maximum.accumulate(~absent[::-1])[::-1]


def _by_fit(totals: _Floats) -> _Floats:
    """One row a scale and pentad, one column a year."""
    return totals.transpose(0, 2, 1).reshape(-1, totals.shape[1])
