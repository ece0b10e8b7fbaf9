"""What the commands of hurricanes, storms and wind share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from etl.errors import UsageError
from jobs.cli.analysis import warn

if TYPE_CHECKING:
    from etl.store.database import Connection

AreaArgument = Annotated[str, typer.Argument(help="An area, a region, or all.")]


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
