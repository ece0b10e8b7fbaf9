"""How work tells whoever started it about its progress."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from etl.ingest.report import Report


class Observer:
    """Ignores everything. The command line and the scheduler override what they show."""

    @contextmanager
    def progress(self, label: str, total: int) -> Iterator[Callable[[int], None]]:
        """Spans a piece of work, and gives the function to call with each amount done."""
        yield lambda amount: None

    def loaded(self, report: Report) -> None:
        """A file has been tried."""

    def note(self, text: str) -> None:
        """Something that a person should know."""

    def advise(self, text: str) -> None:
        """Something that a person must do before a product has values."""
        self.note(text)
