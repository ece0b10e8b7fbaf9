"""Events, on index values written straight into the store, and days without rain."""

from datetime import date

import numpy as np
import pandas as pd
import psycopg
import pytest

from etl.science.drought import pentads
from etl.science.variables import Mark
from etl.tables.copy import copy_rows
from tests.records import QUICK, steady

NAN = np.nan
START = date(2000, 12, 16)  # so that runs cross the new year


@pytest.fixture(scope="module")
def site(module_site):
    site = module_site(QUICK)
    site.run()
    return site


def store_spi(site, station, first_day, values):
    year, before = divmod(pentads.number_of(first_day), 72)
    after = -(before + len(values)) % 72
    rows = np.pad(np.array(values, float), (before, after), constant_values=NAN).reshape(-1, 72)
    first, last = np.full(len(rows), 1), np.full(len(rows), 72)
    first[0], last[-1] = before + 1, 72 - after
    key = site.one("INSERT INTO store.station (station_id) VALUES (%s) RETURNING key", [station])
    series = {"station": key, "scale": 3, "index_name": "spi", "reference": "1991-2010", "value": rows}
    extent = {"year": year + np.arange(len(rows)), "first_pentad": first, "last_pentad": last}
    copy_rows(site.conn, "index_year", [series | extent])


def test_events_equal_the_original_programs(site, reference):
    folder = reference / "drought" / "expected"
    values = pd.read_csv(folder / "values.csv.gz", dtype={"station": str}).query(
        "index == 'spi' and scale == 3"
    )
    for station, rows in values.groupby("station"):
        store_spi(site, station, date.fromisoformat(rows["period_end"].iloc[0]), rows["value"])
    expected = pd.read_csv(folder / "events.csv.gz", dtype={"station": str})
    assert len(expected) > 1500
    for (station, kind, threshold), want in expected.groupby(["station", "kind", "threshold"]):
        got = site.frame("SELECT * FROM events(%s, 'spi', 3, %s, %s, 2)", [station, kind, threshold])
        exact = got[["start_date", "end_date", "duration", "ongoing"]].astype(
            {"start_date": str, "end_date": str}
        )
        assert exact.to_numpy().tolist() == want[["start", "end", "duration", "open"]].to_numpy().tolist()
        amounts = want[["minimum" if kind == "dry" else "maximum", "intensity", "magnitude"]]
        np.testing.assert_allclose(got[["extreme", "intensity", "magnitude"]], amounts, atol=1.1e-5, rtol=0)


@pytest.mark.parametrize(("kind", "side"), [("dry", 1), ("wet", -1)])
def test_the_rules_of_a_run(site, kind, side):
    values = [-0.7, -1, NAN, -2, 0, -0.7, -0.6999, -1, -1, NAN, NAN, -3, NAN, 1, 0, -1, -1]
    store_spi(site, kind, START, side * np.array(values))
    rows = site.rows(
        "SELECT start_date::text, end_date::text, duration, extreme, intensity, magnitude, ongoing, bridged_pentads "
        "FROM events(%s, 'spi', 3, %s, %s, 2)",
        [kind, kind, side * -0.7],
    )
    assert rows == [
        (
            "2000-12-16",
            "2001-01-05",
            4,
            side * -2,
            side * -1.3,
            side * -5.2,
            False,
            1,
        ),  # the threshold counts
        ("2001-01-21", "2001-01-31", 2, side * -1, side * -1, side * -2, False, 0),  # two gaps end a run
        ("2001-02-11", "2001-02-20", 2, side * -3, side * -2, side * -4, False, 1),  # it may end on a bridge
        ("2001-03-01", "2001-03-10", 2, side * -1, side * -1, side * -2, True, 0),
    ]
    assert site.one("SELECT count(*) FROM events(%s, 'spi', 3, %s, %s, 3)", [kind, kind, side * -0.7]) == 1


@pytest.mark.parametrize("kind", ["dry", "wet"])
def test_the_event_on_a_date_is_the_one_in_the_whole_list(site, kind):
    rng = np.random.default_rng(0)
    slow = (2 * np.sin(np.arange(700) / 60) + rng.normal(0, 0.2, 700)).round(1)
    store_spi(site, f"slow {kind}", START, np.where(rng.random(700) < 0.05, NAN, slow))
    query = """SELECT day, e.start_date, e.end_date, e.magnitude, e.ongoing
               FROM (SELECT period_end FROM store.pentad WHERE year BETWEEN 2000 AND 2010 AND pentad %% 4 = 1)
               AS p (day), {} ORDER BY day"""
    asked = {"station": f"slow {kind}", "kind": kind}
    listed = "events(%(station)s, kind => %(kind)s) AS e WHERE day BETWEEN start_date AND end_date"
    under_way = "events_on(day, kind => %(kind)s) AS e WHERE station_id = %(station)s"
    expected = site.rows(query.format(listed), asked)
    assert max((end - start).days for _, start, end, *_ in expected) > 365
    assert site.rows(query.format(under_way), asked) == expected


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("events('A', 'SPI3')", "no index 'SPI3': choose from spi, spi_np"),
        ("events('A', 'spi', 3, 'seco')", "dry or wet"),
        ("events_on(threshold => 'NaN')", "must be a number"),
        ("days_without_rain(NULL, 0)", "threshold must be"),
        ("index_series('A', step => 'week')", "pentad, dekad or month"),
        ("class_shares('ppn')", "no percentile"),
        ("outlook_for(NULL, 3, 3)", "shorter than the scale"),
        ("outlook_for(target => -3.5)", "target must be"),
        ("outlook_bands('A', below => 50, above => 20)", "from 0 to 1"),
        ("outlook_scenario('A', -1)", "0 or more"),
        ("events('A')", "no station 'A'"),
        ("ranking('A')", "no station 'A'"),
        ("index_series('A')", "no station 'A'"),
        ("neighbours('A')", "no station 'A'"),
        ("outlook_for('A')", "no station 'A'"),
        ("class_shares(region => 'Argentina')", "no station is in the region or country 'Argentina'"),
        ("outlook_curves('A')", "no station 'A'"),
    ],
)
def test_a_wrong_argument_is_named_even_without_data(site, call, message):
    with pytest.raises(psycopg.errors.InvalidParameterValue, match=message) as raised:
        site.rows(f"SELECT * FROM {call}")
    assert "not computed" not in str(raised.value)  # psql prints the context too


@pytest.fixture(scope="module")
def gauge(module_site):
    """An automatic station with a few weeks of record."""
    site = module_site(QUICK)
    days = steady("2020-12-10", "2021-01-20", prcp=0.0).set_index("date")
    for day, mm in {"2020-12-14": NAN, "2020-12-20": 3, "2020-12-31": 1, "2021-01-05": 0.1}.items():
        days.loc[day, "prcp"] = mm
    site.run(days.reset_index())
    return site


def spell(site, day, threshold):
    query = "SELECT days, at_least, last_rain_date::text, reason FROM days_without_rain(%s, %s)"
    return site.rows(query, [day, threshold])[0]


@pytest.mark.parametrize(
    ("day", "threshold", "expected"),
    [
        (None, 0.1, (15, 15, "2021-01-05", None)),
        (None, 1, (20, 20, "2020-12-31", None)),
        (None, 3, (31, 31, "2020-12-20", None)),
        ("2021-01-05", 0.1, (0, 0, "2021-01-05", None)),
        ("2020-12-19", 0.1, (None, 5, None, "there is no rain value for 2020-12-14")),
        ("2020-12-13", 0.1, (None, 4, None, "there is no rain value for 2020-12-09")),
        ("2022-06-01", 0.1, (None, 0, None, "there is no rain value for 2022-06-01")),
    ],
)
def test_days_without_rain(gauge, day, threshold, expected):
    assert spell(gauge, day, threshold) == expected


def test_a_total_of_several_days_hides_the_start_only_if_it_reaches_the_threshold(gauge):
    with gauge.conn.transaction(force_rollback=True):
        gauge.conn.execute(
            """UPDATE daily_year SET value[9:11] = '{NaN, NaN, 2}', mark = %s::smallint[]
               WHERE year = 2021 AND variable = 'prcp'""",
            [[0] * 8 + [Mark.COVERED.value] * 2 + [Mark.ACCUMULATED.value]],
        )
        assert spell(gauge, None, 3)[0] == 31
        assert spell(gauge, None, 1) == (None, 9, None, "the rain of 2021-01-11 is a total of several days")
        assert spell(gauge, "2021-01-10", 3)[:2] == (None, 0)


def test_the_commands_on_a_station_without_history(gauge):
    assert gauge.cli("drought", "dry-days", "--threshold", 1).table["days"].tolist() == [20]
    assert "no index values" in gauge.cli("drought", "ranking", "A").err
    assert "too few years" in gauge.cli("drought", "bands", "A", expect=1).err
    assert "ten years before a forecast" in gauge.cli("drought", "hindcast", expect=1).err


@pytest.mark.parametrize(
    "call",
    ["events('SYN001', 'spi', 6)", "events_on(scale => 6)", "conditions(scale => 6)", "outlook_for(NULL, 6)"],
)
def test_a_scale_that_is_not_computed_is_no_absence_of_drought(loaded, call):
    with pytest.raises(psycopg.errors.InvalidParameterValue, match="scale 6 is not computed"):
        loaded.rows(f"SELECT * FROM {call}")


def test_an_outer_join_may_give_no_station(loaded):
    assert loaded.rows("SELECT * FROM events(NULL)") == []


def test_without_three_months_among_the_scales_the_outlook_view_is_empty(new_site):
    site = new_site(QUICK.replace("[1, 3]", "[2]"))
    site.run(steady("2020-01-01", "2020-06-30", prcp=1.0))
    assert site.rows("TABLE outlook") == []
