"""Samples that are extended or short, the empirical law and Pearson III."""

import numpy as np
import pytest
from scipy import special, stats

from etl.science.drought import empirical, fitting
from etl.science.drought.extension import Record
from etl.science.drought.indices import GAMMA, PEARSON3
from etl.science.drought.samples import Basis, completed_samples

YEARS, PERIOD = np.arange(1971, 2031), (1971, 2010)


def network(seed, law, correlation=0.75, seasons=12):
    """Nine stations x one scale x seasons x years. Each has the law, times a factor; the first's is 1."""
    random = np.random.default_rng(seed)
    normal = random.normal(size=(10, 1, seasons, len(YEARS)))
    mixed = np.sqrt(correlation) * normal[0] + np.sqrt(1 - correlation) * normal[1:]
    return law(special.ndtr(mixed)) * np.linspace(1, 3, 9)[:, None, None, None]


def only(totals, first, last):
    return np.where((first <= YEARS) & (last >= YEARS), totals, np.nan)


def completed(own, others=None):
    return completed_samples(Record(own), others if others is None else Record(others), YEARS, PERIOD, [1])


@pytest.mark.parametrize(
    ("first", "last", "basis", "ends"),
    [
        (1981, 2030, Basis.OWN, (1981, 2010)),
        (1995, 2030, Basis.SHORT, (1995, 2024)),
        (2015, 2026, Basis.SHORT, (2015, 2026)),
    ],
)
def test_a_lone_station_takes_its_nearest_years_up_to_thirty(first, last, basis, ends):
    totals = network(0, stats.gamma(3).ppf)[0]
    samples = completed(only(totals, first, last))
    assert (samples.basis[0, 0], samples.first_year[0, 0], samples.last_year[0, 0]) == (basis, *ends)
    np.testing.assert_array_equal(np.sort(samples.values), np.sort(only(totals, *ends))[..., :40])


def test_a_neighbour_in_proportion_gives_back_the_years_withheld():
    totals = network(0, stats.gamma(3).ppf)[0]
    samples = completed(only(totals, 2011, 2020), 1.7 * totals[None])
    np.testing.assert_allclose(
        samples.values, np.sort(totals[..., :40]), rtol=0.005
    )  # the pull of the ratio towards 1


def test_neighbours_that_each_lack_years_serve_together():
    own, *others = network(0, stats.gamma(3).ppf)[:3]
    broken = [np.where(k == YEARS % 2, one, np.nan) for k, one in enumerate(others)]
    samples = completed(only(own, 2001, 2020), np.array(broken))
    assert not np.isnan(samples.values).any()
    assert (samples.lenders == 0b11).all()


@pytest.mark.parametrize(("correlation", "last"), [(0.1, 2025), (0.9, 2013)])
def test_neighbours_that_are_unrelated_or_share_three_years_lend_nothing(correlation, last):
    totals = network(0, stats.gamma(3).ppf, correlation)
    assert (completed(only(totals[0], 2011, last), totals[1:]).basis == Basis.SHORT).all()


def test_extension_keeps_the_share_of_rainless_years():
    totals = network(0, lambda p: stats.gamma(1).ppf(np.maximum(p - 0.3, 0) / 0.7), seasons=72)
    samples = completed(only(totals[0], 2001, 2010), totals[1:])
    assert (samples.values == 0).mean() == pytest.approx(0.3, abs=0.03)


@pytest.mark.parametrize("first", [2001, 2006])
def test_the_interval_of_an_extended_fit_covers_the_true_index(first):
    law, truth, held = stats.gamma(4), special.ndtri(np.linspace(0.02, 0.98, 25)), []
    for seed in range(30):
        totals = network(seed, law.ppf)
        samples = completed(only(totals[0], first, 2010), totals[1:])[np.ones((1, 12), bool)]
        made = fitting.assess(GAMMA, samples, np.ones(12), fall_back=True)
        z = special.ndtri(GAMMA.locate(made.fits.parameters, np.tile(law.ppf(special.ndtr(truth)), (12, 1))))
        shrink, margin, dry, wet = made.interval.T[..., None]
        held.append(np.abs(shrink * z - truth) <= np.hypot(margin, z * np.where(z < 0, dry, wet)))
    assert np.mean(held) >= 0.86


def test_the_empirical_law_gives_mid_ranks_and_goes_on_beyond_them():
    parameters = empirical.estimate(np.array([[0, 0, 5, 5, 20, 60, np.nan]]), from_zero=True)
    p = empirical.locate(parameters, np.array([[0, 5, 20, 60, 70, 1e4, np.nan]]))[0]
    assert p[:4] == pytest.approx(np.array([1.5, 3.5, 5, 6]) / 7)
    assert p[3] < p[4] < special.ndtr(3) < p[5]
    assert np.isnan(p[6])


@pytest.mark.parametrize("skew", [-0.8, 0.3, 2.5])
def test_pearson_iii_recovers_a_known_law(skew):
    law = stats.pearson3(skew, 500, 60)
    sample = law.ppf((np.arange(1000) + 0.5) / 1000)[None]
    parameters = PEARSON3.fit(sample, 30).parameters
    assert parameters[0, :3] == pytest.approx([500, 60, skew], rel=0.02)
    fitted = stats.pearson3(parameters[0, 2], *parameters[0, :2])
    np.testing.assert_allclose(PEARSON3.locate(parameters, sample), fitted.cdf(sample), atol=1e-9)
