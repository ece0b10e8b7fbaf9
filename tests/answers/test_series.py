"""Trends, change points and return levels against R, pymannkendall, pyhomogeneity and lmoments3."""

import numpy as np
import pytest

from etl.science.hazards.reduced_variate import fit_lines
from etl.science.series.change import sneyers
from etl.science.series.gev import fit_gev
from etl.science.series.lh_moments import lh_moments
from etl.science.series.ranks import rank
from tests.answers.tables import LEVELS, PERIODS, assert_agree, read

SERIES = dict(iter(read("input_series").groupby("series")))
EXTREMES = [name for name in SERIES if name.endswith(("_max", "_min"))]


def values_of(name):
    return SERIES[name]["value"].to_numpy()


def answers(table, name):
    rows = read(table).query("series == @name")
    assert len(rows) > 0
    return rows


def closely(theirs):
    """For closed formulas, where the answers' 10 or 12 digits are the only limit."""
    return pytest.approx(np.asarray(theirs, float), rel=1e-8, abs=1e-10)


@pytest.fixture(scope="module")
def site(module_site, only_extremes):
    site = module_site("[quality]\nenabled = false\n[extremes]\nreturn_periods = [100]")
    site.cli("run", site.file(read("input_series")), "--station", "A")
    return site


@pytest.mark.parametrize("name", SERIES)
def test_trend_and_change(site, name):
    ours = site.frame("SELECT * FROM trends WHERE series = %s", [name]).iloc[0]
    from_r, from_peers = answers("trends", name).iloc[0, 1:], answers("peer_series", name).iloc[0]
    for theirs in (from_r, from_peers.filter(regex="mk_|hamed_rao_|pettitt_k")):
        assert ours[theirs.index].to_numpy(float) == closely(theirs)
    assert ours["pettitt_year"] == SERIES[name]["year"].iloc[from_peers["pettitt_position"] - 1]


@pytest.mark.parametrize("name", SERIES)
@pytest.mark.parametrize("form", ["", "_corrected"])
def test_sneyers(name, form):
    ours = sneyers(rank(values_of(name)), correct_ties=bool(form))
    assert np.column_stack(ours) == closely(answers("sneyers", name)[[f"forward{form}", f"backward{form}"]])


@pytest.mark.parametrize("name", EXTREMES)
def test_gev(name):
    values, minima = values_of(name), name.endswith("_min")
    for theirs in answers("gev", name).to_dict("records"):
        law = fit_gev(values, theirs["method"], minima=minima, polynomial=theirs["polynomial"])
        # The exact shape is a root, and the likelihood's is the end of a search.
        tolerance = 1e-8 if theirs["polynomial"] else 1e-5 if theirs["method"] == "gev_ml" else 1e-6
        assert law.shape_k == pytest.approx(theirs["shape_k"], abs=tolerance)
        wanted = [theirs[key] for key in ("location", "scale", *LEVELS)]
        assert [law.location, law.scale, *law.level(PERIODS)] == pytest.approx(wanted, rel=tolerance)
        if theirs["method"] == "gev_ml":
            assert np.log(law.pdf(values)).sum() >= theirs["log_likelihood"] - 1e-8
        else:
            moments = lh_moments(np.sort(-values if minima else values), int(theirs["method"][-1]))
            assert moments == closely([theirs[f"l{r}"] for r in (1, 2, 3, 4)])


@pytest.mark.parametrize("name", EXTREMES)
def test_gev_by_l_moments_is_lmoments3s(name):
    theirs = answers("peer_series", name).iloc[0]
    law = fit_gev(values_of(name), "gev_lh0", minima=name.endswith("_min"))
    # lmoments3 takes the shape from Hosking's rational approximation.
    assert law.shape_k == pytest.approx(theirs["c"], abs=1e-6)
    assert [law.location, law.scale] == pytest.approx([theirs["loc"], theirs["scale"]], rel=1e-6)


@pytest.mark.parametrize("name", EXTREMES)
def test_reduced_variate(name):
    values, minima = values_of(name), name.endswith("_min")
    rows = answers("reduced_variate", name).to_dict("records")
    fits = zip(fit_lines(values, minima), fit_lines(values, minima, "y_on_x"), rows, strict=True)
    for fit, inverse, theirs in fits:
        law, position, *numbers, best = list(theirs.values())[1:]
        assert (fit.law, fit.plotting_position, fit.best) == (law, position, best)
        ours = [fit.alpha, fit.beta, fit.r, fit.std_error, fit.ks_d, inverse.alpha, inverse.beta]
        assert np.r_[ours, fit.level(PERIODS)] == closely(numbers)


def test_the_stored_return_levels(site):
    ours = site.frame("SELECT *, level AS level_100 FROM return_levels")
    gev = read("gev").query("not polynomial")
    assert_agree(ours.query("law == 'gev'"), gev, ["series", "method"], level_100=1e-4)
    lines = ours.query("method == 'reduced_variate'")
    assert_agree(
        lines, read("reduced_variate"), ["series", "law", "plotting_position", "best"], level_100=1e-5
    )
