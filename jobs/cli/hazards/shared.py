"""What the commands of the hazards share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Annotated

import typer

from etl.errors import UsageError
from jobs.cli.output import remark

if TYPE_CHECKING:
    from etl.store.database import Connection

AreaArgument = Annotated[str, typer.Argument(help="An area, a region, or all.")]
FirstYearOption = Annotated[
    int | None, typer.Option(min=1, max=9999, help="First year; by default the first loaded.")
]
LastYearOption = Annotated[
    int | None, typer.Option(min=1, max=9999, help="Last year; by default the last loaded.")
]


def charts(topic: str) -> ModuleType:
    """A module of charts, imported only when one is saved: Altair takes a second to load."""
    return import_module(f"etl.publish.charts.{topic}")


def warn(warnings: Iterable[str | None]) -> None:
    for warning in filter(None, warnings):
        remark(f"Warning: {warning.rstrip('.')}.")


def warn_if_stale(conn: "Connection", *stages: str) -> None:
    """Say so if what is about to be shown is behind its inputs."""
    if conn.execute("SELECT FROM stale WHERE stage = ANY (%s) LIMIT 1", [list(stages)]).rowcount:
        warn(["new data is waiting; `pentada run` brings these results up to date"])


@contextmanager
def as_usage_error() -> Iterator[None]:
    """Around science that is given the user's own numbers: what it refuses is wrong usage."""
    try:
        yield
    except ValueError as error:
        raise UsageError(str(error)) from None
