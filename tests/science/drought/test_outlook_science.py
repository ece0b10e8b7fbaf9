"""The distribution of coming rain, and the hindcast."""

import numpy as np
import pytest
from scipy import stats

from etl.science.drought.hindcast import Question, hindcast, reliability, scores
from etl.science.drought.outlook import PentadRain, RainLaws

QUESTION = Question(
    scale=3, lead=1, target=-0.5, reference=(1971, 2010), allowed_in_scale=9, allowed_in_lead=3
)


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


def needed(gammas, observed, probability):
    return np.maximum(stats.gamma.ppf(probability, gammas[:, 0], scale=gammas[:, 1]) - observed, 0)


def record_of(rain):
    return PentadRain(1961 * 72, rain, np.zeros(len(rain)))


def test_the_hindcast_of_independent_rain_is_reliable_and_as_skilful_as_theory_says():
    rng = np.random.default_rng(0)
    forecasts = hindcast(record_of(rng.gamma(0.8, 20, 60 * 72)), QUESTION, needed)
    table = reliability(forecasts)
    assert table["reached"].tolist() == pytest.approx(table["probability"].tolist(), abs=0.08)
    threshold = stats.gamma.ppf(stats.norm.cdf(-0.5), 18 * 0.8)
    ideal = stats.gamma.sf(threshold - rng.gamma(12 * 0.8, size=100_000), 6 * 0.8)
    skill = 1 - (ideal * (1 - ideal)).mean() / (ideal.mean() * (1 - ideal.mean()))
    assert scores(forecasts)["skill"] == pytest.approx(skill, abs=0.05)


def test_a_forecast_knows_nothing_of_the_month_that_it_forecasts():
    rain = np.random.default_rng(0).gamma(0.8, 20, 20 * 72)
    question = Question(3, 1, 1.0, (1961, 1980), 9, 3)
    before = hindcast(record_of(rain), question, needed).iloc[-1]
    rain[-6:] += 100
    after = hindcast(record_of(rain), question, needed).iloc[-1]
    assert (before["reached"], after["reached"]) == (0, 1)
    assert 0 < before["probability"] == after["probability"]
    assert before["climatology"] == after["climatology"]
