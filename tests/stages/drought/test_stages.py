"""Windows, fits and indices on made-up records, as an analyst sees them."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.records import QUICK, network, steady

STATION = "station_id,lat,lon\nA,-31,-60\n"


def monthly(totals, month, first=1981, last=2011):
    """Station A with all of each month's rain on its 15th: `totals` in `month`, ordinary amounts otherwise."""
    frame = steady(f"{first}-01-01", f"{last}-12-31", prcp=0.0)
    middle = frame["date"].dt.day == 15
    frame.loc[middle, "prcp"] = np.random.default_rng(0).gamma(4, 20, middle.sum()).round(1)
    frame.loc[middle & (frame["date"].dt.month == month), "prcp"] = totals
    return frame


def value(site, index, day, scale=1, columns="value"):
    query = f"SELECT {columns} FROM indices WHERE station_id = 'A' AND (index_name, scale, period_end) = (%s, %s, %s)"
    [row] = site.rows(query, [index, scale, day])
    return row if len(row) > 1 else row[0]


@pytest.fixture
def site(new_site):
    return new_site(QUICK.replace("1991-2010", "1981-2010"))


@pytest.fixture(scope="module")
def generated(module_site):
    site = module_site(QUICK.replace('"1991-2010"', '"1991-2010", "2001-2012"') + 'rules = "sissa"')
    site.stations, site.daily = network(3, gaps=1)
    site.run(site.stations, site.daily)
    return site


def test_spi_and_percent_of_normal_equal_scipy_on_the_delivered_days(generated):
    rain = generated.daily.query("station_id == 'SYN001'").set_index("date")["prcp"]
    summers = pd.Series(
        {year: rain[f"{year - 1}-12-11" : f"{year}-03-10"].sum() for year in range(1990, 2013)}
    )
    got = (
        generated.frame(
            """SELECT reference, index_name, extract(year FROM period_end)::integer AS year, value FROM indices
           WHERE station_id = 'SYN001' AND scale = 3 AND pentad = 14 AND value IS NOT NULL"""
        )
        .set_index(["reference", "index_name", "year"])["value"]
        .sort_index()
    )
    for period in ("1991-2010", "2001-2012"):
        valid = summers[got[period, "spi"].index]
        sample = valid.loc[int(period[:4]) : int(period[5:])]
        spi = stats.norm.ppf(stats.gamma.cdf(valid, *stats.gamma.fit(sample, floc=0))).clip(-3, 3)
        np.testing.assert_allclose(got[period, "spi"], spi, atol=2e-4)
        np.testing.assert_allclose(got[period, "ppn"], 100 * valid / sample.mean(), atol=2e-4)


def test_current_conditions_hold_each_latest_value_and_the_one_before(generated):
    assert generated.rows(
        """SELECT station_id, index_name, scale, reference, period_end, value, previous_value
           FROM current_conditions ORDER BY 1, 2, 3, 4"""
    ) == generated.rows(
        """SELECT DISTINCT ON (1, 2, 3, 4) station_id, index_name, scale, reference, period_end, value,
                  lag(value) OVER (PARTITION BY station_id, index_name, scale, reference ORDER BY period_end)
           FROM indices ORDER BY 1, 2, 3, 4, 5 DESC"""
    )


def test_a_value_is_missing_exactly_when_it_has_a_reason(generated):
    assert generated.rows(
        """SELECT DISTINCT value IS NULL, category IS NULL, reason IS NULL FROM indices
           WHERE value IS NOT NULL OR category IS DISTINCT FROM 'dry season' ORDER BY 1"""
    ) == [
        (False, False, True),
        (True, True, False),
    ]
    assert generated.one("SELECT count(*) FROM windows WHERE (prcp + pet IS NULL) = (reason IS NULL)") == 0


@pytest.mark.parametrize(
    ("index", "values"),
    [
        (
            "spi",
            [
                (-3, -1.5),
                (-1.4999, -1),
                (-0.9999, -0.5),
                (-0.4999, 0.4999),
                (0.5, 0.9999),
                (1, 1.4999),
                (1.5, 3),
            ],
        ),
        ("decile", [(1,), (2,), (3,), (4, 7), (8,), (9,), (10,)]),
        (
            "ppn",
            [(0, 24.99), (25, 49.99), (50, 74.99), (75, 124.99), (125, 149.99), (150, 249.99), (250, 900)],
        ),
    ],
)
def test_table_4(generated, index, values):
    names = [
        "extreme drought",
        "severe drought",
        "moderate drought",
        "normal",
        "moderately wet",
        "severely wet",
        "extremely wet",
    ]
    for name, ends in zip(names, values, strict=True):
        assert {generated.one("SELECT category(%s, %s)", [index, float(end)]) for end in ends} == {name}


def test_table_5(generated):
    grades = ["exceptionally", "extremely", "severely", "moderately", "abnormally"]
    names = [f"{grade} dry" for grade in grades] + ["normal"] + [f"{grade} wet" for grade in reversed(grades)]
    edges = [0, 2, 5, 10, 20, 30, 70, 80, 90, 95, 98, 100.01]
    for name, low, high in zip(names, edges, edges[1:], strict=False):
        assert generated.rows("SELECT usdm_category(%s), usdm_category(%s)", [float(low), high - 0.01]) == [
            (name, name)
        ]


@pytest.mark.parametrize(("total", "cap"), [(900, 3), (0, -3)])
def test_a_total_far_outside_the_sample_is_capped_and_marked(site, total, cap):
    site.run(STATION, monthly([*np.linspace(40, 60, 30).round(1), total], 1).assign(tmax=30, tmin=15))
    for index in ("spi", "spi_np", "spei"):
        assert value(site, index, "2011-01-31", columns="value, clipped") == (cap, True)
    assert value(site, "ppn", "2011-01-31", columns="value, clipped") == (2 * total, False)


def test_zeros_get_the_middle_of_their_mass(site):
    site.run(monthly([0, 0, 0, *np.linspace(5, 90, 27).round(1), 0], 7))
    for index in ("spi", "spi_np"):
        assert value(site, index, "2011-07-31") == pytest.approx(stats.norm.ppf(4 / 62), abs=1e-4)


@pytest.mark.parametrize("wet", [[0, 0, 0], [5, 9, 20]])
def test_a_season_that_is_mostly_dry_is_withheld_and_never_wet(site, wet):
    site.run(monthly([*wet, *[0] * 28], 7))
    for index in ("spi", "spi_np", "decile"):
        *got, reason = value(site, index, "2011-07-31", columns="value, category, usdm_category, reason")
        assert got == [None, "dry season", "dry season"]
        assert reason.startswith("dry season")
    assert value(site, "ppn", "2011-07-31", columns="value, category") == (
        0 if any(wet) else None,
        "dry season",
    )

    site.configure(QUICK.replace("1991-2010", "1981-2010") + 'rules = "sissa"')
    site.run()
    category, reason = value(site, "spi", "2011-07-31", columns="category, reason")
    assert (category, reason.split(":")[0]) == (None, "too many zeros")


def test_a_rejected_fit_keeps_its_tests_and_falls_back_on_the_ranks_or_gives_no_index(site):
    two_climates = [*np.linspace(10, 11, 15), *np.linspace(300, 310, 15), 100]
    site.run(monthly(np.round(two_climates, 2), 3))
    [(status, *tests, known)] = site.rows(
        "SELECT status, ks_p, ad_p, cvm_p, parameters FROM fits WHERE (index_name, scale, pentad) = ('spi', 1, 18)"
    )
    law = stats.gamma(known["shape"], scale=known["scale"])
    assert status == "rejected"
    assert tests[0] == pytest.approx(stats.kstest(np.round(two_climates[:30], 2), law.cdf).pvalue, abs=1e-4)
    assert tests[0] < 0.05
    got, lower, upper, doubt = value(site, "spi", "1983-03-31", columns="value, lower_90, upper_90, doubt")
    assert lower < got == pytest.approx(stats.norm.ppf(3 / 31), abs=1e-4)
    assert got < upper
    assert "empirical law" in doubt
    assert "the empirical distribution function" in site.cli("explain", "A", "spi", 1, "1983-03-31").out

    site.configure(QUICK.replace("1991-2010", "1981-2010") + 'rules = "sissa"')
    site.run()
    assert site.rows(
        "SELECT DISTINCT value, reason FROM indices WHERE (index_name, scale, pentad) = ('spi', 1, 18)"
    ) == [(None, "the fit was rejected by a goodness-of-fit test")]
    assert value(site, "ppn", "2011-03-31") is not None


def test_a_poor_fit_keeps_its_gamma_and_carries_a_doubt(site):
    totals = (20 * stats.pareto(2.5).ppf(np.arange(1, 32) / 32)).round(1)
    site.run(monthly(totals, 3))
    doubt = value(site, "spi", "2011-03-31", columns="doubt")
    law = stats.gamma(*stats.gamma.fit(totals[:30], floc=0))
    assert value(site, "spi", "1990-03-31") == pytest.approx(stats.norm.ppf(law.cdf(totals[9])), abs=2e-4)
    assert doubt == "the law fits the sample poorly"
    [(lenient, honest)] = site.rows(
        "SELECT ad_p, ad_p_estimated FROM fits WHERE (index_name, scale, pentad) = ('spi', 1, 18)"
    )
    assert honest < 0.05 < lenient


def test_missing_days_are_tolerated_up_to_table_2_and_counted(site):
    site.configure(QUICK + 'rules = "sissa"')
    frame = steady("2020-01-01", "2021-06-30", prcp=1.0).set_index("date")
    frame = frame.drop(pd.date_range("2020-05-10", periods=3)).drop(pd.date_range("2020-09-01", "2020-09-30"))
    site.run(frame.reset_index())
    windows = site.frame("SELECT scale, period_end::text, prcp, prcp_missing FROM windows").set_index(
        ["scale", "period_end"]
    )
    assert windows.loc[1, "2020-05-31"].tolist() == [28, 3]
    assert windows.loc[1, "2020-09-05"].fillna(-1).tolist() == [-1, 5]
    assert windows.loc[3]["prcp"].isna()[
        ["2020-08-31", "2020-09-30", "2020-10-31", "2020-11-30", "2020-12-31"]
    ].tolist() == [False, True, True, True, False]
    assert windows.loc[1, "2020-02-29"]["prcp"] == 29
    assert windows.loc[1, "2021-02-28"]["prcp"] == 28

    site.configure(QUICK + "max_missing_rain = { 1 = 2 }")
    site.run()
    assert site.one("SELECT prcp FROM windows WHERE (scale, period_end) = (1, '2020-05-31')") is None


def test_windows_end_with_the_last_finished_pentad_and_show_their_days(site):
    site.run(STATION, steady("2010-02-03", "2011-02-22", prcp=3, tmax=30, tmin=14))
    assert site.rows("SELECT min(period_start), max(period_end) FROM indices") == [
        (date(2010, 2, 1), date(2011, 2, 20))
    ]
    assert value(site, "spi", "2010-07-31", 3, "period_start") == date(2010, 5, 1)
    # PET is in mm over the window, like rain: about 6.5 mm a day in a hot January at 31 S.
    assert site.rows(
        "SELECT prcp, round(pet / 31) FROM windows WHERE (scale, period_end) = (1, '2011-01-31')"
    ) == [(93, 6)]


def test_a_record_outside_the_reference_period_is_told_one_that_works(site, tmp_path):
    site.configure(QUICK.replace("1991-2010", "1981-2010") + 'rules = "sissa"')
    message = site.run(monthly(np.linspace(20, 90, 15).round(1), 1, 2006, 2020)).err
    assert "2006-2020, which does not cover the reference period 1981-2010" in message
    assert str(site.settings.file) in message
    lines = '\n[drought]\nreference_periods = ["2006-2020"]\n'
    assert message.endswith(lines)
    exported = site.cli("export", "indices", "--index", "spi", "-o", tmp_path / "spi.csv").err
    assert "every value is empty" in exported
    assert lines in exported
    assert "5 found for this time of year, 23 needed" in value(site, "spi", "2020-06-30", columns="reason")
    site.configure(QUICK.replace("1991-2010", "2006-2020"))
    assert "does not cover" not in site.run().err
    assert value(site, "spi", "2020-06-30", columns="reference, value IS NULL") == ("2006-2020", False)


def test_the_years_found_are_those_of_the_seasons_that_fail(site):
    site.configure(QUICK.replace("1991-2010", "1981-2010") + 'rules = "sissa"')
    frame = monthly(np.linspace(20, 90, 31).round(1), 1)
    summers_only = (frame["date"].dt.year > 2000) & (frame["date"].dt.month > 3)
    assert "20 usable years found, 23 needed" in site.run(frame[~summers_only]).err


def test_impossible_values_stay_out_of_products(site):
    frame = steady("2020-01-01", "2020-01-31", prcp=2.0, tmax=30.0)
    frame.loc[3, "prcp"], frame.loc[4, "tmax"] = -5, 80
    site.run(frame)
    assert site.rows("SELECT value FROM observations WHERE status = 'rejected' ORDER BY date") == [
        (-5,),
        (80,),
    ]
    assert site.rows("SELECT prcp, tmax, prcp_missing, tmax_missing FROM windows") == [(62, 30, 1, 1)]


def test_a_pet_lost_to_one_month_of_its_window_has_a_reason(new_site):
    site = new_site(QUICK.replace("[drought]", '[drought]\npet = "droogers_allen"'))
    days = steady("2020-01-01", "2020-03-31", prcp=1.0, tmax=25.0, tmin=15.0)
    days.loc[days["date"].dt.month == 2, "tmax"] = 14.0
    site.run(STATION, days)
    assert site.rows("SELECT pet, reason FROM windows WHERE scale = 3") == [
        (None, "mean tmax is below mean tmin")
    ]


def test_stations_whose_new_days_end_on_different_dates_equal_a_rebuild(new_site):
    site = new_site(QUICK)
    stations, daily = network(4, 1990, 2012)
    stations.loc[1, ["lat", "lon"]] = np.nan
    ends = daily["station_id"].map({"SYN003": "2012-01-05", "SYN004": "2012-02-10"}).fillna("2011-12-31")
    earlier = daily["date"] <= "2011-12-25"
    site.run(stations, daily[earlier])
    site.run(daily[~earlier & (daily["date"] <= pd.to_datetime(ends))])
    assert not site.last_run()["indices"].get("fits")
    assert site.one("SELECT count(DISTINCT period_end) FROM current_conditions") == 3
    site.cli("verify")
