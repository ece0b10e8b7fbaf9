"""Drought indices against R and pyet: from a file through the database, and the laws on given samples."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtri

from etl.science.drought import goodness
from etl.science.drought.fits import TEST_NAMES
from etl.science.drought.indices import INDICES, LAWS
from tests.answers.tables import assert_agree, read

SETTINGS = """
[quality]
enabled = false
[extremes]
enabled = false
[drought]
rules = "sissa"
reference_periods = ["1981-2010"]
scales = [1, 3, 12]
"""
STATION = "station_id,lat,lon\nsouth,-38,-65\n"
WINDOW = ["scale", "period_end"]
# The answers have 5 decimals, and the database keeps 4.
STORED = 6e-5
# R's optimiser, which uses no derivatives, and the rounding of the balances to 4 decimals.
SPEI = 2e-4
# With the same knots, the two programs differ by their quadrature and by when they stop iterating.
LOGSPLINE = 0.005
SAMPLES = dict(iter(read("logspline").groupby("sample")))


@pytest.fixture(scope="module")
def site(module_site):
    site = module_site(SETTINGS)
    site.run(STATION, read("input_daily").query("station_id == 'south'"))
    return site


@pytest.fixture(scope="module")
def answers():
    return read("drought_indices")


def windows(site):
    return site.frame("TABLE windows").astype({"period_start": str, "period_end": str})


def index(site, name):
    query = f"SELECT scale, period_end::text, value AS {name}, percentile FROM indices WHERE index_name = %s"
    return site.frame(query, [name])


def test_windows(site, answers):
    keys = [*WINDOW, "period_start", "pentad"]
    assert_agree(windows(site), answers, keys, prcp=STORED, tmax=STORED, tmin=STORED)


def test_hargreaves_pet(site, answers):
    theirs = answers.rename(columns={"hargreaves": "pet"})
    assert_agree(windows(site), theirs.query("scale == 1"), WINDOW, pet=STORED)
    assert_agree(windows(site), theirs, WINDOW, pet=12 * STORED)
    assert_agree(windows(site), read("peer_pet"), WINDOW, pet=2e-4)  # pyet had rounded temperatures


def test_droogers_allen_pet(new_site, answers):
    site = new_site(SETTINGS + 'pet = "droogers_allen"')
    daily = read("input_daily").query("station_id == 'south' and date < '1983'")
    site.run(STATION, daily)
    theirs = answers.query("period_end < '1983'").rename(columns={"droogers_allen": "pet"})
    assert_agree(windows(site), theirs, WINDOW, pet=12 * STORED)


@pytest.mark.parametrize(
    ("method", "answer", "inputs"),
    [
        ("auto", "thornthwaite", ["tmed"]),
        ("penman_monteith", "penman_monteith", ["tmax", "tmin", "hr", "helio", "vmed"]),
        ("penman_monteith", "penman_monteith_td", ["tmax", "tmin", "td", "helio", "vmed"]),
        ("penman_monteith", "penman_monteith_bare", ["tmax", "tmin"]),
    ],
)
def test_other_methods_of_pet(new_site, method, answer, inputs):
    site, months = new_site(SETTINGS.replace("1, 3, 12", "1") + f'pet = "{method}"'), read("peer_pet_methods")
    site.run(
        "station_id,lat,lon,elevation\nsouth,-38,-65,400\n",
        months[["year", "month", *inputs]].assign(station="south"),
    )
    theirs = months.assign(scale=1, pet=months[answer])
    assert_agree(windows(site), theirs, WINDOW, pet=0.05 if answer == "thornthwaite" else 0.15)


def test_spi_and_percent_of_normal(site, answers):
    assert (answers["prcp"] == 0).sum() > 10
    assert_agree(index(site, "spi"), answers, WINDOW, spi=STORED, percentile=STORED)
    assert_agree(index(site, "ppn"), answers, WINDOW, ppn=1e-4)  # single precision shows above 400%


def test_logspline_spi_and_deciles(site, answers):
    assert_agree(index(site, "spi_np"), answers, WINDOW, spi_np=LOGSPLINE)
    assert_agree(index(site, "decile"), answers, WINDOW, decile=0)


def test_spei(site, answers):
    assert_agree(index(site, "spei"), answers, WINDOW, spei=SPEI)


def test_spei_of_given_balances(answers):
    by_year = answers.assign(year=answers["period_end"].str[:4].astype(int)).pivot(
        index=["scale", "pentad"], columns="year", values=["balance", "spei"]
    )
    spei = INDICES["spei"]
    fits = spei.law.fit(by_year["balance"].loc[:, 1981:2010].to_numpy(), 23)
    ours = spei.evaluate(fits.parameters, by_year["balance"].to_numpy())[0]
    np.testing.assert_allclose(ours, by_year["spei"], rtol=0, atol=SPEI)


def test_the_stored_tests_of_fit(site):
    theirs, keys = read("drought_fits"), ["index_name", "scale", "pentad"]
    ours = site.frame("TABLE fits")
    assert_agree(ours, theirs.query("index_name == 'spi'"), keys, n=0, n_zero=0)
    assert_agree(ours, theirs, keys, **dict.fromkeys(TEST_NAMES, 1e-4))


@pytest.mark.parametrize("threshold", [-1, -0.5, 0.5, 1])
def test_events(site, threshold):
    theirs = read("drought_events").query("threshold == @threshold")
    ours = site.frame(
        "SELECT * FROM events('south', 'spi', 3, %s, %s, 2)", ["dry" if threshold < 0 else "wet", threshold]
    ).astype({"start_date": str, "end_date": str})
    assert len(ours) == len(theirs)
    keys = ["start_date", "end_date", "duration", "ongoing"]
    assert_agree(ours, theirs, keys, extreme=1e-5, intensity=1e-5, magnitude=1e-5)


@pytest.mark.parametrize("name", SAMPLES)
def test_logspline_on_samples_of_several_shapes(name):
    law, x = LAWS["logspline"], SAMPLES[name]["x"].to_numpy()[None]
    ours = law.locate(law.fit(x, 23).parameters, x)[0]
    np.testing.assert_allclose(ndtri(ours), ndtri(SAMPLES[name]["cdf"]), rtol=0, atol=LOGSPLINE)


def test_goodness_of_fit_from_good_to_hopeless():
    for theirs in read("goodness").to_dict("records"):
        x = SAMPLES[theirs["sample"]]["x"].to_numpy()
        ours = goodness.statistics(
            stats.gamma.cdf(x, 2, scale=x.mean() / 2)[None], np.array([theirs["ties"]])
        )
        assert ours[0] == pytest.approx([theirs[name] for name in TEST_NAMES], abs=1e-4), theirs["sample"]
