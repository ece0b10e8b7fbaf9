from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from etl.science.reconstruction import kriging, skill, validation, weighted
from etl.science.reconstruction.intervals import Estimates
from etl.science.reconstruction.periods import GroupedDates, learning_period
from etl.science.span import Span
from etl.science.synthetic import generate

WEIGHTED = validation.Method("weighted", (1961, 2020), 15, 250)


def network(variable, stations=14):
    made = generate(stations, 1997, 2004, spacing_km=40)
    places = made.stations[["lat", "lon", "elevation"]].to_numpy(copy=True)
    values = np.array([made.series(i)[variable] for i in range(stations)])
    dates = made.dates.to_numpy("M8[D]")
    return validation.NetworkValues(values, dates, places, places, np.full(stations, -1), variable == "prcp")


def hidden(network, method=WEIGHTED, unit="D"):
    return skill.scores(validation.hidden(network, method, unit, 0.25, 0).sum(axis=(1, 2)), network.rain)


def first_station(network):
    return next(validation.reconstruct(network, WEIGHTED))[0]


@pytest.mark.parametrize("unit", ["D", "M", "Y"])
def test_hidden_rain_keeps_totals_and_wet_days_and_beats_the_glm(unit):
    ours, theirs = (
        hidden(network("prcp"), replace(WEIGHTED, name=name), unit) for name in ("weighted", "glm")
    )
    assert ours["kge"] > theirs["kge"] and ours["rmse"] < theirs["rmse"]
    assert ours["b"] == pytest.approx(1, abs=0.05) and ours["wet_days_ratio"] == pytest.approx(1, abs=0.1)
    assert ours["coverage"] > 0.9 and 0.87 < ours["wet_coverage"] < 0.95


def test_hidden_temperature_is_unbiased_and_its_interval_holds_nine_in_ten():
    result = hidden(network("tmax"))
    assert abs(result["bias"]) < 0.05 and result["rmse"] < 1.1
    assert result["coverage"] == pytest.approx(0.9, abs=0.02)


@pytest.mark.parametrize(("variable", "scale", "shift"), [("prcp", 2, 0), ("tmin", 1, -7)])
def test_a_station_that_copies_its_neighbour_at_another_level_is_recovered(variable, scale, shift):
    pair = network(variable, 2)
    pair.values[0] = scale * pair.values[1] + shift
    np.testing.assert_allclose(first_station(pair).estimate, pair.values[0], rtol=0.06, atol=0.02)


def test_without_common_days_temperature_follows_the_lapse_rate():
    pair = network("tmax", 2)
    pair.values[0], pair.places[:, 2] = np.nan, [1200, 200]
    np.testing.assert_allclose(first_station(pair).estimate, pair.values[1] - 6.5, atol=0.006)


def test_neighbours_that_repeat_each_other_share_their_weight():
    correlation = np.array([[1, 0.6, 0.6, 0.6], [0.6, 1, 1, 0.3], [0.6, 1, 1, 0.3], [0.6, 0.3, 0.3, 1]])
    weights = np.linalg.solve(correlation[1:, 1:] + 0.3 * np.eye(3), correlation[0, 1:])
    assert kriging.means(np.eye(3), correlation, 0.3).value == pytest.approx(
        weights / weights.sum(), abs=1e-4
    )


@pytest.mark.parametrize("seed", range(8))
def test_any_record_gives_ordered_finite_estimates_that_do_not_depend_on_the_other_days(seed):
    random, rain = np.random.default_rng(seed), seed % 2 == 0
    made = network("prcp" if rain else "tmin", 5)
    series = made.values
    series[random.random(series.shape) < random.choice([0, 0.5, 0.99], (5, 1))] = np.nan
    series[seed % 5] *= 0  # a gauge that never varies
    made.places[2], made.places[3, 2] = made.places[0], np.nan
    model, whole = weighted.learn(series, made.places, GroupedDates(made.dates), rain)
    assert np.array_equal(np.isfinite(whole).all(axis=0), np.isfinite(series[1:]).any(axis=0))
    assert not (whole.lower > whole.estimate).any() and not (whole.estimate > whole.upper).any()
    assert not (rain and (whole.lower < 0).any())
    part = weighted.estimate(model, series[1:, 1400:1500], GroupedDates(made.dates[1400:1500]), rain)
    np.testing.assert_array_equal(np.array(whole)[:, 1400:1500], part)


def test_a_station_out_of_reach_gets_no_estimate():
    pair = network("prcp", 2)
    pair.places[1, 0] += 5
    assert np.isnan(first_station(pair)).all()


def test_scores_of_a_worked_case():
    observed, guess = np.array([0, 0, 2, 6, np.nan]), np.array([0, 1, 3, 8, 5.0])
    sums = skill.tally(observed, Estimates(guess, guess, guess - 1, guess + 1, guess), np.arange(5))
    result = skill.scores(sums.sum(axis=1), rain=True)
    r, v = np.corrcoef(observed[:4], guess[:4])[0, 1], (9.5**0.5 / 3) / (6**0.5 / 2)
    expected = {"n": 4, "r": r, "b": 1.5, "v": v, "kge": 1 - np.linalg.norm([r - 1, 0.5, v - 1])}
    expected |= {"dry_hit": 0.5, "wet_hit": 1, "wet_days_ratio": 1.5, "coverage": 0.75, "wet_coverage": 2 / 3}
    assert result == pytest.approx(expected | {"bias": 1, "mae": 1, "rmse": 1.5**0.5})


@pytest.mark.parametrize(
    ("first", "last", "newest", "years"),
    [
        ("1950-03-01", "2024-05-05", "2024-05-05", (1961, 2020)),
        ("1990-03-01", "2007-05-05", "2007-05-05", (1990, 2006)),
        ("1990-03-01", "2007-05-05", "2007-12-31", (1990, 2007)),
        ("2018-03-01", "2040-05-05", "2040-05-05", (2018, 2027)),
        ("2018-03-01", "2024-05-05", "2024-05-05", (2018, 2023)),
        ("2023-03-01", "2024-05-05", "2024-05-05", (2023, 2024)),
    ],
)
def test_learning_period(first, last, newest, years):
    first, last, newest = map(date.fromisoformat, (first, last, newest))
    assert learning_period(Span(first, last), newest, (1961, 2020)) == Span.of_years(*years)
