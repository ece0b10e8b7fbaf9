"""Spreading a total, and the effect of a case on products, against direct computation."""

import numpy as np
import pytest
from scipy import stats

from etl.science.quality.effect import Alternatives, index_moves, level_moves
from etl.science.quality.remedies import spread_totals
from etl.science.series.gev import fit_gev

YEARS = 40
JANUARY = 365 * np.arange(YEARS)


@pytest.mark.parametrize("seed", range(5))
def test_spreading_keeps_every_total_and_touches_only_the_dry_days_before_it(seed):
    rng = np.random.default_rng(seed)
    rain = np.where(rng.random(400) < 0.3, rng.gamma(1, 20, 400).round(2), rng.choice([0, 0, np.nan], 400))
    estimate, free = rng.choice([0, 1, 7.3, np.nan], 400, p=[0.3, 0.3, 0.35, 0.05]), rng.random(400) < 0.9
    totals = np.flatnonzero(rain > 15)
    spread, part = spread_totals(rain, totals, 4, estimate, free)
    np.testing.assert_array_equal(spread[part < 0], rain[part < 0])
    assert len(set(part)) > 10
    for last in set(part) - {-1}:
        days = np.flatnonzero(part == last)
        assert (spread[days].sum(), days[-1]) == (pytest.approx(rain[last], abs=1e-9), last)
        assert len(days) <= 4 and (spread[days] >= 0).all() and free[days[:-1]].all()
        assert not (rain[days[:-1]] > 0).any()


@pytest.fixture
def rain():
    rng = np.random.default_rng(1)
    return rng.gamma(0.7, 12, 365 * YEARS) * (rng.random(365 * YEARS) < 0.4)


def test_an_index_moves_through_its_window_and_through_its_sample_as_the_gamma_spi_does(rain):
    stops, reference = JANUARY + 200, np.arange(YEARS) < 30
    # A false dry month: in the current window, in a window of the sample, and at another time of year.
    months = [np.arange(30) + start for start in (stops[-1] - 40, stops[3] - 40, stops[3] + 40)]
    day = np.concatenate(months)
    values = Alternatives(np.repeat(range(3), 30), day, np.zeros(90), rain[day])
    moves = index_moves(rain, values, stops[None] - 91, stops, reference, skewed=True)[:, 0]

    def spi(dry):
        series = np.where(np.isin(np.arange(len(rain)), dry), 0, rain)
        totals = np.array([series[stop - 91 : stop].sum() for stop in stops])
        return stats.norm.ppf(stats.gamma.cdf(totals[-1], *stats.gamma.fit(totals[reference], floc=0)))

    assert moves == pytest.approx([abs(spi(dry) - spi([])) for dry in months], rel=0.1, abs=0.005)
    assert moves[0] > moves[1] > moves[2] == pytest.approx(0, abs=1e-6)


def test_a_stretch_that_blanks_the_current_index_is_told_apart(rain):
    day = np.arange(len(rain) - 30, len(rain))
    values = Alternatives(np.zeros(30, int), day, np.full(30, np.nan), rain[day])
    stops = JANUARY + 365
    moves = index_moves(rain, values, stops - np.array([[31], [365]]), stops, JANUARY >= 0, skewed=True)
    assert np.isinf(moves[0]).tolist() == [True, False]


def test_a_return_level_moves_as_the_fitted_one_does(rain):
    values = Alternatives(np.arange(2), np.array([500, 900]), np.array([400.0, 3]), np.array([2.0, 9]))

    def level(value):
        series = np.where(np.arange(len(rain)) == 500, value, rain)
        return fit_gev(series.reshape(YEARS, -1).max(axis=1), "gev_lh0").level(100)

    assert level_moves(rain, values, JANUARY)[0] == pytest.approx([level(400) - level(2), 0])
