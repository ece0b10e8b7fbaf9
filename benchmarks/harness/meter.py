"""Watches the CPU time and memory of a command's processes and of its PostgreSQL server."""

import re
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

# Seconds between readings, which cost a few milliseconds each: short at first, longer in a long command.
_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.25, 1.0


@dataclass(frozen=True)
class Cost:
    """Wall seconds, and the CPU seconds of Python and of the PostgreSQL server."""

    seconds: float
    python: float
    server: float

    def __str__(self) -> str:
        cores = (self.python + self.server) / max(self.seconds, 0.01)
        return f"{self.seconds:7.1f} s, CPU {self.python:7.1f} Python + {self.server:7.1f} server, {cores:.1f} cores"


class Meter:
    """Readings of two families of processes: the command with its workers, and the server."""

    def __init__(self, command: int, postmaster_file: Path) -> None:
        self._command, self._postmaster_file = command, postmaster_file
        self._times: list[float] = []
        self._cpu: list[tuple[float, float]] = []
        self.python_mb = self.server_mb = 0.0

    def read(self) -> None:
        python_cpu, python_mb = _family_usage(self._command)
        server_cpu, server_mb = _family_usage(self._postmaster())
        self._times.append(time.time())
        self._cpu.append((python_cpu, server_cpu))
        self.python_mb, self.server_mb = max(self.python_mb, python_mb), max(self.server_mb, server_mb)

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Keep reading in the background."""
        done = threading.Event()

        def watch() -> None:
            while not done.wait(
                np.clip((time.time() - self._times[0]) / 100, _SHORTEST_PAUSE, _LONGEST_PAUSE)
            ):
                self.read()

        self.read()
        thread = threading.Thread(target=watch)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()

    def cost(self, start: float, end: float) -> Cost:
        """What was spent between two times of `time.time`."""
        # A family's total drops only when a process leaves it uncounted, as at shutdown.
        totals = np.maximum.accumulate(self._cpu).T
        python, server = (np.ptp(np.interp([start, end], self._times, total)) for total in totals)
        return Cost(end - start, float(python), float(server))

    def _postmaster(self) -> int | None:
        with suppress(OSError, ValueError):
            return abs(int(self._postmaster_file.read_text().partition("\n")[0]))
        return None


def _family_usage(head: int | None) -> tuple[float, float]:
    """CPU seconds so far of a process and its descendants, ended ones included, and the MB of the largest."""
    cpu = memory = 0.0
    if head:
        with suppress(psutil.Error):
            parent = psutil.Process(head)
            for process in (parent, *parent.children(recursive=True)):
                with suppress(psutil.Error):
                    cpu += sum(process.cpu_times()[:4])
                    memory = max(memory, _peak_bytes(process) / 1e6)
    return cpu, memory


def _peak_bytes(process: psutil.Process) -> int:
    """Linux remembers the peak, so none is lost between two readings."""
    with suppress(OSError):
        if peak := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text()):
            return 1024 * int(peak[1])
    return process.memory_info().rss
