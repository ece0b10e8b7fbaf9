"""`pentada demo`."""

import os
import shlex
import shutil
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Annotated

import typer

from etl.wording import counted
from jobs.cli.output import echo, remark, show_table
from jobs.cli.session import Place, demo_home, opened

app = typer.Typer()
_FIRST_YEAR = 1961


@app.command()
def demo(
    stations: Annotated[int, typer.Option(min=1, help="Number of stations.")] = 12,
    serve: Annotated[bool, typer.Option("--serve", help="Then serve its dashboard and API.")] = False,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="Port for --serve; 8000 unless set.")
    ] = None,
) -> None:
    """Run the whole job on a generated network, in a home of its own, and show the result."""
    from etl.store.queries import Queries
    from jobs.cli.terminal import Terminal, summarise
    from jobs.daily_job import daily_job
    from jobs.demo import write_network
    from jobs.pipeline import start_run

    Place.demo = True
    remark(f"Generating {counted(stations, 'synthetic station')} in {demo_home()}")
    yesterday = datetime.now(UTC).date() - timedelta(1)
    files = write_network(demo_home() / "generated", stations, _FIRST_YEAR, yesterday)
    with opened() as (settings, database), start_run(database, settings, Terminal()) as run:
        daily_job(run, [(path, True) for path in files])
        state = run.conn.execute(Queries("drought").texts["demo_state"])
        summarise(run)
        echo()
        title = "Current drought state of a SYNTHETIC network: none of these places is real."
        show_table([column.name for column in state.description or ()], state, title)
    _suggest(serving=serve)
    if run.errors:
        raise typer.Exit(1)
    if serve:
        from jobs import serve as service

        sys.stdout.flush()
        service.serve(settings, port=port, schedule=False)


def _suggest(*, serving: bool) -> None:
    on_path = shutil.which("pentada") and Path(sys.argv[0]).is_absolute()
    pentada = "pentada" if on_path else shlex.quote(sys.argv[0])
    if Place.home and Place.home != Path(os.environ.get("PENTADA_HOME", "")):
        pentada += f" --home {shlex.quote(str(Place.home))}"
    echo("\nTry next:")
    for command in (
        *(() if serving else ("demo --serve",)),
        "--demo sql \"SELECT * FROM current_conditions WHERE station_id = 'SYN001' AND scale = 12\"",
        "--demo explain SYN001 spi 3",
        "--demo status",
        "run YOUR_FILES",
    ):
        echo(f"  {pentada} {command}")
