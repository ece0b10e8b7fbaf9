"""`pentada drought`: each command prints a view or function of the `climate` schema."""

import typer

from jobs.cli.drought import history, outlook, series, state

_commands = typer.Typer(
    help="Drought products: conditions, events, rankings and the outlook.", no_args_is_help=True
)
for _module in (state, series, history, outlook):
    _commands.add_typer(_module.app)

app = typer.Typer()
app.add_typer(_commands, name="drought")
