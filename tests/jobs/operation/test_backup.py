"""Backup and restore."""

import json
import stat
import zipfile

import pytest


@pytest.fixture(scope="module")
def saved(loaded, small):
    """A backup taken while a correction waits for its run, and every table as it then was."""
    loaded.cli("ingest", small.correction)
    path = loaded.home / loaded.cli("backup").out.strip()
    return path, tables(loaded)


def tables(site):
    names = site.rows("SELECT tablename FROM pg_tables WHERE schemaname = 'store'")
    query = "SELECT count(*), sum(hashtextextended(t::text, 0)) FROM store.{} AS t"
    return {name: site.rows(query.format(name)) for (name,) in names}


def rewritten(path, target, **changes):
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            new.writestr(name, changes.get(name.partition(".")[0], bytes)(old.read(name)))
    return target


def test_round_trip_keeps_every_table_the_settings_and_the_waiting_work(loaded, saved, site, empty_database):
    path, before = saved
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    site.conninfo = site.env["PENTADA_DATABASE_URL"] = empty_database
    (site.home / "pentada.toml").unlink()
    assert "Restored 3 stations" in site.cli("restore", path).out
    assert tables(site) == before
    assert site.settings.drought == loaded.settings.drought
    for one in (site, loaded):
        one.conn.execute("UPDATE observations SET value = 7 WHERE date = '2011-05-05' AND variable = 'prcp'")
        one.cli("run")
    assert site.last_run() == loaded.last_run()
    assert site.snapshot() == loaded.snapshot()
    site.close()


def test_data_is_replaced_only_by_force_and_the_settings_never(saved, site):
    path, before = saved
    site.cli("ingest", site.file("station_id,date,prcp\nMINE,2020-01-01,3\n"))
    site.conn.execute("UPDATE public.alembic_version SET version_num = '9999'")
    assert "--force" in site.cli("restore", path, expect=1).err
    assert site.rows("SELECT station_id FROM stations") == [("MINE",)]
    assert "pentada.restored.toml" in site.cli("restore", path, "--force").err
    assert tables(site) == before
    assert (site.home / "pentada.toml").read_text() == "workers = 1\n"
    site.cli("sql", "SELECT 1")


def test_damaged_backup_changes_nothing(saved, site, tmp_path):
    path, _ = saved
    site.cli("ingest", site.file("station_id,date,prcp\nMINE,2020-01-01,3\n"))
    before, whole = tables(site), path.read_bytes()
    middle = len(whole) // 2
    newer = json.dumps({"created": "", "revision": "9999"})
    for damaged, cause in [
        (site.file(whole[:middle]), "not a whole Pentada backup"),
        (site.file(whole[:middle] + bytes(64) + whole[middle + 64 :]), "checksum"),
        (rewritten(path, tmp_path / "a", manifest=lambda _: newer), "newer version"),
        (rewritten(path, tmp_path / "b", database=lambda dump: dump[:-2000]), "restore failed"),
    ]:
        assert cause in site.cli("restore", damaged, "--force", expect=1).err
        assert tables(site) == before


def test_new_home_is_not_pointed_at_the_old_database(saved, site, tmp_path):
    path = rewritten(
        saved[0], tmp_path / "a", pentada=lambda text: b'database_url = "host=/nowhere"\n' + text
    )
    (site.home / "pentada.toml").unlink()
    site.cli("restore", path)
    assert [file.name for file in site.home.glob("*.toml")] == ["pentada.restored.toml"]


def test_a_folder_that_does_not_exist_yet_gets_dated_files(site, tmp_path):
    for given in (f"{tmp_path}/safe", f"{tmp_path}/v1.2/"):
        result = site.cli("backup", given)
        assert result.out.startswith(f"{given.rstrip('/')}/pentada-2")
        assert "holds no station" in result.err
    assert "holds no backup" in site.cli("restore", tmp_path, expect=2).err
