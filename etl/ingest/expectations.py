"""Great Expectations, imported only when it is used: that takes 3 s."""

import gc
import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

# A context of Great Expectations is global to the process.
_ONE_AT_A_TIME = threading.Lock()


@contextmanager
def great_expectations() -> Iterator[Any]:
    """The library, for one thread at a time."""
    with _ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about its own dependencies, which no operator can act on
        yield _imported()


@cache
def _imported() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    gc.disable()  # the import makes a great many objects that last, and walking them would take a second
    try:
        import great_expectations
    finally:
        gc.enable()
    return great_expectations


def new_context(gx: Any) -> Any:
    """A context in memory, which replaces the one before."""
    types = gx.data_context.types.base
    config = types.DataContextConfig(
        store_backend_defaults=types.InMemoryStoreBackendDefaults(),
        progress_bars=types.ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    return gx.get_context(config, mode="ephemeral")
