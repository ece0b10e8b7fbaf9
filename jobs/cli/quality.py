"""`pentada quality`: the checks, and the results of their suites."""

from pathlib import Path
from typing import Annotated

import typer

from etl.products.quality.answers import checks_in_force
from etl.products.quality.data_docs import build_data_docs
from jobs.cli.output import echo, print_frame, remark
from jobs.cli.session import current_settings, opened

app = typer.Typer(name="quality", help="The quality checks and their results.", no_args_is_help=True)


@app.command()
def checks(
    station: Annotated[str | None, typer.Argument(help="Include this station's own thresholds.")] = None,
) -> None:
    """Every check, with the thresholds in force and what it needs to run."""
    settings = current_settings().quality
    if station and station not in settings.stations:
        remark(f"[quality.stations] has nothing for {station!r}: these are the network's thresholds.")
    print_frame(checks_in_force(settings, station))


@app.command()
def docs(
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Folder; by default exports/data_docs in the home.")
    ] = None,
    runs: Annotated[int, typer.Option(min=1, help="How many of the latest runs to include.")] = 7,
) -> None:
    """Build Great Expectations' Data Docs from the stored results."""
    with opened() as (settings, database), database.connect() as conn:
        echo(str(build_data_docs(conn, output or settings.home / "exports" / "data_docs", runs)))
