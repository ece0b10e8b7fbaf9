import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import expit

from etl.science.reconstruction import glm, standardise

# A target at the origin and forty gauges around it, each farther than the one before.
ANGLE = np.arange(41) * 2.4
LAT, LON = 0.01 * np.arange(41) * np.array([np.sin(ANGLE), np.cos(ANGLE)])
HEIGHT = 100 + 50 * np.cos(np.arange(41) * 1.3)
GAUGES = glm.Gauges.at(LAT, LON, np.column_stack([LON, LAT, HEIGHT]))
RAIN = np.array([np.nan, 4, 9, 2, 14, 6, 3, 11, 7, 5, 8, *[7] * 30])


def estimate(day, gauges=GAUGES):
    return [column[0, 0] for column in glm.estimate(np.array(day, float)[:, None], gauges)]


def codes(day, gauges=GAUGES):
    return glm.check(np.array(day, float)[:, None], gauges)[:, 0]


def test_amount_and_error_match_a_general_optimiser():
    near = RAIN[1:11]
    first, median, third = np.percentile(near, [25, 50, 75])
    low = max(0, near.min() - (median - first))
    width = near.max() + third - median - low
    y = (near - low) / width
    x = np.column_stack([np.ones(10), 10 * LON[1:11], 10 * LAT[1:11], (HEIGHT[1:11] - HEIGHT[0]) / 50])
    beta = minimize(lambda b: np.sum(np.logaddexp(0, x @ b) - y * (x @ b)), np.zeros(4), tol=1e-10).x
    error = low + width * np.sqrt(np.sum((y - expit(x @ beta)) ** 2) / 7)
    assert estimate(RAIN) == pytest.approx([1, low + width * expit(beta[0]), error], abs=0.006)


def test_a_gauge_is_never_estimated_from_itself():
    assert estimate([999, *RAIN[1:]]) == estimate(RAIN)


def test_only_ten_equal_neighbours_take_the_shortcut():
    assert estimate([0] + [3] * 40) == [1, 3, 0]
    assert estimate([9] + [0] * 40) == [0, 0, 0]
    assert estimate([0, 0, *[20] * 8, *[0] * 31])[2] > 0


def test_a_day_with_ten_values_is_neither_checked_nor_estimated():
    day = [80] + [0] * 9 + [np.nan] * 31
    assert codes(day).tolist() == [0] * 10 + [glm.UNCHECKED] * 31
    assert np.isnan(estimate(day)).all()


@pytest.mark.parametrize(
    ("value", "others", "code"),
    [
        (0.1, [0] * 40, 1),
        (0, RAIN[1:], 2),
        (200, RAIN[1:], 3),
        (0.2, RAIN[1:], 3),
        (0, np.where(LON[1:] > 0.04, 0, 20), 4),
        (30, np.where(LON[1:] > 0.06, 0.3, 0), 5),
        (7, RAIN[1:], 0),
    ],
)
def test_each_criterion(value, others, code):
    assert codes([value, *others])[0] == code


def test_the_final_pass_judges_against_the_survivors():
    day = np.zeros(41)
    day[[0, 1]] = 0.3, 90
    assert codes(day)[:2].tolist() == [1, 1]


def test_a_covariate_that_is_missing_or_constant_is_left_out():
    flat = estimate(RAIN, glm.Gauges.at(LAT, LON, np.column_stack([LON, LAT])))
    for height in (
        np.where(np.arange(41) == 0, np.nan, HEIGHT),
        np.where(np.arange(41) == 4, np.nan, HEIGHT),
    ):
        assert estimate(RAIN, glm.Gauges.at(LAT, LON, np.column_stack([LON, LAT, height]))) == flat
    for height in (np.full(41, 5.0), 3 * LON):
        assert estimate(RAIN, glm.Gauges.at(LAT, LON, np.column_stack([LON, LAT, height])))[1] == flat[1]


def test_gauges_at_one_place_are_each_used_once():
    together = glm.Gauges.at(np.zeros(11), np.zeros(11), np.zeros((11, 3)))
    assert estimate([1, *RAIN[1:11]], together)[1] == pytest.approx(RAIN[1:11].mean())


def test_days_stand_alone():
    random = np.random.default_rng(1)
    rain = np.maximum(random.normal(0, 9, (41, 200)), 0).round(1)
    rain[random.random(rain.shape) < 0.05] = np.nan
    assert np.array_equal(glm.check(rain, GAUGES)[:, 77:], glm.check(rain[:, 77:], GAUGES))
    whole, part = glm.estimate(rain, GAUGES), glm.estimate(rain[:, 77:], GAUGES)
    np.testing.assert_array_equal(np.array(whole)[:, :, 77:], part)


def test_duplicates_need_five_wet_gauges_of_one_region():
    region = np.array([0] * 5 + [1] * 4 + [-1] * 5)
    found = glm.duplicates(np.array([[9.0, 0, np.nan]] * 14), region)
    assert found[:, 0].tolist() == [True] * 5 + [False] * 9 and not found[:, 1:].any()


class TestStandardisation:
    dates = np.arange("2001-01-01", "2007-01-01", dtype="M8[D]")

    def standardised(self, raw, window, years=6):
        count = 365 * years
        observed = np.full(count, 4.0)
        observed[0] = 30
        model = standardise.learn(observed, np.ones(count, bool), np.full(count, 2.0), self.dates[:count])
        return standardise.estimate(model, np.array([raw]), np.zeros(1), self.dates[[40]], window).estimate[0]

    def test_the_window_pools_all_years(self):
        assert self.standardised(10, 1) == round(10 * 24.1 / 12.1, 2)
        assert self.standardised(10, 3) == round(10 * 72.1 / 36.1, 2)

    def test_under_five_pairs_change_nothing(self):
        assert self.standardised(10, 1, years=4) == 10

    def test_a_result_above_the_largest_observation_falls_back(self):
        assert self.standardised(16, 1) == 16


def test_results_do_not_depend_on_how_many_neighbours_are_listed():
    rng = np.random.default_rng(0)
    lat, lon = rng.integers(0, 8, (2, 60)) / 10  # with ties, and gauges at one place
    rain = rng.choice([np.nan, 0, 1], (60, 20)) * rng.exponential(5, (60, 20))
    everyone, *fewer = (
        glm.Gauges.at(lat, lon, np.column_stack([lon, lat]), listed) for listed in (60, 17, 1)
    )
    for gauges in fewer:
        np.testing.assert_array_equal(glm.check(rain, gauges), glm.check(rain, everyone))
        np.testing.assert_array_equal(glm.estimate(rain, gauges), glm.estimate(rain, everyone))
