"""SIGKILL at random points of a run, for the run, the database server or both, leaves no trace."""

import itertools
import multiprocessing
import os
import random
import signal
import threading
from contextlib import suppress

import psutil
import psycopg
import pytest

from etl.store.database import open_database
from tests.site import Site

KILLS = int(os.environ.get("KILLS", 12))
SEED = int(os.environ.get("KILL_SEED", 1))


def kill_server(home):
    server = psutil.Process(int((home / "database" / "data" / "postmaster.pid").read_text().split()[0]))
    for process in [server, *server.children()]:
        with suppress(psutil.NoSuchProcess):
            process.kill()


def doomed_run(site, paths, statements, delay, victims):
    """Run, and strike `delay` seconds after that many statements have been sent."""
    execute, sent = psycopg.Cursor.execute, itertools.count(1)

    def strike():
        if "server" in victims:
            kill_server(site.home)
        if "run" in victims:
            os.kill(os.getpid(), signal.SIGKILL)

    def counted(*arguments, **options):
        if next(sent) == statements:
            threading.Timer(delay, strike).start()
        return execute(*arguments, **options)

    psycopg.Cursor.execute = counted
    os._exit(site.cli("run", *paths, expect=None).code)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_killed_runs_end_in_the_same_views(loaded, small, tmp_path):
    site = Site(tmp_path, None)
    del site.env["PENTADA_DATABASE_URL"]
    site.configure(small.settings + "[sources]\nsettle_seconds = 0\n")
    chance, endings = random.Random(SEED), []
    with open_database(site.settings):
        pass
    for paths in ([small.records], []):
        if not paths:  # the second round takes a correction through the inbox
            (tmp_path / "inbox" / "correction.csv").write_bytes(small.correction.read_bytes())
            loaded.cli("run", small.correction)
        for kill in range(KILLS):
            victims = chance.choice(["run", "run", "server", "run and server"])
            # Finished work stays done, so each run gets further than the one before.
            plan = (chance.randint(5, 40 + 10 * kill), chance.uniform(0, 0.02), victims)
            # Forked, so that it starts with the libraries imported and the kernels compiled.
            run = multiprocessing.get_context("fork").Process(target=doomed_run, args=(site, paths, *plan))
            run.start()
            run.join()
            endings.append(run.exitcode)
            if run.exitcode == 0:
                break
        with open_database(site.settings) as database:
            site.cli("run", *paths)
            restarted = Site(tmp_path, database.conninfo)
            assert restarted.snapshot() == loaded.snapshot()
            for log in ("observation_history", "deliveries WHERE status = 'loaded'", "pending"):
                assert restarted.one(f"SELECT count(*) FROM {log}") == loaded.one(
                    f"SELECT count(*) FROM {log}"
                )
            restarted.close()
    assert endings.count(-signal.SIGKILL) >= KILLS // 2
    assert 1 in endings, "no run outlived its server"
    assert len(list(tmp_path.glob("archive/*/correction.csv"))) == 1
