"""What the template process of `jobs.processes` does when it starts. It can only be told a module to import."""

import gc
import os
import signal
import sys


def _preload() -> None:
    parent = os.getppid()

    def leave_if_orphaned(*_: object) -> None:
        """A short run ends first, and whoever reads its output would wait for this process too."""
        if os.getppid() != parent:
            os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGALRM, leave_if_orphaned)
    signal.setitimer(signal.ITIMER_REAL, 0.1, 0.1)
    gc.disable()
    try:
        import jobs.batches  # noqa: F401
        from jobs.flow import STAGES

        for stage in STAGES.values():
            if stage.preload:
                stage.preload()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        gc.freeze()  # so that the workers' collectors do not walk, and so copy, what they share
        gc.enable()


if "multiprocessing.forkserver" in sys.orig_argv[-1]:
    _preload()
