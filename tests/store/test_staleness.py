"""Batches that take their marks at the same time."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from etl.science.span import ALWAYS
from etl.store.database import connect
from etl.tables.staleness import make_stale, take


@pytest.fixture
def second(site):
    with connect(site.conninfo) as conn:
        yield conn


def test_batches_of_other_stations_never_wait_however_large_the_network(site, second):
    make_stale(site.conn, "record", range(1, 30_001))
    second.execute("SET lock_timeout = '1ms'")
    with site.conn.transaction():
        assert len(take(site.conn, "record", range(1, 15_001))) == 15_000
        assert len(take(second, "record", range(15_001, 30_001))) == 15_000


def test_a_second_batch_of_a_station_waits_and_takes_only_what_was_marked_since(site, second):
    make_stale(site.conn, "record", [1, 2])
    with ThreadPoolExecutor(1) as background:
        with site.conn.transaction():
            assert take(site.conn, "record", [1, 2]) == {1: ([ALWAYS], True), 2: ([ALWAYS], True)}
            make_stale(second, "record", [2])
            pid = second.info.backend_pid
            waiting = background.submit(take, second, "record", [1, 2])
            while not site.one("SELECT pg_blocking_pids(%s)", [pid]):
                assert not waiting.done()
        assert waiting.result() == {2: ([ALWAYS], True)}
