"""Annual-series statistics against R (trend, modifiedmk, trendchange, LHmom), at their stated tolerances."""

from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from etl.science.series.analysis import analyse_trend
from etl.science.series.change import sneyers
from etl.science.series.descriptive import describe
from etl.science.series.gev import fit_gev
from etl.science.series.lh_moments import lh_moments
from etl.science.series.ranks import rank

TREND_FIELDS = {
    "mann_kendall": {"n": "n", "S": "mk_s", "tau_b": "mk_tau", "z": "mk_z", "p": "mk_p"},
    "hamed_rao": {"variance_factor": "hamed_rao_factor", "z": "hamed_rao_z", "p": "hamed_rao_p"},
    "sen": {
        "slope": "sen_slope",
        "lower_95": "sen_lower_95",
        "upper_95": "sen_upper_95",
        "intercept_year_0": "sen_intercept",
    },
    "spearman": {"rho": "spearman_rho", "p_t": "spearman_p"},
    "pettitt": {"K": "pettitt_k", "year": "pettitt_year", "p": "pettitt_p"},
}


@pytest.fixture
def cases(reference):
    """Yield the name, years, values and expected quantities of each listed method that matches a pattern."""
    series = pd.read_csv(reference / "extremes/series.csv").dropna()
    expected = pd.read_csv(reference / "extremes/statistics.csv")

    def matching(pattern):
        groups = expected[expected.method.str.fullmatch(pattern)].groupby(["series", "method"])
        assert len(groups) >= 8
        for (name, method), rows in groups:
            own = series[series.series == name]
            yield (
                method,
                own.year.to_numpy(),
                own.value.to_numpy(),
                dict(zip(rows.quantity, rows.value, strict=True)),
            )

    return matching


def test_trend_and_change(cases):
    for method, years, values, expected in cases("|".join(TREND_FIELDS)):
        result = asdict(analyse_trend(years, values))
        for quantity, field in TREND_FIELDS[method].items():
            assert result[field] == pytest.approx(expected[quantity], rel=1e-8, abs=1e-10), (
                method,
                field,
                years[0],
            )


def test_sneyers(cases):
    for method, years, values, expected in cases("sneyers.*"):
        curves = sneyers(rank(values), correct_ties=method.endswith("corrected"))
        for side, curve in zip(("forward", "backward"), curves, strict=True):
            assert curve == pytest.approx([expected[f"{side}_{year}"] for year in years], rel=1e-8, abs=1e-10)


def test_lh_moments(cases):
    for method, _, values, expected in cases("lh_moments.*"):
        moments = lh_moments(np.sort(-values if "minima" in method else values), int(method.split("_")[2]))
        assert moments == pytest.approx([expected[f"l{r}"] for r in (1, 2, 3, 4)], rel=1e-8, abs=1e-10)


@pytest.mark.parametrize(
    ("pattern", "shape_tolerance", "tolerance"),
    [("gev_lh_._polynomial.*", 1e-8, 1e-8), ("gev_lh_._exact.*", 1e-6, 1e-5), ("gev_ml.*", 1e-3, 1e-3)],
)
def test_gev(cases, pattern, shape_tolerance, tolerance):
    periods = (10, 20, 50, 100)
    for method, _, values, expected in cases(pattern):
        name = "gev_ml" if "ml" in method else f"gev_lh{method[7]}"
        law = fit_gev(values, name, minima="minima" in method, polynomial="polynomial" in method)
        assert law.shape_k == pytest.approx(expected["shape_k"], abs=shape_tolerance)
        wanted = [expected["location"], expected["scale"], *(expected[f"return_level_{t}"] for t in periods)]
        assert [law.location, law.scale, *law.level(periods)] == pytest.approx(wanted, rel=tolerance)
        if name == "gev_ml":
            assert -np.log(law.pdf(values)).sum() <= expected["neg_log_likelihood"] + 1e-4


def test_description_matches_scipy():
    values = np.random.default_rng(1).gamma(2, 10, 37)
    assert list(asdict(describe([*values, np.nan])).values()) == pytest.approx(
        [
            37,
            *np.quantile(values, [0, 0.25, 0.5, 0.75, 1]),
            values.mean(),
            values.var(ddof=1),
            values.std(ddof=1),
            stats.variation(values, ddof=1),
            stats.skew(values, bias=False),
            stats.kurtosis(values, bias=False),
        ]
    )


def test_a_constant_or_tiny_sample_has_no_shape():
    constant = describe([0.1] * 7)
    assert (constant.mean, constant.sd) == (0.1, 0)
    assert np.isnan([constant.skew, constant.excess_kurtosis, describe([3]).sd, describe([-1, 1]).cv]).all()
    with pytest.raises(ValueError, match="no values"):
        describe([np.nan])
