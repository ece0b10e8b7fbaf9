"""Carries out what an operator orders on a page, by the functions that the commands call."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

import psycopg

from etl.errors import PentadaError, words_of
from etl.ingest import release
from etl.ingest.held import file_away
from etl.ingest.mappings import save_flags
from etl.ingest.preview import preview, without_contents
from etl.ingest.undo import undo
from etl.language import Text
from etl.settings import Settings, reload_settings
from etl.stages.drought.coverage import coverage_in_brief
from etl.store.database import open_database
from etl.tables.deliveries import Sender
from etl.web.uploads.tasks import Order, Progress
from jobs.alerts import alert, cause_of
from jobs.pipeline import Run
from jobs.serve.logs import LogObserver
from jobs.start import run_job

_log = logging.getLogger(__name__)
_SECONDS_BETWEEN_NEWS = 0.3


def carry_out(
    service: Settings, order: Order, tell: Callable[[Progress], None], stop: threading.Event
) -> None:
    """Do the work, and `tell` its progress, which ends with its outcome. A change is followed by a run."""
    watcher = _Watcher(tell)
    progress = watcher.state
    try:
        settings = reload_settings(service)  # an earlier upload may have added a mapping
        if order.changes_data:
            _log.info("%s: %s %s", order.login, order.action, order.delivery or order.path.name)
            run = run_job(settings, watcher, stop=stop, first=lambda run: watcher.change(run, order))
            progress.errors += run.errors
            if problems := [*run.errors, *run.alerts]:  # the run may have met files of the inbox too
                alert(settings, problems, watcher)
            if progress.report and "indices" in run.steps and run.steps["indices"].counts["fits"]:
                with open_database(settings) as database, database.connect() as conn:
                    progress.advice = coverage_in_brief(conn, settings, run.id)
        else:
            with open_database(settings) as database, database.connect() as conn:
                if order.action == "read":
                    progress.preview = preview(conn, settings, order.path, order.options, force=order.force)
                else:
                    progress.undone = undo(conn, order.delivery, dry_run=True)
    except Exception as error:
        if not isinstance(error, PentadaError | psycopg.Error | OSError):
            _log.exception("A fault in Pentada ended the work")
        progress.errors.append(words_of(error) if isinstance(error, PentadaError) else cause_of(error))
    progress.ended = True
    tell(progress)


class _Watcher(LogObserver):
    def __init__(self, tell: Callable[[Progress], None]) -> None:
        self.state, self._tell = Progress(), tell

    def change(self, run: Run, order: Order) -> None:
        """A refusal is for the page to show, and is no failure of the run."""
        state = self.state
        state.waits = False
        self._tell(state)
        try:
            if order.action == "load":
                self._load(run, order)
            elif order.action == "accept":
                report = release.accept(
                    run.conn, run.settings, order.delivery, force=order.force, login=order.login
                )
                state.report, state.carried_out = without_contents(report), True
            elif order.action == "drop":
                release.drop(run.conn, run.settings, order.delivery, login=order.login)
                state.carried_out = True
            else:
                state.undone, state.carried_out = undo(run.conn, order.delivery, login=order.login), True
        except PentadaError as error:
            state.errors.append(words_of(error))
        self._tell(state)

    def _load(self, run: Run, order: Order) -> None:
        sender = Sender(delivered_by=order.login)
        [report] = run.ingest([(order.path, True)], order.options, sender=sender, force=order.force)
        self.state.report = without_contents(report)
        if report.status != "loaded" or not report.delivery:
            return
        self.state.carried_out = True
        file_away(
            run.conn,
            report.delivery,
            order.path,
            run.settings.home / "archive" / f"{datetime.now(UTC):%Y-%m-%d}",
        )
        if order.keep_as:
            _, *notes = save_flags(run.settings, order.keep_as, order.options, [order.path])
            self.state.notes += [
                Text("The answers are kept for files named {pattern}.", pattern=order.keep_as),
                *notes,
            ]

    def waiting(self, text: str) -> None:
        self.state.waits = True
        self._tell(self.state)

    @contextmanager
    def progress(self, label: str, total: int) -> Iterator[Callable[[int], None]]:
        state, told_at = self.state, time.monotonic()
        state.steps.append("ingest" if label == "loading" else label)
        state.done, state.total = 0, total
        self._tell(state)

        def advance(amount: int) -> None:
            nonlocal told_at
            state.done += amount
            if time.monotonic() - told_at > _SECONDS_BETWEEN_NEWS:
                self._tell(state)
                told_at = time.monotonic()

        yield advance
