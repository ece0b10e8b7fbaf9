"""Tells the webhook of a failure."""

import socket
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime

from etl.errors import PentadaError
from etl.settings import Settings
from jobs.observer import Observer

_MOST_PROBLEMS = 20
_LONGEST_PROBLEM = 500


def alert(settings: Settings, problems: Sequence[str], observer: Observer) -> bool:
    """Post the problems to the webhook, if there are both. False if it could not be reached."""
    if not problems or not settings.alerts.webhook:
        return True
    from etl.sources.http import Client

    shown = [problem[:_LONGEST_PROBLEM] for problem in problems[:_MOST_PROBLEMS]]
    host = socket.gethostname()
    more = f" (and {len(problems) - 1} more)" if len(problems) > 1 else ""
    message = {
        "text": f"Pentada on {host}: {shown[0]}{more}",
        "host": host,
        "time": datetime.now(UTC).isoformat(timespec="seconds"),
        "problems": shown,
    }
    try:
        with Client(settings.sources.model_copy(update={"timeout_seconds": 5, "attempts": 3})) as client:
            client.post(settings.alerts.webhook.get_secret_value(), message)
    except PentadaError as error:
        observer.note(f"The webhook was not told: {error}")
        return False
    return True


@contextmanager
def alerting(settings: Settings, observer: Observer) -> Iterator[list[str]]:
    """Yield a list of problems. When the block ends, post them to the webhook, with any error that ended it."""
    problems: list[str] = []
    try:
        yield problems
    except Exception as error:
        problems.append(cause_of(error))
        raise
    finally:
        alert(settings, problems, observer)


def cause_of(error: BaseException) -> str:
    """An error in one line."""
    text = " ".join(str(error).split())
    return text if isinstance(error, PentadaError) else f"{type(error).__name__}: {text}"
