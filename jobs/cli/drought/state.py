"""Commands for one date."""

from enum import StrEnum
from typing import Annotated

import typer

from etl.wording import counted
from jobs.cli.drought.asking import (
    Day,
    Index,
    Reference,
    Region,
    Scale,
    Step,
    StepOption,
    asking,
    report,
    series_name,
)
from jobs.cli.drought.assessed import assessment
from jobs.cli.options import AnyStation, Station
from jobs.cli.output import remark
from jobs.cli.saving import TableOutputOption

app = typer.Typer()


class _Only(StrEnum):
    DROUGHT = "drought"
    EXCESS = "excess"


@app.command()
def state(
    station: AnyStation = None,
    scale: Scale = 3,
    reference: Reference = None,
    output: TableOutputOption = None,
) -> None:
    """The latest value of every index, with its category, the value before and the direction."""
    with asking(station=station, scale=scale, reference=reference) as asker:
        frame = asker.frame(
            """SELECT station_id, index_name, period_end, value, category, percentile, usdm_category,
                      previous_value, direction, reason
               FROM climate.current_conditions JOIN store.drought_index ON name = index_name
               WHERE (scale, reference) = (%(scale)s, %(reference)s) AND station_id = coalesce(%(station)s, station_id)
               ORDER BY station_id, position"""
        )
    report(frame, f"Indices at {counted(scale, 'month')} ({asker.values['reference']})", output)


@app.command()
def conditions(
    day: Day = None,
    index: Index = "spi",
    scale: Scale = 3,
    only: Annotated[_Only | None, typer.Option(help="Only the stations in that state.")] = None,
    region: Region = None,
    reference: Reference = None,
    output: TableOutputOption = None,
) -> None:
    """The stations in drought or in excess on a date, by US Drought Monitor class, driest first."""
    with asking(day=day, index=index, scale=scale, only=only, region=region, reference=reference) as asker:
        frame = asker.frame(
            """SELECT station_id, name, period_end, value, percentile, usdm_category, state, direction, reason
               FROM climate.conditions(%(day)s, %(index)s, %(scale)s)
               WHERE reference = %(reference)s AND (%(only)s::text IS NULL OR state = %(only)s)
                 AND (%(region)s::text IS NULL OR %(region)s IN (region, country))
               ORDER BY percentile, value, station_id"""
        )
        state = only or _Only.DROUGHT
        summary = assessment(asker, frame.loc[frame["state"] == state, "station_id"], f"In {state}")
    report(frame, series_name(asker.values), output, summary)
    if not frame.empty:
        remark(summary)


@app.command()
def ranking(
    station: Station,
    index: Index = "spi",
    scale: Scale = 3,
    step: StepOption = Step.PENTAD,
    day: Day = None,
    reference: Reference = None,
    output: TableOutputOption = None,
) -> None:
    """The latest value's wet and dry ranks for its time of year, and the records, beside the neighbours'."""
    with asking(station=station, index=index, scale=scale, step=step, day=day, reference=reference) as asker:
        frame = asker.frame(
            """SELECT * FROM climate.ranking(%(station)s, %(index)s, %(scale)s, %(step)s, %(day)s)
               WHERE reference = %(reference)s"""
        )
    report(frame.drop(columns="reference"), series_name(asker.values), output)


@app.command()
def neighbours(
    station: Station,
    limit: Annotated[int, typer.Option(min=1, max=100_000, help="At most this many.")] = 10,
    max_distance: Annotated[float, typer.Option(min=0, help="Greatest distance, in km.")] = 300,
    max_height_difference: Annotated[
        float, typer.Option(min=0, help="Greatest difference of height, in m.")
    ] = 150,
    output: TableOutputOption = None,
) -> None:
    """The nearest stations at a similar height."""
    with asking(station=station, count=limit, km=max_distance, height=max_height_difference) as asker:
        frame = asker.frame("SELECT * FROM climate.neighbours(%(station)s, %(count)s, %(km)s, %(height)s)")
    report(
        frame, f"Neighbours of {station}", output, "No station is that near, or this one has no coordinates."
    )


@app.command()
def dry_days(
    station: AnyStation = None,
    day: Day = None,
    threshold: Annotated[
        float, typer.Option(help="Least rain of a rainy day, in mm: 0.1, 1, 3 or any other.")
    ] = 0.1,
    output: TableOutputOption = None,
) -> None:
    """How many days in a row have passed without rain, longest first."""
    with asking(station=station, day=day, threshold=threshold) as asker:
        frame = asker.frame(
            """SELECT station_id, name, date, days, at_least, last_rain_date, last_rain_mm, reason
               FROM climate.days_without_rain(%(day)s, %(threshold)s)
               WHERE station_id = coalesce(%(station)s, station_id) ORDER BY at_least DESC, station_id"""
        )
    report(frame, f"Days with less than {threshold:g} mm", output, "There is no rain data.")
