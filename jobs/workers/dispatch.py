"""Spreads a stage's batches over worker processes or a cluster, or does them here if that is quicker."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, wait
from contextlib import AbstractContextManager, ExitStack
from typing import Any, TypeVar

from etl.errors import PentadaError
from etl.language import Text
from etl.settings import Settings
from etl.stages.stage import Stage
from jobs.workers.batches import split
from jobs.workers.cluster import Cluster
from jobs.workers.connections import close_batch_connection
from jobs.workers.local import pool_from, start_template, worker_count

_T = TypeVar("_T")
_CLUSTER_CHECK_SECONDS = 1


class Workers(AbstractContextManager["Workers"]):
    """Runs batches. Without a `pool`, it starts one when a stage first has several batches."""

    def __init__(self, settings: Settings, pool: Executor | None = None) -> None:
        self._settings, self._count = settings, worker_count(settings)
        self._executor = pool
        self._stack = ExitStack()
        self._stack.callback(close_batch_connection)

    def __exit__(self, *error: Any) -> None:
        self._stack.close()

    def each(
        self, stage: Stage, days: Mapping[int, int], call: Callable[[list[int]], _T]
    ) -> Iterator[tuple[list[int], _T]]:
        """Each batch of the stations in `days`, with `call`'s result for it, as they finish."""
        batches = deque(split(stage, days, self._count))
        while batches and self._quicker_here(len(batches)):
            batch = batches.popleft()
            yield batch, call(batch)
        if batches:
            yield from self._shared(call, batches)

    def _quicker_here(self, batches: int) -> bool:
        if self._settings.cluster.scheduler:
            return False
        if batches == 1:
            return True
        if self._executor:
            return False
        template = start_template(self._settings)
        return not (template and template.ready)

    def _shared(
        self, call: Callable[[list[int]], _T], batches: Iterable[list[int]]
    ) -> Iterator[tuple[list[int], _T]]:
        self._executor = self._executor or self._stack.enter_context(self._start())
        futures = {}
        try:
            futures = {self._executor.submit(call, batch): batch for batch in batches}
            while futures:
                done, _ = wait(futures, _CLUSTER_CHECK_SECONDS, FIRST_COMPLETED)
                if not done and isinstance(self._executor, Cluster):
                    self._executor.require_workers()
                yield from ((futures.pop(future), future.result()) for future in done)
        except BrokenExecutor:
            raise PentadaError(
                Text(
                    "A worker was killed, perhaps for lack of memory. Nothing is lost: run again, if "
                    "need be with workers = 1 in the settings."
                )
            ) from None
        except Exception as error:
            if isinstance(self._executor, Cluster):
                self._executor.explain(error)
            raise
        finally:
            for future in futures:
                future.cancel()

    def _start(self) -> Executor:
        template = start_template(self._settings)
        return pool_from(template, self._count) if template else Cluster(self._settings.cluster)
