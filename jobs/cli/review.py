"""`pentada review`: the queue of flagged values, and the decisions about them."""

import getpass
import sys
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

import pandas as pd
import typer

from etl.export.tables import save_table, save_workbook
from etl.ingest.decisions import import_answers
from etl.language import Language
from etl.products.quality import answers
from etl.science.span import Span
from etl.store.messages import translate_messages
from etl.tables import review
from etl.tables.review import Signature
from etl.tables.stations import find_station
from etl.wording import counted
from jobs.cli.options import DAY_FORMATS, AnyStation, FirstDay, LastDay, Station
from jobs.cli.output import echo, print_frame, remark
from jobs.cli.session import connected

app = typer.Typer(name="review")

_ON_SCREEN = 20
_NEXT = "Products follow at the next `pentada run`."

_Day = Annotated[
    datetime, typer.Argument(formats=DAY_FORMATS, metavar="DATE", help="As delivered: YYYY-MM-DD.")
]
_Variable = Annotated[str, typer.Argument(help="Such as prcp or tmax.")]
_Who = Annotated[str, typer.Option(help="Who decides; by default, your login.")]
_Why = Annotated[str, typer.Option(help="Why.")]


@app.callback(invoke_without_command=True)
def queue(
    context: typer.Context,
    station: Annotated[str | None, typer.Option(help="Only this station.")] = None,
    country: Annotated[str | None, typer.Option(help="Only this country's stations.")] = None,
    variable: Annotated[str | None, typer.Option(help="Only this variable.")] = None,
    check: Annotated[str | None, typer.Option(help="Only values that fail this check.")] = None,
    first: FirstDay = None,
    last: LastDay = None,
    limit: Annotated[
        int | None, typer.Option(min=1, help=f"By default {_ON_SCREEN} on a terminal, otherwise all.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Save as .xlsx or .csv, with columns for decisions.")
    ] = None,
    language: Annotated[Language, typer.Option(help="Of a workbook's guide and evidence.")] = Language.EN,
) -> None:
    """List the flagged values, worst first, and record decisions about them."""
    if context.invoked_subcommand:
        return
    on_screen = sys.stdout.isatty() and not output
    limit = limit or (_ON_SCREEN if on_screen else None)
    workbook = output is not None and output.suffix.lower() == ".xlsx"
    with connected() as conn:
        translate_messages(conn, language if workbook else Language.EN)
        days = first and first.date(), last and last.date()
        rows = answers.review_queue(conn, station, country, variable, check, *days, limit)
    if output:
        sheets = answers.review_sheets(rows, language)
        if workbook:
            save_workbook(sheets, output)
        else:
            save_table(next(iter(sheets.values())), output)
        echo(f"Saved {counted(len(rows), 'value')} to {output}.")
    elif on_screen:
        _print_paragraphs(rows, limit)
    else:
        print_frame(rows)


def _print_paragraphs(rows: pd.DataFrame, limit: int | None) -> None:
    """Print a paragraph for each value, since the evidence is too wide for a table."""
    for row in rows.fillna({"name": "", "neighbours": "none reported"}).itertuples():
        expected = "" if pd.isna(row.expected) else f", expected {row.expected:g}"
        echo(
            f"{row.station_id} {row.date} {row.variable} = {row.value:g}{expected}  [{row.severity}]  {row.name}"
        )
        echo(f"    {row.checks}: {row.evidence}\n    neighbours: {row.neighbours}\n")
    if rows.empty:
        echo("Nothing awaits review.")
    elif len(rows) == limit:
        remark(f"These are the worst {limit}; --limit shows more, and --output FILE.xlsx saves them all.")


def _signature(reviewer: str, reason: str) -> Signature:

    with suppress(KeyError, OSError):  # a container may run as a user id that has no name
        reviewer = reviewer or getpass.getuser()
    return Signature(reviewer, reason)


def _decide(
    action: str,
    station: str,
    day: datetime,
    variable: str,
    reviewer: str,
    reason: str,
    value: float | None = None,
) -> None:

    with connected() as conn, conn.transaction():
        found = find_station(conn, station)
        number = review.decide(
            conn, found, day.date(), variable, action, _signature(reviewer, reason), corrected=value
        )
    echo(f"Recorded as decision {number}. {_NEXT}" if number else "That decision stands already.")


@app.command()
def confirm(station: Station, date: _Day, variable: _Variable, reason: _Why, reviewer: _Who = "") -> None:
    """The value is right: products use it."""
    _decide("confirm", station, date, variable, reviewer, reason)


@app.command(context_settings={"ignore_unknown_options": True})  # so that -3.5 is a value
def correct(
    station: Station,
    date: _Day,
    variable: _Variable,
    value: Annotated[float, typer.Argument(help="The right value, in mm, degrees C, hPa or m/s.")],
    reason: _Why,
    reviewer: _Who = "",
) -> None:
    """Products use another value. The delivered one is kept."""
    _decide("correct", station, date, variable, reviewer, reason, value)


@app.command()
def discard(station: Station, date: _Day, variable: _Variable, reason: _Why, reviewer: _Who = "") -> None:
    """The value is wrong and the right one is unknown: products treat the day as missing."""
    _decide("discard", station, date, variable, reviewer, reason)


@app.command()
def lags(station: Station) -> None:
    """Year by year, whether the station's rain agrees better with its neighbours' when moved by a day."""
    with connected() as conn:
        years = answers.rain_lags(conn, station)
    print_frame(years)
    if years.empty:
        remark(
            "The station shares too few days of rain with its neighbours, or has none: see quality_neighbours."
        )


@app.command()
def shift(
    station: Station,
    first: _Day,
    last: _Day,
    variable: _Variable,
    days: Annotated[int, typer.Option(help="1: the values belong a day later; -1: a day earlier.")],
    reason: _Why,
    reviewer: _Who = "",
) -> None:
    """Move the values from a first to a last date by one day."""
    with connected() as conn, conn.transaction():
        span, signature = Span(first.date(), last.date()), _signature(reviewer, reason)
        number = review.shift(conn, find_station(conn, station), variable, span, days, signature)
        for row in answers.displaced_values(conn, number):
            remark(
                f"The {row['value']:g} delivered for {row['date']} gives way to a shifted value, and is not used."
            )
    echo(f"Recorded as shift {number}; `pentada review undo {number}` reverses it. {_NEXT}")


@app.command()
def undo(
    number: Annotated[int, typer.Argument(help="From `pentada review log`.")],
    reason: _Why,
    reviewer: _Who = "",
) -> None:
    """Take back a decision or a shift. It stays in the log."""
    with connected() as conn:
        review.undo(conn, number, _signature(reviewer, reason))
    echo(f"Undone. {_NEXT}")


@app.command("import")
def import_(
    file: Annotated[Path, typer.Argument(help="A queue saved with --output, with decisions filled in.")],
    reviewer: Annotated[str, typer.Option(help="For rows that name no reviewer.")] = "",
    reason: Annotated[str, typer.Option(help="For rows that give no reason.")] = "",
    date_order: Annotated[
        Literal["dmy", "mdy"] | None, typer.Option(help="If a spreadsheet rewrote the dates.")
    ] = None,
) -> None:
    """Record the decisions in a spreadsheet: all of them, or none if any row is wrong."""
    with connected() as conn:
        counts = import_answers(conn, file, Signature(reviewer, reason), date_order)
    summary = ", ".join(f"{count:,} {kind}" for kind, count in sorted(counts.items()))
    echo(f"Decisions: {summary}. {_NEXT}" if counts else f"{file.name} holds no decision.")


@app.command()
def log(station: AnyStation = None) -> None:
    """Every decision and shift, with who, when and why; the latest first."""
    with connected() as conn:
        print_frame(answers.decisions(conn, station))
