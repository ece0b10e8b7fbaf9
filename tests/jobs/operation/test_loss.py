"""A home that has had a database does not go on without it."""

import json
import shutil

import pytest

from etl.store import migrate
from tests.records import QUICK
from tests.site import Site

pytestmark = pytest.mark.usefixtures("up_to_windows")
RECORD = "station_id,date,prcp\nA,2020-01-01,3\n"
EXPORTING = f'{QUICK}[sources]\nsettle_seconds = 0\n[[exports]]\nview = "daily"\nfile = "daily.csv"\n'


def as_left_by_the_first_release(home):
    for marker in home.glob(".database-*"):
        marker.unlink()


def test_a_lost_embedded_database_stops_everything_until_it_is_restored(tmp_path, service, monkeypatch):
    monkeypatch.setattr("jobs.serve.log_to_stderr", lambda: None)
    site = Site(tmp_path, None)
    del site.env["PENTADA_DATABASE_URL"]
    service.files["/hook"] = b"ok"
    site.configure(f'{EXPORTING}[alerts]\nwebhook = "{service.url}/hook"\n')
    site.run(RECORD)
    site.cli("backup")
    exported = (tmp_path / "exports" / "daily.csv").read_text()
    shutil.rmtree(tmp_path / "database")
    (tmp_path / "inbox" / "new.csv").write_text("station_id,date,prcp\nB,2020-01-01,1\n")
    for command in (["run"], ["backup"], ["status"], ["serve", "--port", "0"], ["serve", "--port", "0"]):
        as_left_by_the_first_release(tmp_path)
        said = site.cli(*command, expect=1).err
        assert "pentada restore" in said and "pentada init" in said
    assert ["has had a database" in json.loads(one.body)["text"] for one in service.requests] == [True] * 2
    assert not (tmp_path / "database").exists()
    assert (tmp_path / "exports" / "daily.csv").read_text() == exported
    site.cli("restore", tmp_path / "backups")
    site.run()
    assert len((tmp_path / "exports" / "daily.csv").read_text().splitlines()) == 3


@pytest.mark.parametrize("first_release", [False, True])
def test_an_emptied_server_is_refused_until_a_new_database_is_asked_for(
    new_site, empty_database, first_release
):
    site = new_site(EXPORTING)
    site.run(RECORD)
    assert "holds data" in site.cli("init", expect=1).err
    if first_release:
        as_left_by_the_first_release(site.home)
    site.conninfo = site.env["PENTADA_DATABASE_URL"] = empty_database
    assert "is empty" in site.run(RECORD, expect=1).err
    assert migrate.current_revision(site.conn) is None
    site.cli("init")
    site.cli("status")
    site.run(RECORD)
    site.close()


def test_a_home_whose_database_never_held_data_may_take_another(site, empty_database):
    site.cli("ingest", "--dry-run", site.file(RECORD))
    site.env["PENTADA_DATABASE_URL"] = empty_database
    assert "1 new" in site.cli("ingest", site.file(RECORD)).out
