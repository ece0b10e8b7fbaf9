"""Skill of the drought outlook at the ends of months, on real networks, beside that of the report's climatology."""

import io
from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.harness.bench import Bench
from benchmarks.harness.figure import Figure, Goal
from benchmarks.harness.home import Home
from benchmarks.harness.real import read_daily
from etl.science.drought import pentads
from etl.science.drought.hindcast import Question, hindcast, scores
from etl.science.drought.indices import GAMMA, INDICES
from etl.science.drought.outlook import DAYS_A_MONTH, PentadRain

_SCALE, _LEAD, _TARGET = 3, 1, -0.5
_REFERENCE, _YEARS_NEEDED = (1971, 2010), 30
_QUESTIONS = {
    "pentada": Question(_SCALE, _LEAD, _TARGET),
    "sissa": Question(_SCALE, _LEAD, _TARGET, (DAYS_A_MONTH * _SCALE, DAYS_A_MONTH * _LEAD)),
}


def measure(bench: Bench) -> Iterator[Figure]:
    yield from _figures("seven stations", _forecasts(_seven_stations(bench)))
    if bench.small:  # its networks have too few years
        return
    yield from _figures("Trentino (constants chosen here)", _forecasts(read_daily(bench, "trentino")))
    ceara = _forecasts(read_daily(bench, "ceara"))
    year, wet_season = ceara["issued"].dt.year, ceara["issued"].dt.month.between(2, 4)
    yield from _figures("Ceará to 2010 (constants chosen here)", ceara[year <= _REFERENCE[1]])
    yield from _figures("Ceará from 2011", ceara[year > _REFERENCE[1]])
    yield from _figures("Ceará from 2011, for March to May", ceara[(year > _REFERENCE[1]) & wet_season])


def _figures(name: str, forecasts: pd.DataFrame) -> Iterator[Figure]:
    ours, reports = (scores(forecasts[forecasts["rules"] == rules]) for rules in _QUESTIONS)
    said, reports_said, came = (
        100 * one
        for one in (ours["drought_probability"], reports["drought_probability"], ours["drought_reached"])
    )
    yield Figure(
        f"{name}: chance of recovery from drought, less the share that recovered",
        said - came,
        "points",
        Goal(-6, 6),
        f"sissa: {reports_said - 100 * reports['drought_reached']:.1f}",
        f"{ours['in_drought']} outlooks said {said:.1f}% (sissa {reports_said:.1f}%), and {came:.1f}% recovered",
    )
    yield Figure(
        f"{name}: Brier score of the uncertain outlooks",
        ours["uncertain_brier"],
        goal=Goal(most=reports["uncertain_brier"] + 0.002),
        peer=f"sissa: {reports['uncertain_brier']:.3f}",
        detail="{uncertain} of {forecasts}; skill {uncertain_skill:.2f}, of all {skill:.2f}".format(**ours),
    )


def _seven_stations(bench: Bench) -> pd.DataFrame:
    """Their files are in three formats, so Pentada reads them."""
    home = Home(bench.new_folder("outlook"), "")
    home.pentada_here("ingest", bench.real(bench.size("drought/data", "drought/data/climate.csv")))
    query = "SELECT station_id, date, value AS prcp FROM observations WHERE variable = 'prcp'"
    printed = home.pentada_here("sql", query).output
    return pd.read_csv(io.StringIO(printed), dtype={"station_id": str}, parse_dates=["date"])


def _forecasts(daily: pd.DataFrame) -> pd.DataFrame:
    """Under both rules, at the gauges and seasons that cover the reference period."""
    made = []
    for _, days in daily.dropna(subset="prcp").groupby("station_id"):
        record = _by_pentad(days)
        ends = pentads.numbers_in(record.first // pentads.PER_YEAR, record.last // pentads.PER_YEAR).T
        ends = ends[pentads.PER_MONTH - 1 :: pentads.PER_MONTH]
        totals, years = record.totals(ends, _SCALE, DAYS_A_MONTH * _SCALE)[0], ends // pentads.PER_YEAR
        sample = np.where((years >= _REFERENCE[0]) & (years <= _REFERENCE[1]), totals, np.nan)
        fits = GAMMA.fit(sample, _YEARS_NEEDED)
        gammas = np.where(fits.ok[:, None], fits.parameters, np.nan)
        values = INDICES["spi"].evaluate(gammas, totals)[0]
        spi = pd.DataFrame({"value": values.ravel(), "prcp": totals.ravel()}, ends.ravel())
        for rules, question in _QUESTIONS.items():
            made.append(
                hindcast(record, spi, gammas.repeat(pentads.PER_MONTH, axis=0), question).assign(rules=rules)
            )
    return pd.concat(made, ignore_index=True)


def _by_pentad(days: pd.DataFrame) -> PentadRain:
    first, last = days["date"].min().date(), days["date"].max().date()
    starts = pentads.first_day(np.arange(pentads.number_of(first), pentads.number_of(last) + 2))
    place = np.searchsorted(starts, days["date"].to_numpy("M8[D]"), side="right") - 1
    missing = np.diff(starts).astype(int) - np.bincount(place)
    return PentadRain(pentads.number_of(first), np.bincount(place, days["prcp"]), missing)
