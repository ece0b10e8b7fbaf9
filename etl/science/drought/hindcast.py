"""The outlook as it would have been issued after every past pentad, and its scores (Brier 1950)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from etl.science.drought import pentads
from etl.science.drought.outlook import DAYS_A_MONTH, MIN_YEARS, GammaLaws, PentadRain, RainLaws
from etl.science.drought.pentads import PER_MONTH, PER_YEAR

IN_DROUGHT = -1  # an outlook counts as issued in drought at this SPI or less
_LEAST_RAIN = 0.1  # mm


@dataclass(frozen=True)
class Question:
    """Will SPI at `scale` be at least `target` in `lead` months?

    `allowed` is given for the report's method: the days that the window and the lead may lack.
    """

    scale: int
    lead: int
    target: float
    allowed: tuple[int, int] | None = None


def hindcast(record: PentadRain, spi: pd.DataFrame, gammas: np.ndarray, question: Question) -> pd.DataFrame:
    """A row a forecast: when it was `issued`, the `spi` then, its `probability`, `climatology`'s, and if `reached`.

    `spi` has each window's `value` and `prcp`, by the number of its last pentad, and `gammas` the fit for each pentad
    of the year. The coming rain is judged from the years before each forecast alone.
    """
    ends = spi.index[spi["value"].notna()].to_numpy(int)
    reached = pd.Series(spi["value"][ends] >= question.target, ends)
    season = reached.groupby(ends % PER_YEAR)
    climatology = (season.transform("sum") - reached) / (season.transform("size") - 1)

    issued = ends - PER_MONTH * question.lead
    then = spi.reindex(issued)
    observed = _observed(record, issued, then["prcp"].to_numpy(), question)
    needed = _needed(gammas[ends % PER_YEAR], observed, special.ndtr(question.target))
    allowed = question.allowed[1] if question.allowed else DAYS_A_MONTH * question.lead
    history = record.coming(issued, question.lead, allowed)
    made = ~np.isnan(needed) & (np.count_nonzero(~np.isnan(history), axis=1) >= MIN_YEARS)

    probability = np.ones(len(ends))
    if (uncertain := made & (needed > 0)).any():
        laws = (RainLaws if question.allowed else GammaLaws).fit(history[uncertain])
        less = laws.cdf(needed[uncertain, None])[:, 0]
        if not question.allowed:
            shift, spread = record.persistence(issued[uncertain], question.lead)
            less = special.ndtr((special.ndtri(less) - shift) / spread)
        probability[uncertain] = 1 - less
    columns = {
        "issued": pentads.last_day(issued),
        "spi": then["value"].to_numpy(),
        "uncertain": uncertain,
        "probability": probability,
        "climatology": climatology.to_numpy(),
        "reached": reached.to_numpy(float),
    }
    return pd.DataFrame(columns)[made].dropna(subset="climatology")


def _observed(record: PentadRain, issued: np.ndarray, whole: np.ndarray, question: Question) -> np.ndarray:
    """The rain so far, as `store.rain_so_far` gives it. `whole` is that of the window that ends with `issued`."""
    months = question.scale - question.lead
    if question.allowed:
        return record.totals(issued, months, question.allowed[0])[0]
    rain, missing = record.totals(issued, months, np.inf)
    all_rain, all_missing = record.totals(issued, question.scale, np.inf)
    estimate = (whole - all_rain).clip(0) * missing / all_missing.clip(1)
    return rain + np.where(np.isnan(estimate) & (missing <= DAYS_A_MONTH), 0, estimate)


def _needed(gammas: np.ndarray, observed: np.ndarray, p: float) -> np.ndarray:
    """The least further rain that brings the total to probability `p`, as `store.rain_needed` gives it."""
    shape, scale, p0, at_zero = gammas.T
    total = scale * special.gammaincinv(shape, ((p - p0) / (1 - p0)).clip(0))
    rainless = np.where(p <= at_zero, 0, np.where(p <= p0, _LEAST_RAIN, total))
    return np.where(observed == 0, rainless, (total - observed).clip(0))


def scores(forecasts: pd.DataFrame) -> dict[str, float]:
    """Brier scores of the outlook and of climatology, and the skill of one over the other (1 is perfect).

    Those that were not yet settled by the rain so far, and those of them issued in drought, are scored apart too.
    """
    uncertain = forecasts[forecasts["uncertain"]]
    in_drought = uncertain[uncertain["spi"] <= IN_DROUGHT]
    brier, baseline, skill = _brier(forecasts)
    return {
        "forecasts": len(forecasts),
        "reached": forecasts["reached"].mean(),
        "brier": brier,
        "brier_climatology": baseline,
        "skill": skill,
        "uncertain": len(uncertain),
        "uncertain_brier": _brier(uncertain)[0],
        "uncertain_skill": _brier(uncertain)[2],
        "in_drought": len(in_drought),
        "drought_probability": in_drought["probability"].mean(),
        "drought_reached": in_drought["reached"].mean(),
    }


def _brier(forecasts: pd.DataFrame) -> tuple[float, float, float]:
    brier, baseline = (
        ((forecasts[name] - forecasts["reached"]) ** 2).mean() for name in ("probability", "climatology")
    )
    return brier, baseline, 1 - brier / baseline if baseline > 0 else np.nan


def reliability(forecasts: pd.DataFrame) -> pd.DataFrame:
    """For each tenth of probability, the mean forecast and how often the target was then reached."""
    tenth = np.minimum(np.floor(10 * forecasts["probability"]), 9) / 10
    groups = forecasts.groupby(tenth.rename("probability_from"))
    return groups.agg(
        forecasts=("reached", "size"), probability=("probability", "mean"), reached=("reached", "mean")
    ).reset_index()
