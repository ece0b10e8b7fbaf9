"""`pentada undo`."""

import sys
from collections.abc import Iterator
from typing import Annotated

import typer

from etl.ingest import undo as undoing
from jobs.cli.output import echo, remark
from jobs.cli.session import connected

app = typer.Typer()


@app.command()
def undo(
    delivery: Annotated[int, typer.Argument(help="Its number in the view deliveries.")],
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask, even on a terminal.")] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show what it would do, and change nothing.")
    ] = False,
) -> None:
    """Take back a delivery, sparing later changes. To restore it, undo the undo."""
    with connected() as conn:
        if dry_run or (not yes and sys.stdin.isatty() and sys.stdout.isatty()):
            echo("\n  ".join(_lines(undoing.undo(conn, delivery, dry_run=True), "would be")))
            if dry_run or not typer.confirm("Go ahead?"):
                echo("Nothing was changed.")
                return
        done = undoing.undo(conn, delivery)
    echo("\n  ".join(_lines(done, "was")))
    remark(f"`pentada run` brings the products up to date. `pentada undo {done.delivery}` reverses this.")


def _lines(done: undoing.Undone, verb: str) -> Iterator[str]:
    what = "Delivery {id} ({name}, {delivered_at:%Y-%m-%d %H:%M} UTC)".format(**done.original)
    yield f"{what} {verb} {'restored' if done.restores else 'taken back'}"
    counts = done.counts
    yield (
        f"values: {counts['corrected']:,} changed back, {counts['withdrawn']:,} removed, {counts['new']:,} put back, "
        f"{counts['spared']:,} spared"
    )
    yield from done.remarks
