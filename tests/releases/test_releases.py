"""Today's code against what each release left: its database, backup, settings, revisions and public names."""

import json
import shutil
import zipfile

import pandas as pd
import pytest
from psycopg import sql

from etl.store import migrate
from etl.store.database import connect
from tests.releases.release import RELEASES, read_lines, revision_checksums, run_client
from tests.releases.surface import breaks, public_surface
from tests.site import temporary_database

_VIEWS = """SELECT table_name, array_agg(column_name::text ORDER BY ordinal_position)
            FROM information_schema.columns WHERE table_schema = 'climate' GROUP BY 1"""
_NEXT_REVISION = """
from alembic import op
revision, down_revision = "9000", "{head}"
def upgrade():
    op.execute("{statement}")
"""


def content(conn, view, columns):
    query = sql.SQL("SELECT count(*), sum(hashtextextended(ROW({})::text, 0)) FROM climate.{}")
    names = sql.SQL(", ").join(map(sql.Identifier, columns))
    return conn.execute(query.format(names, sql.Identifier(view))).fetchone()


@pytest.fixture(scope="module", params=RELEASES, ids=lambda release: release.version)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def old_database(release, server):
    with temporary_database(server) as conninfo:
        release.rebuild(conninfo)
        yield conninfo


@pytest.fixture(scope="module")
def changed_views(old_database):
    """Names the views of a site that no longer show what the old database did, in the columns that it had."""
    with connect(old_database) as conn:
        columns = dict(conn.execute(_VIEWS).fetchall())
        before = {view: content(conn, view, columns[view]) for view in columns}
    assert all(count for count, _ in before.values())
    return lambda site: {view for view in before if content(site.conn, view, columns[view]) != before[view]}


@pytest.fixture
def old_site(release, old_database, new_site):
    """An installation as the release left it. Its first command upgrades it."""
    return new_site(release.settings.read_text(encoding="utf-8"), copy_of=old_database)


@pytest.fixture
def add_revision(tmp_path, monkeypatch):
    """Gives the program one more revision, which runs a statement."""

    def add(statement):
        text = _NEXT_REVISION.format(head=migrate.revisions()[-1], statement=statement)
        monkeypatch.setattr(
            migrate, "MIGRATIONS", shutil.copytree(migrate.MIGRATIONS, tmp_path / "migrations")
        )
        (migrate.MIGRATIONS / "versions" / "9000_next.py").write_text(text)

    return add


def upgrade(site):
    site.cli("sql", "SELECT 1")
    assert migrate.current_revision(site.conn) == migrate.revisions()[-1]


def test_the_first_release_is_on_record():
    assert RELEASES[0].revision == "0001"


def test_released_revisions_are_untouched(release):
    today = [line for line in revision_checksums() if line.split()[1].partition("_")[0] <= release.revision]
    assert today == read_lines(release.checksums), "a released revision never changes: add a new one"


def test_nothing_public_has_gone(release, old_site):
    upgrade(old_site)
    assert breaks(read_lines(release.surface), public_surface(old_site)) == []


def test_a_loss_or_a_new_demand_is_a_break_and_an_addition_is_none():
    released = ["command a: takes --x", "command a: requires --x"]
    assert breaks(released, ["command a: takes --x", "command a: takes --y", "command b: requires --z"]) == []
    assert breaks(released, ["command a: requires --y"]) == [
        "gone: command a: takes --x",
        "new: command a: requires --y",
    ]


def test_an_upgrade_leaves_every_view_equal_and_the_work_goes_on(old_site, changed_views):
    upgrade(old_site)
    assert changed_views(old_site) == set()

    assert old_site.rows("TABLE pending")
    old_site.run("station_id,date,prcp\nSYN001,2012-01-03,8\n")
    assert not old_site.rows("TABLE pending") + old_site.rows("TABLE failures")
    assert old_site.rows("SELECT prcp FROM daily WHERE date > '2012-01-01' ORDER BY date") == [(12.5,), (8,)]
    assert (old_site.home / "exports" / "now.csv").is_file()

    # Another processor or numpy may round the last digits of a fit otherwise. More than that means that a
    # stage's method has changed and its `version` has not.
    kept = products(old_site)
    if old_site.cli("verify", "--repair", expect=None).code != 0:
        old_site.run()
        old_site.cli("verify")
    for old, rebuilt in zip(kept, products(old_site), strict=True):
        pd.testing.assert_frame_equal(old, rebuilt, rtol=1e-3, atol=1e-3)


def products(site):
    queries = (
        "daily ORDER BY station_id, date",
        "quality_flags ORDER BY station_id, date, variable, check_name",
        "reconstruction ORDER BY station_id, date",
        "indices ORDER BY station_id, index_name, scale, period_end",
        "outlook ORDER BY station_id, issued",
        "climate_indices ORDER BY station_id, index_name, year, month",
        "trends ORDER BY station_id, series",
        "return_levels ORDER BY station_id, series, method, law, plotting_position, return_period",
        "storms ORDER BY station_id, start_time",
    )
    return [site.frame(f"SELECT * FROM {query}") for query in queries]


def test_an_old_backup_opens_with_its_settings(release, old_database, changed_views, add_revision, site):
    # The layout is spelled out, so that it stays that of the first release whatever later code writes.
    backup = site.home / "old.zip"
    with zipfile.ZipFile(backup, "w") as archive:
        manifest = {"created": "2026-01-01 06:00 UTC", "revision": release.revision}
        archive.writestr("manifest.json", json.dumps(manifest))
        archive.write(release.settings, "pentada.toml")
        options = ("--format=custom", "--compress=1", "--schema=store", "--schema=climate")
        archive.writestr("database.dump", run_client("pg_dump", old_database, *options))
    (site.home / "pentada.toml").unlink()
    add_revision("ALTER TABLE store.station ADD COLUMN added text")

    site.cli("restore", backup)
    assert site.rows("SELECT DISTINCT added FROM store.station") == [(None,)]
    assert changed_views(site) == set()
    assert site.settings.drought.scales == [3, 12]


def test_a_lossy_revision_would_be_caught(old_site, changed_views, add_revision):
    add_revision("UPDATE store.refusal SET cause = left(cause, 5); DELETE FROM store.observation_history")
    upgrade(old_site)
    assert changed_views(old_site) == {"refused_rows", "observation_history"}


def test_a_revision_that_fails_leaves_the_database_as_it_was(release, old_site, changed_views, add_revision):
    add_revision("DELETE FROM store.observation_history; SELECT 1 / 0")
    assert "division by zero" in old_site.cli("status", expect=1).err
    assert migrate.current_revision(old_site.conn) == release.revision
    assert changed_views(old_site) == set()
