"""The outlook for SPI (CRC-SAS 2023, section 2), and the scores of its hindcast."""

import datetime as dt
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from etl.errors import PentadaError
from etl.language import Language, Text
from etl.products.drought.answers import SCALE, Series, computed, station_values
from etl.products.network.answers import why_no_days
from etl.science.drought import hindcast, pentads
from etl.science.drought.indices import GAMMA
from etl.settings.drought import DroughtSettings
from etl.stages.drought.pentad_rain import read_pentad_rain
from etl.store.database import Connection
from etl.store.queries import Queries

LEAD = 1
TARGET = -0.5  # where drought begins
THIRD = 1 / 3

_RECENT_PENTADS = 12
_QUERIES = Queries("outlook")
_NO_INDEX = Text(
    "There are no index values for this station: its record has no rain or is shorter than the window, "
    "or `pentada run` has not computed them yet."
)
NOT_THEN = Text("There is no outlook for that date: it needs daily rain up to it.")
_GIVEN = {
    "climatology": Text("from past years alone"),
    "present state": Text("from past years, given the rain so far"),
    "forecast": Text("under the forecast entered"),
}
_WAITING = Text("The outlook is waiting to be computed again: `pentada run` brings it up to date.")


@dataclass(frozen=True)
class Horizon:
    """Which SPI, how many months ahead, and a forecast's chances (0 to 1) for the driest and wettest terciles.

    With a `day`, the outlook is the one that could have been given then.
    """

    series: Series
    lead: int = LEAD
    below: float = THIRD
    above: float = THIRD
    day: dt.date | None = None

    def with_forecast(self, below_percent: float, above_percent: float) -> Self:
        """The same under a forecast that is given in percent."""
        return replace(self, below=below_percent / 100, above=above_percent / 100)


def rain_needed(
    conn: Connection, station: str | None, horizon: Horizon, target: float = TARGET
) -> pd.DataFrame:
    """The rain that would bring SPI to the target, and its chance, at one station or all."""
    return _ask(conn, "rain_needed", station, horizon, target=target)


def issued_on(conn: Connection, stations: Sequence[str], day: dt.date, reference: str) -> pd.DataFrame:
    """The default outlook of those stations on `day`, with its rain rounded up. It needs SPI-3."""
    asked = list(stations) if SCALE in computed(conn).scales else []
    rows = _QUERIES.frame(conn, "issued_on", stations=asked, day=day, reference=reference)
    return rows.assign(needed_mm=enough_rain(rows["needed_mm"]))


def sources(rows: pd.DataFrame, language: Language) -> list[str]:
    """What the chance of each row of `rain_needed` allows for, naming the file of a delivered forecast."""
    return [
        language.say(Text("under the forecast {file}", file=file) if pd.notna(file) else _GIVEN[given])
        for given, file in zip(rows["given"], rows["forecast"], strict=True)
    ]


def source_summary(rows: pd.DataFrame, language: Language) -> str:
    """The same as one sentence that counts the rows; empty if none has a chance to explain."""
    counts = Counter(sources(rows[rows["probability"] < 1], language))
    found = [source if len(counts) == 1 else f"{source} ({count})" for source, count in counts.most_common()]
    return language.say("The chance is {sources}.", sources="; ".join(found)) if found else ""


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
        raise PentadaError(why_no_days(conn, station) or (NOT_THEN if horizon.day else _WAITING))
    row = rows.iloc[0]
    if pd.notna(row["reason"]):
        raise PentadaError(Text("There is no outlook: {reason}.", reason=row["reason"]))
    return row


def current(conn: Connection, station: str, horizon: Horizon) -> pd.Series:
    """The station's SPI from which the outlook starts, with the value before it."""
    rows = recent(conn, station, horizon)
    if rows.empty:
        raise PentadaError(NOT_THEN if horizon.day else _NO_INDEX)
    return rows.assign(index_name="spi", previous_value=rows["value"].shift()).iloc[-1]


def recent(conn: Connection, station: str, horizon: Horizon) -> pd.DataFrame:
    """The last values of SPI up to the outlook."""
    return station_values(conn, station, horizon.series, last=horizon.day).tail(_RECENT_PENTADS)


def likely_rain(bands: pd.DataFrame, curves: pd.DataFrame) -> tuple[int, int]:
    """The median of the coming rain and the most that the curves reach, in whole mm."""
    return round(bands.set_index("percentile")["rain_mm"][50]), math.ceil(curves["rain_mm"].max())


def hindcast_forecasts(
    conn: Connection, settings: DroughtSettings, station: str | None, horizon: Horizon, target: float = TARGET
) -> pd.DataFrame:
    """The outlook of every past pentad, without delivered forecasts, and what followed: see `hindcast.hindcast`."""
    stations = _ask(conn, "hindcast_stations", station, horizon, target=target)
    records = read_pentad_rain(conn, stations["key"])
    scale, lead = horizon.series.scale, horizon.lead
    allowed = settings.tolerance(scale).rain, settings.tolerance(lead).rain
    question = hindcast.Question(scale, lead, target, allowed if settings.rules == "sissa" else None)
    made = []
    for key, name in stations.itertuples(index=False):
        gammas = np.full((pentads.PER_YEAR, len(GAMMA.parameters)), np.nan)
        for pentad, parameters in _ask(conn, "hindcast_fits", name, horizon).itertuples(index=False):
            gammas[pentad - 1] = [parameters[one] for one in GAMMA.parameters]
        spi = _ask(conn, "hindcast_spi", name, horizon).set_index("number")
        if len(forecasts := hindcast.hindcast(records[key], spi, gammas, question)):
            made.append(forecasts.assign(station_id=name))
    if not made:
        raise PentadaError(
            why_no_days(conn, station)
            or "No station has a fit, and ten years before a forecast, for a hindcast."
        )
    return pd.concat(made, ignore_index=True)


def hindcast_scores(
    forecasts: pd.DataFrame, first: dt.date | None, last: dt.date | None, *, by_probability: bool = False
) -> pd.DataFrame:
    """The skill of those issued between two dates, by station and pooled, or else their reliability table."""
    pooled = forecasts[forecasts["issued"].dt.date.between(first or dt.date.min, last or dt.date.max)]
    if pooled.empty:
        raise PentadaError("No outlook was issued between those dates.")
    if by_probability:
        return hindcast.reliability(pooled).round(4)
    named = list(pooled.groupby("station_id", sort=False))
    named += [("all", pooled)] if len(named) > 1 else []
    return pd.DataFrame([{"station_id": name, **hindcast.scores(rows)} for name, rows in named]).round(4)


def _ask(conn: Connection, query: str, station: str | None, horizon: Horizon, **more: Any) -> pd.DataFrame:
    return _QUERIES.frame(conn, query, station=station, **vars(horizon), **vars(horizon.series), **more)
