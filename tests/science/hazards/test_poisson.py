import numpy as np
import pandas as pd
import pytest
from scipy import stats

from etl.science.hazards.poisson import fit_poisson


def test_cuba_matches_the_reference(reference):
    table = pd.read_csv(reference / "hazards/expected/ref_hurricane_poisson_cuba.csv")
    for _, expected in table.groupby("buffer_km"):
        per_year = np.repeat(expected["k"], expected["observed_years"])
        fit = fit_poisson(np.repeat(np.arange(1851, 2019), per_year), 1851, 2018)
        periods = expected["T_at_most_k"].where(expected["Q"] < 0.5, expected["T_at_least_k"])
        assert fit.probability == pytest.approx(expected["P"], abs=1e-6)
        assert fit.return_periods == pytest.approx(periods, abs=1e-5)
        assert [fit.ks_d, fit.ks_critical] == pytest.approx(expected.iloc[0, -2:].tolist(), abs=1e-6)


def test_common_counts_are_at_most_and_rare_ones_at_least():
    fit = fit_poisson([1999, *np.repeat([2000, 2001, 2002, 2003], [1, 3, 3, 5])], 2000, 2003)
    law = stats.poisson(3)
    assert fit.observed_years.tolist() == [0, 1, 0, 2, 0, 1]
    assert fit.at_most.tolist() == [True] * 3 + [False] * 3
    assert 1 / fit.return_periods == pytest.approx([*law.cdf([0, 1, 2]), *law.sf([2, 3, 4])])


def test_a_period_without_storms():
    fit = fit_poisson([], 2000, 2009)
    assert (fit.rate, fit.years, fit.return_periods.tolist(), fit.ks_d) == (0, 10, [1], 0)
