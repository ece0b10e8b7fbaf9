"""The monthly difference from the neighbours, and the drifts found in it."""

import numpy as np
import pytest

from etl.science.quality.drifts import difference_series, find_drifts, snht

MONTHS = np.arange(240)
RAMP = np.clip((MONTHS - 99.5) / 24, 0, 1)


def network(seed):
    rng = np.random.default_rng(seed)
    weather = 8 * np.sin(MONTHS * np.pi / 6) * rng.uniform(0.8, 1.2, (8, 1)) + rng.normal(0, 2, 240)
    series = weather + rng.normal(0, 0.2, (8, 240)) + rng.normal(0, 3, (8, 1))
    return series[0], series[1:]


def test_snht_is_alexanderssons_statistic():
    values = np.random.default_rng(0).normal(size=40) + (np.arange(40) >= 25)
    z = (values - values.mean()) / values.std(ddof=1)
    expected = [k * z[:k].mean() ** 2 + (40 - k) * z[k:].mean() ** 2 for k in range(1, 40)]
    np.testing.assert_allclose(snht(values), [*expected, 0])
    np.testing.assert_allclose(np.delete(snht(np.insert(values, 7, np.nan)), 7), [*expected, 0])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("then", ["mended", "kept", "ends"])
def test_a_drift_is_dated_and_sized(seed, then):
    own, near = network(seed)
    own += 2 * RAMP
    own[124:] += {"mended": -2, "kept": 0, "ends": np.nan}[then]
    (drift,), _ = find_drifts(difference_series(own, near))
    assert abs(drift.last_month - 123) <= 4
    assert drift.size == pytest.approx(2, abs=0.4)


@pytest.mark.parametrize("seed", range(3))
def test_a_neighbours_faults_are_not_the_stations(seed):
    own, near = network(seed)
    near[0] += 3 * RAMP
    near[1, 60:] -= 2
    near[2, :150] = near[3, 110:] = np.nan
    assert find_drifts(difference_series(own, near))[0] == []
