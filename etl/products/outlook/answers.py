"""The outlook for SPI (CRC-SAS 2023, section 2), and the scores of its hindcast."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from etl.errors import PentadaError
from etl.language import Text
from etl.products.drought.answers import Series, latest
from etl.science.drought import hindcast
from etl.science.drought.indices import GAMMA
from etl.settings.drought import DroughtSettings
from etl.settings.section import period_years
from etl.stages.drought.pentad_rain import read_pentad_rain
from etl.store.database import Connection
from etl.store.queries import Queries

LEAD = 1
TARGET = -0.5  # where drought begins
THIRD = 1 / 3

_QUERIES = Queries("outlook")
_NO_INDEX = Text(
    "There are no index values for this station: its record has no rain or is shorter than the window, "
    "or `pentada run` has not computed them yet."
)
_WAITING = Text("The outlook is waiting to be computed again: `pentada run` brings it up to date.")


@dataclass(frozen=True)
class Horizon:
    """Which SPI, how many months ahead, and a forecast's chances (0 to 1) for the driest and wettest terciles."""

    series: Series
    lead: int = LEAD
    below: float = THIRD
    above: float = THIRD

    def with_forecast(self, below_percent: float, above_percent: float) -> Self:
        """The same under a forecast that is given in percent."""
        return replace(self, below=below_percent / 100, above=above_percent / 100)


def rain_needed(
    conn: Connection, station: str | None, horizon: Horizon, target: float = TARGET
) -> pd.DataFrame:
    """The rain that would bring SPI to the target, and its chance, at one station or all."""
    return _ask(conn, "rain_needed", station, horizon, target=target)


def issued_on(conn: Connection, day: dt.date, reference: str) -> pd.DataFrame:
    """The default outlook, with its rain rounded up, at the stations whose latest pentad ends on `day`."""
    rows = _QUERIES.frame(conn, "issued_on", day=day, reference=reference)
    return rows.assign(needed_mm=enough_rain(rows["needed_mm"]))


def enough_rain(needed_mm: Any) -> Any:
    """Rain needed, rounded up to a tenth of a millimetre: rounded down, it would not be enough."""
    return np.ceil(np.round(10 * needed_mm, 6)) / 10


def scenarios(conn: Connection, station: str, horizon: Horizon, amounts: Sequence[float]) -> pd.DataFrame:
    """The SPI that each amount of rain would give, and the chance of less or more."""
    rows = _ask(conn, "scenarios", station, horizon, amounts=list(map(float, amounts)))
    if rows.empty:
        require_outlook(conn, station, horizon, rows)
    return rows


def distribution(
    conn: Connection, station: str, horizon: Horizon, form: str, *, required: bool = True
) -> pd.DataFrame:
    """The coming rain and its SPI as "bands", "terciles" or "curves". If `required`, none is an error."""
    rows = _ask(conn, form, station, horizon)
    if rows.empty and required:
        require_outlook(conn, station, horizon, scenarios(conn, station, horizon, [0]))
        raise PentadaError(Text("It has never rained on these dates."))
    return rows


def require_outlook(conn: Connection, station: str, horizon: Horizon, rows: pd.DataFrame) -> pd.Series:
    """The station's row of `rain_needed` or `scenarios`. PentadaError says why it holds no outlook."""
    if rows.empty:
        current(conn, station, horizon)
        raise PentadaError(_WAITING)
    row = rows.iloc[0]
    if pd.notna(row["reason"]):
        raise PentadaError(Text("There is no outlook: {reason}.", reason=row["reason"]))
    return row


def current(conn: Connection, station: str, horizon: Horizon) -> pd.Series:
    """The station's latest SPI, from which the outlook starts."""
    if (row := latest(conn, station, horizon.series)) is None:
        raise PentadaError(_NO_INDEX)
    return row


def likely_rain(bands: pd.DataFrame, curves: pd.DataFrame) -> tuple[int, int]:
    """The median of the coming rain and the most that the curves reach, in whole mm."""
    return round(bands.set_index("percentile")["rain_mm"][50]), math.ceil(curves["rain_mm"].max())


def hindcast_scores(
    conn: Connection,
    settings: DroughtSettings,
    station: str | None,
    horizon: Horizon,
    target: float = TARGET,
    *,
    by_probability: bool = False,
) -> pd.DataFrame:
    """The skill of the outlook on every past pentad, by station and pooled, or else its reliability table."""

    def needed(gammas: np.ndarray, observed: np.ndarray, probability: float) -> np.ndarray:
        fits = dict(zip(GAMMA.parameters, gammas.T.tolist(), strict=True))
        asked = {**fits, "observed": observed.tolist(), "probability": probability}
        return np.array(_QUERIES.column(conn, "hindcast_rain_needed", **asked))

    stations = _ask(conn, "hindcast_stations", station, horizon, target=target)
    records = read_pentad_rain(conn, stations["key"])
    scale, lead, years = horizon.series.scale, horizon.lead, period_years(horizon.series.reference)
    allowed = (settings.tolerance(months).rain for months in (scale, lead))
    question = hindcast.Question(scale, lead, target, years, *allowed)
    made = {
        name: forecasts
        for key, name in stations.itertuples(index=False)
        if len(forecasts := hindcast.hindcast(records[key], question, needed))
    }
    if not made:
        raise PentadaError("No station has enough years in the reference period for a hindcast.")
    pooled = pd.concat(made.values(), ignore_index=True)
    if by_probability:
        return hindcast.reliability(pooled).round(4)
    named = [*made.items(), ("all", pooled)] if len(made) > 1 else made.items()
    return pd.DataFrame([{"station_id": name, **hindcast.scores(rows)} for name, rows in named]).round(4)


def _ask(conn: Connection, query: str, station: str | None, horizon: Horizon, **more: Any) -> pd.DataFrame:
    return _QUERIES.frame(conn, query, station=station, **vars(horizon), **vars(horizon.series), **more)
