"""`pentada serve` and `pentada collect`."""

from typing import Annotated

import typer

from etl.errors import UsageError
from jobs import serve as service
from jobs.cli.session import current_settings, run_and_report

app = typer.Typer()


@app.command()
def serve(
    port: Annotated[int | None, typer.Option(min=0, max=65535, help="Port; 8000 unless set.")] = None,
    host: Annotated[str | None, typer.Option(help="Address to listen on; 127.0.0.1 unless set.")] = None,
    schedule: Annotated[bool, typer.Option(help="Collect, load and compute, besides serving.")] = True,
) -> None:
    """Run on a schedule, and serve the dashboard, the API, /health and /metrics."""
    service.serve(current_settings(), host=host, port=port, schedule=schedule)


@app.command()
def collect(
    ghcn: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="A GHCN-Daily station; may be repeated.")
    ] = None,
    crcsas: Annotated[
        list[str] | None, typer.Option(metavar="NUMBER", help="A CRC-SAS station; may be repeated.")
    ] = None,
    full: Annotated[bool, typer.Option("--full", help="Fetch and load whole records again.")] = False,
) -> None:
    """Download from the sources in the settings, or the stations named here, then run."""
    sources = current_settings().sources
    if ghcn or crcsas:
        try:
            sources = sources.only(ghcn=[one.upper() for one in ghcn or ()], crcsas=crcsas or [])
        except ValueError:
            raise UsageError(
                "A GHCN-Daily id has 11 characters, as in AR000875850; a CRC-SAS station is a number, as in 87585."
            ) from None
    if not sources.any_configured:
        raise UsageError(
            "Nothing to collect: give --ghcn ID or --crcsas NUMBER, or add [sources] to the settings."
        )
    run_and_report(sources=sources, force=full)
