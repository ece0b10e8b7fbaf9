"""Spreads calls over worker processes, which start only when there is enough to share, or over a cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, ProcessPoolExecutor, wait
from contextlib import AbstractContextManager, ExitStack
from typing import Any, TypeVar

from etl.errors import PentadaError
from etl.settings import Settings
from jobs.cluster import Cluster

_T = TypeVar("_T")
_MOST_BY_DEFAULT = 8
_PATIENCE_SECONDS = 1


class Workers(AbstractContextManager["Workers"]):
    def __init__(self, settings: Settings) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self._count = settings.workers or min(cores, _MOST_BY_DEFAULT)
        self._cluster = settings.cluster if settings.cluster.scheduler else None
        self._executor: Executor | None = None
        self._stack = ExitStack()

    def __exit__(self, *error: Any) -> None:
        self._stack.close()

    def each(
        self, call: Callable[[list[int]], _T], batches: Sequence[list[int]]
    ) -> Iterator[tuple[list[int], _T]]:
        """Each batch with `call`'s result for it, as they finish."""
        if not batches or (not self._cluster and min(len(batches), self._count) < 2):
            yield from ((batch, call(batch)) for batch in batches)
            return
        self._executor = self._executor or self._start()
        futures = {self._executor.submit(call, batch): batch for batch in batches}
        try:
            while futures:
                done, _ = wait(futures, _PATIENCE_SECONDS, FIRST_COMPLETED)
                if not done and isinstance(self._executor, Cluster):
                    self._executor.require_workers()
                yield from ((futures.pop(future), future.result()) for future in done)
        except BrokenExecutor:
            raise PentadaError(
                "A worker was killed, perhaps for lack of memory. Nothing is lost: run again, if need be with "
                "workers = 1 in the settings."
            ) from None
        except Exception as error:
            if isinstance(self._executor, Cluster):
                self._executor.explain(error)
            raise
        finally:
            for future in futures:
                future.cancel()

    def _start(self) -> Executor:
        if self._cluster:
            return self._stack.enter_context(Cluster(self._cluster))
        # Not forked: the caller may have threads and open connections.
        context = multiprocessing.get_context("spawn")
        return self._stack.enter_context(ProcessPoolExecutor(self._count, context, initializer=follow_parent))


def follow_parent() -> None:
    """Leave Ctrl-C to the parent, and go when it does, even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow, daemon=True).start()
