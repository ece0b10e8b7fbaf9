"""Alerts from a thread of its own, so that a run that hangs cannot keep its trouble quiet."""

import logging
import time
from collections.abc import Iterable

from etl.language import Text
from etl.settings import Settings
from jobs.alerts import alert
from jobs.serve.logs import LogObserver

_log = logging.getLogger(__name__)
_OVER_AFTER_SECONDS = 3600  # a trouble that comes and goes is one trouble


class Monitor:
    """Logs and alerts each kind of trouble once, although its figures change."""

    def __init__(self) -> None:
        self._last_seen: dict[str, float] = {}

    def report(self, settings: Settings, troubles: list[Text]) -> None:
        since = time.monotonic() - _OVER_AFTER_SECONDS
        new = [one for one in troubles if self._last_seen.get(one.english, since) <= since]
        for trouble in new:
            _log.error("%s", trouble)
        told = alert(settings, new, LogObserver())
        self.take_as_told(one for one in troubles if told or one not in new)

    def take_as_told(self, troubles: Iterable[Text]) -> None:
        self._last_seen.update({one.english: time.monotonic() for one in troubles})

    def forget(self) -> None:
        """Have whatever is still wrong told again."""
        self._last_seen.clear()
