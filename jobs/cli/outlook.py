"""Commands for the months to come."""

from functools import partial
from typing import Annotated

import typer

from etl.errors import PentadaError
from etl.wording import counted
from jobs.cli.asking import (
    NO_VALUES,
    Asker,
    Reference,
    Scale,
    asking,
    report,
    series_name,
)
from jobs.cli.options import AnyStation, Station
from jobs.cli.saving import TableOutputOption

app = typer.Typer()

_Lead = Annotated[int, typer.Option(min=1, max=119, help="Months ahead; fewer than the scale.")]
_Target = Annotated[float, typer.Option(help="The SPI to reach.")]
_Below = Annotated[
    float, typer.Option(help="Forecast chance of the driest third, 0 to 1.", show_default="1/3")
]
_Above = Annotated[
    float, typer.Option(help="Forecast chance of the wettest third, 0 to 1.", show_default="1/3")
]

_THIRD = 1 / 3
_FORECAST = "%(scale)s, %(lead)s, %(below)s, %(above)s"


@app.command()
def outlook(
    station: AnyStation = None,
    scale: Scale = 3,
    lead: _Lead = 1,
    target: _Target = -0.5,
    below: _Below = _THIRD,
    above: _Above = _THIRD,
    reference: Reference = None,
    output: TableOutputOption = None,
) -> None:
    """How much rain the coming months must bring for SPI to reach a target, and the chance of it."""
    with asking(
        station=station, scale=scale, lead=lead, target=target, below=below, above=above, reference=reference
    ) as asker:
        frame = asker.frame(
            """SELECT station_id, issued, period_end, observed_mm, needed_mm, probability, prcp_missing, years, reason
               FROM climate.outlook_for(%(station)s, %(scale)s, %(lead)s, %(target)s, %(below)s, %(above)s)
               WHERE reference = %(reference)s"""
        )
    title = f"Rain needed in {counted(lead, 'month')} for {series_name(asker.values)} to reach {target:g}"
    report(frame, title, output)


@app.command()
def scenario(
    station: Station,
    rain: Annotated[list[float], typer.Argument(help="One or more amounts of rain, in mm.")],
    scale: Scale = 3,
    lead: _Lead = 1,
    below: _Below = _THIRD,
    above: _Above = _THIRD,
    reference: Reference = None,
    output: TableOutputOption = None,
) -> None:
    """The SPI that an amount of rain would give, and the chance of less or more."""
    with asking(
        station=station, rain=rain, scale=scale, lead=lead, below=below, above=above, reference=reference
    ) as asker:
        call = f"unnest(%(rain)s::float8[]) AS mm, climate.outlook_scenario(%(station)s, mm, {_FORECAST})"
        _report_station(asker, call, output)


def _add_distribution_command(name: str, summary: str) -> None:
    @app.command(name, help=summary)
    def command(
        station: Station,
        scale: Scale = 3,
        lead: _Lead = 1,
        below: _Below = _THIRD,
        above: _Above = _THIRD,
        reference: Reference = None,
        output: TableOutputOption = None,
    ) -> None:
        with asking(
            station=station, scale=scale, lead=lead, below=below, above=above, reference=reference
        ) as asker:
            _report_station(asker, f"climate.outlook_{name}(%(station)s, {_FORECAST})", output)


_add_distribution_command("bands", "The coming rain and SPI at 10, 25, 50, 75 and 90% of probability.")
_add_distribution_command("terciles", "The range of SPI that each third of the coming rain would give.")
_add_distribution_command(
    "curves", "Density, distribution and exceedance of the coming rain, with a forecast too."
)


def _report_station(asker: Asker, call: str, output: TableOutputOption) -> None:
    frame = asker.frame(f"SELECT result.* FROM {call} AS result WHERE reference = %(reference)s")
    if frame.empty:
        why = asker.frame(
            """SELECT reason FROM climate.outlook_scenario(%(station)s, 0, %(scale)s, %(lead)s)
               WHERE reference = %(reference)s"""
        )
        raise PentadaError(NO_VALUES if why.empty else f"There is no outlook: {why['reason'][0]}.")
    asked = asker.values
    title = f"{series_name(asked)} at {asked['station']}, {counted(asked['lead'], 'month')} ahead"
    report(frame.drop(columns="reference"), title, output)


@app.command()
def hindcast(
    station: AnyStation = None,
    scale: Scale = 3,
    lead: _Lead = 1,
    target: _Target = -0.5,
    by_probability: Annotated[
        bool, typer.Option("--reliability", help="Show how often forecasts of each probability came true.")
    ] = False,
    reference: Reference = None,
    output: TableOutputOption = None,
) -> None:
    """Score the outlook on every past pentad, leaving out the year forecast. About a second a station."""
    import pandas as pd

    from etl.science.drought.hindcast import Question, hindcast, reliability, scores
    from etl.settings.section import period_years
    from etl.stages.drought.pentad_rain import rain_needed, read_pentad_rain

    with asking(station=station, scale=scale, lead=lead, target=target, reference=reference) as asker:
        stations = asker.frame(
            """SELECT DISTINCT key, station_id FROM store.station
               JOIN climate.outlook_for(%(station)s, %(scale)s, %(lead)s, %(target)s) USING (station_id)
               ORDER BY station_id"""
        )
        records = read_pentad_rain(asker.conn, stations["key"])
        allowed = (asker.settings.drought.tolerance(months).rain for months in (scale, lead))
        question = Question(scale, lead, target, period_years(asker.values["reference"]), *allowed)
        needed = partial(rain_needed, asker.conn)
        made = {
            name: hindcast(records[key], question, needed) for key, name in stations.itertuples(index=False)
        }
    made = {name: forecasts for name, forecasts in made.items() if len(forecasts)}
    if not made:
        raise PentadaError("No station has enough years in the reference period for a hindcast.")
    pooled = pd.concat(made.values(), ignore_index=True)
    if by_probability:
        frame = reliability(pooled)
    else:
        named = [*made.items(), ("all", pooled)] if len(made) > 1 else made.items()
        frame = pd.DataFrame([{"station_id": name, **scores(forecasts)} for name, forecasts in named])
    title = f"Hindcast of {series_name(asker.values)} reaching {target:g} in {counted(lead, 'month')}"
    report(frame.round(4), title, output)
