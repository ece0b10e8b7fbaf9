"""A stretch is one case, with one remedy and one decision."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

pytestmark = pytest.mark.usefixtures("up_to_windows")

SIGNED = ("--reviewer", "Ana", "--reason", "paper register")
PRESSURE, FAHRENHEIT = "SYN004/pres_nm/1991-01-01", "SYN001/tmax/1993-06-01"
ZEROS, TOTAL = "SYN002/prcp/1994-03-01", "SYN003/prcp/1992-06-08"
SUMMER, WEEK = ("1993-06-01", "1993-08-31"), ("1992-06-05", "1992-06-08")


@pytest.fixture(scope="module")
def faulty(module_site, module_network):
    """The site, and the values before they were spoiled."""
    network = module_network
    for station in network.stations["station_id"]:
        network.spoil(station, "1992-05-28", "prcp", [0.0] * 8 + [20, 40, 30, 0, 0], "1992-06-09")
    network.spoil("SYN002", "1994-03-01", "prcp", 0.0, "1994-03-31")
    true = network.values.copy()
    network.spoil("SYN003", WEEK[0], "prcp", [0, np.nan, 0, 90.1], WEEK[1])
    network.spoil("SYN001", "1993-07-10", "tmax", -25.0)  # wrong even once converted
    celsius = network.values.loc["SYN001"].loc[slice(*SUMMER), "tmax"].to_numpy()
    network.spoil("SYN001", SUMMER[0], "tmax", (celsius * 1.8 + 32).round(2), SUMMER[1])
    network.values["pres_nm"] = np.nan
    network.spoil("SYN004", "1991-01-01", "pres_nm", 1400 + np.arange(1461) % 97, "1994-12-31")
    network.spoil("SYN004", "1992-03-01", "pres_nm", np.nan, "1993-04-30")
    return network.load(module_site(network.settings)), true


@pytest.fixture
def site(faulty):
    """Whatever a test decides or delivers is taken back, which must leave no trace."""
    site, delivered = faulty[0], faulty[0].frame("SELECT station_id, date, variable, value FROM observations")
    before = site.snapshot()
    yield site
    for (number,) in site.rows("SELECT decision FROM review_decisions WHERE undone_at IS NULL"):
        site.cli("review", "undo", number, *SIGNED)
    changed = delivered.merge(
        site.frame("SELECT * FROM observations")[list(delivered)], how="left", indicator=True
    )
    for row in changed[changed["_merge"] == "left_only"].itertuples():
        deliver(site, row.station_id, row.date, row.variable, row.value)
    site.run()
    assert site.snapshot() == before


def deliver(site, station, day, variable, value):
    query = "UPDATE observations SET value = %s WHERE (station_id, date, variable) = (%s, %s::date, %s)"
    site.conn.execute(query, [value, station, day, variable])


def used(site, station, variable, first, last):
    query = f"SELECT {variable} FROM daily WHERE station_id = %s AND date BETWEEN %s AND %s ORDER BY date"
    return site.frame(query, [station, first, last])[variable].to_numpy(float, copy=True)


def waiting(site):
    return site.frame("TABLE review_cases").set_index("case_id")


def decide(site, case, decision, expect=0):
    return site.cli("review", "decide", case, decision, *SIGNED, expect=expect)


def standing(site):
    return site.rows("SELECT case_id, action FROM review_decisions WHERE undone_at IS NULL ORDER BY decision")


def test_each_fault_is_one_case_and_every_waiting_value_is_in_one(faulty):
    cases = waiting(site := faulty[0])
    found = cases.loc[[PRESSURE, FAHRENHEIT, ZEROS, TOTAL], ["days", "remedy"]].to_numpy().tolist()
    assert found == [[1461 - 426, "discard"], [92, "convert"], [31, "discard"], [1, "spread"]]
    assert (
        cases["days"].sum() == site.one("SELECT count(*) FROM review_queue") == len(site.cli("review").table)
    )
    assert set(site.cli("review", "cases").table["case_id"]) == set(cases.index)
    assert PRESSURE in set(site.cli("review", "cases", "--from", "1994-01-01").table["case_id"])


def test_a_discarded_case_is_one_entry_and_spares_later_values(site):
    assert "pres_nm cannot be" in decide(site, PRESSURE, "confirm", expect=2).err
    decide(site, PRESSURE, "accept")
    assert "stands already" in decide(site, PRESSURE, "discard").out
    assert "undo it first" in decide(site, PRESSURE, "confirm", expect=1).err
    assert standing(site) == [(PRESSURE, "discard")]
    assert site.one("SELECT count(*) FROM review_queue WHERE variable = 'pres_nm'") == 0
    deliver(site, "SYN004", "1991-05-05", "pres_nm", 1013)
    site.run()
    assert site.rows("SELECT value FROM daily_values WHERE variable = 'pres_nm' AND value > 0") == [(1013,)]
    assert site.one("SELECT count(*) FROM quality_flags WHERE review = 'discarded'") == 1461 - 426 - 1
    assert "no decision" in site.cli("review", "undo", *SIGNED, "--", -1, expect=2).err


def test_confirming_a_stretch_restores_it(site):
    decide(site, ZEROS, "confirm")
    site.run()
    query = (
        "SELECT prcp, prcp_marks FROM daily WHERE station_id = 'SYN002' AND date_trunc('month', date) = %s"
    )
    assert site.rows(query, ["1994-03-01"]) == [(0, "reviewed")] * 31
    assert ZEROS not in waiting(site).index


def test_converted_values_are_checked_again_and_can_be_decided(site, faulty):
    observed = site.rows("SELECT value FROM observations WHERE station_id = 'SYN001' ORDER BY date, variable")
    decide(site, FAHRENHEIT, "accept")
    assert FAHRENHEIT not in waiting(site).index
    site.run()
    true, wrong = faulty[1].loc["SYN001"].loc[slice(*SUMMER), "tmax"].to_numpy().copy(), 39
    true[wrong] = np.nan
    assert used(site, "SYN001", "tmax", *SUMMER) == pytest.approx(true, nan_ok=True)
    assert site.rows("SELECT date::text FROM review_queue WHERE value = -25") == [("1993-07-10",)]
    assert (
        site.rows("SELECT value FROM observations WHERE station_id = 'SYN001' ORDER BY date, variable")
        == observed
    )
    assert site.rows("SELECT DISTINCT status FROM observations WHERE variable = 'tmax' AND value > 57") == [
        ("rejected",)
    ]

    site.cli("review", "correct", "SYN001", "1993-07-10", "tmax", 31.5, *SIGNED)
    deliver(site, "SYN001", "1993-06-01", "tmax", 29.9)  # comes again in Celsius
    site.run()
    true[[0, wrong]] = 29.9, 31.5
    assert used(site, "SYN001", "tmax", *SUMMER) == pytest.approx(true)
    site.cli("verify")


def test_spreading_keeps_the_total_and_lapses_whole(site):
    decide(site, TOTAL, "accept")
    site.run()
    rain = used(site, "SYN003", "prcp", *WEEK)
    assert rain == pytest.approx([20, 40, 30, 0], abs=0.11)
    assert rain.sum() == pytest.approx(90.1, abs=1e-9)
    deliver(site, "SYN003", WEEK[0], "prcp", 3)
    site.run()
    assert used(site, "SYN003", "prcp", *WEEK) == pytest.approx([3, np.nan, 0, 90.1], nan_ok=True)
    site.cli("verify")


def test_a_shifted_case_lapses_whole_when_its_days_come_again(site):
    days = "1992-05-31", "1992-06-10"
    delivered = used(site, "SYN005", "prcp", *days).copy()
    site.conn.execute(  # as a check would flag rain keyed a day late: the wet days and the dry ones before them
        """INSERT INTO flag (station, date, delivered, variable, check_name, family, severity, score, value, detail,
                             withholds, remedy)
           SELECT key, date, date, variable, 'late', 'spatial', 'suspect', 2, value, 'late', false,
                  '{"action": "shift", "days": -1}'
           FROM observations JOIN station USING (station_id)
           WHERE (station_id, variable) = ('SYN005', 'prcp') AND date BETWEEN '1992-06-04' AND '1992-06-08'"""
    )
    assert "The 0 delivered for 1992-06-04 gives way" in decide(site, "SYN005/prcp/1992-06-04", "accept").err
    assert standing(site) == [("SYN005/prcp/1992-06-04", "shift")]
    site.run()
    assert used(site, "SYN005", "prcp", "1992-06-03", "1992-06-08") == pytest.approx(
        [0, 20, 40, 30, 0, np.nan], nan_ok=True
    )
    deliver(site, "SYN005", "1992-06-08", "prcp", 0.4)
    site.run()
    delivered[8] = 0.4
    assert used(site, "SYN005", "prcp", *days).tolist() == delivered.tolist()
    assert site.rows("TABLE displaced") == []
    site.cli("verify")


def test_a_month_keyed_a_day_late_is_one_case_that_a_shift_mends(site, faulty):
    true = faulty[1].loc["SYN006"].loc["1993-03-01":"1993-03-31", "prcp"]
    for day, value in true.shift(fill_value=0).items():
        deliver(site, "SYN006", day, "prcp", value)
    site.run()
    decide(site, site.one("SELECT case_id FROM review_cases WHERE remedy = 'shift'"), "accept")
    site.run()
    assert used(site, "SYN006", "prcp", "1993-03-01", "1993-03-30").tolist() == true[:30].tolist()
    assert site.one("SELECT count(*) FROM review_cases WHERE remedy = 'shift'") == 0


def test_a_month_with_no_possible_value_still_gets_its_conversion(site, faulty):
    tmin = faulty[1].loc["SYN006"].loc["1992-01-01":"1992-01-31", "tmin"]
    for day, value in tmin.items():
        deliver(site, "SYN006", day, "tmin", round(value + 273.15, 2))
    site.run()
    decide(site, "SYN006/tmin/1992-01-01", "accept")
    site.run()
    assert used(site, "SYN006", "tmin", "1992-01-01", "1992-01-31") == pytest.approx(tmin.to_numpy())


def test_a_discarded_total_takes_its_false_zeros_along(site):
    decide(site, TOTAL, "discard")
    site.run()
    assert np.isnan(used(site, "SYN003", "prcp", *WEEK)).all()


def test_a_case_whose_values_changed_waits_for_a_run(site):
    deliver(site, "SYN002", "1994-03-15", "prcp", 12)
    assert "do `pentada run` first" in decide(site, ZEROS, "discard", expect=1).err
    assert standing(site) == []


def test_cases_are_decided_in_the_sheet(site, tmp_path):
    site.cli("review", "cases", "-o", path := tmp_path / "cases.xlsx", "--language", "es")
    book = openpyxl.load_workbook(path)
    sheet = book["casos"]
    column, row = (
        {cell.value: cell.column for cell in sheet[1]},
        {cell.value: cell.row for cell in sheet["A"]},
    )
    for case, decision in {FAHRENHEIT: "Aceptar", ZEROS: "descartar"}.items():
        sheet.cell(row[case], column["decision"], decision)
    book.save(path)
    deliver(site, "SYN001", SUMMER[1], "tmax", 30)
    site.run()
    assert f"{FAHRENHEIT} has changed" in site.cli("review", "import", path, *SIGNED, expect=1).err
    assert standing(site) == []

    site.cli("review", "cases", "-o", path := tmp_path / "cases.csv")
    table = pd.read_csv(path)
    table.assign(decision=table["case_id"].map({FAHRENHEIT: "accept", ZEROS: "discard"})).to_csv(
        path, sep=";"
    )
    assert "1 accept, 1 discard" in site.cli("review", "import", path, *SIGNED).out
    assert "2 already recorded" in site.cli("review", "import", path, *SIGNED).out
    assert sorted(standing(site)) == [(FAHRENHEIT, "convert"), (ZEROS, "discard")]


def test_a_case_is_shown_beside_its_neighbours(faulty, tmp_path):
    site = faulty[0]
    days = site.cli("review", "case", TOTAL).table.set_index("date")
    assert days.loc["1992-06-08", ["value", "flagged", "remedied", "highest"]].tolist() == [90.1, 90.1, 0, 0]
    assert days.loc["1992-06-06", "estimate"] == pytest.approx(40, rel=0.3)
    site.cli("review", "case", PRESSURE, "-o", tmp_path / "case.svg", "--language", "es")
    drawn = (tmp_path / "case.svg").read_text()
    assert [
        words for words in ("fuera del rango", "media mensual", "Remedio: descartar") if words not in drawn
    ] == []
    assert "not the name of a case" in site.cli("review", "case", "7", expect=2).err
    assert "no case" in decide(site, "SYN001/prcp/1980-01-01", "discard", expect=1).err
