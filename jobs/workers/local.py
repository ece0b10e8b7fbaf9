"""Worker processes on this machine.

Importing what the stages need takes longer than a night's work on it. So workers are forked from a template
process, which does the importing once, on another core, while the run loads its files. The run itself is
never forked: it has threads and open connections.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache
from multiprocessing.context import BaseContext
from typing import TYPE_CHECKING

from etl.settings import Settings

if TYPE_CHECKING:
    from multiprocessing.context import ForkServerContext

_MOST_BY_DEFAULT = 8


def worker_count(settings: Settings) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return settings.workers or min(cores, _MOST_BY_DEFAULT)


def start_template(settings: Settings) -> "Template | None":
    """The template, which may still be starting; None if the settings use no local workers."""
    return _only_template() if worker_count(settings) > 1 and not settings.cluster.scheduler else None


class Template:
    """Starts the template process and returns at once. Where there can be none, each worker imports for itself."""

    def __init__(self) -> None:
        self._context: BaseContext = multiprocessing.get_context("spawn")
        self._trial = threading.Thread(target=self._try_to_fork, args=[_start_fork_server()], daemon=True)
        self._trial.start()

    @property
    def ready(self) -> bool:
        return not self._trial.is_alive()

    def pool(self, count: int) -> ProcessPoolExecutor:
        """Waits until the template is ready."""
        self._trial.join()
        return ProcessPoolExecutor(count, self._context, initializer=follow_parent)

    def _try_to_fork(self, context: "ForkServerContext | None") -> None:
        if context:
            with suppress(OSError, EOFError):
                process = context.Process(daemon=True)
                process.start()
                process.join()
                self._context = context


@cache
def _only_template() -> Template:
    return Template()


def _start_fork_server() -> "ForkServerContext | None":
    if sys.platform != "linux":  # forking is unsafe with the libraries of macOS, and Windows has none
        return None
    from multiprocessing import forkserver

    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["jobs.workers.preload"])
    try:
        with _our_import_path():
            forkserver.ensure_running()
    except OSError:  # such as a temporary folder whose name is too long for a socket
        return None
    return context


@contextmanager
def _our_import_path() -> Iterator[None]:
    """Left alone, the template would import from the current folder first, whatever lies there."""
    wanted = {"PYTHONSAFEPATH": "1", "PYTHONPATH": os.pathsep.join(sys.path)}
    before = {name: os.environ[name] for name in wanted if name in os.environ}
    os.environ.update(wanted)
    try:
        yield
    finally:
        for name in wanted:
            del os.environ[name]
        os.environ.update(before)


def follow_parent() -> None:
    """Ignore Ctrl-C, which the parent handles, and exit when the parent does, even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow, daemon=True).start()
