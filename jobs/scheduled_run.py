"""One run of the service, in a process of its own.

The service then gets its memory back after every run, answers requests meanwhile, and outlives a run that
the system kills.
"""

import logging
import multiprocessing
import signal
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection as Pipe

import psycopg

from etl.errors import PentadaError
from etl.settings import Settings
from etl.store.database import open_database
from etl.wording import counted
from jobs.alerts import cause_of
from jobs.logs import LogObserver, log_to_stderr
from jobs.processes import follow_parent

_log = logging.getLogger(__name__)
_GRACE_SECONDS = 6  # Docker kills a container 10 s after asking it to stop


@dataclass(frozen=True)
class Ending:
    """A run that `finished` tried all its work, even if some of it failed."""

    finished: bool
    errors: list[str]


def run_apart(settings: Settings, stopping: threading.Event, *, with_sources: bool) -> Ending:
    """Do the main job in a new process, which is ended if `stopping` is set."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_child, args=(settings, with_sources, sender))
    with receiver:
        with sender:
            process.start()
        while not receiver.poll(0.1) and process.is_alive() and not stopping.is_set():
            pass
        if stopping.is_set():
            process.terminate()
        ending = None
        with suppress(EOFError):
            ending = receiver.recv() if receiver.poll() else None
        process.join(_GRACE_SECONDS)
        process.kill()  # which loses nothing: the work in hand is still marked
        process.join()
    killed = f"The run's process ended with status {process.exitcode}, perhaps killed for lack of memory."
    return ending or Ending(False, [killed])


def _child(settings: Settings, with_sources: bool, parent: Pipe) -> None:
    stop = threading.Event()

    def interrupt(*_: object) -> None:
        if not stop.is_set():
            stop.set()  # for a library that swallows the exception
            raise KeyboardInterrupt

    follow_parent()
    log_to_stderr()
    with suppress(KeyboardInterrupt):
        signal.signal(signal.SIGTERM, interrupt)
        ending = run_here(settings, stop, with_sources=with_sources)
        stop.set()
        parent.send(ending)


def run_here(settings: Settings, stop: threading.Event, *, with_sources: bool) -> Ending:
    """Do the main job in this process, and log what it did."""
    from jobs.collect import collect
    from jobs.daily_job import daily_job
    from jobs.pipeline import start_run

    try:
        with (
            open_database(settings) as database,
            start_run(database, settings, LogObserver(), stop=stop) as run,
        ):
            start = time.monotonic()
            if with_sources:
                collect(run, settings.sources)
            daily_job(run)
    except Exception as error:
        if not isinstance(error, PentadaError | psycopg.Error | OSError):
            _log.exception("A fault in Pentada ended the run")
        return Ending(False, [cause_of(error)])
    for name, outcome in run.steps.items():
        _log.info("%s: %s", name, outcome.summary)
    errors = counted(len(run.errors), "error")
    _log.info("Run %d ended in %.1f s with %s.", run.id, time.monotonic() - start, errors)
    return Ending(True, run.errors)
