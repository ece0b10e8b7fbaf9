"""Decides when the service runs: at its start, at the set times, and when work turns up.

Nothing is stored about the schedule. A run finds its work in the database and the inbox, so one run makes
up for any number that were missed.
"""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC

import psycopg
from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.cron import CronTrigger

from etl.errors import PentadaError
from etl.language import Text
from etl.products.service.health import read_health
from etl.products.service.watch import read_troubles
from etl.settings import Settings, load_settings, reload_settings
from etl.sources.inbox import Inbox
from etl.store.database import Database, connect
from jobs.alerts import alert, cause_of
from jobs.serve.logs import LogObserver
from jobs.serve.monitor import Monitor
from jobs.serve.scheduled_run import scheduled_run

_log = logging.getLogger(__name__)
_LONGEST_PAUSE_SECONDS = 3600
_LONGEST_FILE_PAUSE_SECONDS = 600
_LEAST_CHECK_SECONDS = 5
_FAULT_PAUSE_SECONDS = 5
_GLANCE_SECONDS = 0.1
_UNHURRIED_SECONDS = 10  # whoever sets a longer pause wants files to gather for one run
_LATE_LOOK_SECONDS = 300
_LAST_LOOK_SECONDS = 8  # a run that is told to stop is killed sooner
_CLOCK_JUMP_SECONDS = 30


class Scheduler:
    """Starts a run when one is due, and reports failures. Runs take turns, and a monitor looks on."""

    def __init__(self, settings: Settings, database: Database, *, runs: bool = True) -> None:
        self.stopping = threading.Event()
        self._settings = settings
        self._database = database
        self._runs = runs
        self._collection_due = True  # the service may have been down at the last set time
        self._tried: set[object] = set()
        self._seen: set[object] = set()  # the files that were still at the last look
        self._pause = 0.0
        self._resume_at = 0.0
        self._blocking_error = ""  # what last kept the service from running at all
        self._logged: list[str] = []
        self._alerted: list[str] = []
        self._file_pause = 0.0
        self._retry_files_at = math.inf
        self._turn = threading.RLock()
        self._looked_at = time.monotonic()  # infinite during a run, whose progress is watched otherwise
        self._monitor = Monitor()

    @contextmanager
    def running(self) -> Iterator[None]:
        """Call `on_time`, `watch` and `check` in the background while the block lasts.

        Only the set times follow the wall clock. When that jumps, they are worked out again.
        """
        timer = BackgroundScheduler(
            timezone=UTC,
            executors={"default": ThreadPoolExecutor(1)},
            job_defaults={"coalesce": True, "max_instances": 1, "misfire_grace_time": None},
        )
        schedule, offset = self._settings.schedule, time.time() - time.monotonic()
        jobs = [timer.add_job(self.on_time, daily_trigger(time_of_day)) for time_of_day in schedule.times]

        def check() -> None:
            nonlocal offset
            before, offset = offset, time.time() - time.monotonic()
            if abs(offset - before) > _CLOCK_JUMP_SECONDS:
                _log.warning("The clock has jumped by %+.0f s.", offset - before)
                for job in jobs if offset < before else ():
                    job.reschedule(job.trigger)
                timer.wakeup()
            self.check()

        check_seconds = min(max(schedule.watch_seconds, _LEAST_CHECK_SECONDS), 60)
        timer.start()
        threads = [
            self._repeat(self.watch, self._wait_for_work),
            self._repeat(check, lambda: self.stopping.wait(check_seconds)),
        ]
        try:
            yield
        finally:
            self.stopping.set()
            timer.shutdown()
            for thread in threads:
                thread.join(_LAST_LOOK_SECONDS)

    def _repeat(self, call: Callable[[], None], pause: Callable[[], object]) -> threading.Thread:
        def loop() -> None:
            while not self.stopping.is_set():
                for step in (call, pause):
                    try:
                        step()
                    except Exception:
                        _log.exception("A fault in Pentada's scheduler")
                        self.stopping.wait(_FAULT_PAUSE_SECONDS)  # a pause that fails must not make it spin

        thread = threading.Thread(target=loop, daemon=True)
        thread.start()
        return thread

    def _wait_for_work(self) -> None:
        """Wait `watch_seconds`, or until a new file has settled in the inbox."""
        seconds = self._settings.schedule.watch_seconds
        if not (self._runs and _GLANCE_SECONDS < seconds <= _UNHURRIED_SECONDS):
            self.stopping.wait(seconds)
            return
        until, pause = time.monotonic() + seconds, _GLANCE_SECONDS
        while not self.stopping.wait(pause) and (start := time.monotonic()) < until:
            with suppress(OSError):
                if self._inbox().still().items() - self._seen:
                    return
            pause = max(_GLANCE_SECONDS, 20 * (time.monotonic() - start))  # a full inbox is slow to list

    def _inbox(self) -> Inbox:
        return Inbox(self._settings.home / "inbox", self._settings.sources.settle_seconds)

    def problems(self) -> list[Text]:
        """What is wrong with the scheduler itself, for /health."""
        seconds = time.monotonic() - self._looked_at
        if seconds > self._settings.schedule.watch_seconds + _LATE_LOOK_SECONDS:
            return [
                Text("the service has not looked for work for {minutes:.0f} minutes", minutes=seconds / 60)
            ]
        return []

    def check(self) -> None:
        """Alert on the troubles that no run reports. A database that is down is for `watch` to report."""
        settings, troubles = self._settings, self.problems()
        with suppress(PentadaError):
            settings = load_settings(settings.home)
        with (
            suppress(PentadaError, psycopg.Error),
            connect(self._database.conninfo, check_pooler=True) as conn,
        ):
            conn.execute("SET lock_timeout = '2s'")
            troubles += read_troubles(conn, settings)
        self._monitor.report(settings, troubles)

    def on_time(self) -> None:
        """Collect and run; and repeat the alert about whatever is still wrong."""
        with self._turn:
            self._collection_due, self._resume_at, self._alerted = True, 0.0, []
            if not self._runs:  # otherwise the run's own report repeats them
                self._monitor.forget()
            self.watch()

    def watch(self) -> None:
        """Keep the database up, and run if a collection is due or new work waits."""
        with self._turn:
            self._look()
            self._looked_at = time.monotonic()

    def _look(self) -> None:
        if self.stopping.is_set():
            return
        try:
            self._seen = set(self._inbox().still().items())
            self._revive_database()
            work = self._waiting_work()
            if (
                self._runs
                and (self._collection_due or work - self._tried or time.monotonic() >= self._retry_files_at)
                and time.monotonic() >= self._resume_at
            ):
                self._run(work)
            if self._blocking_error:
                _log.info("No longer a problem: %s", self._blocking_error)
                self._blocking_error, self._logged, self._alerted = "", [], []
        except Exception as error:  # the database is down, or the settings are wrong: look again soon
            self._blocking_error = cause_of(error)
            self._report([self._blocking_error])

    def _revive_database(self) -> None:
        if self._database.revive() or self._database.restarted.is_set():
            self._database.restarted.clear()
            news = "The embedded database had stopped, and was started again. See database/server.log."
            _log.warning("%s", news)
            alert(self._settings, [news], LogObserver())

    def _waiting_work(self) -> set[object]:
        """Return tokens that change only with new work, so that work which keeps failing is not retried."""
        with self._database.connect() as conn:
            self._database.make_ready(self._settings.home, conn)
            # A station's new name makes no mark, yet the exports show it.
            newest = conn.execute(
                """SELECT 'mark', max(id) FROM stale HAVING count(*) > 0
                   UNION ALL SELECT 'station', max(replaced_by) FROM station_history HAVING count(*) > 0"""
            ).fetchall()
        if not self._runs:
            return set()
        return {*newest, *self._inbox().settled().items()}

    def _run(self, work: set[object]) -> None:
        self._settings = reload_settings(self._settings)
        self._looked_at = math.inf
        result = scheduled_run(self._settings, self.stopping, with_sources=self._collection_due)
        self._looked_at = time.monotonic()
        if self.stopping.is_set():
            if not result.finished:
                _log.info("The run in hand was interrupted. The next one takes up its work.")
            return
        problems = result.errors
        pause = min(
            2 * self._file_pause or self._settings.schedule.watch_seconds, _LONGEST_FILE_PAUSE_SECONDS
        )
        self._file_pause = pause if result.left_files else 0.0
        self._retry_files_at = time.monotonic() + (self._file_pause or math.inf)
        if result.finished:
            if self._collection_due and not problems:
                with self._database.connect() as conn:
                    health = read_health(conn, self._settings)
                problems = list(health.problems)
                self._monitor.take_as_told(health.troubles)
            self._collection_due, self._tried, self._pause = False, work, 0.0
        else:
            self._collection_due = True
            self._pause = min(
                2 * self._pause or self._settings.schedule.watch_seconds, _LONGEST_PAUSE_SECONDS
            )
            self._resume_at = time.monotonic() + self._pause
        if not problems:
            self._alerted = []
        self._report(problems)

    def _report(self, problems: list[str]) -> None:
        """Log and alert, but not the same thing over and over."""
        if problems != self._logged:
            for problem in problems:
                _log.error("%s", problem)
        self._logged = problems
        if problems and problems != self._alerted and alert(self._settings, problems, LogObserver()):
            self._alerted = problems


def daily_trigger(time_of_day: str) -> CronTrigger:
    """Return the trigger of a time in UTC, where no hour is skipped or repeated."""
    hour, minute = time_of_day.split(":")
    return CronTrigger(hour=hour, minute=minute, timezone=UTC)
