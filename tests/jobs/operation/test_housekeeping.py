"""Which backup is the newest, and what expires or is closed."""

import json
import stat
import zipfile
from datetime import UTC, datetime, timedelta

import pytest

from tests.records import QUICK

pytestmark = pytest.mark.usefixtures("up_to_windows")
HEADER = "station_id,date,prcp\n"


def old_backup(folder, days, name=None):
    """As release 0.1.0 dated it, to the minute."""
    made = datetime.now(UTC) - timedelta(days)
    folder.mkdir(exist_ok=True)
    path = folder / (name or f"pentada-{made:%Y%m%d-%H%M%S}.zip")
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("manifest.json", json.dumps({"created": f"{made:%F %H:%M} UTC", "revision": "0001"}))
        archive.writestr("database.dump", "content")
    return path


@pytest.fixture
def site(new_site):
    site = new_site(QUICK)
    site.run(f"{HEADER}A,2020-01-01,3\n")
    return site


def test_restore_takes_the_backup_made_last_and_saves_what_it_replaces(site):
    safe = site.home / "backups"
    site.cli("backup", safe / "pentada-before-upgrade.zip")
    site.cli("ingest", site.file(f"{HEADER}A,2020-01-02,3\n"))
    site.cli("backup", safe)
    (safe / "pentada-before-upgrade.zip").touch()
    site.cli("ingest", site.file(f"{HEADER}A,2020-01-03,3\n"))
    assert str(safe / "replaced") in site.cli("restore", safe, "--force").err
    assert site.one("SELECT count(*) FROM observations") == 2
    site.cli("restore", safe / "replaced", "--force", "--no-save")
    assert site.one("SELECT count(*) FROM observations") == 3
    (safe / "pentada-cut-short.zip").write_bytes(b"PK")
    assert "pentada-cut-short.zip is not a whole" in site.cli("restore", safe, "--force", expect=1).err


def test_a_backup_that_fails_its_trial_is_an_error_and_nothing_expires(site):
    site.conn.execute("CREATE TABLE public.mine (a int); CREATE VIEW climate.mine AS TABLE public.mine")
    old = {old_backup(site.home / "backups", days) for days in range(50, 55)}
    site.configure(f"{QUICK}[backup]\nevery_days = 1\n[keep]\nbackup_days = 7\n")
    assert "did not pass its trial restore" in site.run(expect=1).err
    assert set(site.home.glob("backups/*.zip")) == old
    assert "is 1200 hours old" in site.cli("status", expect=1).out


def test_the_age_of_backups_matters_only_where_they_are_asked_for(site):
    old_backup(site.home / "backups", 400)
    site.cli("status")
    site.configure(f"{QUICK}[health]\nmax_backup_age_hours = 30\n")
    assert "the newest backup" in site.cli("status", expect=1).out
    site.cli("backup")
    site.cli("status")


def test_nothing_expires_unless_asked_and_never_the_last_good_backup(site):
    backups = [old_backup(site.home / "backups", days) for days in range(50, 56)]
    named = old_backup(site.home / "backups", 99, "pentada-before-upgrade.zip")
    for path in backups[:3]:
        path.write_bytes(path.read_bytes().replace(b"content", b"damaged"))
    for name in ("2001-01-01", f"{datetime.now(UTC):%F}", "mine"):
        (site.home / "archive" / name).mkdir(parents=True)
    site.run()
    site.run()
    site.conn.execute("UPDATE store.run SET started_at = started_at - interval '40 days'")
    site.run()
    assert len([*site.home.glob("backups/*"), *site.home.glob("archive/*")]) == 10
    site.configure(f"{QUICK}[keep]\nbackup_days = 7\narchive_days = 30\nrun_days = 30\n")
    site.run()
    assert set(site.home.glob("backups/*")) == {*backups[:4], named}
    assert {path.name for path in site.home.glob("archive/*")} == {f"{datetime.now(UTC):%F}", "mine"}
    assert site.rows("SELECT DISTINCT run FROM runs ORDER BY 1") == [(1,), (4,), (5,)]


def test_raw_data_are_closed_to_others_and_an_open_secret_is_warned_of(site):
    site.configure(f'{QUICK}[alerts]\nwebhook = "http://127.0.0.1:1/secret"\n')
    (site.home / "archive").mkdir(0o755)
    site.home.chmod(0o755)
    site.settings.file.chmod(0o644)
    assert "holds a secret" in site.run().err
    assert stat.S_IMODE((site.home / "archive").stat().st_mode) & 0o007 == 0
    site.settings.file.chmod(0o640)
    assert "secret" not in site.cli("status").out


def test_a_pipe_gets_no_formula_and_its_numbers_whole(site):
    cells = ["=HYPERLINK(1)", "@SUM(1)", "-2+cmd|x", "-1.5", "-1e-05", "-1 days", "-Infinity", "-"]
    query = f"SELECT unnest(ARRAY{cells})"
    assert site.cli("sql", query).out.splitlines()[1:] == [f"'{cell}" for cell in cells[:3]] + cells[3:]
