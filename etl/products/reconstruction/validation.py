"""Scores a method on the stored observations. Nothing is written."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from etl.errors import PentadaError, UsageError
from etl.science.reconstruction import skill, validation
from etl.science.span import ALWAYS, Span, hull
from etl.settings import Settings
from etl.settings.section import period_years
from etl.stages.reconstruction.network import read_network, read_values
from etl.store.database import Connection

_HIDDEN_UNITS = {"hidden-days": "D", "hidden-months": "M", "hidden-years": "Y"}


@dataclass(frozen=True)
class Trial:
    """What to score. The method and its window are by default those of the settings."""

    variable: str
    protocols: Sequence[str]  # none means leave-one-out and hidden-days
    by: str  # overall, month or station
    span: Span = ALWAYS
    share: float = 0.1
    seed: int = 0
    method: str | None = None
    window: int | None = None

    def __post_init__(self) -> None:
        if self.span.days < 1:
            raise UsageError("--from is after --to.")
        if self.window is not None and self.window % 2 == 0:
            raise UsageError("--window is centred on a day, so it must be odd.")
        if self.method == "glm" and self.variable != "prcp":
            raise UsageError("The glm method is for rain only.")


def score(conn: Connection, settings: Settings, trial: Trial) -> pd.DataFrame:
    """A row of scores for each protocol, and for each month or station if the trial asks for them."""
    chosen = settings.reconstruction
    name, window = trial.method or chosen.method, trial.window or chosen.window
    if trial.window and name != "glm":
        raise UsageError("--window belongs to the glm method: add --method glm.")
    ids, network = _read(conn, settings, trial)
    name = name if network.rain else "weighted"
    method = validation.Method(name, period_years(chosen.baseline), window, chosen.max_distance_km)
    groupings: dict[str, tuple[dict[str, Any], tuple[int, ...]]] = {
        "overall": ({}, (1, 2)),
        "month": ({"month": np.arange(1, 13)}, (1,)),
        "station": ({"station_id": ids}, (2,)),
    }
    labels, axes = groupings[trial.by]
    tables = []
    for protocol in trial.protocols or ("leave-one-out", "hidden-days"):
        if protocol in _HIDDEN_UNITS:
            sums = validation.hidden(network, method, _HIDDEN_UNITS[protocol], trial.share, trial.seed)
        else:
            sums = validation.leave_one_out(network, method, passed_only=protocol == "paper")
        scores = skill.scores(sums.sum(axis=axes).reshape(len(sums), -1), network.rain)
        tables.append(pd.DataFrame({"method": name, "protocol": protocol, **labels, **scores}))
    table = pd.concat(tables, ignore_index=True).round(3)
    return table if network.rain else table.drop(columns=list(skill.RAIN_ONLY))


def _read(conn: Connection, settings: Settings, trial: Trial) -> tuple[list[str], validation.NetworkValues]:
    network = read_network(conn, settings, [trial.variable])
    spans = {
        position: span
        for position, extent in network.extents[trial.variable].items()
        if network.placed[position] and (span := trial.span.overlap(extent.delivered))
    }
    if len(spans) < 2:
        raise PentadaError(
            f"Validation needs at least two stations with coordinates and {trial.variable} on those dates; "
            f"there are {len(spans)}. Load them with: pentada run PATH"
        )
    positions, span, rain = list(spans), hull(spans.values()), trial.variable == "prcp"
    keys = [network.stations[position].key for position in positions]
    values = read_values(conn, settings, keys, span, [trial.variable])[trial.variable].value
    covariates = network.covariates(settings.reconstruction.covariates if rain else [])
    return [network.stations[position].station_id for position in positions], validation.NetworkValues(
        values,
        span.dates(),
        network.places[positions],
        covariates[positions],
        network.regions[positions],
        rain,
    )
