"""`pentada explain`."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import TYPE_CHECKING, Annotated, Any

import typer

from etl.wording import counted
from jobs.cli.asking import INDEX_HELP, Reference, asking
from jobs.cli.options import DAY_FORMATS, day_option
from jobs.cli.output import echo

if TYPE_CHECKING:
    from etl.products.explain.answers import Explanation
    from etl.settings import Settings

app = typer.Typer()
_MOST_LISTED = 25


@app.command()
def explain(
    station: Annotated[str | None, typer.Argument(help="Id of the station.")] = None,
    index: Annotated[str, typer.Argument(help=INDEX_HELP)] = "spi",
    scale: Annotated[int, typer.Argument(help="Length of the window, in months.")] = 3,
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
    from etl.products.explain.answers import explain as look_up

    if (station := station_option or station) is None:
        raise typer.BadParameter("name a station, as in: pentada explain 87585 spi 3 2022-10-31")
    index, scale = index_option or index, scale if scale_option is None else scale_option
    with asking(
        station=station, index=index, scale=scale, reference=reference, day=date_option or day
    ) as asker:
        asked = asker.values
        found = look_up(asker.conn, station, asked["index"], scale, asked["reference"], asked["day"])
    echo("\n".join(_lines(found, asker.settings)))


def _lines(found: "Explanation", settings: "Settings") -> Iterator[str]:
    from etl.products.explain.steps import steps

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
    sections = {
        f"Window: {index['period_start']} to {index['period_end']}": _window(found, settings),
        "Flagged values": (
            "{date} {variable}: {severity} by {check_name}, {detail}".format(**row)
            + (f"; {row['review']} in review" if row["review"] else "")
            for row in found.flags
        ),
        "Marked days": _marked(found.marked),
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
        f"Fit: {found.fit['law']}, pentad {index['pentad']} of {index['reference']}": _fit(found.fit),
        "Arithmetic": steps(found),
        "Uncertainty": _uncertainty(found),
    }
    for title, section in sections.items():
        if lines := list(section):
            yield f"\n{title}"
            yield from (f"  {line}" for line in lines[:_MOST_LISTED])
            if len(lines) > _MOST_LISTED:
                yield f"  and {len(lines) - _MOST_LISTED:,} more"


def _window(found: "Explanation", settings: "Settings") -> Iterator[str]:
    window, allowed = found.window, settings.drought.tolerance(found.index["scale"])
    for name, days in found.missing.items():
        if name == "prcp":
            amount, limit = f"rain: {_number(window[name], ' mm')}", f"{allowed.rain} allowed"
        else:
            amount = f"mean {name}: {_number(window[name], ' C')}"
            limit = f"{allowed.temperature} allowed, {allowed.temperature_gap} in a row"
        listed = f": {_stretches(days)}" if days else ""
        yield f"{amount}; {counted(window[f'{name}_missing'], 'day')} missing ({limit}){listed}"
    if "tmax" in found.missing:
        latitude = _number(found.station["lat"])
        yield f"PET: {_number(window['pet'], ' mm')} by {settings.drought.pet}, at latitude {latitude}"


def _marked(rows: list[dict[str, Any]]) -> Iterator[str]:
    for variable, marks in sorted({(row["variable"], row["marks"]) for row in rows}):
        days = [row["date"] for row in rows if (row["variable"], row["marks"]) == (variable, marks)]
        yield f"{variable}, {marks}: {_stretches(days)}"


def _fit(fit: dict[str, Any]) -> Iterator[str]:
    yield f"{fit['status']}; {counted(fit['n'], 'year')}, {fit['n_zero']} of them zero"
    yield f"made on {fit['fitted_at']:%Y-%m-%d %H:%M} UTC"
    for name, value in (fit["parameters"] or {}).items():
        yield f"{name} = {', '.join(map(_number, value if isinstance(value, list) else [value]))}"
    for test, name in (("ks", "Kolmogorov-Smirnov"), ("ad", "Anderson-Darling"), ("cvm", "Cramér-von Mises")):
        if fit[test] is not None:
            yield f"{name}: {fit[test]:.4f}, p = {_number(fit[f'{test}_p'])}"


def _uncertainty(found: "Explanation") -> Iterator[str]:
    from etl.products.drought.intervals import INTERVAL_INDICES, bounds

    if found.index["value"] is not None and found.index["index_name"] in INTERVAL_INDICES:
        [(lower, upper)] = bounds(found.fit, [found.window])
        yield f"90% interval: {lower:.2f} to {upper:.2f}, from the sampling error of a fit on {found.fit['n']} years"


def _stretches(days: list[date]) -> str:
    from etl.science.span import Span, merged

    spans = merged(Span(day, day) for day in days)
    return ", ".join(f"{span.first}" if span.days == 1 else f"{span.first} to {span.last}" for span in spans)


def _number(value: float | None, unit: str = "") -> str:
    return "none" if value is None else f"{value:.6g}{unit}"
