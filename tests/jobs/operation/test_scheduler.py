"""When the service runs and when it alerts. The runs are done in this process."""

import json
import threading
import time
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from apscheduler.triggers.date import DateTrigger

from etl.errors import PentadaError, UsageError
from etl.store.database import Database
from jobs.serve import scheduler
from jobs.serve.scheduled_run import RunResult, run_and_log
from tests.records import QUICK

RECORD = "station_id,date,prcp\nA,2020-01-01,3\n"


@pytest.fixture
def served(site, service, monkeypatch):
    """A scheduler that has caught up. `runs` notes for each later run whether it collected."""
    service.files.update({"/hook": b"ok", "/a.csv": RECORD.encode()})
    text = f'''{QUICK}[sources]\nsettle_seconds = 0\n[[sources.http]]\nname = "a"\nurl = "{service.url}/a.csv"
               [alerts]\nwebhook = "{service.url}/hook"\n'''
    site.configure(text)
    served = SimpleNamespace(runs=[], revive=Mock(return_value=False), text=text, result=None)

    def run(settings, stop, *, with_sources):
        served.runs.append(with_sources)
        return served.result or run_and_log(settings, stop, with_sources=with_sources)

    monkeypatch.setattr(scheduler, "scheduled_run", run)
    served.alerts = lambda: [json.loads(one.body)["text"] for one in service.requests if one.path == "/hook"]
    served.scheduler = scheduler.Scheduler(site.settings, Database(site.conninfo, served.revive))
    served.scheduler.watch()
    assert served.runs.pop() is True
    return served


def test_runs_at_start_then_for_a_file_a_typed_change_and_the_set_time(site, served):
    assert site.one("SELECT prcp FROM daily") == 3
    served.scheduler.watch()
    assert served.runs == []
    (site.home / "inbox" / "new.csv").write_text(RECORD.replace(",3", ",4"))
    served.scheduler.watch()
    assert site.one("SELECT prcp FROM daily") == 4
    site.conn.execute("UPDATE observations SET value = 5")
    served.scheduler.watch()
    assert site.one("SELECT prcp FROM daily") == 5
    served.scheduler.on_time()
    assert served.runs == [False, False, True]
    assert served.alerts() == []


def test_a_renamed_station_starts_one_run_for_the_exports(site, served):
    site.conn.execute("UPDATE stations SET name = 'Alta'")
    served.scheduler.watch()
    served.scheduler.watch()
    assert served.runs == [False]


def test_time_missed_while_the_database_was_down_is_made_up_with_one_alert(served):
    for outage in (1, 2):
        served.revive.side_effect = PentadaError("it is down")
        served.scheduler.on_time()
        served.scheduler.watch()
        served.revive.side_effect = None
        served.scheduler.watch()
        served.scheduler.watch()
        assert served.runs == [True] * outage
        assert [text.endswith("it is down") for text in served.alerts()] == [True] * outage


def test_a_restart_of_the_embedded_database_is_logged_and_alerted(served, caplog):
    served.revive.side_effect = [True, False]
    served.scheduler.watch()
    assert "had stopped" in caplog.text
    assert ["had stopped" in text for text in served.alerts()] == [True]


def test_refused_rows_and_new_stations_are_warned_of_but_are_no_problem(site, served, caplog):
    site.run("station_id,lat,lon\nA,-30,-60\n")
    (site.home / "inbox" / "cut.csv").write_text(f"{RECORD}AA,2020-01-01,1\nA,2020-01-02,x\n")
    served.scheduler.watch()
    warnings = [record.getMessage() for record in caplog.records if record.levelname == "WARNING"]
    assert "cut.csv, line 4" in warnings[0]
    assert warnings[1].endswith("mistyped: AA")
    assert "cut.csv: 1" in site.cli("status").out


def test_a_rejected_file_is_named_where_it_lies_and_dismissed_by_removing_it(site, served):
    (site.home / "inbox" / "bad.csv").write_text("nonsense")
    served.scheduler.watch()
    rejected = site.home / "rejected" / "bad.csv"
    assert str(rejected) in served.alerts()[0]
    site.run()
    assert str(rejected) in site.cli("status", expect=1).out
    rejected.unlink()
    assert site.cli("status").out.startswith("Healthy")


def test_run_that_dies_is_tried_again_after_growing_pauses(served, monkeypatch):
    served.result, tried_at = RunResult(False, ["killed"]), []
    for second in range(0, 160, 10):
        monkeypatch.setattr(scheduler, "time", SimpleNamespace(monotonic=lambda second=second: second))
        (served.scheduler.watch if second else served.scheduler.on_time)()
        tried_at += [second] * (len(served.runs) - len(tried_at))
    assert tried_at == [0, 10, 30, 70, 150]
    assert len(served.alerts()) == 1


def test_work_that_keeps_failing_waits_for_the_set_time(site, served):
    served.result = RunResult(True, ["station A failed"])
    site.conn.execute("UPDATE observations SET value = 5")
    for _ in range(3):
        served.scheduler.watch()
    served.scheduler.on_time()
    assert served.runs == [False, True]
    assert len(served.alerts()) == 2


def test_settings_are_read_for_each_run_and_wrong_ones_only_postpone_it(site, served):
    site.configure("[drougt]")
    served.scheduler.on_time()
    assert "did you mean drought" in served.alerts()[0]
    site.configure(served.text.replace("scales = [1, 3]", "scales = [2]"))
    served.scheduler.watch()
    assert "windows" in site.last_run()


def test_feed_that_has_stopped_is_alerted_though_the_run_works(site, served):
    site.conn.execute("UPDATE store.run SET started_at = '2020-01-02'")
    served.scheduler.on_time()
    assert "no station has reported since 2020-01-01" in served.alerts()[0]


def test_set_time_that_falls_inside_a_long_run_is_kept(site, monkeypatch):
    site.configure("[schedule]\nwatch_seconds = 3600")
    soon = DateTrigger(datetime.now(UTC) + timedelta(seconds=0.2))
    monkeypatch.setattr(scheduler, "daily_trigger", lambda _: soon)
    came = threading.Event()
    service = scheduler.Scheduler(site.settings, Database(site.conninfo))
    # Longer than APScheduler's default grace, after which it would drop the job.
    service.watch, service.on_time = lambda: time.sleep(1.5), came.set
    with service.running():
        assert came.wait(60)


def test_times_are_utc_whatever_the_zone_of_the_host(site, monkeypatch):
    monkeypatch.setenv("TZ", "America/Santiago")
    now = datetime(2024, 4, 7, 2, 40, tzinfo=UTC)
    due = [scheduler.daily_trigger(text).get_next_fire_time(None, now) for text in ("03:30", "*:15", "0:05")]
    assert [f"{moment.astimezone(UTC):%d %H:%M}" for moment in due] == ["07 03:30", "07 03:15", "08 00:05"]
    site.configure('[schedule]\ntimes = ["24:00"]')
    with pytest.raises(UsageError, match="not a time"):
        _ = site.settings


def test_a_file_is_noticed_between_two_looks_and_only_once(site, served, monkeypatch):
    """The clock stands still, so the next look never comes."""
    monkeypatch.setattr(scheduler, "time", SimpleNamespace(monotonic=lambda: 0))
    (site.home / "inbox" / "new.csv").write_text(RECORD)
    served.scheduler._wait_for_work()
    served.result = RunResult(True, ["the file stays"])
    served.scheduler.watch()
    monkeypatch.setattr(served.scheduler.stopping, "wait", Mock(side_effect=[False, False, True]))
    served.scheduler._wait_for_work()
    assert served.scheduler.stopping.wait.call_count == 3


def test_the_service_looks_again_after_a_fault_while_it_waited(site, monkeypatch, caplog):
    monkeypatch.setattr(scheduler, "_FAULT_PAUSE_SECONDS", 0)
    monkeypatch.setattr(scheduler.Inbox, "still", Mock(side_effect=RecursionError))  # folders nested too deep
    service, looks = scheduler.Scheduler(site.settings, Database(site.conninfo)), threading.Semaphore(0)
    service.watch, service.check = looks.release, Mock()
    with service.running():
        assert all(looks.acquire(timeout=20) for _ in range(3))
    assert "RecursionError" in caplog.text
