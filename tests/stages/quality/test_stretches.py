"""Faults of a whole stretch through the database: what is withheld, why, and how it comes back."""

import numpy as np
import pandas as pd
import pytest

from etl.science.synthetic import generate

pytestmark = pytest.mark.usefixtures("up_to_windows")

SETTINGS = "[drought]\nscales = [1]\n"
SIGNED = ("--reviewer", "Ana", "--reason", "register")
UNIT_YEARS = """
    SELECT DISTINCT extract(year FROM date)::int FROM quality_flags
    WHERE check_name = 'wrong_rain_unit' AND severity = 'rejected' AND detail LIKE '%in inches%' ORDER BY 1"""


def test_a_rainless_month_among_wet_neighbours_is_a_gap_until_confirmed(new_site, network):
    for row, station in enumerate(network.stations.station_id):
        network.spoil(station, "1993-03-01", "prcp", np.resize([31 + row, 0, 8.5 - row], 31), "1993-03-31")
    network.spoil("SYN002", "1993-03-01", "prcp", 0, "1993-03-31")
    site = network.load(new_site(network.settings))
    march = "station_id = 'SYN002' AND variable = 'prcp' AND date BETWEEN '1993-03-01' AND '1993-03-31'"
    ((status, reason),) = site.rows(
        f"SELECT DISTINCT status, split_part(reason, ';', 1) FROM daily_status WHERE {march}"
    )
    assert status == "rejected"
    assert reason.startswith("a rainless month, in which the neighbours had 4")
    assert site.one(f"SELECT count(value) FROM daily_values WHERE {march}") == 0
    window = "SELECT prcp FROM windows WHERE station_id = 'SYN002' AND period_end = '1993-03-31'"
    assert site.rows(window) in ([], [(None,)])

    site.cli("review", "confirm", "SYN002", "1993-03-10", "prcp", *SIGNED)
    site.run()
    assert site.rows(f"SELECT date::text, value FROM daily_values WHERE {march} AND value IS NOT NULL") == [
        ("1993-03-10", 0)
    ]


def test_years_in_inches_are_told_once_a_year_in_millimetres_ends(new_site):
    rain = generate(2, 1991, 1997, seed=1, gaps=0).frame(0)[["station_id", "date", "prcp"]]
    rain.loc[rain.date < "1996", "prcp"] = (rain.prcp / 25.4).round(2)
    site = new_site(SETTINGS)
    site.run(rain[rain.date < "1996-12-31"])
    assert site.rows(UNIT_YEARS) == []
    site.run(rain[rain.date >= "1996-12-31"])
    assert site.rows(UNIT_YEARS) == [(year,) for year in range(1991, 1996)]
    assert site.one("SELECT count(*) FROM quality_flags WHERE date >= '1996-01-01'") == 0
    site.cli("verify")


def test_the_field_case_of_inches_then_millimetres(new_site, reference):
    site = new_site(SETTINGS)
    site.cli("run", reference / "field-cases/data/inches_then_mm.csv.gz")
    assert site.rows(UNIT_YEARS) == [(year,) for year in range(1991, 2003)]
    assert site.one("SELECT count(*) FROM daily WHERE date < '2003-01-01' AND prcp > 0") == 0
    assert (
        site.one("SELECT count(*) FROM quality_flags WHERE date >= '2003-01-01' AND severity = 'rejected'")
        == 0
    )


def test_a_drift_is_flagged_when_its_year_ends_and_follows_the_neighbours(new_site, network):
    values = network.values.reset_index()
    late = (values.station_id == "SYN001") & (values.date >= "1993")
    drifted = values.assign(
        tmax=(values.tmax + 2.5 * (values.date - pd.Timestamp("1993")).dt.days.clip(0) / 730).round(1)
    )
    values[late] = drifted[late]
    site = new_site(network.settings)
    site.run(network.stations, values[values.date < "1994-12-31"])
    flagged = (
        "SELECT station_id, variable, count(*) FROM quality_flags WHERE check_name = 'drift' GROUP BY 1, 2"
    )
    assert site.rows(flagged) == []
    site.run(values[values.date == "1994-12-31"])
    assert site.rows(flagged) == [("SYN001", "tmax", 122)]
    site.run(drifted[(drifted.station_id != "SYN001") & (drifted.date >= "1993")])  # the region has warmed
    assert site.rows(flagged) == []
    site.cli("verify")


def test_a_remedy_is_for_the_whole_stretch_of_which_a_few_days_are_flagged(new_site, network):
    for row, station in enumerate(network.stations.station_id):
        showers = np.resize([0, 9 + row, 0, 0, 3, 0, 0, 0, 0.5], 31) * np.linspace(1, 2, 31)
        for month in ("1992-03", "1993-03"):
            network.spoil(station, f"{month}-01", "prcp", showers.round(1), f"{month}-31")
    true = network.values.loc["SYN002"].loc["1992-03-01":"1992-03-31", "prcp"].to_numpy().copy()
    network.spoil("SYN002", "1992-03-01", "prcp", np.roll(true, 1), "1992-03-31")
    network.spoil("SYN003", "1993-03-01", "prcp", 0, "1993-03-31")
    site = network.load(
        new_site(network.settings + "[quality.thresholds]\ngap_as_zeros.reject_spreads = 1000")
    )
    query = """SELECT case_id, days, remedy_first_day::text, remedy_last_day::text FROM review_cases
               WHERE checks LIKE %s AND extract(month FROM first_day) = 3"""
    ((late, *shifted),), ((zeros, *dry),) = site.rows(query, ["%shifted%"]), site.rows(query, ["%zeros%"])
    assert (shifted, dry) == ([3, "1992-03-01", "1992-03-31"], [3, "1993-03-01", "1993-03-31"])
    for case in (late, zeros):
        site.cli("review", "decide", case, "accept", *SIGNED)
    site.run()
    used = "SELECT prcp FROM daily WHERE station_id = %s AND date BETWEEN %s AND %s ORDER BY date"
    assert site.frame(used, ["SYN002", "1992-03-01", "1992-03-30"]).prcp.tolist() == true[:30].tolist()
    assert site.frame(used, ["SYN003", "1993-03-01", "1993-03-31"]).prcp.isna().all()
