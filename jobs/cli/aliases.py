"""`pentada alias`."""

from typing import Annotated

import typer

from etl.wording import counted
from jobs.cli.output import echo, print_query
from jobs.cli.session import connected

app = typer.Typer()
_group = typer.Typer(help="Merge the ids under which several sources know one station.", no_args_is_help=True)
app.add_typer(_group, name="alias")


@_group.command()
def add(
    station: Annotated[str, typer.Argument(help="The main id, which gets the merged series.")],
    aliases: Annotated[list[str], typer.Argument(help="Its other ids.")],
) -> None:
    """Declare other ids of a station. For many, ingest a station list with a column alias_of."""
    from etl.tables.aliases import add_aliases
    from etl.tables.stations import find_station

    with connected() as conn:
        find_station(conn, station)
        added = add_aliases(conn, [(station, alias.strip()) for alias in aliases])
    echo(
        f"Added {counted(added, 'alias', 'aliases')}. `pentada run` merges their values."
        if added
        else "Nothing new."
    )


@_group.command()
def remove(
    aliases: Annotated[list[str], typer.Argument(help="Ids to make stations of their own again.")],
) -> None:
    """Undo a merge. No observation is lost."""
    from etl.tables.aliases import remove_aliases

    with connected() as conn:
        remove_aliases(conn, aliases)
    echo("Removed. `pentada run` brings the products up to date.")


@_group.command("list")
def show() -> None:
    """List the aliases."""
    with connected() as conn:
        print_query(conn, "SELECT station_id, alias FROM climate.station_aliases ORDER BY 1, 2")
