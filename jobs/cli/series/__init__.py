"""`pentada series`: the analyses of one annual series."""

import typer

from jobs.cli.series import levels, reduced_variate, source, trends

app = typer.Typer(name="series", help="Analyse an annual series, stored or in a file.", no_args_is_help=True)
app.command("list")(source.list_series)
for _command in (
    trends.stats,
    trends.trend,
    trends.change,
    trends.sneyers,
    levels.levels,
    levels.distribution,
    reduced_variate.reduced_variate,
):
    app.command()(_command)
