import numpy as np
import pytest

from etl.science.extremes.percentiles import DayPools, pooled_percentile


def thresholds_by_numpy(base, day, percent):
    pool = base[:, np.arange(day - 2, day + 3) % 365]
    if np.count_nonzero(~np.isnan(pool)) < 0.1 * pool.size:
        return np.nan
    return np.nanpercentile(pool, percent, method="median_unbiased").round(9)


@pytest.mark.parametrize(("percent", "missing"), [(10, 0), (90, 0.2), (50, 0.5), (90, 0.8)])
def test_the_bootstrap_equals_its_definition(percent, missing):
    random = np.random.default_rng(percent)
    base = random.normal(20, 1, (8, 365)).round(1)
    base[random.random(base.shape) < missing] = np.nan
    pools = DayPools(base)
    days = np.arange(-3, 4) % 365
    assert pools.percentile(percent)[days] == pytest.approx(
        [thresholds_by_numpy(base, day, percent) for day in days], nan_ok=True
    )

    year, day = (grid.ravel() for grid in np.meshgrid(range(8), days))
    scores = pools.scores(base[year, day], day, year, percent)
    for y, d, score in zip(year, day, scores, strict=True):
        others = [z for z in range(8) if z != y]
        limits = np.array([thresholds_by_numpy(base[[*others, z]], d, percent) for z in others])
        limits = limits[~np.isnan(limits)]
        if limits.size:
            assert score == pytest.approx(
                np.mean(base[y, d] < limits if percent < 50 else base[y, d] > limits)
            )


def test_a_pooled_percentile_needs_a_tenth_of_the_base_period():
    sample = np.random.default_rng(0).gamma(1, 8, 90)
    assert pooled_percentile(sample, 95, 365, 3650) == pytest.approx(
        np.percentile(sample, 95, method="median_unbiased")
    )
    assert np.isnan(pooled_percentile(sample, 95, 364, 3650))
