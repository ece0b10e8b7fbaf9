"""`pentada explain`."""

from collections.abc import Iterator
from datetime import datetime
from typing import Annotated

import typer

from etl.products.drought.answers import INDEX, series_of
from etl.products.explain import answers, wording
from etl.products.network.answers import require_station
from etl.science.span import Span
from etl.settings.drought import DroughtSettings
from etl.wording import counted
from jobs.cli.options import DAY_FORMATS, INDEX_HELP, Reference, day_option
from jobs.cli.output import echo
from jobs.cli.session import opened

app = typer.Typer()
_MOST_LISTED = 25


@app.command()
def explain(
    station: Annotated[str | None, typer.Argument(help="Id of the station.")] = None,
    index: Annotated[str, typer.Argument(help=INDEX_HELP)] = INDEX,
    scale: Annotated[
        int | None, typer.Argument(help="Length of the window, in months; by default 3.")
    ] = None,
    day: Annotated[
        datetime | None,
        typer.Argument(
            formats=DAY_FORMATS,
            metavar="DATE",
            help="A day of the window's last pentad; by default the latest.",
        ),
    ] = None,
    reference: Reference = None,
    station_option: Annotated[str | None, typer.Option("--station", help="STATION, by name.")] = None,
    index_option: Annotated[str | None, typer.Option("--index", help="INDEX, by name.")] = None,
    scale_option: Annotated[int | None, typer.Option("--scale", help="SCALE, by name.")] = None,
    date_option: Annotated[datetime | None, day_option("--date", help="DATE, by name.")] = None,
) -> None:
    """Show where a value came from: its window, days, deliveries, fit and arithmetic, or why it is missing."""
    if (station := station_option or station) is None:
        raise typer.BadParameter("name a station, as in: pentada explain 87585 spi 3 2022-10-31")
    index, scale = index_option or index, scale if scale_option is None else scale_option
    day = date_option or day
    with opened() as (settings, database), database.connect() as conn:
        series = series_of(conn, index, scale, reference)
        require_station(conn, station)
        found = answers.explain(conn, station, series, day.date() if day else None)
    echo("\n".join(_lines(found, settings.drought)))


def _lines(found: answers.Explanation, settings: DroughtSettings) -> Iterator[str]:
    index, station = found.index, found.station
    name = f" ({station['name']})" if station["name"] else ""
    yield f"{index['index_name']}-{index['scale']} at {station['station_id']}{name} on {index['period_end']}"
    if index["value"] is None:
        yield f"  missing: {index['reason']}"
    else:
        percentile = (
            f"; percentile {index['percentile']:g}, USDM class {index['usdm_category']}"
            if index["usdm_category"]
            else ""
        )
        yield f"  {index['value']:g}: {index['category']}{percentile}"
    yield from (f"  {line}" for line in wording.issued_lines(found))
    sections = {
        f"Window: {index['period_start']} to {index['period_end']}": _window(found, settings),
        "Flagged values": (
            "{date} {variable}: {severity} by {check_name}, {detail}".format(**row)
            + (f"; {row['review']} in review" if row["review"] else "")
            for row in found.flags
        ),
        "Marked days": (
            f"{variable}, {marks}: {_dates(spans)}"
            for (variable, marks), spans in found.marked_spans().items()
        ),
        "Deliveries": (
            "{delivery}: {name}, {delivered_at:%Y-%m-%d %H:%M} UTC, ".format(**row)
            + counted(row["values"], "value")
            for row in found.deliveries
        ),
        "Corrections": (
            f"{row['date']} {row['variable']}: {_number(row['value'])} became {_number(row['new_value'])} "
            f"by delivery {row['replaced_by']}"
            for row in found.corrections
        ),
        wording.fit_title(found.fit): wording.fit_lines(found.fit),
        "Arithmetic": wording.steps(found),
        "Uncertainty": _uncertainty(found),
    }
    for title, section in sections.items():
        if lines := list(section):
            yield f"\n{title}"
            yield from (f"  {line}" for line in lines[:_MOST_LISTED])
            if len(lines) > _MOST_LISTED:
                yield f"  and {len(lines) - _MOST_LISTED:,} more"


def _window(found: answers.Explanation, settings: DroughtSettings) -> Iterator[str]:
    window, allowed = found.window, settings.tolerance(found.index["scale"])
    for name, spans in found.missing.items():
        if name == "prcp":
            amount, limit = f"rain: {_number(window[name], ' mm')}", f"{allowed.rain} allowed"
        else:
            amount = f"mean {name}: {_number(window[name], ' C')}"
            limit = f"{allowed.temperature} allowed, {allowed.temperature_gap} in a row"
        listed = f": {_dates(spans)}" if spans else ""
        yield f"{amount}; {counted(window[f'{name}_missing'], 'day')} missing ({limit}){listed}"
    if "tmax" in found.missing:
        latitude = _number(found.station["lat"])
        yield f"PET: {_number(window['pet'], ' mm')} by {settings.pet}, at latitude {latitude}"


def _uncertainty(found: answers.Explanation) -> Iterator[str]:
    if interval := found.interval():
        lower, upper = interval
        yield f"90% interval: {lower:.2f} to {upper:.2f}, from the sampling error of a fit on {found.fit['n']} years"


def _dates(spans: list[Span]) -> str:
    return ", ".join(f"{span.first}" if span.days == 1 else f"{span.first} to {span.last}" for span in spans)


def _number(value: float | None, unit: str = "") -> str:
    return wording.number(value) + ("" if value is None else unit)
