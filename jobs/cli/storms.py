"""`pentada storms`: the tables and charts of a recording gauge."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from etl.errors import UsageError
from etl.language import Language
from etl.wording import counted
from jobs.cli import storm_design as design
from jobs.cli.options import DAY_FORMATS, ReturnPeriodsOption, return_periods
from jobs.cli.output import print_frame, print_query, remark, warn
from jobs.cli.saving import LanguageOption, OutputOption, TableOutputOption, save_outputs
from jobs.cli.session import connected
from jobs.cli.storm_gauge import ModelName, StationArgument, TypeOption, open_gauge

if TYPE_CHECKING:
    import pandas as pd

    from etl.products.storms.answers import Gauge

app = typer.Typer(name="storms", help="Storm patterns, IDF curves and design storms.", no_args_is_help=True)


@app.command("list")
def list_storms(
    station: StationArgument,
    minor: Annotated[bool, typer.Option("--minor", help="List the storms of 10 to 25 mm instead.")] = False,
    output: TableOutputOption = None,
) -> None:
    """Storms of over 25 mm, trimmed and typed, with why any is not used."""
    with open_gauge(station) as (_, gauge):
        _show(gauge, "minor storms" if minor else "storms", output)


@app.command()
def inventory(station: StationArgument, output: TableOutputOption = None) -> None:
    """Storms by class, and gaps, in five-year periods."""
    with open_gauge(station) as (_, gauge):
        _show(gauge, "inventory", output)


@app.command()
def summary(station: StationArgument, output: TableOutputOption = None) -> None:
    """The largest intensity, depth and duration of each type of storm."""
    with open_gauge(station) as (_, gauge):
        _show(gauge, "summary", output)


@app.command()
def curves(
    station: StationArgument,
    storm_type: TypeOption = None,
    chart: Annotated[Literal["mass", "hyetograph"], typer.Option(help="The chart to save.")] = "mass",
    output: OutputOption = None,
    language: LanguageOption = Language.EN,
) -> None:
    """Huff curves and dimensionless hyetographs."""
    with open_gauge(station) as (_, gauge):
        rows = gauge.patterns("curves", storm_type)

        def draw() -> Any:
            module = _charts()
            return (module.huff_chart if chart == "mass" else module.hyetograph_chart)(rows, language)

        _show(gauge, "curves", output, rows, draw, language)


@app.command()
def fits(
    station: StationArgument,
    model: Annotated[
        ModelName | None, typer.Option(help="Only this model. By default a chart shows sherman.")
    ] = None,
    storm_type: TypeOption = None,
    chart: Annotated[
        Literal["hyetograph", "idf", "pearson"], typer.Option(help="The chart to save.")
    ] = "hyetograph",
    output: OutputOption = None,
    language: LanguageOption = Language.EN,
) -> None:
    """The models fitted to each hyetograph, with their dimensionless IDF curves."""
    with open_gauge(station) as (_, gauge):
        every = gauge.patterns("fits", storm_type)
        one = every[every["model"] == (model or "sherman")]

        def draw() -> Any:
            module = _charts()
            if chart == "hyetograph":
                return module.fit_chart(one, gauge.table("curves"), language)
            if chart == "idf":
                return module.model_idf_chart(one, language)
            return module.pearson_chart(every, language)

        _show(gauge, "fits", output, one if model else every, draw, language)


@app.command()
def maxima(station: StationArgument, output: TableOutputOption = None) -> None:
    """Each year's largest rain for each duration."""
    with open_gauge(station) as (_, gauge):
        _show(gauge, "maxima", output)


@app.command()
def idf(
    station: StationArgument,
    periods: ReturnPeriodsOption = None,
    output: OutputOption = None,
    language: LanguageOption = Language.EN,
) -> None:
    """IDF curves by return period, from the annual maxima."""
    from etl.science.hazards.idf import idf_table

    with open_gauge(station) as (settings, gauge):
        fitted, periods = gauge.idf(settings), return_periods(periods)
        rows = idf_table(fitted, periods)
        rows.insert(0, "station_id", station)
        warn(gauge.idf_warnings(periods[-1], fitted.durations_min[0]))
        _show(gauge, "idf", output, rows, lambda: _charts().idf_chart(rows, language), language)


app.command("design")(design.design_for_gauge)
app.command("model")(design.given_model)


@app.command()
def cyclonic(
    first: Annotated[
        datetime | None, typer.Argument(formats=DAY_FORMATS, help="Day to mark; none lists the marks.")
    ] = None,
    last: Annotated[
        datetime | None, typer.Argument(formats=DAY_FORMATS, help="Last day, to mark several.")
    ] = None,
    station: Annotated[str | None, typer.Option(help="Only at this station; by default at all.")] = None,
    note: Annotated[str | None, typer.Option(help="Such as the cyclone's name.")] = None,
    remove: Annotated[bool, typer.Option("--remove", help="Take the marks away.")] = False,
) -> None:
    """Mark days as cyclonic, which keeps their storms out of the patterns."""
    from etl.tables.stations import NETWORK, find_station
    from etl.tables.subdaily import mark_cyclonic, unmark_cyclonic

    with connected() as conn:
        if first is None:
            print_query(conn, "SELECT * FROM climate.cyclonic_days ORDER BY date, station_id")
            return
        key = (find_station(conn, station) if station else NETWORK).key
        days = first.date(), (last or first).date()
        if not 0 <= (days[1] - days[0]).days <= 366:
            raise UsageError("the last day must not be before the first, nor over a year after it")
        changed = unmark_cyclonic(conn, key, *days) if remove else mark_cyclonic(conn, key, *days, note)
    done = "unmarked" if remove else "marked"
    remark(f"{counted(changed, 'day')} {done}; `pentada run` brings the storms up to date.")


def _show(
    gauge: "Gauge",
    name: str,
    output: list[Path] | None,
    rows: "pd.DataFrame | None" = None,
    chart: Callable[[], Any] | None = None,
    language: Language = Language.EN,
) -> None:
    """Print a table, or the given part of it. A workbook gets the gauge's other tables after it."""
    from etl.products.storms.answers import TABLES, few_storm_warnings

    rows = gauge.table(name) if rows is None else rows
    print_frame(rows)
    if "few_storms" in rows:
        warn(few_storm_warnings(rows))
    others = {other: gauge.table(other) for other in TABLES if other != name and output}
    save_outputs(output, {name: rows} | others, chart, language)


def _charts() -> Any:
    from etl.products.storms import charts

    return charts
