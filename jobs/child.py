"""Runs one call in a child process, so that the caller outlives it and gets its memory back."""

import multiprocessing
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection as Pipe
from typing import TypeVar

import psycopg

from etl.errors import PentadaError
from jobs.workers.local import follow_parent

_T = TypeVar("_T")
_GRACE_SECONDS = 6  # Docker kills a container 10 s after asking it to stop


class ChildDiedError(Exception):
    """The child ended without an answer. A negative `status` is the signal that killed it."""

    def __init__(self, status: int) -> None:
        super().__init__(status)
        self.status = status


def run_in_subprocess(call: Callable[[], _T], stopping: threading.Event | None = None) -> _T:
    """Return `call()` from a new process, or raise its error of Pentada, the database or the system.

    Once `stopping` is set the process gets SIGTERM, and SIGKILL if it has not ended after a few seconds.
    """
    stopping = stopping or threading.Event()
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_answer, args=(call, sender))
    answer = None
    with receiver:
        with sender:
            process.start()
        try:
            while not receiver.poll(0.1) and process.is_alive() and not stopping.is_set():
                pass
            if stopping.is_set():
                process.terminate()
            with suppress(EOFError):
                answer = receiver.recv() if receiver.poll() else None
            process.join(_GRACE_SECONDS)
        finally:
            process.kill()
            process.join()
    if answer is None:
        raise ChildDiedError(process.exitcode or 0)
    result, error = answer
    if error:
        raise error
    return result


def _answer(call: Callable[[], object], parent: Pipe) -> None:
    follow_parent()
    try:
        parent.send((call(), None))
    except (PentadaError, psycopg.Error, OSError) as error:
        parent.send((None, error))
