"""The 90% intervals and the p-values for estimated parameters, on simulated records."""

import numpy as np
import pytest
from scipy import stats

from benchmarks.drought_fits import coverage, poor_share, simulated_totals
from etl.science.drought.indices import LAWS


@pytest.mark.parametrize("scale", [1, 12, 18, 24, 48])
@pytest.mark.parametrize("law", ["gamma", "glogistic", "pearson3"])
def test_the_interval_covers_the_true_index_nine_times_in_ten(law, scale):
    assert 86 <= coverage(law, scale, years=40, records=1000) <= 94


@pytest.mark.parametrize("law", ["gamma", "glogistic", "logspline"])
def test_the_interval_of_a_short_record_covers_as_often(law):
    assert 86 <= coverage(law, 3, years=12, records=600) <= 94


@pytest.mark.parametrize(
    ("law", "shape", "years"),
    [("gamma", 1, 15), ("gamma", 1, 40), ("gamma", 20, 15), ("gamma", 20, 40), ("pearson3", 4, 40)],
)
def test_one_good_fit_in_twenty_is_called_poor(law, shape, years):
    samples = np.random.default_rng(0).gamma(shape, 30, (3000, years))
    assert poor_share(law, samples, 1) == pytest.approx([5] * 3, abs=2)


def test_overlapping_windows_are_not_called_poor_more_often():
    samples = simulated_totals(np.random.default_rng(0), 48, 40, 3000)
    assert poor_share("gamma", samples, 48) == pytest.approx([5] * 3, abs=2)


def test_a_good_logistic_is_called_poor_once_in_twenty():
    samples = stats.fisk(6).rvs((3000, 35), random_state=0)
    assert poor_share("glogistic", samples, 1) == pytest.approx([5] * 3, abs=2)


def test_lognormal_samples_are_found_as_often_as_an_exact_test_finds_them():
    random, gamma = np.random.default_rng(0), LAWS["gamma"]
    samples = random.lognormal(4, 1, (3000, 40))
    fits = gamma.fit(samples, 30)
    null = gamma.fit(random.gamma(np.median(fits.parameters[:, 0]), 1, samples.shape), 30)
    exact = 100 * (fits.tests[:, 2] > np.quantile(null.tests[:, 2], 0.95)).mean()
    assert exact > 30
    assert poor_share("gamma", samples, 1)[1] == pytest.approx(exact, abs=4)
