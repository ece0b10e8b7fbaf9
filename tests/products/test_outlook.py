"""The outlook, against scipy, against the record, and against the index that follows."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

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
    assert row.observed_mm == pytest.approx(days[f"2013-{13 - scale + lead}" :].sum())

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
    exact = 1 - RainLaws.fit(history[None]).cdf(np.array([[row.needed_mm]])).item()
    assert row.probability == pytest.approx(exact, abs=0.002)
    assert row.probability == pytest.approx((history >= row.needed_mm).mean(), abs=0.15)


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
    assert scores.forecasts == table["forecasts"].sum() > 1500
    assert 0.3 < scores.skill < 0.7


@pytest.fixture
def record():
    """One station's rain up to 15 January 2013, after two dry months."""
    rain = network(1, 1989, 2013)[1][["station_id", "date", "prcp"]]
    rain.loc[rain["date"] > "2012-11-15", "prcp"] = 0.5
    return rain[rain["date"] <= "2013-01-15"]


def test_if_just_the_needed_rain_falls_the_index_meets_the_target(new_site, record):
    site = new_site(QUICK.replace("[1, 3]", "[3, 12]"))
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
    assert site.one(query, [3, short.period_end]) == pytest.approx(-0.5, abs=0.001)
    assert site.one(query, [12, long.period_end]) == pytest.approx(1, abs=0.001)


def test_the_outlook_moves_with_each_pentad_and_each_correction(new_site, record):
    site = new_site(QUICK)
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
