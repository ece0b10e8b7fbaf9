"""`pentada review`: the queue of flagged values, and the decisions about them."""

import getpass
import sys
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from etl.errors import UsageError
from etl.language import Language
from etl.wording import counted
from jobs.cli.options import DAY_FORMATS, AnyStation, FirstDay, LastDay, Station
from jobs.cli.output import echo, print_query, remark
from jobs.cli.session import connected

if TYPE_CHECKING:
    from etl.store.database import Connection
    from etl.tables.review import Signature

app = typer.Typer()
_review = typer.Typer()
app.add_typer(_review, name="review")

_ON_SCREEN = 20
_NEXT = "Products follow at the next `pentada run`."

_Day = Annotated[
    datetime, typer.Argument(formats=DAY_FORMATS, metavar="DATE", help="As delivered: YYYY-MM-DD.")
]
_Variable = Annotated[str, typer.Argument(help="Such as prcp or tmax.")]
_Who = Annotated[str, typer.Option(help="Who decides; by default, your login.")]
_Why = Annotated[str, typer.Option(help="Why.")]


@_review.callback(invoke_without_command=True)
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
    language: Annotated[Language, typer.Option(help="Of the workbook's guide.")] = Language.EN,
) -> None:
    """List the flagged values, worst first, and record decisions about them."""
    if context.invoked_subcommand:
        return
    from etl.science.quality.catalogue import CHECKS
    from etl.store.queries import Queries
    from etl.tables.review import known_variable
    from etl.tables.stations import find_station

    if check and check not in CHECKS:
        raise UsageError(f"there is no check {check!r}: see `pentada quality checks`")
    with connected() as conn:
        filters = {
            "station": station and find_station(conn, station).station_id,
            "country": country,
            "variable": variable and known_variable(variable),
            "check": check,
            "first": first and first.date(),
            "last": last and last.date(),
            "limit": limit,
        }
        if output:
            from jobs.review import export_queue

            saved = export_queue(conn, output, filters, language)
            echo(f"Saved {counted(saved, 'value')} to {output}.")
        elif sys.stdout.isatty():
            _show(conn, Queries("quality").texts["review_queue"], filters | {"limit": limit or _ON_SCREEN})
        else:
            print_query(conn, Queries("quality").texts["review_queue"], filters)


def _show(conn: "Connection", query: str, filters: dict[str, Any]) -> None:
    """A paragraph a value, since the evidence is too wide for a table."""
    from psycopg.rows import namedtuple_row

    rows: list[Any] = conn.cursor(row_factory=namedtuple_row).execute(query, filters).fetchall()
    for row in rows:
        expected = "" if row.expected is None else f", expected {row.expected:g}"
        echo(
            f"{row.station_id} {row.date} {row.variable} = {row.value:g}{expected}  [{row.severity}]  {row.name or ''}"
        )
        echo(f"    {row.checks}: {row.evidence}")
        echo(f"    neighbours: {row.neighbours or 'none reported'}\n")
    if not rows:
        echo("Nothing awaits review.")
    elif len(rows) == filters["limit"]:
        remark(f"These are the worst {len(rows)}; --limit shows more, and --output FILE.xlsx saves them all.")


def _signature(reviewer: str, reason: str) -> "Signature":
    from etl.tables.review import Signature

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
    from etl.tables.review import decide
    from etl.tables.stations import find_station

    with connected() as conn, conn.transaction():
        found = find_station(conn, station)
        number = decide(
            conn, found, day.date(), variable, action, _signature(reviewer, reason), corrected=value
        )
    echo(f"Recorded as decision {number}. {_NEXT}" if number else "That decision stands already.")


@_review.command()
def confirm(station: Station, date: _Day, variable: _Variable, reason: _Why, reviewer: _Who = "") -> None:
    """The value is right: products use it."""
    _decide("confirm", station, date, variable, reviewer, reason)


@_review.command(context_settings={"ignore_unknown_options": True})  # so that -3.5 is a value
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


@_review.command()
def discard(station: Station, date: _Day, variable: _Variable, reason: _Why, reviewer: _Who = "") -> None:
    """The value is wrong and the right one is unknown: products treat the day as missing."""
    _decide("discard", station, date, variable, reviewer, reason)


@_review.command()
def lags(station: Station) -> None:
    """Year by year, whether the station's rain agrees better with its neighbours' when moved by a day."""
    from etl.store.queries import Queries
    from etl.tables.stations import find_station

    with connected() as conn:
        if not print_query(
            conn, Queries("quality").texts["rain_lags"], {"station": find_station(conn, station).key}
        ):
            remark(
                "The station shares too few days of rain with its neighbours, or has none: see quality_neighbours."
            )


@_review.command()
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
    from etl.science.span import Span
    from etl.tables import review
    from etl.tables.stations import find_station

    with connected() as conn, conn.transaction():
        span, signature = Span(first.date(), last.date()), _signature(reviewer, reason)
        number = review.shift(conn, find_station(conn, station), variable, span, days, signature)
        query = "SELECT date, value FROM displaced JOIN observed_value USING (station, variable, date) WHERE shift = %s"
        for day, value in conn.execute(query, [number]):
            remark(f"The {value:g} delivered for {day} gives way to a shifted value, and is not used.")
    echo(f"Recorded as shift {number}; `pentada review undo {number}` reverses it. {_NEXT}")


@_review.command()
def undo(
    number: Annotated[int, typer.Argument(help="From `pentada review log`.")],
    reason: _Why,
    reviewer: _Who = "",
) -> None:
    """Take back a decision or a shift. It stays in the log."""
    from etl.tables import review

    with connected() as conn:
        review.undo(conn, number, _signature(reviewer, reason))
    echo(f"Undone. {_NEXT}")


@_review.command("import")
def import_(
    file: Annotated[Path, typer.Argument(help="A queue saved with --output, with decisions filled in.")],
    reviewer: Annotated[str, typer.Option(help="For rows that name no reviewer.")] = "",
    reason: Annotated[str, typer.Option(help="For rows that give no reason.")] = "",
    date_order: Annotated[
        Literal["dmy", "mdy"] | None, typer.Option(help="If a spreadsheet rewrote the dates.")
    ] = None,
) -> None:
    """Record the decisions in a spreadsheet: all of them, or none if any row is wrong."""
    from etl.tables.review import Signature
    from jobs.review import import_answers

    with connected() as conn:
        counts = import_answers(conn, file, Signature(reviewer, reason), date_order)
    summary = ", ".join(f"{count:,} {kind}" for kind, count in sorted(counts.items()))
    echo(f"Decisions: {summary}. {_NEXT}" if counts else f"{file.name} holds no decision.")


@_review.command()
def log(station: AnyStation = None) -> None:
    """Every decision and shift, with who, when and why; the latest first."""
    from etl.tables.stations import find_station

    query = """SELECT * FROM climate.review_decisions WHERE station_id = coalesce(%s, station_id)
               ORDER BY decision DESC"""
    with connected() as conn:
        print_query(conn, query, [station and find_station(conn, station).station_id])
