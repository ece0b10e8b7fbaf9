"""The checks through the database: flags, statuses, products, settings and stored results."""

import numpy as np
import pandas as pd
import pytest

from etl.language import Message
from etl.science.quality.catalogue import CHECKS
from etl.science.quality.model import CheckResult, Family, check, verdict
from etl.stages.quality import groups as groups

pytestmark = pytest.mark.usefixtures("up_to_windows")

FLAGS = "SELECT check_name, severity FROM quality_flags WHERE (station_id, date, variable) = (%s, %s, %s)"
STATUS = "SELECT status FROM daily_status WHERE (station_id, date, variable) = (%s, %s, %s)"
USED = "SELECT value, marks FROM daily_values WHERE (station_id, date, variable) = (%s, %s, %s)"
HOT, WET = ("SYN001", "1993-05-10", "tmax"), ("SYN002", "1993-07-04", "prcp")
NEGATIVE, GAP = ("SYN003", "1992-02-02", "prcp"), ("SYN003", "1992-03-03", "tmin")
ODD_ID = "<b>lone</b>"


@pytest.fixture(scope="module")
def checked(module_site, module_network):
    network = module_network
    network.spoil(*HOT, network.at(*HOT) + 12)
    network.spoil(*WET, 327.6)
    network.spoil(*NEGATIVE, -5)
    network.spoil(*GAP, np.nan)
    network.spoil("SYN004", "1994-01-01", "hr", 300 + np.arange(300), "1994-10-27")
    for station in network.stations.station_id[:5]:
        network.spoil(station, "1992-08-08", "prcp", 37.3)
    site = network.load(module_site(network.settings))
    site.run(
        f"station_id,date,prcp\n{ODD_ID},1993-01-01,4\n{ODD_ID},1993-01-02,2000\n{ODD_ID},1993-01-04,0\n"
    )
    return site


def test_a_suspect_value_is_used_and_counted(checked):
    assert ("neighbour_departure", "suspect") in checked.rows(FLAGS, HOT)
    assert checked.one(STATUS, WET) == "suspect"
    assert checked.rows(USED, WET) == [(327.6, "suspect")]
    window = checked.frame("SELECT * FROM windows WHERE station_id = 'SYN002' AND period_end = '1993-07-05'")
    assert window.prcp[0] >= 327.6
    assert window.filter(like="suspect").to_numpy().sum() >= 1


def test_a_rejected_value_is_kept_but_not_used(checked):
    assert checked.rows(FLAGS, NEGATIVE) == [("impossible", "rejected")]
    assert checked.rows(USED, NEGATIVE) == [(None, "withheld")]
    query = "SELECT value, status FROM observations WHERE (station_id, date, variable) = (%s, %s, %s)"
    assert checked.rows(query, NEGATIVE) == [(-5, "rejected")]


def test_other_days_are_validated_or_missing(checked):
    assert checked.one(STATUS, GAP) == "missing"
    assert checked.one(STATUS, ("SYN003", "1992-03-04", "tmin")) == "validated"


def test_an_amount_repeated_in_a_region_is_flagged_at_every_gauge(checked):
    assert checked.one("SELECT count(*) FROM quality_flags WHERE check_name = 'repeated_in_region'") == 5


def test_a_check_that_lacks_data_says_so(checked):
    query = """SELECT first_day::text, last_day::text, result FROM quality_untested
               WHERE station_id = %s AND check_name = 'lone_rain' ORDER BY 1"""
    expected = [("1993-01-01", "1993-01-01", "not tested"), ("1993-01-04", "1993-01-04", "not tested")]
    assert checked.rows(query, [ODD_ID]) == expected
    assert checked.rows(query, ["SYN001"]) == []
    query = "SELECT result, tested, not_tested FROM quality_runs WHERE run = 2 AND check_name = 'lone_rain'"
    assert checked.rows(query) == [("not tested", 0, 2)]


def test_stored_results_account_for_every_flag_even_past_200(checked):
    failed = dict(
        checked.rows("SELECT check_name, sum(failed) FROM quality_runs WHERE failed > 0 GROUP BY 1")
    )
    assert failed == dict(checked.rows("SELECT check_name, count(*) FROM quality_flags GROUP BY 1"))
    assert failed["impossible"] == 302
    assert checked.one("SELECT count(DISTINCT suite) FROM quality_runs") == 6


def test_data_docs_are_built_from_the_stored_results(checked, tmp_path):
    (tmp_path / "mine.html").write_text("kept")
    assert checked.cli("quality", "docs", "--output", tmp_path).out.strip() == str(tmp_path / "index.html")
    pages = "".join(page.read_text() for page in tmp_path.glob("validations/**/*.html"))
    assert "327.6 is outside the usual range" in pages
    assert "2000 is outside" in pages
    assert ODD_ID not in pages
    assert (tmp_path / "mine.html").read_text() == "kept"


def test_settings_change_what_is_flagged_and_withheld(new_site, network):
    network.spoil(*WET, 327.6)
    network.spoil(*NEGATIVE, -5)
    network.spoil("SYN001", "1993-01-01", "tmin", 45)
    site = network.load(new_site(network.settings + "[quality]\nwithhold_suspects = true"))
    assert site.rows(USED, WET) == [(None, "withheld")]
    assert site.one(STATUS, WET) == "suspect"

    site.configure(
        network.settings
        + """[quality.thresholds]
             regional_range.high.prcp = 20
             lone_rain.enabled = false
             [quality.stations.SYN002]
             regional_range.high = 400"""
    )
    site.run()
    query = "SELECT DISTINCT station_id FROM quality_flags WHERE check_name = %s"
    assert len(site.rows(query, ["regional_range"])) == 5
    assert {"regional_range", "lone_rain"}.isdisjoint(dict(site.rows(FLAGS, WET)))
    listed = site.cli("quality", "checks", "SYN002").table.set_index("check_name").thresholds
    assert listed["lone_rain"] == "off"
    assert listed["regional_range"].str.endswith("high = 400").all()

    site.configure(network.settings + "[quality]\nenabled = false\nwithhold_suspects = true")
    site.run()
    assert site.rows("SELECT check_name FROM quality_flags") == [("impossible",)]
    assert site.rows(USED, WET) == [(327.6, None)]
    assert site.rows("TABLE quality_untested") == site.rows("TABLE quality_neighbours") == []


def test_a_stations_own_thresholds_recheck_only_that_station(new_site, network, caplog):
    settings = (
        network.settings + "[quality.stations]\nSYN002.regional_range.high.prcp = {}\nSYN02.step.size = 9"
    )
    site = network.load(new_site(settings.format(400)))
    assert "have no effect: SYN02" in caplog.text
    site.configure(settings.format(20))
    site.run()
    assert site.last_run()["quality"]["stations"] == 1
    flagged = site.rows(
        "SELECT count(*) FROM quality_flags WHERE check_name = 'regional_range' GROUP BY station_id"
    )
    assert flagged == [((network.values.loc["SYN002"].prcp > 20).sum(),)]


def test_a_new_check_takes_one_declaration(new_site, network, request):
    network.spoil(*WET, 77.7)
    site = network.load(new_site(network.settings))
    request.addfinalizer(lambda: CHECKS.pop("lucky_number"))

    @check(Family.GENERAL, "prcp", thresholds={"mm": 77.7})
    def lucky_number(stations, variable, mm):
        """The rain is not a number that observers like to invent."""
        return CheckResult(
            verdict(stations[variable] == mm), lambda at: Message("lucky", "exactly {mm:g} mm", mm=mm)
        )

    site.run()
    assert ("lucky_number", "suspect") in site.rows(FLAGS, WET)
    assert site.one("SELECT sum(failed) FROM quality_runs WHERE check_name = 'lucky_number'") == 1
    assert "lucky_number" in site.cli("quality", "checks").out


def test_results_do_not_depend_on_how_much_is_read_or_checked_at_once(checked, monkeypatch):
    monkeypatch.setattr(groups, "_READ_AT_ONCE", 1)
    monkeypatch.setattr(groups, "_CHECKED_AT_ONCE", 2000)
    before = checked.one("SELECT count(*) FROM validation")
    checked.cli("verify")
    assert checked.one("SELECT count(*) FROM validation") == before  # verify leaves no results


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("spkie.size = 3", "did you mean spike?"),
        ("spike.sise = 3", "did you mean size?"),
        ("spike.size.prcp = 3", "prcp is not a variable of spike"),
        ("spike.size = 0", "must be above 0"),
        ("impossible.enabled = false", "always runs"),
    ],
)
def test_a_wrong_threshold_is_refused(checked, tmp_path, line, message):
    (tmp_path / "pentada.toml").write_text(f"[quality.stations.A]\n{line}")
    assert message in checked.cli("--home", tmp_path, "quality", "checks", expect=2).err


def test_real_extremes_are_not_rejected(new_site, reference):
    site = new_site("[drought]\nscales = [1]")
    folder = reference / "drought/data"
    sydney = reference / "extremes/data/sydney_observatory_hill_1936-2015.txt"
    site.cli(
        "run", *folder.glob("*.dly"), *folder.glob("*Buenos_Aires.csv"), folder / "Estaciones.csv", sydney
    )
    query = "SELECT count(*) FROM daily_values WHERE (station_id, date, variable, value) = (%s, %s, %s, %s)"
    for record in (
        ("87585", "1985-05-31", "prcp", 188.4),
        ("USW00023183", "1990-06-26", "tmax", 50.0),
        ("USC00042319", "2020-08-16", "tmax", 54.4),
    ):
        assert site.one(query, record) == 1
    assert site.one("SELECT max(prcp) FROM daily WHERE station_id ILIKE 'sydney%'") == 327.6
    assert pd.notna(site.one("SELECT min(date) FROM quality_flags WHERE check_name = 'copied_month'"))
