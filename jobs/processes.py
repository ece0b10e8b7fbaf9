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
from multiprocessing.context import BaseContext


class Template:
    """Starts the template process and returns at once."""

    def __init__(self) -> None:
        self._context: BaseContext = multiprocessing.get_context("spawn")
        self._starting = threading.Thread(target=self._try_to_fork, daemon=True)
        self._starting.start()

    @property
    def ready(self) -> bool:
        return not self._starting.is_alive()

    def pool(self, count: int) -> ProcessPoolExecutor:
        """Waits until the template is ready. Where there can be none, each worker imports for itself."""
        self._starting.join()
        return ProcessPoolExecutor(count, self._context, initializer=follow_parent)

    def _try_to_fork(self) -> None:
        if sys.platform != "linux":  # forking is unsafe with the libraries of macOS, and Windows has none
            return
        from multiprocessing import forkserver

        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(["jobs.preload"])
        with suppress(OSError, EOFError):  # such as a temporary folder whose name is too long for a socket
            with _our_import_path():
                forkserver.ensure_running()
            trial = context.Process(daemon=True)
            trial.start()
            trial.join()
            self._context = context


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
    """Leave Ctrl-C to the parent, and go when it does, even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow, daemon=True).start()
