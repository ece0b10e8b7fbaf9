"""Skill of the reconstruction on four real networks, with a tenth of the days, months or years hidden."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.harness.bench import Bench
from benchmarks.harness.figure import Figure, Goal, number
from benchmarks.harness.real import read_daily, read_stations
from etl.science.reconstruction import skill, validation
from etl.settings.reconstruction import ReconstructionSettings
from etl.settings.section import period_years

_NETWORKS = {  # folder: name, and the goal for KGE
    "trentino": ("Trentino", Goal(0.85)),
    "ceara": ("Ceará", Goal(0.61)),
    "parana": ("Paraná", None),
    "ceara_dense": ("Dense Ceará", None),
}
_TOTALS, _WET_DAYS = Goal(-2, 2), Goal(-10, 10)
_HIDDEN = {"days": "D", "months": "M", "years": "Y"}
_DEFAULTS = ReconstructionSettings()
_Scores = dict[str, float]


def measure(bench: Bench) -> Iterator[Figure]:
    for folder, (name, kge_goal) in _NETWORKS.items():
        daily, stations = read_daily(bench, folder), read_stations(bench, folder)
        for variable in daily.columns.drop(["station_id", "date"]):
            network = _network(daily, stations, variable)
            for hidden, unit in _HIDDEN.items():
                if unit == "Y" and daily["date"].dt.year.nunique() == 1:
                    continue
                what, ours = f"{name}, {variable}, hidden {hidden}", _scores(network, "weighted", unit)
                if not network.rain:
                    yield Figure(f"{what}: RMSE", ours["rmse"], "°C", detail=_listed(ours))
                    continue
                glm = _scores(network, "glm", unit)
                yield Figure(
                    f"{what}: KGE",
                    ours["kge"],
                    goal=kge_goal if unit == "D" else None,
                    peer=f"the paper's GLM: {number(glm['kge'])}",
                    detail=f"weighted: {_listed(ours)}\nglm: {_listed(glm)}",
                )
                if unit == "D":
                    yield from _rain_figures(what, ours, glm)


def _rain_figures(what: str, ours: _Scores, glm: _Scores) -> Iterator[Figure]:
    yield Figure(
        f"{what}: RMSE",
        ours["rmse"],
        "mm",
        Goal(most=glm["rmse"]),
        f"the paper's GLM: {number(glm['rmse'])} mm",
    )
    for label, ratio, goal in (("totals", "b", _TOTALS), ("wet days", "wet_days_ratio", _WET_DAYS)):
        our_excess, glm_excess = (100 * (scores[ratio] - 1) for scores in (ours, glm))
        yield Figure(
            f"{what}: excess of {label}", our_excess, "%", goal, f"the paper's GLM: {number(glm_excess)} %"
        )
    yield Figure(f"{what}: 90% interval on wet days", 100 * ours["wet_coverage"], "%")


def _network(daily: pd.DataFrame, stations: pd.DataFrame, variable: str) -> validation.NetworkValues:
    table = (
        daily.pivot(index="date", columns="station_id", values=variable).dropna(axis=1, how="all").asfreq("D")
    )
    stations = stations.loc[table.columns]
    return validation.NetworkValues(
        table.to_numpy().T,
        table.index.to_numpy("M8[D]"),
        stations[["lat", "lon", "elevation"]].to_numpy(float),
        stations[_DEFAULTS.covariates].to_numpy(float),
        np.full(len(stations), -1),
        rain=variable == "prcp",
    )


def _scores(network: validation.NetworkValues, name: str, unit: str) -> _Scores:
    method = validation.Method(
        name, period_years(_DEFAULTS.baseline), _DEFAULTS.window, _DEFAULTS.max_distance_km
    )
    sums = validation.hidden(network, method, unit, 0.1, 0).sum(axis=(1, 2))
    return {key: score.item() for key, score in skill.scores(sums, network.rain).items()}


def _listed(scores: _Scores) -> str:
    return ", ".join(f"{key} {number(score)}" for key, score in scores.items() if np.isfinite(score))
