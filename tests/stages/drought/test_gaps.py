"""Missing days, the choice of PET, and flow, from files to windows."""

import numpy as np
import pandas as pd
import pytest

from tests.records import QUICK, network, steady

pytestmark = pytest.mark.usefixtures("up_to_windows")
SETTINGS = QUICK.replace("[1, 3]", "[1, 3, 12]")
STATION = "station_id,lat,lon\nA,-31,-60\n"


def seasonal(first="1995-01-01", last="2012-12-31", **values):
    """10 mm a day from January to March, none from July to September, and 2 mm otherwise."""
    days = steady(first, last, **values)
    return days.assign(prcp=np.array([10.0, 2, 0, 2])[days["date"].dt.quarter - 1])


def without(days, first, last, columns=("prcp",)):
    days = days.copy()
    days.loc[days["date"].between(first, last), list(columns)] = np.nan
    return days


def window(site, scale, end, columns="prcp"):
    [row] = site.rows(f"SELECT {columns} FROM windows WHERE (scale, period_end) = (%s, %s)", [scale, end])
    return row if len(row) > 1 else row[0]


@pytest.fixture(scope="module")
def gaps(module_site):
    days = seasonal(tmax=28.0, tmin=14.0)
    days["flow"] = 5.0 + 10 * (days["date"].dt.year == 2009)
    for first, last in (
        ("2005-02-10", "2005-02-12"),
        ("2007-02-01", "2007-02-28"),
        ("2009-07-20", "2009-09-10"),
    ):
        days = without(days, first, last)
    days = without(days, "2003-05-10", "2003-05-13", ["tmax", "tmin"])
    days = without(days, "2011-05-01", "2011-05-31", ["tmax"])
    days = without(without(days, "2009-05-10", "2009-05-12", ["flow"]), "2010-05-01", "2010-05-20", ["flow"])
    site = module_site(SETTINGS)
    site.run(STATION, days)
    return site


def test_a_missing_day_is_not_dry(gaps):
    assert window(gaps, 1, "2005-02-28", "prcp, prcp_missing") == (pytest.approx(280, abs=1), 3)
    assert gaps.one("SELECT prcp FROM pentads WHERE period_end = '2005-02-15'") == 30


def test_a_gap_counts_by_the_normal_rain_that_it_holds(gaps):
    assert window(gaps, 12, "2007-12-31", "prcp, prcp_missing, reason") == (
        None,
        28,
        "the missing days hold too much of the window's normal rain",
    )
    assert window(gaps, 12, "2009-12-31", "prcp, prcp_missing") == (pytest.approx(1266, abs=3), 53)
    assert window(gaps, 1, "2009-07-20", "prcp_missing") == 1
    assert window(gaps, 1, "2009-08-31", "prcp, reason") == (None, "too many days of rain are missing")


def test_lost_temperatures_cost_only_the_windows_that_they_fill(gaps):
    for scale, end in ((1, "05-31"), (12, "12-31")):
        assert window(gaps, scale, f"2003-{end}", "pet") == window(gaps, scale, f"2002-{end}", "pet")
    assert window(gaps, 1, "2011-05-31", "pet, pet_missing") == (None, 31)
    assert window(gaps, 12, "2011-12-31", "pet") == window(gaps, 12, "2002-12-31", "pet")


def test_flow_is_the_mean_and_a_gap_follows_the_days_around_it(gaps):
    assert window(gaps, 1, "2009-05-31", "flow, flow_missing") == (15, 3)
    assert window(gaps, 1, "2010-05-31", "flow, flow_missing") == (None, 20)


def test_a_rainless_season_stays_rainless(new_site):
    site, days = new_site(SETTINGS), seasonal()
    days.loc[(days["date"].dt.year == 2008) & (days["date"].dt.month == 5), "prcp"] = 0
    site.run(without(days, "2008-05-10", "2008-05-11"))
    assert window(site, 1, "2008-05-31") == 0


def test_limits_in_the_settings_replace_the_rules(new_site):
    site = new_site(SETTINGS + "max_missing_rain = { 1 = 2, 12 = 30 }\nmax_temperature_gap = 3")
    days = without(
        without(seasonal(tmax=28.0, tmin=14.0), "2005-02-10", "2005-02-12"), "2007-02-01", "2007-02-28"
    )
    site.run(STATION, without(days, "2003-05-10", "2003-05-13", ["tmax"]))
    assert window(site, 1, "2005-02-28") is None
    assert window(site, 12, "2007-12-31") == pytest.approx(1266, abs=15)
    assert window(site, 12, "2003-12-31", "pet, temperature_gap_allowed") == (None, 3)


def test_a_complete_record_has_the_same_windows_under_both_rules(new_site):
    site, query = new_site(SETTINGS), "SELECT prcp, tmax, tmin, pet FROM windows ORDER BY scale, period_end"
    site.run(*network(1, 2005, 2010))
    ours = site.rows(query)
    site.configure(SETTINGS + 'rules = "sissa"')
    site.run()
    assert site.last_run()["windows"] is not None
    assert site.rows(query) == ours


def test_new_days_leave_the_past_alone_and_a_correction_equals_a_rebuild(new_site):
    site, (stations, days) = new_site(SETTINGS), network(2, 1995, 2012, gaps=1)
    days.loc[np.random.default_rng(0).random(len(days)) < 0.02, ["prcp", "tmax"]] = np.nan
    query = "SELECT * FROM windows WHERE period_end < '2010-12-20' ORDER BY station_id, scale, period_end"
    site.run(stations, days[days["date"] <= "2010-12-20"])
    past = site.rows(query)
    for first, last in (
        ("2010-12-21", "2011-01-10"),
        ("2011-01-11", "2011-03-01"),
        ("2011-03-02", "2012-12-31"),
    ):
        site.run(days[days["date"].between(first, last)])
        assert site.rows(query) == past
    site.cli("verify")
    site.run(steady("2001-06-01", "2001-06-30", "SYN001", prcp=40.0))
    site.cli("verify")


@pytest.mark.parametrize(
    ("setting", "since", "chosen"),
    [
        ("auto", {"pet": 1995}, ("delivered", "pet")),
        ("auto", {"pet": 2008}, ("hargreaves", "tmax, tmin")),
        ("auto", {"tmax": 2008, "tmed": 1995}, ("thornthwaite", "tmed")),
        ("hargreaves", {"pet": 1995}, ("hargreaves", "tmax, tmin")),
        ("thornthwaite", {"tmed": 2010}, ("thornthwaite", "tmax, tmin")),
        ("penman_monteith", {"hr": 1998, "vmed": 2010}, ("penman_monteith", "tmax, tmin, hr")),
    ],
)
def test_a_station_has_one_method_of_pet_for_its_whole_record(new_site, setting, since, chosen):
    site, usual = (
        new_site(SETTINGS + f'pet = "{setting}"'),
        {"pet": 120, "tmax": 28, "tmed": 20, "hr": 60, "vmed": 3},
    )
    months = pd.DataFrame(
        [(year, month) for year in range(1995, 2013) for month in range(1, 13)], columns=["year", "month"]
    )
    months = months.assign(station="A", prcp=50, tmax=28, tmin=14)
    site.run(
        STATION,
        months.assign(
            **{name: np.where(months["year"] >= year, usual[name], np.nan) for name, year in since.items()}
        ),
    )
    assert site.rows("SELECT DISTINCT pet_method, pet_inputs FROM windows") == [chosen]
    assert site.rows(
        "SELECT count(DISTINCT pet), count(pet) FROM windows WHERE scale = 1 AND pentad = 6"
    ) == [(1, 18)]


def test_a_storm_that_the_gauge_missed_is_taken_from_its_neighbour(new_site):
    site, own = new_site(SETTINGS), seasonal("2005-01-01", "2008-06-30")
    other = own.assign(station_id="B", prcp=own["prcp"] / 2)
    other.loc[other["date"] == "2008-05-10", "prcp"] = 40
    early = other["date"] < "2008-05-01"
    site.run(STATION + "B,-31.01,-60\n", without(own, "2008-05-10", "2008-05-10"), other[early])
    query = "SELECT prcp FROM windows WHERE (station_id, scale, period_end) = ('A', 1, '2008-05-31')"
    assert site.one(query) == pytest.approx(62, abs=1)
    site.run(other[~early])
    assert site.one(query) == pytest.approx(60 + 2 * 40, abs=4)
    site.cli("verify")
    site.run("station_id,lat,lon\nB,-31,-61\n")
    assert site.one(query) == pytest.approx(62, abs=1)
    site.cli("verify")
