"""`pentada quality`: the checks, the results of their suites, and the reports."""

from pathlib import Path
from typing import Annotated

import typer

from etl.errors import UsageError
from etl.files import save_bytes
from etl.language import Language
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
def report(
    station: Annotated[str | None, typer.Argument(help="Id of a station; by default the network.")] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Save the report, as .pdf.")] = None,
    variable: Annotated[str | None, typer.Option(help="Of the network's report; by default rain.")] = None,
    region: Annotated[str | None, typer.Option(help="Of the network's report: a country or region.")] = None,
    language: Annotated[Language, typer.Option(help="Language of the PDF.")] = Language.EN,
) -> None:
    """Completeness and flags by year; with --output, the whole report on a station or the network."""
    from etl.products.quality import report_panels, reports

    if station and (variable or region):
        raise UsageError(
            "--variable and --region are for the network's report: a station's has all variables"
        )
    if output and output.suffix.lower() != ".pdf":
        raise UsageError(f"{output.name}: a report's name must end in .pdf")
    with opened() as (settings, database), database.connect() as conn:
        if output:
            save_bytes(report_panels.report_pdf(conn, settings, language, station, variable, region), output)
            remark(f"Saved {output}")
        elif station:
            print_frame(reports.station_report(conn, station).years)
        else:
            print_frame(reports.network_report(conn, variable, region).years)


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
