"""A table that is stored while it is read gives what it gives when it is read first."""

import threading

import psycopg
import pytest

from etl.ingest import daily
from etl.ingest.delivery import ingest_file
from etl.readers.model import ReadOptions
from tests.servers import until

HEADER = "station,date,prcp,tmax\n"
ROWS = "".join(
    f"ST{station},2020-01-{day:02},{day}.{station},{'' if day % 7 else 20 + station}\n"
    for station in range(8)
    for day in range(1, 32)
    if (station, day) != (2, 9)
).replace("ST1,2020-01-05,", "ST1,2020-01-04,")
STORED = "SELECT station_id, date, variable, value, marks FROM observations ORDER BY 1, 2, 3"


@pytest.fixture(scope="module")
def site(module_site):
    return module_site()


@pytest.fixture
def early_groups(monkeypatch):
    """Makes a small file count as large, and lists the groups that are stored early."""
    monkeypatch.setattr("etl.readers.common.text.source._BLOCK_BYTES", 500)
    monkeypatch.setattr("etl.ingest.early._START_BYTES", 1000)
    monkeypatch.setattr("etl.store.upkeep.vacuum", lambda conn, percent: None)  # it needs no transaction open
    groups, store = [], daily.DailyLoader.store_group

    def noted(self, conn, report, settled):
        if threading.current_thread() is not threading.main_thread():
            groups.append(settled)
        store(self, conn, report, settled)

    monkeypatch.setattr(daily.DailyLoader, "store_group", noted)
    return groups


def outcome(site, path, *, early):
    with site.conn.transaction(force_rollback=True):
        report = ingest_file(site.conn, path, ReadOptions(), site.settings, early=early)
        counts = report.status, report.new, report.refused, report.created, report.first, report.last
        refused = site.rows("SELECT line, text, cause FROM refused_rows ORDER BY 1")
        return counts, report.remarks, refused, site.rows(STORED)


@pytest.mark.parametrize(
    ("end", "is_early"),
    [
        ("", True),
        ("ST8,2020-01-01,wet,\n", True),
        ("ST1,2020-01-02,99,\nST2,2020-01-09,4,\n", True),  # the bet is lost
        ("ST0,2020-02-01,1,\n", False),
    ],
)
def test_the_result_is_the_same_whatever_comes_last(site, early_groups, end, is_early):
    path = site.file(HEADER + ROWS + end)
    usual = outcome(site, path, early=False)
    assert usual[0][0] == "loaded"
    assert not early_groups
    assert outcome(site, path, early=True) == usual
    assert bool(early_groups) == is_early


@pytest.mark.parametrize("in_thread", [False, True])
def test_a_late_failure_leaves_nothing(site, early_groups, monkeypatch, in_thread):
    def refuse_the_fourth(conn, rows, delivery, add=daily.add_observations):
        add(conn, rows, delivery)
        if in_thread and len(early_groups) == 4:
            conn.execute("SELECT 1 / 0")

    monkeypatch.setattr(daily, "add_observations", refuse_the_fourth)
    path = site.file(HEADER + ROWS + ("" if in_thread else "fecha,estacion,tmin,lluvia\n"))
    report = ingest_file(site.conn, path, ReadOptions(), site.settings)
    assert report.status == "failed"
    assert ("division by zero" if in_thread else "another table") in report.cause
    assert early_groups
    assert site.rows("SELECT count(*), (SELECT count(*) FROM store.station) FROM store.observation") == [
        (0, 0)
    ]


KEY = """SELECT oid, pg_get_constraintdef(oid), conindid::regclass::text
         FROM pg_constraint WHERE conname = 'observation_pkey'"""


@pytest.fixture
def keys_added(monkeypatch):
    """Makes a small file count as a large first one, and lists the times that the key is built after it."""
    monkeypatch.setattr(daily, "_LARGE_BYTES", 1000)
    added, add = [], daily.add_key
    monkeypatch.setattr(daily, "add_key", lambda conn: added.append(add(conn)))
    return added


def wait_until_alone(site):
    others = """SELECT FROM pg_stat_activity
                WHERE datname = current_database() AND usename IS NOT NULL AND pid <> pg_backend_pid()"""
    until(lambda: not site.rows(others))


@pytest.mark.parametrize("early", [False, True])
@pytest.mark.parametrize("end", ["", "ST1,2020-01-02,99,\nST2,2020-01-09,4,\n"])
def test_a_large_first_file_is_stored_before_the_key_is_built(site, early_groups, request, early, end):
    path = site.file(HEADER + ROWS + end)
    usual, key = outcome(site, path, early=False), site.rows(KEY)
    added = request.getfixturevalue("keys_added")
    wait_until_alone(site)
    assert outcome(site, path, early=early) == usual
    assert len(added) == 1
    assert site.rows(KEY) == key


def test_the_key_comes_back_the_same_and_stays_for_later_files(new_site, keys_added):
    site = new_site()
    site.conn.execute("SET search_path = store, climate")
    [(number, *definition)] = site.rows(KEY)
    wait_until_alone(site)
    for rows in (ROWS, ROWS.replace("2020-01", "2020-03") + "ST0,2020-01-01,7,\n"):
        report = ingest_file(site.conn, site.file(HEADER + rows), ReadOptions(), site.settings)
    assert (report.status, report.corrected, len(keys_added)) == ("loaded", 1, 1)
    [(new_number, *new_definition)] = site.rows(KEY)
    assert new_number != number
    assert new_definition == definition


def test_the_key_stays_while_someone_else_is_connected(site, keys_added):
    with psycopg.connect(site.conninfo):
        assert outcome(site, site.file(HEADER + ROWS), early=False)[0][0] == "loaded"
    assert not keys_added


def test_the_key_stays_if_a_view_depends_on_it(site, keys_added):
    wait_until_alone(site)
    with site.conn.transaction(force_rollback=True):
        site.conn.execute(
            "CREATE TEMP VIEW mine AS SELECT prcp FROM store.observation GROUP BY station, date"
        )
        assert outcome(site, site.file(HEADER + ROWS), early=False)[0][0] == "loaded"
    assert not keys_added
