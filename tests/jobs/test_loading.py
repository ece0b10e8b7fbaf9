"""A file that kills the process is set aside, and no file is blamed for a death that it did not cause."""

import multiprocessing
import os
import signal

import pytest

from etl.ingest import delivery

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
SETTINGS = "[sources]\nsettle_seconds = 0\n[quality]\nenabled = false\n[drought]\nscales = [1]"


def end_by_name(conn, path, **_):
    """Stands for loading a file such as SIGKILL.csv, in whichever process."""
    os.kill(os.getpid(), signal.Signals[path.stem])


def with_first_death(site, name, monkeypatch):
    (site.home / "inbox").mkdir(exist_ok=True)
    (site.home / "inbox" / name).write_text("station_id,date,prcp\nA,2020-03-01,1\n")
    monkeypatch.setattr(delivery, "ingest_file", end_by_name)
    run = multiprocessing.get_context("fork").Process(target=site.cli, args=["run"])
    run.start()
    run.join()
    assert run.exitcode < 0


def test_a_file_that_kills_twice_is_set_aside(new_site, up_to_windows, monkeypatch):
    site = new_site(SETTINGS)
    with_first_death(site, "SIGKILL.csv", monkeypatch)
    assert "died twice" in site.cli("run", expect=1).err
    assert "died twice" in (site.home / "rejected" / "SIGKILL.csv.cause.txt").read_text()
    assert site.rows("SELECT name, status FROM deliveries") == [("SIGKILL.csv", "failed")]
    site.cli("run")


def test_a_file_is_not_blamed_for_being_stopped(new_site, up_to_windows, monkeypatch):
    site = new_site(SETTINGS)
    with_first_death(site, "SIGTERM.csv", monkeypatch)
    assert "stopped" in site.cli("run", expect=1).err
    monkeypatch.undo()
    assert "1 new" in site.cli("ingest", site.home / "inbox").out
    assert not (site.home / "rejected").exists()
    assert not any((site.home / ".loading").iterdir())
