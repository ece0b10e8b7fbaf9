"""`pentada held`."""

from typing import Annotated

import typer

from etl.products.service.health import held_deliveries
from jobs.cli.output import echo, print_table, remark
from jobs.cli.session import connected, opened
from jobs.cli.terminal import Terminal

app = typer.Typer(
    name="held", help="List the deliveries that look wrong, and accept or drop them.", no_args_is_help=True
)
_Numbers = Annotated[list[int], typer.Argument(help="Numbers of held deliveries.")]


@app.command("list")
def show() -> None:
    """List the held deliveries, with their reasons and files."""
    with connected() as conn:
        rows = held_deliveries(conn)
    print_table(
        ["delivery", "name", "source", "delivered_at", "reason", "file"], [[*row.values()] for row in rows]
    )


@app.command()
def accept(
    deliveries: _Numbers,
    force: Annotated[
        bool, typer.Option("--force", help="Even replace values that have come since they were held.")
    ] = False,
) -> None:
    """Load held deliveries, the oldest first."""
    from etl.ingest import release  # brings pandas and pyarrow

    with opened() as (settings, database), database.connect() as conn:
        for number in sorted(set(deliveries)):
            report = release.accept(conn, settings, number, force=force)
            Terminal().loaded(report)
            remark(f"Loaded as delivery {report.delivery}. `pentada run` brings the products up to date.")


@app.command()
def drop(deliveries: _Numbers) -> None:
    """Reject held deliveries. Their files go to rejected/."""
    from etl.ingest import release

    with opened() as (settings, database), database.connect() as conn:
        for number in sorted(set(deliveries)):
            release.drop(conn, settings, number)
            echo(f"Delivery {number} was dropped.")
