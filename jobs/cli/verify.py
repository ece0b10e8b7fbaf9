"""`pentada verify`."""

from typing import Annotated

import typer

from etl.wording import counted
from jobs import verify as job
from jobs.cli.output import echo, remark
from jobs.cli.session import opened
from jobs.cli.terminal import Terminal

app = typer.Typer()
_MOST_SHOWN = 20


@app.command()
def verify(
    station: Annotated[
        list[str] | None, typer.Option(help="Check only this station. May be repeated.")
    ] = None,
    sample: Annotated[
        int | None, typer.Option(min=1, help="Check only this many stations, drawn at random.")
    ] = None,
    everything: Annotated[bool, typer.Option("--all", help="Check every station, as by default.")] = False,
    repair: Annotated[
        bool, typer.Option("--repair", help="Drop what differs, for the next run to rebuild.")
    ] = False,
) -> None:
    """Recompute from the observations and compare with what is stored. Exits 1 on a difference."""
    with opened() as (settings, database):
        verdict = job.verify(
            database,
            settings,
            Terminal(),
            station_ids=station or (),
            sample=None if everything else sample,
            repair=repair,
        )
    if not verdict.differences:
        echo(f"Verified {counted(len(verdict.stations), 'station')}: what is stored equals a rebuild.")
        return
    for found in verdict.differences[:_MOST_SHOWN]:
        who = f"station {verdict.ids[found.station]}" if found.station in verdict.ids else "the network"
        echo(
            f"{found.stage}, {who}: {found.table} differs in {counted(found.rows, 'row')}, such as {found.example}"
        )
    if len(verdict.differences) > _MOST_SHOWN:
        echo(f"and {len(verdict.differences) - _MOST_SHOWN:,} more")
    if repair:
        remark("They were dropped; `pentada run` rebuilds them.")
    elif verdict.pending:
        remark("Some work is waiting: `pentada run`, then verify again.")
    else:
        remark("`pentada verify --repair` drops them, for the next run to rebuild.")
    raise typer.Exit(1)
