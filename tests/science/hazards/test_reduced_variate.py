import numpy as np
import pandas as pd
import pytest
from scipy import stats

from etl.science.hazards.reduced_variate import LAWS, Line, fit_lines, plotting_position

PERIODS = [2, 5, 10, 20, 25, 50, 100]
SCIPY = {
    "frechet": (Line("frechet", 26.6, 5.7), stats.invweibull(5.7, scale=26.6)),
    "gumbel": (Line("gumbel", 22, 5.6), stats.gumbel_r(22, 5.6)),
    "lognormal": (Line("lognormal", 23.6, 0.27), stats.lognorm(0.27, scale=23.6)),
    "weibull_min": (Line("weibull_min", 979, 190), stats.weibull_min(190, scale=979)),
    "gumbel_min": (Line("gumbel_min", -7, 2.6), stats.gumbel_l(-7, 2.6)),
}


def annual_values(reference, series):
    if series == "rain_bangu_60min":
        maxima = pd.read_csv(reference / "hazards/expected/ref_rain_annual_maxima.csv")
        return maxima.query("gauge == 'bangu'")["mm_60min"]
    return pd.read_csv(reference / f"hazards/data/{series}.csv")["value"]


def test_fits_match_the_reference(reference):
    for series, expected in pd.read_csv(reference / "hazards/expected/ref_reduced_variate_fits.csv").groupby(
        "series"
    ):
        values, minima = annual_values(reference, series), series.startswith("minima")
        fits, inverse = fit_lines(values, minima), fit_lines(values, minima, "y_on_x")
        for fit, other, row in zip(fits, inverse, expected.to_dict("records"), strict=True):
            assert (fit.law, fit.plotting_position) == (row["distribution"], row["plotting_position"])
            assert (fit.n, fit.best) == (row["n"], row["best"])
            got = [fit.alpha, fit.beta, fit.r, fit.std_error, fit.ks_d, other.alpha, other.beta]
            names = ["alpha", "beta", "r", "std_error", "ks_D", "alpha_if_y_on_x", "beta_if_y_on_x"]
            assert got == pytest.approx([row[name] for name in names], abs=1e-5)
            assert fit.level(PERIODS) == pytest.approx([row[f"T{t}"] for t in PERIODS], abs=1e-5)


def test_published_parameters_give_the_papers_tables_5_to_7(reference):
    table = pd.read_csv(reference / "hazards/expected/paper_wind_tables5-8.csv").query("table < 8")
    assert len(table) == 18
    for row in table.itertuples():
        kmh = 3.6 * Line(row.distribution, row.alpha, row.beta).level(row.return_period_yr)
        assert kmh == pytest.approx(row.printed_kmh, abs=1)  # the paper prints whole km/h


@pytest.mark.parametrize("law", LAWS)
def test_law_is_scipys(law):
    line, peer = SCIPY[law]
    levels = line.level(PERIODS)
    rare = 1 / np.array(PERIODS)
    assert levels == pytest.approx(peer.ppf(rare) if LAWS[law].minima else peer.isf(rare))
    assert line.cdf(levels) == pytest.approx(peer.cdf(levels))
    assert line.pdf(levels) == pytest.approx(peer.pdf(levels))
    assert line.return_period(levels) == pytest.approx(PERIODS)


@pytest.mark.parametrize("law", LAWS)
def test_exact_quantiles_give_back_their_law_as_the_best(law):
    line, peer = SCIPY[law]
    (best,) = [f for f in fit_lines(peer.ppf(plotting_position("beard", 40)), LAWS[law].minima) if f.best]
    assert (best.law, best.plotting_position) == (law, "beard")
    assert (best.alpha, best.beta, best.r) == pytest.approx((line.alpha, line.beta, 1))


@pytest.mark.parametrize("law", ["frechet", "gumbel_min"])
def test_interval_holds_the_true_level_95_times_in_100(law):
    line, peer = SCIPY[law]
    held = 0
    for sample in peer.rvs((400, 25), random_state=1):
        fit = next(fit for fit in fit_lines(sample, LAWS[law].minima) if fit.law == law)
        lower, upper = fit.interval([100])
        assert lower < fit.level(100) < upper
        held += int(lower[0] < line.level(100) < upper[0])
    assert held == pytest.approx(380, abs=13)  # three binomial standard deviations


def test_a_zero_leaves_only_the_laws_without_logarithms():
    assert {fit.law for fit in fit_lines([0, 3, 4, 9, 12, np.nan])} == {"gumbel"}


def test_equation_of_a_negative_location():
    assert SCIPY["gumbel_min"][0].equation == "F(x) = 1 - exp(-exp((x + 7) / 2.6))"


def test_bad_input_names_its_cause():
    with pytest.raises(ValueError, match="too few years: 4"):
        fit_lines([1, 2, 3, 4, np.nan])
    with pytest.raises(ValueError, match="same value"):
        fit_lines([3] * 12)
    with pytest.raises(ValueError, match="longer than 1 year"):
        SCIPY["gumbel"][0].level([1])
