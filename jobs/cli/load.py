"""`pentada ingest` and `pentada run`."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from jobs.cli.output import echo, remark
from jobs.cli.session import current_settings, opened, reported_run

app = typer.Typer()
_NOTHING_STORED = "Dry run: nothing was stored."

# The fields of ReadOptions.
_READ_FLAGS: dict[str, tuple[type, str]] = {
    "station": (str, "Id of the station."),
    "lat": (float, "Its latitude, degrees north."),
    "lon": (float, "Its longitude, degrees east."),
    "elevation": (float, "Its height above sea level, m."),
    "variable": (str, "Variable of the values, such as prcp or tmax."),
    "unit": (str, "Unit of the values, such as mm, in, 0.1mm, F or K; or several: in,F."),
    "series": (str, "Name for a year,value file; ending in _max or _min, it gets return levels."),
    "step": (str, "Time step of rain that lists wet steps only, such as 15min; 1d vouches for a daily file."),
    "date_order": (str, "dmy, mdy or ymd, where dates such as 03/04/2020 leave it open."),
    "decimal": (str, "The decimal mark: . or ,"),
    "encoding": (str, "Text encoding, such as cp1252."),
    "zero": (
        list[str],
        "Mark for a day without rain, such as - or blank (an empty cell). May be repeated.",
    ),
}

_Force = Annotated[
    bool, typer.Option("--force", help="Load a file even if the same content was loaded before.")
]
_DryRun = Annotated[
    bool, typer.Option("--dry-run", help="Show how the files would be read, and store nothing.")
]


def _with_read_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the read flags, which reach it as `**flags`."""
    signature = inspect.signature(command)
    own = [parameter for parameter in signature.parameters.values() if parameter.name != "flags"]
    flags = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[
                kind | None, typer.Option(help=text, rich_help_panel="For files that do not say")
            ],
        )
        for name, (kind, text) in _READ_FLAGS.items()
    ]
    command.__signature__ = signature.replace(parameters=own + flags)  # type: ignore[attr-defined]
    return command


@app.command()
@_with_read_flags
def ingest(
    paths: Annotated[list[Path], typer.Argument(help="Files or folders.")],
    dry_run: _DryRun = False,
    force: _Force = False,
    **flags: Any,
) -> None:
    """Load files, telling their kind from their content."""
    from etl.ingest.paths import files_in
    from etl.readers.model import ReadOptions
    from jobs.cli.terminal import Terminal
    from jobs.loading import load_files

    files = files_in(paths)
    with opened() as (settings, database), database.connect() as conn:
        reports = list(
            load_files(conn, settings, files, ReadOptions(**flags), Terminal(), dry_run=dry_run, force=force)
        )
    statuses = {report.status for report in reports}
    if dry_run:
        echo(_NOTHING_STORED)
    elif "loaded" in statuses:
        remark("`pentada run` brings the products up to date.")
    if statuses <= {"not data"}:
        remark("Error: no file with data was found.")
    if "failed" in statuses or statuses <= {"not data"}:
        raise typer.Exit(1)


@app.command()
@_with_read_flags
def run(
    paths: Annotated[list[Path] | None, typer.Argument(help="Files or folders to load first.")] = None,
    dry_run: _DryRun = False,
    force: _Force = False,
    **flags: Any,
) -> None:
    """Load the paths and the inbox, then bring every product up to date."""
    from jobs.processes import start_template

    if paths and not dry_run:
        start_template(current_settings())  # first, since a night's checks wait for it
    from etl.ingest.paths import files_in
    from etl.readers.model import ReadOptions
    from jobs.cli.terminal import Terminal
    from jobs.daily_job import daily_job, rehearse

    files, options = files_in(paths or []), ReadOptions(**flags)
    if not dry_run:
        with reported_run() as started:
            daily_job(started, files, options, force=force)
        return
    with opened() as (settings, database), database.connect() as conn:
        reports = rehearse(conn, settings, files, options, Terminal(), force=force)
    echo(_NOTHING_STORED)
    if any(report.status == "failed" for report in reports):
        raise typer.Exit(1)
