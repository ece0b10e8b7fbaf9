"""Command, page, bulletin, export and API give one answer, with two reference periods and stations out of step."""

import html
import io
import re

import pandas as pd
import pytest

from tests.records import network
from tests.web.conftest import serving

# The default period is not the first in sorted order.
SETTINGS = """
[quality]
enabled = false
[extremes]
enabled = false
[drought]
reference_periods = ["2001-2010", "1996-2005"]
scales = [1, 6]
"""
LAST_DAYS = {"SYN001": "2011-11-05", "SYN002": "2011-10-21", "SYN003": "2011-11-02", "SYN004": "2011-11-02"}
# The pentad that half of each region's stations have reached, and their day.
CURRENT = {"": ("2011-10-31", "2011-11-02"), "Late": ("2011-10-20", "2011-10-21")}


@pytest.fixture(scope="module")
def site(module_site):
    site = module_site(SETTINGS)
    stations, days = network(4, 1995, 2011)
    days = days[days["date"] <= pd.to_datetime(days["station_id"].map(LAST_DAYS))]
    days.loc[(days["date"] >= "2011-09-20") & (days["station_id"] != "SYN003"), "prcp"] *= 0.1
    site.run(stations.assign(region=["Early", "Late", "Early", "Early"]), days.round({"prcp": 1}))
    # What the settings say now must not count until a run has computed it.
    site.configure(SETTINGS.replace('"2001-2010", "1996-2005"', '"1997-2006"'))
    return site


@pytest.fixture(scope="module")
def client(site):
    with serving(site) as client:
        yield client


def table(response):
    return pd.read_csv(io.StringIO(response.raise_for_status().text))


def exported(site, *arguments):
    site.cli("export", *arguments, "--output", site.home / "out.csv")
    return pd.read_csv(site.home / "out.csv")


def same(answers, columns):
    first, *others = (one.sort_values("station_id")[columns].reset_index(drop=True) for one in answers)
    assert len(first)
    for other in others:
        pd.testing.assert_frame_equal(other, first, check_dtype=False)
    return first


@pytest.mark.parametrize("region", CURRENT)
def test_the_conditions_now(site, client, region):
    command = site.cli("drought", "conditions", *(["--region", region] if region else []))
    place = {"region": region} if region else {}
    asked = {"scale": 1, "reference": "2001-2010", **place}
    rows = same(
        [
            command.table,
            *(table(client.get(f"/{page}.csv", params=place)) for page in ("overview", "map", "drought")),
            table(client.get("/api/conditions.csv", params=asked)),
            exported(site, "conditions", *(f"--where={name}={value}" for name, value in asked.items())),
        ],
        ["station_id", "period_end", "value", "percentile", "usdm_category", "state"],
    )
    assert set(rows["period_end"]) == {CURRENT[region][0]}

    dry, assessed = (rows["state"] == "drought").sum(), rows["value"].count()
    assert dry
    assert f"In drought: {dry} of {assessed} station" in command.err
    assert f">{dry} of {assessed}<" in client.get("/", params=place).text
    site.cli(
        "export", "bulletin", "-o", site.home / "b.html", *(f"--where=region={one}" for one in place.values())
    )
    bulletin = " ".join(html.unescape((site.home / "b.html").read_text()).split())
    assert f"In drought: {dry} of {assessed} stations with a value." in bulletin
    rainless = (rows["state"] == "dry season").sum()
    assert f"Without a value: {len(rows) - assessed - rainless}." in bulletin
    assert (f"In the dry season, and so not assessed: {rainless}." in bulletin) == bool(rainless)
    assert re.search(
        rf"SPI-1 · .* {pd.Timestamp(CURRENT[region][0]):%-d %b %Y} · reference 2001-2010", bulletin
    )


def test_sql_has_the_same_default_date(site):
    assert site.rows("SELECT DISTINCT period_end::text FROM conditions(scale => 1)") == [("2011-10-31",)]


def test_the_events_under_way(site, client):
    answers = [
        site.cli("drought", "events").table,
        table(client.get("/event-map.csv")),
        exported(site, "events_on", "--scale", 1, "--where", "reference=2001-2010"),
    ]
    same(answers, ["station_id", "start_date", "end_date", "magnitude"])


def test_the_outlooks_map_is_of_the_current_day(site, client, tmp_path):
    said = site.cli("drought", "outlook", "--scale", "6", "-o", tmp_path / "map.svg").err
    assert "latest outlook, issued from 2011-10-20 to 2011-11-05" in said
    assert "issued 31 Oct 2011 ·" in (tmp_path / "map.svg").read_text(encoding="utf-8")
    assert "issued 31 Oct 2011" in client.get("/outlook-map?scale=6&lang=en").text


def test_the_days_without_rain(site, client):
    answers = [
        site.cli("drought", "dry-days").table,
        table(client.get("/dry-days.csv")),
        exported(site, "days_without_rain"),
    ]
    assert set(same(answers, ["station_id", "date", "days", "at_least"])["date"]) == {CURRENT[""][1]}
    assert list(site.cli("drought", "dry-days", "SYN002").table["date"]) == [LAST_DAYS["SYN002"]]


@pytest.mark.parametrize(
    ("command", "page", "columns"),
    [
        ("series --from 2011-09-06", "series.csv?count=12", ["period_end", "value", "category", "median"]),
        ("ranking --step month", "ranking.csv?", ["station_id", "period_end", "value", "dry_rank"]),
        ("events", "events.csv?", ["start_date", "duration", "magnitude"]),
    ],
)
def test_a_stations_answers(site, client, command, page, columns):
    name, *flags = command.split()
    answers = site.cli("drought", name, "SYN001", *flags).table, table(client.get(f"/{page}&station=SYN001"))
    same([one.assign(station_id=one[columns[0]]) for one in answers], columns)


def test_a_mistyped_year_does_not_become_the_current_date(site):
    with site.conn.transaction(force_rollback=True):
        site.conn.execute(
            """INSERT INTO daily_year SELECT (jsonb_populate_record(y, '{"year": 2091, "last_day": "2091-11-01"}')).*
               FROM daily_year AS y JOIN station ON key = y.station
               WHERE (station_id, year, variable) = ('SYN001', 2011, 'prcp')"""
        )
        assert str(site.one("SELECT current_day()")) == CURRENT[""][1]


def test_a_reason_is_in_the_readers_language_and_a_download_in_english(client):
    assert "el registro de la estación no abarca el período" in client.get("/map?lang=es").text
    assert "no hay dato de lluvia del 2011-11-02" in client.get("/dry-days?lang=es").text
    assert "not within the station's record" in client.get("/map.csv?lang=es").text


def test_every_reason_for_a_missing_index_has_a_wording(site):
    assert site.rows("SELECT name FROM reason WHERE reason_text(code) IS NULL") == [("ok",)]
