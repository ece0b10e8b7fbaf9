"""Overlapping the making of one item with the use of the one before."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

_T = TypeVar("_T")
_END: Any = object()


def one_ahead(items: Iterable[_T]) -> Iterator[_T]:
    """The items in order, each made in a second thread. Arrow, numpy and the database leave Python free."""
    iterator = iter(items)
    with ThreadPoolExecutor(1) as thread:
        coming = thread.submit(next, iterator, _END)
        while (item := coming.result()) is not _END:
            coming = thread.submit(next, iterator, _END)
            yield item
