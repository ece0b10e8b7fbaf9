"""The distribution of coming rain, and the hindcast."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from etl.science.drought.hindcast import Question, hindcast, reliability, scores
from etl.science.drought.indices import GAMMA, INDICES
from etl.science.drought.outlook import GammaLaws, PentadRain, RainLaws


def test_curves_follow_the_distribution_from_no_rain_to_certainty():
    rng = np.random.default_rng(0)
    totals = rng.gamma([[0.4], [3], [200], [1], [1], [1]], 20, (6, 60))
    totals[3, :45] = totals[4, :57] = totals[5] = 0
    laws = RainLaws.fit(totals)
    assert laws.smoothed.tolist() == [True, True, True, True, False, False]
    amounts, probabilities = laws.curves(totals)
    assert probabilities[:, 0] == pytest.approx([0, 0, 0, 0.75, 0.95, 1])
    assert (np.diff(amounts) > 0).all()
    assert (np.diff(probabilities) >= 0).all()
    between = (amounts[:, 1:] + amounts[:, :-1]) / 2
    assert laws.cdf(between) == pytest.approx((probabilities[:, 1:] + probabilities[:, :-1]) / 2, abs=0.002)
    exponential = stats.expon(scale=totals[4, 57:].mean())
    assert laws.cdf(between)[4] == pytest.approx(0.95 + 0.05 * exponential.cdf(between[4]))


def test_a_curve_does_not_depend_on_the_others_or_on_their_years():
    totals = np.random.default_rng(0).gamma(2, 20, (40, 70))
    totals[-2:, 25:], totals[-1, 8:25] = np.nan, 0
    together = RainLaws.fit(totals).curves(totals)
    for row in (38, 39):
        alone = totals[[row], :25]
        np.testing.assert_array_equal(np.array(together)[:, [row]], RainLaws.fit(alone).curves(alone))


def test_totals_stay_inside_the_record_and_its_allowance():
    record = PentadRain(100, np.full(12, 0.1), np.r_[4, np.zeros(11)])
    rain, missing = record.totals([104, 105, 106, 111, 112], 1, 3)
    np.testing.assert_array_equal(rain, [np.nan, np.nan, 0.6, 0.6, np.nan])
    assert missing[1] == 4


def test_gamma_laws_are_close_to_maximum_likelihood():
    totals = np.random.default_rng(0).gamma([[0.7], [3], [200]], 20, (3, 60))
    totals[0, :15] = 0
    laws = GammaLaws.fit(totals)
    assert laws.dry.tolist() == [0.25, 0, 0]
    for row, amounts, probabilities in zip(totals, *laws.curves(), strict=True):
        law = stats.gamma(*stats.gamma.fit(row[row > 0], floc=0))
        expected = np.mean(row == 0) + np.mean(row > 0) * law.cdf(row)
        assert np.interp(row, amounts, probabilities) == pytest.approx(expected, abs=0.01)


def forecasts_of(rain, question):
    """The hindcast of a record from 1961, with SPI-3 fitted on its first twenty years."""
    record, ends = PentadRain(1961 * 72, rain, np.zeros(len(rain))), 1961 * 72 + np.arange(len(rain))
    totals = record.totals(ends, 3, 0)[0].reshape(-1, 72).T
    gammas = GAMMA.fit(totals[:, :20], 15).parameters
    value = INDICES["spi"].evaluate(gammas, totals)[0]
    spi = pd.DataFrame({"value": value.T.ravel(), "prcp": totals.T.ravel()}, ends)
    return hindcast(record, spi, gammas, question)


@pytest.mark.parametrize("allowed", [None, (9, 3)])
def test_the_hindcast_of_independent_rain_is_reliable_and_as_skilful_as_theory_says(allowed):
    rng = np.random.default_rng(0)
    records = rng.gamma(0.8, 20, (3, 60 * 72))
    forecasts = pd.concat(forecasts_of(rain, Question(3, 1, -0.5, allowed)) for rain in records)
    table = reliability(forecasts)
    assert table["reached"].tolist() == pytest.approx(table["probability"].tolist(), abs=0.08)
    threshold = stats.gamma.ppf(stats.norm.cdf(-0.5), 18 * 0.8)
    ideal = stats.gamma.sf(threshold - rng.gamma(12 * 0.8, size=100_000), 6 * 0.8)
    skill = 1 - (ideal * (1 - ideal)).mean() / (ideal.mean() * (1 - ideal.mean()))
    assert scores(forecasts)["skill"] == pytest.approx(skill, abs=0.05)


def test_where_droughts_persist_only_the_conditioned_outlook_is_honest_in_them():
    rng = np.random.default_rng(0)
    wetness = signal.lfilter([0.1], [1, -0.97], rng.normal(size=100 * 72))
    rain = rng.gamma(0.8, 20 * np.exp(wetness))
    ours, reports = (scores(forecasts_of(rain, Question(3, 1, -0.5, one))) for one in (None, (9, 3)))
    assert reports["drought_probability"] > reports["drought_reached"] + 0.1
    assert ours["drought_probability"] == pytest.approx(ours["drought_reached"], abs=0.06)
    assert ours["uncertain_brier"] < reports["uncertain_brier"]


@pytest.mark.parametrize("allowed", [None, (9, 3)])
def test_a_forecast_knows_nothing_of_what_follows_it(allowed):
    rain, question = np.random.default_rng(0).gamma(0.8, 20, 25 * 72), Question(3, 1, 1.0, allowed)
    before = forecasts_of(rain, question).iloc[-72]
    rain[-77:] += 100
    after = forecasts_of(rain, question).iloc[-72]
    assert (before["reached"], after["reached"]) == (0, 1)
    assert 0 < before["probability"] == after["probability"]
