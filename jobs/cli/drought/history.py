"""Commands that look along the record: its events, and the shares of each class."""

from enum import StrEnum
from typing import Annotated

import typer

from jobs.cli.drought.asking import (
    NO_VALUES,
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
from jobs.cli.options import AnyStation, FirstDay, LastDay
from jobs.cli.output import remark
from jobs.cli.saving import TableOutputOption

app = typer.Typer()

_EVENT = (
    "start_date, end_date, duration, extreme, intensity, magnitude, ongoing, bridged_pentads, filled_days"
)
_ANY_VALUE = """
    SELECT value FROM climate.indices WHERE value IS NOT NULL
    AND (station_id, index_name, scale, reference) = (%(station)s, %(index)s, %(scale)s, %(reference)s) LIMIT 1"""
_RULE = "%(index)s, %(scale)s, %(kind)s, %(threshold)s, %(least)s"


class _Kind(StrEnum):
    DRY = "dry"
    WET = "wet"


@app.command()
def events(
    station: AnyStation = None,
    index: Index = "spi",
    scale: Scale = 3,
    kind: Annotated[_Kind, typer.Option(help="At or below the threshold, or at or above it.")] = _Kind.DRY,
    threshold: Annotated[
        float | None, typer.Option(help="By default -0.5 or 0.5; decile 3 or 8; ppn 75 or 125.")
    ] = None,
    min_duration: Annotated[int, typer.Option(min=1, max=100_000, help="Least length, in pentads.")] = 2,
    day: Day = None,
    reference: Reference = None,
    output: TableOutputOption = None,
) -> None:
    """A station's dry or wet events. With --date, or without a station, those under way."""
    whole_record = (
        f"SELECT {_EVENT} FROM climate.events(%(station)s, {_RULE}) WHERE reference = %(reference)s"
    )
    under_way = f"""SELECT station_id, name, {_EVENT} FROM climate.events_on(%(day)s, {_RULE})
                    WHERE reference = %(reference)s AND station_id = coalesce(%(station)s, station_id)"""
    rule = {"index": index, "scale": scale, "kind": kind, "threshold": threshold, "least": min_duration}
    with asking(station=station, day=day, reference=reference, **rule) as asker:
        on_one_date = bool(day or not station)
        frame = asker.frame(under_way if on_one_date else whole_record)
        if on_one_date:
            summary = assessment(asker, frame["station_id"], f"In a {kind} event")
        else:
            summary = NO_VALUES if asker.frame(_ANY_VALUE).empty else "There is no such event."
    report(frame, f"{kind.title()} events of {series_name(asker.values)}", output, summary)
    if on_one_date and not frame.empty:
        remark(summary)


@app.command()
def shares(
    region: Region = None,
    index: Index = "spi",
    scale: Scale = 3,
    step: StepOption = Step.MONTH,
    first: FirstDay = None,
    last: LastDay = None,
    reference: Reference = None,
    output: TableOutputOption = None,
) -> None:
    """The share of a region's stations in each US Drought Monitor class, over time."""
    with asking(
        region=region, index=index, scale=scale, step=step, first=first, last=last, reference=reference
    ) as asker:
        frame = asker.frame(
            """SELECT period_end, usdm_category, stations, share
               FROM climate.class_shares(%(index)s, %(scale)s, %(first)s, %(last)s, %(step)s, %(region)s)
               WHERE reference = %(reference)s"""
        )
    wide = frame.pivot(index="period_end", columns="usdm_category", values="share")
    wide = wide[frame["usdm_category"].unique()].astype(float).round(4)
    wide.insert(0, "stations", frame.groupby("period_end")["stations"].sum())
    report(wide.reset_index(), f"{series_name(asker.values)} in {region or 'the network'}", output)
