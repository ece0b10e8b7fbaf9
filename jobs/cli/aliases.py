"""`pentada alias`."""

from typing import Annotated

import typer

from etl.products.network import answers as network
from etl.tables.aliases import add_aliases, remove_aliases
from etl.tables.stations import find_station
from etl.wording import counted
from jobs.cli.output import echo, print_frame
from jobs.cli.session import connected

app = typer.Typer(
    name="alias", help="Merge the ids under which several sources know one station.", no_args_is_help=True
)


@app.command()
def add(
    station: Annotated[str, typer.Argument(help="The main id, which gets the merged series.")],
    aliases: Annotated[list[str], typer.Argument(help="Its other ids.")],
) -> None:
    """Declare other ids of a station. For many, ingest a station list with a column alias_of."""
    with connected() as conn:
        find_station(conn, station)
        added = add_aliases(conn, [(station, alias.strip()) for alias in aliases])
    echo(
        f"Added {counted(added, 'alias', 'aliases')}. `pentada run` merges their values."
        if added
        else "Nothing new."
    )


@app.command()
def remove(
    aliases: Annotated[list[str], typer.Argument(help="Ids to make stations of their own again.")],
) -> None:
    """Undo a merge. No observation is lost."""
    with connected() as conn:
        remove_aliases(conn, aliases)
    echo("Removed. `pentada run` brings the products up to date.")


@app.command("list")
def show() -> None:
    """List the aliases."""
    with connected() as conn:
        print_frame(network.aliases(conn))
