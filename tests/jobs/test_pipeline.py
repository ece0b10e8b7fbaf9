"""Failures, workers, `verify`, `status` and `explain`."""

import json
import threading
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
from scipy import stats

from etl.store.database import Database
from etl.tables import staleness
from jobs.flow import STAGES
from jobs.pipeline import BusyError, StoppedError, start_run
from tests.hazard_records import load_rain, wet_steps
from tests.records import QUICK, network, one_value, steady


@pytest.fixture
def site(new_site):
    return new_site(QUICK)


@pytest.fixture(scope="module")
def loaded(module_site):
    site = module_site(QUICK)
    stations, daily = network(2)
    site.run(
        stations,
        daily.query("not '2011-05-20' <= date <= '2011-05-20' and not '2012-08-01' <= date <= '2012-08-10'"),
    )
    site.run(one_value("SYN001", "2011-05-21", prcp=-3), one_value("SYN001", "2011-05-22", prcp=123.4))
    return site


def test_a_failing_station_stops_no_other_and_is_tried_again(site, monkeypatch):
    real = STAGES["record"]

    def faulty(batch):
        real.run(batch)
        if any(task.station.station_id == "B" for task in batch.tasks):
            raise ZeroDivisionError("a fault")

    with monkeypatch.context() as patch:
        patch.setitem(STAGES, "record", replace(real, run=faulty))
        result = site.run(*(steady("2020-01-01", "2020-01-31", name, prcp=1) for name in "ABC"), expect=1)
    assert "record failed for station B: ZeroDivisionError: a fault" in result.err
    assert site.rows("SELECT station_id FROM windows ORDER BY 1") == [("A",), ("C",)]
    assert site.one("SELECT count(DISTINCT station) FROM record_year") == 2
    assert json.loads(site.cli("status", "--json", expect=1).out)["failures"][0]["station_id"] == "B"

    site.run()
    assert site.one("SELECT count(*) FROM windows") == 3
    site.cli("status")


def test_a_change_made_during_a_stage_is_not_lost(site, monkeypatch):
    real = STAGES["record"]

    def overtaken(batch):
        real.run(batch)
        site.conn.execute("UPDATE observations SET value = 9")

    with monkeypatch.context() as patch:
        patch.setitem(STAGES, "record", replace(real, run=overtaken))
        site.run(one_value("A", "2020-01-01", prcp=1))
    site.run()
    assert site.one("SELECT prcp FROM daily") == 9


def test_worker_processes_give_what_one_process_gives(new_site, monkeypatch):
    sites = new_site(QUICK), new_site("workers = 2\n" + QUICK)
    sites[0].run(*network(3, 2005))
    for name, stage in STAGES.items():
        monkeypatch.setitem(STAGES, name, replace(stage, batch_days=4000))
    sites[1].run(*network(3, 2005))
    assert sites[0].snapshot() == sites[1].snapshot()


def test_verify_tells_waiting_work_from_damage(new_site):
    site = new_site(QUICK)
    site.run(one_value("A", "2020-01-01", prcp=1))
    site.conn.execute("UPDATE observations SET value = 9")
    assert "Some work is waiting" in site.cli("verify", expect=1).err


def test_one_run_at_a_time_and_a_stopped_run_is_logged(site):
    database, stop = Database(site.conninfo), threading.Event()
    with pytest.raises(StoppedError), start_run(database, site.settings, stop=stop) as run:
        with pytest.raises(BusyError), start_run(database, site.settings, wait=False):
            pass
        assert json.loads(site.cli("status", "--json").out)["last_run"]["status"] == "running"
        stop.set()
        run.update()
    assert "interrupted" in site.cli("status", expect=1).out


@pytest.mark.parametrize(
    ("damage", "table"),
    [
        ("UPDATE index_year SET value[9] = value[9] + 0.001 WHERE year = 2000", "index_year"),
        ("UPDATE fit SET parameters[1] = parameters[1] + 1e-9 WHERE pentad = 3", "fit"),
        ("DELETE FROM window_year WHERE year = 2012 AND scale = 0", "window_year"),
        ("UPDATE observation SET prcp = 55 WHERE date = '2012-03-03'; DELETE FROM stale", "record_year"),
    ],
)
def test_verify_finds_damage_and_repairs_it(site, damage, table):
    site.run(*network(1))
    site.conn.execute(damage)
    before = site.snapshot()
    assert f"{table} differs" in site.cli("verify", "--sample", 1, expect=1).out
    assert site.snapshot() == before
    site.cli("verify", "--repair", expect=1)
    site.run()
    site.cli("verify")


def test_values_loaded_before_the_first_run_are_unchecked(site):
    site.cli("ingest", site.file(one_value("A", "2001-01-01", prcp=5000)))
    assert site.rows("SELECT status FROM observations") == [("unchecked",)]
    site.run()
    assert site.rows("SELECT status FROM observations") == [("rejected",)]


def test_status_tells_a_stopped_feed_from_an_archive(site):
    assert "No run yet" in site.cli("status").out
    site.run(one_value("closed", "2001-01-01", prcp=1))
    assert "closed: last value on 2001-01-01" in site.cli("status").out
    today = datetime.now(UTC).date()
    site.run(one_value("A", today - timedelta(20), prcp=1))
    assert "no station has reported since" in site.cli("status", expect=1).out
    site.run(one_value("B", today, prcp=1))
    status = json.loads(site.cli("status", "--json").out)
    assert [row["station_id"] for row in status["silent_stations"]] == ["A", "closed"]
    site.conn.execute("UPDATE run SET started_at = started_at - interval '3 days'")
    assert "no run has started for 72 hours" in site.cli("status", expect=1).out


def test_a_bad_file_stops_no_other_and_stays_a_problem_until_mended(site):
    bad = site.file("station_id,date,prcp\nA,03/04/2020,1\nA,04/04/2020,1\n", "feed.csv")
    site.cli("run", bad, site.file(one_value("B", "2001-01-01", prcp=1)), expect=1)
    assert site.rows("SELECT station_id FROM daily") == [("B",)]
    site.run()
    assert "feed.csv" in site.cli("status", expect=1).out
    site.cli("run", site.file(one_value("A", "2001-01-01", prcp=1), "feed.csv"))
    site.cli("status")


def test_explain_shows_days_deliveries_fit_and_arithmetic(loaded):
    text = loaded.cli("explain", "SYN001", "spi", 1, "2011-05-29").out
    [(rain, value, known)] = loaded.rows(
        """SELECT prcp, value, parameters FROM indices JOIN fits USING (station_id, index_name, scale, pentad)
           WHERE (station_id, index_name, scale, period_end) = ('SYN001', 'spi', 1, '2011-05-31')"""
    )
    for part in (
        "Window: 2011-05-01 to 2011-05-31",
        "2 days missing (9 allowed, holding up to 12% of the normal): 2011-05-20 to 2011-05-21",
        "The missing days were estimated",
        "2011-05-21 prcp: rejected",
        "became 123.4 by delivery 4",
        "file4.csv",
        "Anderson-Darling",
        f"at {rain:g} mm = {stats.gamma.cdf(rain, known['shape'], scale=known['scale']):.6f}"[:-1],
        f"quantile of p = {value:g}",
    ):
        assert part in text


@pytest.mark.parametrize("index", ["spi_np", "spei", "decile", "ppn"])
def test_explain_ends_with_the_stored_value(loaded, index):
    value = loaded.one(
        "SELECT value FROM current_conditions WHERE (station_id, index_name, scale) = ('SYN002', %s, 3)",
        [index],
    )
    assert f" = {value:g}\n" in loaded.cli("explain", "--station", "SYN002", "--index", index).out


def test_explain_says_why_there_is_no_value(loaded):
    assert "missing: too many days of rain" in loaded.cli("explain", "SYN001", "spi", 1, "2012-08-31").out
    assert (
        "from 1989-01-31 to 2012-12-31"
        in loaded.cli("explain", "SYN001", "spi", 1, "2013-01-01", expect=1).err
    )
    assert "SYN001" in loaded.cli("explain", "SYN01", expect=2).err
    assert "choose from" in loaded.cli("explain", "SYN001", "pdsi", expect=2).err


@pytest.mark.parametrize(
    "choice", ['use_filled = false\nmethod = "glm"', 'use_filled = true\nmethod = "weighted"']
)
def test_a_failing_stage_holds_back_only_the_stages_that_read_it(new_site, choice):
    site = new_site(f'{QUICK}[reconstruction]\nenabled = true\ncovariates = ["slope"]\n{choice}')
    result = site.run("station_id,lat,lon\nA,-31,-64\n", one_value("A", "2020-01-01", prcp=4), expect=1)
    assert "spatial failed" in result.err
    assert site.rows("SELECT prcp FROM daily") == [(4,)]


def test_a_stage_that_loses_an_input_is_not_rebuilt_and_one_that_gains_an_input_is(site):
    site.run(one_value("A", "2020-01-01", prcp=4))
    # As release 0.1.0 registered it.
    site.conn.execute("UPDATE stage SET inputs = '{record,quality,reconstruction}' WHERE name = 'daily'")
    site.run()
    assert site.last_run() == {}
    assert site.one("SELECT inputs::text FROM stage WHERE name = 'daily'") == "{record,quality}"
    site.conn.execute("UPDATE stage SET inputs = '{record}' WHERE name = 'daily'")
    site.run()
    assert "daily" in site.last_run()


def test_a_network_mark_made_as_a_stage_begins_reaches_every_station(site, monkeypatch):
    load_rain(site, wet_steps(years=1))
    spread = staleness.spread_to_stations

    def overtaken(conn, stage):
        spread(conn, stage)
        if stage == "storms":
            site.conn.execute("INSERT INTO cyclonic_day SELECT DISTINCT 0, start_time::date FROM storms")

    with monkeypatch.context() as patch:
        patch.setattr(staleness, "spread_to_stations", overtaken)
        site.run()
    site.run()
    assert site.one("SELECT sum(cyclonic) FROM storm_inventory") > 0
    site.cli("verify")


def test_a_series_is_analysed_again_only_if_it_or_the_method_changes(new_site):
    site = new_site()
    site.run(
        "station_id,year,flow_max,level_max\n"
        + "".join(f"A,{year},{year % 7},{year % 5}\n" for year in range(1980, 2010))
    )
    site.run("station_id,year,flow_max\nA,2010,3\n")
    assert site.last_run()["trends"]["series"] == 1
    site.configure("[extremes]\nsignificance = 0.1")
    site.run()
    assert site.last_run()["trends"]["series"] == 2
