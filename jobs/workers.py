"""Spreads calls over worker processes, which start only when there is enough to share."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, as_completed
from contextlib import AbstractContextManager, ExitStack
from typing import Any, TypeVar

from etl.errors import PentadaError
from etl.settings import Settings

_T = TypeVar("_T")
_MOST_BY_DEFAULT = 8


class Workers(AbstractContextManager["Workers"]):
    def __init__(self, settings: Settings) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self._count = settings.workers or min(cores, _MOST_BY_DEFAULT)
        self._executor: Executor | None = None
        self._stack = ExitStack()

    def __exit__(self, *error: Any) -> None:
        self._stack.close()

    def each(
        self, call: Callable[[list[int]], _T], batches: Sequence[list[int]]
    ) -> Iterator[tuple[list[int], _T]]:
        """Each batch with `call`'s result for it, as they finish."""
        if len(batches) < 2 or self._count < 2:
            yield from ((batch, call(batch)) for batch in batches)
            return
        self._executor = self._executor or self._start()
        futures = {self._executor.submit(call, batch): batch for batch in batches}
        try:
            yield from ((futures[future], future.result()) for future in as_completed(futures))
        except BrokenExecutor:
            raise PentadaError(
                "A worker was killed, perhaps for lack of memory. Nothing is lost: run again, if need be with "
                "workers = 1 in the settings."
            ) from None
        finally:
            for future in futures:
                future.cancel()

    def _start(self) -> Executor:
        # Not forked: the caller may have threads and open connections.
        context = multiprocessing.get_context("spawn")
        return self._stack.enter_context(ProcessPoolExecutor(self._count, context, initializer=_prepare))


def _prepare() -> None:
    """Leave Ctrl-C to the parent, and go when it does, even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
