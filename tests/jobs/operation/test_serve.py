"""`pentada serve` as a real process, and its monitoring routes."""

import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import httpx
import psycopg
import pytest
from prometheus_client.parser import text_string_to_metric_families

from etl.store.database import open_database
from etl.store.readonly import read_only_connections
from jobs.observer import Observer
from jobs.pipeline import exclusive
from jobs.serve import web_application
from tests.local_service import client_of
from tests.records import QUICK
from tests.servers import until
from tests.site import Site

ROOT = Path(__file__).parents[3]
SETTINGS = f"{QUICK}[sources]\nsettle_seconds = 0\n[schedule]\nwatch_seconds = 0.2\ntimes = []\n"
WAITING = "SELECT count(*) FROM pg_locks WHERE NOT granted"


@contextmanager
def serving(site):
    """Gives the process, its URL and a function that reads its log."""
    log = site.home / "serve.log"
    command = [sys.executable, "-m", "jobs", "serve", "--port", "0"]
    with (
        log.open("w") as file,
        subprocess.Popen(command, cwd=ROOT, env=os.environ | site.env, stderr=file) as process,
    ):
        try:
            until(lambda: "http://" in log.read_text() or process.poll() is not None)
            assert process.poll() is None, log.read_text()
            yield process, re.search(r"http://\S+", log.read_text())[0], log.read_text
        finally:
            process.terminate()


def metrics(text):
    samples = (sample for family in text_string_to_metric_families(text) for sample in family.samples)
    return {" ".join([sample.name, *sample.labels.values()]): sample.value for sample in samples}


def test_service_catches_up_outlives_its_database_takes_turns_and_stops_cleanly(tmp_path):
    site = Site(tmp_path, None)
    del site.env["PENTADA_DATABASE_URL"]
    site.configure(SETTINGS)
    pid_file, inbox = tmp_path / "database" / "data" / "postmaster.pid", tmp_path / "inbox"
    inbox.mkdir()
    (inbox / "missed.csv").write_text("station_id,date,prcp\nA,2020-01-01,3\n")
    with serving(site) as (process, url, log):
        until(lambda: "Run 1 ended" in log())
        assert site.cli("sql", "SELECT prcp FROM daily").out.split() == ["prcp", "3"]
        assert [httpx.get(url + route).status_code for route in ("", "openapi.json", "health")] == [200] * 3

        os.kill(int(pid_file.read_text().split()[0]), signal.SIGKILL)
        until(lambda: httpx.get(url + "health").status_code == 200)
        until(lambda: "had stopped, and was started again" in log())

        with open_database(site.settings) as database, database.connect() as blocker, blocker.transaction():
            blocker.execute("LOCK daily_year IN EXCLUSIVE MODE")
            with exclusive(database, Observer()):  # as a manual run or a second copy would
                (tmp_path / "new.csv").write_text("station_id,date,prcp\nA,2020-01-01,4\n")
                (tmp_path / "new.csv").rename(inbox / "new.csv")
                until(lambda: "Another run is in progress" in log())
                assert (inbox / "new.csv").exists()
            until(
                lambda: (
                    "new.csv: 1 station, 0 new, 1 corrected" in log()
                    and blocker.execute(WAITING).fetchone()[0]
                )
            )
            assert metrics(httpx.get(url + "metrics").text)["pentada_runs running"] == 1
            process.terminate()
            assert process.wait(60) == 0
    assert "Traceback" not in log()
    assert "The run in hand was interrupted" in log()
    assert not pid_file.exists()
    assert (
        site.cli("sql", "SELECT status FROM runs ORDER BY run DESC LIMIT 1").out.split()[1] == "interrupted"
    )
    site.cli("run")
    assert site.cli("sql", "SELECT prcp FROM daily").out.split() == ["prcp", "4"]


def test_web_part_answers_while_the_database_is_down(tmp_path):
    site = Site(tmp_path, f"host={tmp_path} password=hunter2")
    site.configure(SETTINGS)
    with serving(site) as (process, url, log):
        assert [httpx.get(url + route).status_code for route in ("", "health")] == [503, 503]
        assert metrics(httpx.get(url + "metrics").text) == {"pentada_database_up": 0, "pentada_healthy": 0}
        until(lambda: "Cannot reach the database" in log())
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0
    assert "hunter2" not in log()


def test_port_in_use_is_explained(site, monkeypatch):
    monkeypatch.setattr("jobs.serve.log_to_stderr", lambda: None)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "Cannot listen" in site.cli("serve", "--port", taken.getsockname()[1], expect=1).err


def test_health_and_metrics_tell_of_a_failed_file(new_site):
    site = new_site(QUICK)
    with client_of(web_application(site.conninfo, site.settings)) as web:
        site.run("station_id,date,prcp\nA,2020-01-01,3\n")
        assert web.get("/health?strict=true").json() == {"status": "ok", "problems": []}
        site.configure("[drougt]")
        assert "did you mean drought" in web.get("/health").json()["problems"][0]
        site.configure(QUICK)
        site.run("nonsense", expect=1)
        assert (web.get("/health").status_code, web.get("/health").json()["status"]) == (200, "degraded")
        assert web.get("/health?strict=true").status_code == 503
        shown = metrics(web.get("/metrics").text)
        assert shown["pentada_stage_duration_seconds daily"] > 0
        expected = {
            "pentada_database_up": 1,
            "pentada_healthy": 0,
            "pentada_stations": 1,
            "pentada_failed_files": 1,
            "pentada_runs ok": 1,
            "pentada_runs failed": 1,
            "pentada_newest_data_timestamp_seconds": 1577836800,
        }
        assert {name: shown[name] for name in expected} == expected


def test_web_connections_cannot_write_dawdle_or_multiply(site):
    lend = read_only_connections(site.conninfo, query_seconds=0.2, most=1)
    with lend() as conn:
        with pytest.raises(psycopg.errors.ReadOnlySqlTransaction):
            conn.execute("DELETE FROM store.run")
        with pytest.raises(psycopg.errors.QueryCanceled):
            conn.execute("SELECT pg_sleep(30)")
        with pytest.raises(psycopg.OperationalError, match="in use"), lend():
            pass
