"""Times a function or a request, and finds the peers to time beside it."""

import logging
import statistics
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.metadata import PackageNotFoundError, version
from typing import TypeVar

_T = TypeVar("_T")
_MOST_REPEATS = 5
_ENOUGH_SECONDS = 1.0


def wall_ms(work: Callable[[], _T]) -> tuple[float, _T]:
    """The median wall time of a query or a page, and its result."""
    seconds, result = _median_time(work, time.perf_counter)
    return 1000 * seconds, result


def cpu_seconds(work: Callable[[], _T], *, warm_up: bool = True) -> tuple[float, _T]:
    """The median CPU time of a function, and its result. `warm_up=False` spares a slow one its first call."""
    return _median_time(work, time.process_time, warm_up)


def _median_time(
    work: Callable[[], _T], clock: Callable[[], float], warm_up: bool = True
) -> tuple[float, _T]:
    """A first call imports, compiles and fills caches. Up to five more are timed, as fit in a second."""
    if warm_up:
        work()
    times: list[float] = []
    while len(times) < _MOST_REPEATS and sum(times) < _ENOUGH_SECONDS:
        start = clock()
        result = work()
        times.append(clock() - start)
    return statistics.median(times), result


@contextmanager
def quietly() -> Iterator[None]:
    """Silence a peer's warnings and log, which would bury the figures and count as its time."""
    root = logging.getLogger()
    handlers, level = root.handlers[:], root.level
    logging.disable(logging.WARNING)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logging.disable(logging.NOTSET)
        # climate-indices sets up the root logger when it is imported.
        root.handlers[:] = handlers
        root.setLevel(level)


def installed(package: str) -> str | None:
    """The name and version of a peer, if it is installed."""
    try:
        return f"{package} {version(package)}"
    except PackageNotFoundError:
        return None
