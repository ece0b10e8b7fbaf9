"""The outlook made again for every past pentad without the year forecast, and its scores (Brier 1950)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from etl.science.drought.indices import GAMMA, INDICES
from etl.science.drought.outlook import MIN_YEARS, PentadRain, RainLaws
from etl.science.drought.pentads import PER_MONTH, PER_YEAR, numbers_in
from etl.science.drought.reference import years_needed

RainNeeded = Callable[[np.ndarray, np.ndarray, float], np.ndarray]
"""From gamma fits and the rain observed, the further rain that brings each total to a probability."""


@dataclass(frozen=True)
class Question:
    """Will SPI at `scale` be at least `target` in `lead` months? With the days each window may lack."""

    scale: int
    lead: int
    target: float
    reference: tuple[int, int]
    allowed_in_scale: int
    allowed_in_lead: int


def hindcast(record: PentadRain, question: Question, rain_needed: RainNeeded) -> pd.DataFrame:
    """One row a forecast: its `probability`, that of `climatology`, and whether the target was `reached`.

    No window that shares a day with the months forecast enters the gamma fit or the distribution of rain.
    """
    by_year = numbers_in(record.first // PER_YEAR, record.last // PER_YEAR)
    seasons = [_season(record, question, rain_needed, ends) for ends in by_year.T]
    return pd.DataFrame(np.vstack(seasons), columns=["probability", "climatology", "reached"])


def _season(record: PentadRain, question: Question, rain_needed: RainNeeded, ends: np.ndarray) -> np.ndarray:
    """The forecasts for the windows that end with `ends`, the same pentad of each year."""
    scale, lead, years = question.scale, question.lead, ends // PER_YEAR
    total = record.totals(ends, scale, question.allowed_in_scale)[0]
    observed = record.totals(ends - lead * PER_MONTH, scale - lead, question.allowed_in_scale)[0]
    coming = record.totals(ends, lead, question.allowed_in_lead)[0]

    months_later = 12 * (years - years[:, None])  # one row a forecast, one column a year of its samples
    apart = (months_later <= -lead) | (months_later >= scale)
    in_reference = (question.reference[0] <= years) & (years <= question.reference[1])
    fewest = years_needed(*question.reference) - math.ceil(scale / 12) - math.ceil(lead / 12) + 1
    fits = GAMMA.fit(np.where(apart & in_reference, total, np.nan), fewest)
    history = np.where(np.abs(months_later) >= lead, coming, np.nan)
    made = fits.ok & ~np.isnan(total) & (np.count_nonzero(~np.isnan(history), axis=1) >= MIN_YEARS)
    if not made.any():
        return np.empty((0, 3))

    parameters = fits.parameters[made]
    needed = rain_needed(parameters, observed[made], float(special.ndtr(question.target)))
    probability = np.where(needed > 0, 1 - RainLaws.fit(history[made]).cdf(needed[:, None])[:, 0], 1)
    spi = INDICES["spi"].evaluate(parameters, np.tile(total, (len(parameters), 1)))[0]
    others = apart[made] & ~np.isnan(total)
    climatology = ((spi >= question.target) & others).sum(axis=1) / others.sum(axis=1)
    reached = spi[np.arange(len(spi)), np.flatnonzero(made)] >= question.target
    return np.column_stack([probability, climatology, reached])


def scores(forecasts: pd.DataFrame) -> dict[str, float]:
    """Brier scores of the outlook and of climatology, and the skill of one over the other (1 is perfect)."""
    brier, baseline = (
        ((forecasts[name] - forecasts["reached"]) ** 2).mean() for name in ("probability", "climatology")
    )
    return {
        "forecasts": len(forecasts),
        "reached": forecasts["reached"].mean(),
        "brier": brier,
        "brier_climatology": baseline,
        "skill": 1 - brier / baseline if baseline > 0 else np.nan,
    }


def reliability(forecasts: pd.DataFrame) -> pd.DataFrame:
    """For each tenth of probability, the mean forecast and how often the target was then reached."""
    tenth = np.minimum(np.floor(10 * forecasts["probability"]), 9) / 10
    groups = forecasts.groupby(tenth.rename("probability_from"))
    return groups.agg(
        forecasts=("reached", "size"), probability=("probability", "mean"), reached=("reached", "mean")
    ).reset_index()
