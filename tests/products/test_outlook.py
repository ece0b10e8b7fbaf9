"""The outlook, against scipy, against the record, and against the index that follows."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from etl.products.drought.answers import Series
from etl.products.outlook.answers import Horizon, hindcast_forecasts
from etl.science.drought.outlook import RainLaws
from tests.records import QUICK, network, one_value, steady

FIRST = "reference = '1991-2010'"


def test_the_sql_distributions_equal_scipys(loaded):
    levels = [1e-9, 1e-4, 0.02, 0.3085, 0.5, 0.9, 0.999]
    a, p = np.array(list(product([0.15, 0.5, 1, 3.7, 60, 2000], levels))).T
    x = special.gammaincinv(a, p)
    got = loaded.frame(
        """SELECT gamma_cdf(a, x), gamma_quantile(a, p)
           FROM unnest(%s::float8[], %s::float8[], %s::float8[]) AS t (a, x, p)""",
        [a.tolist(), x.tolist(), p.tolist()],
    )
    np.testing.assert_allclose(got["gamma_cdf"], p, rtol=1e-8)
    np.testing.assert_allclose(got["gamma_quantile"], x, rtol=1e-6, atol=1e-45)
    for z in (-3, -0.5, 0, 1e-6, 2.2):
        assert loaded.one("SELECT normal_cdf(%s)", [z]) == pytest.approx(special.ndtr(z), abs=1e-9)
        assert loaded.one("SELECT normal_quantile(%s)", [special.ndtr(z)]) == pytest.approx(z, abs=1e-6)


@pytest.mark.parametrize(("scale", "lead", "target"), [(3, 1, -0.5), (12, 3, 0), (12, 11, -1)])
def test_the_needed_rain_and_its_chance_follow_from_the_record(loaded, scale, lead, target):
    query = f"SELECT * FROM outlook_for('SYN001', %s, %s, %s) WHERE {FIRST}"
    [row] = loaded.frame(query, [scale, lead, target]).itertuples()
    days = loaded.frame("SELECT date::timestamp, prcp FROM daily WHERE station_id = 'SYN001'").set_index(
        "date"
    )["prcp"]
    assert (str(row.issued), row.period_end.month) == ("2013-12-31", lead)
    so_far = days[f"2013-{13 - scale + lead}" :]
    lost = len(pd.date_range(f"2013-{13 - scale + lead}", "2013-12-31")) - so_far.count()
    assert row.prcp_missing == lost
    assert so_far.sum() - 1e-6 <= row.observed_mm <= so_far.sum() + 2 * lost * so_far.mean() + 1e-6

    fit = loaded.one(
        f"""SELECT parameters FROM fits
            WHERE (station_id, index_name, scale, pentad) = ('SYN001', 'spi', %s, %s) AND {FIRST}""",
        [scale, 6 * lead],
    )
    total = stats.gamma.ppf(special.ndtr(target), fit["shape"], scale=fit["scale"])
    assert row.needed_mm == pytest.approx(total - row.observed_mm, abs=1e-3)

    coming = days[days.index.month <= lead].groupby(lambda day: day.year)
    history = coming.sum()[coming.size() - coming.count() <= 3 * lead].to_numpy()
    assert row.years == len(history)
    exact = stats.gamma.sf(row.needed_mm, *stats.gamma.fit(history, floc=0))
    assert row.climatology == pytest.approx(exact, abs=0.002)
    assert row.climatology == pytest.approx((history >= row.needed_mm).mean(), abs=0.15)


def test_bands_terciles_and_scenarios_tell_one_story(loaded):
    asked = "'SYN002', 3, 1, 0.5, 0.2"
    bands = loaded.frame(
        f"""SELECT b.percentile, b.spi, s.spi AS again, s.probability_less, s.probability_more, o.probability
            FROM outlook_bands({asked}) AS b
            JOIN outlook_scenario('SYN002', b.rain_mm, 3, 1, 0.5, 0.2) AS s USING (reference)
            JOIN outlook_for('SYN002', 3, 1, b.spi, 0.5, 0.2) AS o USING (reference)
            WHERE {FIRST} AND b.percentile > 10 ORDER BY b.percentile"""
    )
    assert bands["probability_less"].tolist() == [0.25, 0.5, 0.75, 0.9]
    assert bands["probability"].tolist() == pytest.approx(bands["probability_more"].tolist(), abs=2e-4)
    assert bands["spi"].tolist() == pytest.approx(bands["again"].tolist(), abs=1.1e-4)
    terciles = loaded.frame(f"SELECT * FROM outlook_terciles({asked}) WHERE {FIRST}")
    assert terciles["probability"].tolist() == [0.5, 0.3, 0.2]
    assert terciles["spi_to"][:2].tolist() == terciles["spi_from"][1:].tolist()
    assert terciles["spi_to"][0] == bands["spi"][1]  # half the forecast lies in the driest third


@pytest.mark.parametrize("station", ["SYN001", "SYN004"])
@pytest.mark.parametrize("weights", [(0.5, 0.3, 0.2), (0, 0, 1), (0.6, 0, 0.4)])
def test_a_forecast_scales_each_third_of_the_density(loaded, station, weights):
    curves = loaded.frame(
        f"SELECT * FROM outlook_curves(%s, 3, 1, %s, %s) WHERE {FIRST}", [station, *weights[::2]]
    )
    tercile = np.floor(3 * curves["distribution"] + 1e-9).astype(int).clip(upper=2)
    np.testing.assert_allclose(
        curves["forecast_density"], curves["density"] * 3 * np.take(weights, tercile), atol=1e-9
    )
    for prefix in ("", "forecast_"):
        rises = curves[f"{prefix}density"][:-1] * np.diff(curves["rain_mm"])
        np.testing.assert_allclose(rises, np.diff(curves[f"{prefix}distribution"]), atol=1e-9)
        assert curves[f"{prefix}exceedance"].iloc[-1] < 0.005


def test_a_target_among_the_rainless_years(loaded):
    def needed(observed, p):
        return loaded.one("SELECT rain_needed('{1, 10, 0.4, 0.2}', %s, %s)", [observed, p])

    assert [needed(0, 0.15), needed(0, 0.3), needed(0.1, 0.3)] == [0, 0.1, 0]
    assert needed(2, 0.7) == pytest.approx(10 * np.log(2) - 2)
    assert loaded.one("SELECT spi_of('{1, 10, 0.4, 0.2}', 0)") == round(special.ndtri(0.2), 4)


def test_the_hindcast_beats_climatology(loaded):
    [scores] = loaded.cli("drought", "hindcast", "SYN001").table.itertuples()
    table = loaded.cli("drought", "hindcast", "SYN001", "--reliability").table
    assert scores.forecasts == table["forecasts"].sum() > 1000 > scores.uncertain > scores.in_drought > 50
    assert 0.3 < scores.skill < 0.7


@pytest.fixture
def record():
    """One station's rain up to 15 January 2013, after two dry months."""
    rain = network(1, 1989, 2013)[1][["station_id", "date", "prcp"]]
    rain.loc[rain["date"] > "2012-11-15", "prcp"] = 0.5
    return rain[rain["date"] <= "2013-01-15"]


@pytest.mark.parametrize(("rules", "within"), [("sissa", 0.001), ("pentada", 0.1)])
def test_if_just_the_needed_rain_falls_the_index_meets_the_target(new_site, record, rules, within):
    """The estimate for a gap moves with the rain that follows it."""
    site = new_site(QUICK.replace("[1, 3]", "[3, 12]") + f'rules = "{rules}"')
    site.run(record[~record["date"].between("2012-12-01", "2012-12-04")])
    [short] = site.frame("SELECT * FROM outlook").itertuples()
    [long] = site.frame("SELECT * FROM outlook_for(NULL, 12, 3, 1)").itertuples()
    assert (str(short.period_end), short.prcp_missing, str(long.period_end)) == (
        "2013-02-15",
        4,
        "2013-04-15",
    )
    assert 0 < short.needed_mm < long.needed_mm
    site.run(
        steady("2013-01-16", "2013-02-15", "SYN001", prcp=round(short.needed_mm / 31, 4)),
        steady("2013-02-16", "2013-04-15", "SYN001", prcp=round((long.needed_mm - short.needed_mm) / 59, 4)),
    )
    query = "SELECT value FROM indices WHERE (index_name, scale, period_end) = ('spi', %s, %s)"
    assert site.one(query, [3, short.period_end]) == pytest.approx(-0.5, abs=within)
    assert site.one(query, [12, long.period_end]) == pytest.approx(1, abs=within)


def test_the_outlook_moves_with_each_pentad_and_each_correction(new_site, record):
    site = new_site(QUICK + 'rules = "sissa"')
    gap = record["date"].between("2012-12-01", "2012-12-10")
    site.run(record[~gap])
    state = "SELECT issued::text, prcp_missing, needed_mm IS NOT NULL, reason FROM outlook"
    reason = "too many days of rain are missing in the months observed"
    assert site.rows(state) == [("2013-01-15", 10, False, reason)]
    assert reason in site.cli("drought", "terciles", "SYN001", expect=1).err

    site.run(one_value("SYN001", "2012-12-01", prcp=0))
    assert site.rows(state) == [("2013-01-15", 9, True, None)]
    site.run(steady("2013-01-16", "2013-01-19", "SYN001", prcp=1))
    assert not site.last_run()["outlook"].get("outlooks")
    site.run(one_value("SYN001", "2013-01-20", prcp=1))
    assert site.one("SELECT issued FROM outlook") == pd.Timestamp("2013-01-20").date()
    site.cli("verify")


def test_the_reports_outlook_is_the_logspline_of_past_years(new_site, record):
    site = new_site(QUICK + 'rules = "sissa"')
    site.run(record[record["date"] < "2013-01-01"])
    [row] = site.frame("TABLE outlook").itertuples()
    january = record[(record["date"].dt.month == 1) & (record["date"] < "2013-01-01")]
    history = january.groupby(january["date"].dt.year)["prcp"].sum().to_numpy()
    exact = 1 - RainLaws.fit(history[None]).cdf(np.array([[row.needed_mm]])).item()
    assert (row.law, row.given) == ("logspline", "climatology")
    assert row.probability == row.climatology == pytest.approx(exact, abs=0.002)


def test_the_outlook_of_a_past_date_is_the_one_issued_then(new_site, record):
    site = new_site(QUICK.replace("[1, 3]", "[3, 12]"))
    record["prcp"] = (record["prcp"] * (0.4 + record["date"].dt.year % 3 * 0.6)).round(1)  # wet and dry years
    record = record[~record["date"].between("2012-03-20", "2012-03-24")]
    query = "SELECT * FROM outlook_for('SYN001', %s, %s, 0, date => %s)"
    site.run(record[record["date"] <= "2012-04-20"])
    issued = pd.concat(site.frame(query, [*one, None]) for one in ((3, 1), (12, 4)))
    assert issued["given"].tolist() == ["present state"] * 2
    assert (issued["probability"] - issued["climatology"]).abs().max() > 0.1
    window = "SELECT sum(prcp) FROM daily WHERE date >= '2012-02-21'"
    assert issued["observed_mm"].iloc[0] > site.one(window) + 1  # the five missing days do not count as dry
    site.run(record)
    again = pd.concat(site.frame(query, [*one, "2012-04-22"]) for one in ((3, 1), (12, 4)))
    pd.testing.assert_frame_equal(issued, again, atol=2e-4)
    printed = site.cli("drought", "outlook", "--date", "2012-04-20", "--target", "0")
    assert printed.table["probability"].tolist() == [again["probability"].iloc[0]]
    assert "given the rain so far" in printed.err
    assert "no outlook for that date" in site.cli("drought", "outlook", "--date", "2020-01-01").err
    site.cli("verify")


@pytest.mark.parametrize("station", ["SYN002", "SYN004"])
def test_the_hindcast_scores_what_sql_issues(loaded, station):
    horizon = Horizon(Series("spi", 3, "1991-2010"))
    made = hindcast_forecasts(loaded.conn, loaded.settings.drought, station, horizon)[::17]
    issued = loaded.frame(
        f"SELECT probability FROM unnest(%s::date[]) AS day, outlook_for(%s, date => day) WHERE {FIRST} ORDER BY day",
        [made["issued"].dt.date.tolist(), station],
    )
    assert made["probability"].tolist() == pytest.approx(issued["probability"].tolist(), abs=0.003)


def test_the_outlook_is_saved_as_a_map(loaded, tmp_path):
    loaded.cli("drought", "outlook", "--date", "2012-05-31", "-o", tmp_path / "map.svg", "--language", "es")
    drawn = (tmp_path / "map.svg").read_text(encoding="utf-8")
    assert "Probabilidad de SPI-3 ≥ -0,5 en 1 mes" in drawn
    assert "31 may 2012" in drawn
