"""The commands of `pentada drought` for the months to come."""

from typing import Annotated

import pandas as pd
import typer

from etl.products.drought.answers import NO_VALUES, series_of
from etl.products.network.answers import require_station
from etl.products.outlook import answers
from etl.products.outlook.answers import LEAD, TARGET, THIRD, Horizon
from etl.wording import counted
from jobs.cli.options import AnyStation, Reference, Scale, Station
from jobs.cli.saving import TableOutputOption, show
from jobs.cli.session import connected, opened

app = typer.Typer()

_Lead = Annotated[int, typer.Option(min=1, max=119, help="Months ahead; fewer than the scale.")]
_Target = Annotated[float, typer.Option(help="The SPI to reach.")]
_Below = Annotated[
    float, typer.Option(help="Forecast chance of the driest third, 0 to 1.", show_default="1/3")
]
_Above = Annotated[
    float, typer.Option(help="Forecast chance of the wettest third, 0 to 1.", show_default="1/3")
]
_PRINTED = "station_id issued period_end observed_mm needed_mm probability prcp_missing years reason"


@app.command()
def outlook(
    station: AnyStation = None,
    scale: Scale = None,
    lead: _Lead = LEAD,
    target: _Target = TARGET,
    below: _Below = THIRD,
    above: _Above = THIRD,
    reference: Reference = None,
    output: TableOutputOption = None,
) -> None:
    """How much rain the coming months must bring for SPI to reach a target, and the chance of it."""
    with connected() as conn:
        horizon = Horizon(series_of(conn, "spi", scale, reference), lead, below, above)
        require_station(conn, station)
        rows = answers.rain_needed(conn, station, horizon, target)
    title = f"Rain needed in {counted(lead, 'month')} for {horizon.series} to reach {target:g}"
    show(rows[_PRINTED.split()], title, output, NO_VALUES)


@app.command()
def scenario(
    station: Station,
    rain: Annotated[list[float], typer.Argument(help="One or more amounts of rain, in mm.")],
    scale: Scale = None,
    lead: _Lead = LEAD,
    below: _Below = THIRD,
    above: _Above = THIRD,
    reference: Reference = None,
    output: TableOutputOption = None,
) -> None:
    """The SPI that an amount of rain would give, and the chance of less or more."""
    with connected() as conn:
        horizon = Horizon(series_of(conn, "spi", scale, reference), lead, below, above)
        require_station(conn, station)
        _show_station(answers.scenarios(conn, station, horizon, rain), station, horizon, output)


def _add_distribution_command(form: str, summary: str) -> None:
    @app.command(form, help=summary)
    def command(
        station: Station,
        scale: Scale = None,
        lead: _Lead = LEAD,
        below: _Below = THIRD,
        above: _Above = THIRD,
        reference: Reference = None,
        output: TableOutputOption = None,
    ) -> None:
        with connected() as conn:
            horizon = Horizon(series_of(conn, "spi", scale, reference), lead, below, above)
            require_station(conn, station)
            _show_station(answers.distribution(conn, station, horizon, form), station, horizon, output)


_add_distribution_command("bands", "The coming rain and SPI at 10, 25, 50, 75 and 90% of probability.")
_add_distribution_command("terciles", "The range of SPI that each third of the coming rain would give.")
_add_distribution_command(
    "curves", "Density, distribution and exceedance of the coming rain, with a forecast too."
)


@app.command()
def hindcast(
    station: AnyStation = None,
    scale: Scale = None,
    lead: _Lead = LEAD,
    target: _Target = TARGET,
    by_probability: Annotated[
        bool, typer.Option("--reliability", help="Show how often forecasts of each probability came true.")
    ] = False,
    reference: Reference = None,
    output: TableOutputOption = None,
) -> None:
    """Score the outlook on every past pentad, leaving out the year forecast. About a second a station."""
    with opened() as (settings, database), database.connect() as conn:
        horizon = Horizon(series_of(conn, "spi", scale, reference), lead)
        require_station(conn, station)
        scores = answers.hindcast_scores(
            conn, settings.drought, station, horizon, target, by_probability=by_probability
        )
    show(scores, f"Hindcast of {horizon.series} reaching {target:g} in {counted(lead, 'month')}", output)


def _show_station(rows: pd.DataFrame, station: str, horizon: Horizon, output: TableOutputOption) -> None:
    title = f"{horizon.series} at {station}, {counted(horizon.lead, 'month')} ahead"
    show(rows.drop(columns="reference"), title, output)
