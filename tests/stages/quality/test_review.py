"""`pentada review`: the queue, decisions, shifts and the spreadsheet."""

import io
import sys

import openpyxl
import pandas as pd
import psycopg
import pytest

from jobs.cli import main

pytestmark = pytest.mark.usefixtures("up_to_windows")

SIGNED = ("--reviewer", "Ana", "--reason", "paper register")
PLACE = "(station_id, date, variable) = (%s, %s, %s)"
COLD, WET = ("SYN001", "1993-05-10", "tmin"), ("SYN002", "1993-07-04", "prcp")
NEGATIVE = ("SYN006", "1992-02-02", "prcp")


def faulty(site, network):
    network.spoil(*COLD, -4)
    network.spoil(*WET, 327.6)
    network.spoil(*NEGATIVE, -5)
    site.configure(network.settings)
    return network.load(site)


@pytest.fixture
def site(new_site, network):
    return faulty(new_site(), network)


@pytest.fixture(scope="module")
def unchanged(module_site, module_network):
    """For tests that record nothing."""
    return faulty(module_site(), module_network)


def state(site, place):
    """The delivered value, its status, the value in products, and the review shown on its flags."""
    [(delivered, status)] = site.rows(f"SELECT value, status FROM observations WHERE {PLACE}", place)
    used = site.one(f"SELECT value FROM daily_values WHERE {PLACE}", place)
    return delivered, status, used, site.one(f"SELECT max(review) FROM quality_flags WHERE {PLACE}", place)


def test_the_queue_is_worst_first_with_evidence_and_neighbours(unchanged, module_network):
    queue = unchanged.cli("review").table
    places = list(zip(queue.station_id, queue.date, queue.variable, strict=True))
    assert places[:3] == [NEGATIVE, WET, COLD]
    assert "the neighbours imply" in queue.evidence[2]
    nearest = unchanged.one(
        "SELECT neighbour_id FROM quality_neighbours WHERE (station_id, variable, rank) = ('SYN001', 'tmin', 1)"
    )
    first = queue.neighbours[2].split("; ")[0]
    assert first.startswith(nearest)
    assert float(first.split(": ")[1]) == module_network.at(nearest, *COLD[1:])
    assert unchanged.cli("review", "--country", "uy", "--limit", 1).table.station_id.tolist() == ["SYN006"]
    assert unchanged.cli("review", "--check", "regional_range").table.value.tolist() == [327.6]


def test_a_terminal_gets_a_paragraph_a_case_or_a_value(unchanged, monkeypatch):
    class Screen(io.StringIO):
        def isatty(self):
            return True

    for name, value in unchanged.env.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(sys, "stdout", screen := Screen())
    assert main(["review", "--limit", "1", "--values"]) == 0
    assert screen.getvalue().startswith("SYN006 1992-02-02 prcp = -5  [rejected]")
    monkeypatch.setattr(sys, "stdout", screen := Screen())
    assert main(["review", "--station", "SYN006", "--limit", "1"]) == 0
    assert screen.getvalue().startswith("SYN006/prcp/1992-02-02  = -5  [rejected]")


def test_decisions_reach_products_and_outlive_reloading_and_rechecking(site, network):
    site.cli("review", "confirm", *WET, *SIGNED)
    site.cli("review", "correct", *COLD, "-1.4", *SIGNED)
    site.cli("review", "discard", *NEGATIVE, *SIGNED)
    assert "stands already" in site.cli("review", "confirm", *WET, *SIGNED).out
    assert site.rows("TABLE review_queue") == site.rows(
        "SELECT * FROM review_queue WHERE value NOT IN (327.6, -4, -5)"
    )
    site.configure(network.settings + '[quality]\nwithhold_suspects = true\nbaseline = "1991-2020"')
    site.run(network.values.reset_index()[::-1])
    assert state(site, WET) == (327.6, "validated", 327.6, "confirmed")
    assert state(site, COLD) == (-4, "rejected", -1.4, "corrected")
    assert state(site, NEGATIVE) == (-5, "rejected", None, "discarded")
    assert (
        site.one("SELECT prcp FROM pentads WHERE station_id = 'SYN002' AND period_end = '1993-07-05'")
        >= 327.6
    )
    log = site.cli("review", "log", "SYN001").table
    assert log[["action", "reviewer", "reason"]].to_numpy().tolist() == [["correct", "Ana", "paper register"]]
    assert log.decided_at.notna().all()

    site.run("station_id,date,prcp\nSYN006,1992-02-02,0.5\n")  # another value: the decision lapses
    assert state(site, NEGATIVE) == (0.5, "validated", 0.5, None)
    site.cli("review", "undo", 2, *SIGNED)
    site.cli("review", "discard", *WET, *SIGNED)
    site.cli("review", "discard", "SYN003", "1991-06-06", "tmax", *SIGNED)
    site.run()
    assert state(site, COLD) == (-4, "suspect", None, None)
    assert state(site, WET) == (327.6, "rejected", None, "discarded")
    assert state(site, ("SYN003", "1991-06-06", "tmax"))[1:] == ("rejected", None, "discarded")
    site.cli("verify")
    with pytest.raises(psycopg.errors.RaiseException, match="stays in the log"):
        site.conn.execute("DELETE FROM decision")


@pytest.mark.parametrize("days", [1, -1])
def test_a_shift_moves_a_range_and_is_reversible(site, network, days):
    before = site.snapshot()
    series = """SELECT tmin, tmin_marks FROM daily
                WHERE station_id = 'SYN001' AND date BETWEEN '1992-12-30' AND '1994-01-02' ORDER BY date"""
    old = site.frame(series).tmin
    result = site.cli(
        "review", "shift", "SYN001", "1993-01-01", "1993-12-31", "tmin", "--days", days, *SIGNED
    )
    displaced = "1994-01-01" if days == 1 else "1992-12-31"
    assert displaced in result.err
    site.run()
    expected = old.copy()
    expected[2:-2] = None
    expected.iloc[2 + days : len(old) - 2 + days] = old[2:-2].to_numpy()
    moved = site.frame(series)
    kept = moved.tmin_marks != "withheld"  # a shifted tmin may now exceed its tmax
    pd.testing.assert_series_equal(moved.tmin[kept], expected[kept])
    assert state(site, COLD)[:2] == (-4, "suspect")
    assert state(site, ("SYN001", displaced, "tmin"))[1] == "rejected"

    site.cli("review", "correct", *COLD, 1.4, *SIGNED)
    site.run()
    assert (
        site.one("SELECT tmin FROM daily WHERE station_id = 'SYN001' AND date = %s", [f"1993-05-{10 + days}"])
        == 1.4
    )
    again = site.cli(
        "review", "shift", "SYN001", "1993-12-01", "1994-02-01", "tmin", "--days", 1, *SIGNED, expect=1
    )
    assert "undo it first" in again.err
    for number in (1, 2):
        site.cli("review", "undo", number, *SIGNED)
    site.run()
    assert site.snapshot() == before


def test_the_queue_goes_out_as_a_workbook_and_comes_back(site, tmp_path):
    path = tmp_path / "queue.xlsx"
    site.cli("review", "--output", path, "--language", "es")
    book = openpyxl.load_workbook(path)
    sheet = book["revisión"]
    column = {cell.value: cell.column for cell in sheet[1]}
    for row, answer in enumerate(
        [("Corregir", "0,5", "Eva", "libreta"), ("confirm", None, None, "flood")], 2
    ):
        for name, text in zip(("decision", "corrected_value", "reviewer", "reason"), answer, strict=True):
            sheet.cell(row, column[name], text)
    book.save(path)
    assert "row 3: a decision needs a reviewer" in site.cli("review", "import", path, expect=1).err
    assert site.rows("TABLE review_decisions") == []
    assert "1 confirm, 1 correct" in site.cli("review", "import", path, "--reviewer", "Ana").out
    assert "2 already recorded" in site.cli("review", "import", path, "--reviewer", "Ana").out
    site.run()
    assert state(site, NEGATIVE) == (-5, "rejected", 0.5, "corrected")
    assert site.rows("SELECT reviewer FROM review_decisions ORDER BY decision") == [("Eva",), ("Ana",)]

    site.cli("review", "--output", path := tmp_path / "queue.csv")
    queue = pd.read_csv(path)[:1].assign(
        decision="descartar", reviewer="Inés", reason="ilegible", date="10/05/1993"
    )
    queue.to_csv(path, sep=";", decimal=",", encoding="cp1252", index=False)
    site.cli("review", "import", path, "--date-order", "dmy")
    assert site.one(f"SELECT reviewer FROM review_decisions WHERE {PLACE}", COLD) == "Inés"


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("SYN002,1993-07-04,prcp,32.7,confirm,", "row 3: the value is now 327.6"),
        ("SYN002,1993-07-04,prcp,327.6,maybe,", "row 3: the decision is 'maybe'"),
        ("SYN002,04/07/1993,prcp,327.6,confirm,", "row 3: the date is"),
        ("SYN002,1993-07-04,prcp,327.6,correct,", "row 3: a corrected value goes with"),
        ("SYN002,1993-07-04,prcp,327.6,correct,nan", "row 3: corrected_value is 'nan'"),
        ("SYN02,1993-07-04,prcp,327.6,confirm,", "row 3: There is no station"),
        ("SYN001,1993-05-10,tmin,-4,confirm,", "another decision in"),
    ],
)
def test_one_wrong_row_refuses_the_whole_sheet(unchanged, row, message):
    header = "station_id,date,variable,flagged_value,decision,corrected_value,reviewer,reason"
    path = unchanged.file(f"{header}\nSYN001,1993-05-10,tmin,-4,discard,\n{row}\n")
    assert message in unchanged.cli("review", "import", path, *SIGNED, expect=1).err
    assert unchanged.rows("TABLE review_decisions") == []


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (("confirm", *NEGATIVE), 2, "prcp cannot be -5"),
        (("correct", *WET, "nan"), 2, "prcp cannot be nan"),
        (("discard", "SYN001", "2001-01-01", "prcp"), 1, "has no prcp on 2001-01-01"),
        (("discard", "SYN001", "1993-01-01", "rain"), 2, "no variable 'rain'"),
        (("shift", "SYN001", "1993-01-01", "1993-02-01", "prcp", "--days", 2), 2, "of one day"),
        (("shift", "SYN001", "1993-03-01", "1993-02-01", "prcp", "--days", 1), 2, "must run forwards"),
        (("undo", 7), 2, "no decision or shift 7"),
        (("import", __file__), 1, "a review queue has the columns"),
    ],
)
def test_a_mistake_is_explained(unchanged, arguments, code, message):
    assert message in unchanged.cli("review", *arguments, *SIGNED, expect=code).err


def test_rain_keyed_a_day_late_is_found_and_repaired(new_site, network):
    true = network.values.loc["SYN003"].loc["1992-01-01":"1992-12-31"].prcp.to_numpy().copy()
    network.spoil("SYN003", "1992-01-02", "prcp", true, "1993-01-01")
    site = network.load(new_site(network.settings))
    lags = site.cli("review", "lags", "SYN003").table.set_index("year").suggested_days
    assert lags.dropna().to_dict() == {1992: -1}
    site.cli("review", "shift", "SYN003", "1992-01-02", "1993-01-01", "prcp", "--days", -1, *SIGNED)
    site.run()
    query = (
        "SELECT prcp FROM daily WHERE station_id = 'SYN003' AND extract(year FROM date) = 1992 ORDER BY date"
    )
    assert site.frame(query).prcp.tolist() == true.tolist()
    assert site.cli("review", "lags", "SYN003").table.suggested_days.isna().all()
