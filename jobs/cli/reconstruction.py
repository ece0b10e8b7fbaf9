"""`pentada reconstruction`."""

from enum import StrEnum
from typing import Annotated

import typer

from etl.products.reconstruction.validation import Trial, score
from etl.science.span import ALWAYS, Span
from jobs.cli.options import FirstDay, LastDay
from jobs.cli.output import print_frame, remark
from jobs.cli.saving import TableOutputOption, save_outputs
from jobs.cli.session import opened

app = typer.Typer(
    name="reconstruction", help="The spatial check of rain and the filling of gaps.", no_args_is_help=True
)


class _Method(StrEnum):
    WEIGHTED = "weighted"
    GLM = "glm"


class _Variable(StrEnum):
    PRCP = "prcp"
    TMAX = "tmax"
    TMIN = "tmin"


class _Protocol(StrEnum):
    LEAVE_ONE_OUT = "leave-one-out"
    PAPER = "paper"
    DAYS = "hidden-days"
    MONTHS = "hidden-months"
    YEARS = "hidden-years"


class _By(StrEnum):
    OVERALL = "overall"
    MONTH = "month"
    STATION = "station"


@app.command()
def validate(
    method: Annotated[_Method | None, typer.Option(help="By default, that of the settings.")] = None,
    window: Annotated[
        int | None, typer.Option(min=1, max=365, help="Days in the glm method's standardisation window; odd.")
    ] = None,
    variable: Annotated[_Variable, typer.Option(help="What to score.")] = _Variable.PRCP,
    protocol: Annotated[
        list[_Protocol] | None,
        typer.Option(
            help="May be repeated; by default leave-one-out and hidden-days. "
            "paper is leave-one-out on the values that the method keeps."
        ),
    ] = None,
    by: Annotated[_By, typer.Option(help="One row in all, a month or a station.")] = _By.OVERALL,
    first: FirstDay = None,
    last: LastDay = None,
    hide: Annotated[float, typer.Option(min=0.001, max=0.9, help="Share of the values to hide.")] = 0.1,
    seed: Annotated[int, typer.Option(min=0, help="Chooses which values are hidden.")] = 0,
    output: TableOutputOption = None,
) -> None:
    """Score a method on the stored observations. Nothing is changed, and reconstruction may be switched off."""
    span = Span(first.date() if first else ALWAYS.first, last.date() if last else ALWAYS.last)
    protocols = [one.value for one in protocol or ()]
    trial = Trial(variable.value, protocols, by.value, span, hide, seed, method and method.value, window)
    with opened() as (settings, database), database.connect() as conn:
        table = score(conn, settings, trial)
    if not table["n"].any():
        remark(
            "No value could be estimated. The glm method needs eleven gauges on a day, "
            f"and the weighted one a neighbour within {settings.reconstruction.max_distance_km:g} km."
        )
    print_frame(table)
    save_outputs(output, {"validation": table})
