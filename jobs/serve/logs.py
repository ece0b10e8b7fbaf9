"""The log of the service: a line an event on standard error, timed in UTC."""

import logging
import time

from etl.ingest.report import Report
from etl.wording import counted
from jobs.observer import Observer

_log = logging.getLogger(__name__)


class _Formatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        """File names and causes come from outside, and must not forge a line or drive a terminal."""
        message = "".join(letter if letter.isprintable() else " " for letter in record.message)
        when = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(record.created))
        return f"{when} {record.levelname} {message}"


def log_to_stderr() -> None:
    """Libraries stay at WARNING: below it, httpx would log URLs, which may hold a secret."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter())
    logging.basicConfig(handlers=[handler], level=logging.WARNING)
    for package in map(logging.getLogger, ("etl", "jobs")):
        package.setLevel(package.level or logging.INFO)
    # It warns of every set time that a run in progress makes it skip.
    logging.getLogger("apscheduler").setLevel(logging.ERROR)


class LogObserver(Observer):
    """Failures and holds are left out: whoever started the run logs them all at its end."""

    def loaded(self, report: Report) -> None:
        name = report.path.name
        if report.status == "loaded":
            counts = (counted(len(report.stations), "station"), report.new, report.corrected, report.refused)
            _log.info("%s: %s, %d new, %d corrected, %d refused", name, *counts)
            for remark in report.remarks:
                _log.info("%s: %s", name, remark)
            for example in report.examples:
                _log.warning("refused: %s", example)
            if report.new_stations:
                _log.warning("%s: new stations, unless mistyped: %s", name, ", ".join(report.new_stations))
        elif report.status not in ("failed", "held"):
            _log.info("%s: %s", name, report.cause)

    def note(self, text: str) -> None:
        _log.warning("%s", text)
