"""Monthly and ten-day totals, alone and running on into daily records."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from tests.records import QUICK, network

STATIONS = "station_id,lat,lon\n" + "".join(
    f"{name},-31,{-60 + 20 * n}\n" for n, name in enumerate(["DAY", "MONTH", "DEKAD", "BOTH"])
)
DAYS = network(1, 1981, 2012)[1].assign(station_id="DAY")
SETTINGS = QUICK.replace("1991-2010", "1981-2010").replace("[1, 3]", "[1, 3, 12]")


def by_period(days, station, dekads=False):
    keys = {"year": days["date"].dt.year, "month": days["date"].dt.month}
    keys |= {"dekad": np.minimum((days["date"].dt.day - 1) // 10, 2) + 1} if dekads else {}
    periods = days.assign(**keys).groupby(list(keys)).agg({"prcp": "sum", "tmax": "mean", "tmin": "mean"})
    return periods.round(4).reset_index().assign(station=station)


@pytest.fixture(scope="module")
def site(module_site):
    site, old = module_site(SETTINGS), DAYS["date"] < "2011-01-01"
    site.run(
        STATIONS,
        DAYS,
        by_period(DAYS, "MONTH"),
        by_period(DAYS, "DEKAD", dekads=True)[["station", "year", "month", "dekad", "prcp"]],
        by_period(DAYS[old], "BOTH"),
        DAYS[~old].assign(station_id="BOTH"),
    )
    return site


def values(site, station, index="spi"):
    query = "SELECT scale, period_end, pentad, value FROM indices WHERE (station_id, index_name) = (%s, %s)"
    return site.frame(query, [station, index]).set_index(["scale", "period_end"]).sort_index().astype(float)


@pytest.mark.parametrize(
    ("station", "index", "step"), [("MONTH", "spi", 6), ("MONTH", "spei", 6), ("DEKAD", "spi", 2)]
)
def test_totals_give_the_indices_of_their_days_at_their_own_ends(site, station, index, step):
    daily = values(site, "DAY", index).query("pentad % @step == 0")
    assert daily["value"].notna().mean() > 0.95
    pd.testing.assert_frame_equal(values(site, station, index), daily, atol=2e-3, rtol=0)
    assert site.rows("SELECT DISTINCT pentad %% %s FROM windows WHERE station_id = %s", [step, station]) == [
        (0,)
    ]
    assert not site.rows("SELECT FROM pentads WHERE station_id = %s", [station])


def test_monthly_years_serve_every_pentad_of_the_daily_record_that_follows(site):
    both, daily = values(site, "BOTH"), values(site, "DAY")
    since = both.index.get_level_values("period_end") >= date(2011, 1, 1)
    assert set(both[~since]["pentad"] % 6) == {0}
    assert since.sum() == 3 * 2 * 72
    error = (both["value"] - daily["value"].reindex(both.index))[since]
    assert both["value"][since].notna().all()
    assert error[both["pentad"][since] % 6 == 0].abs().max() < 2e-3
    # Two samples of 30 years from one law differ by about 0.25.
    assert (error**2).groupby("scale").mean().pow(0.5).max() < 0.25


def test_conditions_give_the_last_end_and_the_one_before(site):
    spi = values(site, "MONTH")["value"][3]
    query = "SELECT period_end, value, previous_value FROM {} AND station_id = 'MONTH'"
    may = (date(2012, 5, 31), spi[date(2012, 5, 31)], spi[date(2012, 4, 30)])
    december = (date(2012, 12, 31), spi[date(2012, 12, 31)], spi[date(2012, 11, 30)])
    assert site.rows(query.format("conditions('2012-06-20') WHERE true")) == [may]
    assert site.rows(query.format("conditions('2013-01-20') WHERE true")) == [december]
    assert site.rows(query.format("conditions('2013-02-20') WHERE true")) == [(date(2013, 2, 20), None, None)]
    assert site.rows(query.format("current_conditions WHERE (index_name, scale) = ('spi', 3)")) == [december]
    assert site.one("SELECT period_end FROM conditions('2012-06-27') WHERE station_id = 'DEKAD'") == date(
        2012, 6, 20
    )
    assert dict(site.rows("SELECT station_id, step FROM freshness")) == {
        "DAY": "day",
        "BOTH": "day",
        "MONTH": "month",
        "DEKAD": "dekad",
    }


def test_events_are_runs_of_whole_months(site):
    spi = values(site, "MONTH")["value"][3]
    dry = spi <= -0.5
    runs = spi[dry].groupby((~dry).cumsum()[dry])
    want = [(run.index[0].replace(day=1), run.index[-1], 6 * len(run), run.min()) for _, run in runs]
    assert site.rows("SELECT start_date, end_date, duration, extreme FROM events('MONTH')") == want
    first, last = want[5][:2]
    query = "SELECT start_date, end_date FROM events_on(%s::date + 15) WHERE station_id = 'MONTH'"
    assert site.rows(query, [last]) == [(first, last)]


def test_explain_lists_the_totals(site):
    out = site.cli("explain", "MONTH", "spi", "3", "2012-06-12").out
    assert "on 2012-06-30" in out
    assert "0 days missing" in out
    assert "2012-04-01 to 2012-04-30 prcp: " in out


@pytest.mark.parametrize("station", ["MONTH", "DEKAD"])
@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("drought outlook {}", 0),
        ("drought dry-days {}", 0),
        ("drought scenario {} 80", 1),
        ("drought bands {}", 1),
        ("drought hindcast {}", 1),
        ("quality report {}", 1),
    ],
)
def test_a_product_of_days_says_why_totals_have_none(site, station, command, status):
    said = site.cli(*command.format(station).split(), expect=status).err
    assert f"station {station} reports by month or by ten days" in said
    assert "pentada run" not in said


def test_totals_that_come_go_and_change_hands_equal_a_rebuild(new_site, up_to_windows):
    site, days = new_site(SETTINGS), DAYS[DAYS["date"] >= "2003"].assign(station_id="BOTH")
    months = by_period(days, "OLD")
    holed = days[(days["date"] >= "2010-03-14") & ~days["date"].between("2011-05-08", "2011-05-29")]
    site.run(STATIONS, holed, months.query("year < 2006"))
    site.cli("alias", "add", "BOTH", "OLD")
    for delivered in (months.query("year == 2008"), months.query("year > 2008")):
        site.run(delivered)
        site.cli("verify")
    query = "SELECT prcp, prcp_missing FROM windows WHERE (station_id, scale, period_end) = ('BOTH', 1, %s)"
    may = months.query("year == 2011 and month == 5")["prcp"].item()
    assert site.rows(query, ["2011-05-31"]) == [(pytest.approx(may), 0)]
    assert site.rows(query, ["2007-05-31"]) == [(None, 31)]
    assert site.rows(query, ["2007-05-15"]) == []
    site.conn.execute("DELETE FROM store.period_value WHERE year < 2009")
    site.run()
    site.cli("verify")
