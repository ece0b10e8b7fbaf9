"""Shows work in progress, and the report on each file."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from etl.wording import listed
from jobs.cli.output import echo, remark, show_table
from jobs.observer import Observer

if TYPE_CHECKING:  # see jobs.start
    from etl.ingest.report import Report
    from jobs.pipeline import Run

_SECONDS_BETWEEN_LINES = 10
_MOST_ERRORS = 10


class Terminal(Observer):
    """Progress bars on a terminal; in a log, a line now and then."""

    def __init__(self) -> None:
        self._advice: list[str] = []

    @contextmanager
    def progress(self, label: str, total: int) -> Iterator[Callable[[int], None]]:
        console = Console(stderr=True)
        if console.is_terminal:
            columns = (
                TextColumn("{task.description:<16}"),
                BarColumn(),
                MofNCompleteColumn(),
                TimeElapsedColumn(),
            )
            with Progress(
                *columns, console=console, transient=True, redirect_stdout=Console().is_terminal
            ) as bar:
                task = bar.add_task(label, total=total)
                yield lambda amount: bar.advance(task, amount)
            return
        done, last_line = 0, time.monotonic()

        def advance(amount: int) -> None:
            nonlocal done, last_line
            done += amount
            if time.monotonic() - last_line > _SECONDS_BETWEEN_LINES:
                remark(f"{label}: {done} of {total}")
                last_line = time.monotonic()

        yield advance

    def loaded(self, report: "Report") -> None:
        if report.status == "failed":
            remark(f"Error: {report.cause}")
        elif report.status == "not data":
            remark(f"Passed over: {report.cause}")
        elif report.status == "held":
            remark(f"Warning: {report.alert}")
        elif report.status == "repeated":
            echo(f"{report.path.name}: {report.cause}")
        else:
            echo("\n  ".join(_lines(report)))
            for text in (*report.warnings, *report.unanswered):
                remark(f"Warning: {report.path.name}: {text}")
            if report.doubts:
                way_back = f" `pentada undo {report.delivery}` takes it back." if report.delivery else ""
                remark(f"Warning: {report.path.name}: {' '.join(report.doubts)}{way_back}")
        if report.dry_run:
            _show_values(report)

    def note(self, text: str) -> None:
        remark(text)

    def advise(self, text: str) -> None:
        self._advice.append(text)

    def show_advice(self) -> None:
        """Called last, so that what the user must do is not scrolled away."""
        if self._advice:
            sys.stdout.flush()
            remark("\nWarning: " + "\n".join(self._advice))


def summarise(run: "Run") -> None:
    """A line for each stage that had work, then what failed. Files have been reported as they came."""
    stages = {name: outcome for name, outcome in run.steps.items() if name != "ingest"}
    for name, outcome in stages.items():
        # A stage that only looked at its stations, such as storms on a daily network, has nothing to tell.
        if (+outcome.counts).keys() != {"stations"}:
            echo(f"{name}: {outcome.summary}")
    errors = [error for outcome in stages.values() for error in outcome.errors]
    for error in errors[:_MOST_ERRORS]:
        remark(f"Error: {error}")
    if len(errors) > _MOST_ERRORS:
        remark(f'{len(errors) - _MOST_ERRORS:,} more: pentada sql "TABLE failures"')
    if not run.errors:
        echo("Every product is up to date." if stages else "Nothing new: every product is up to date.")


def _show_values(report: "Report") -> None:
    for title, table in report.inspection.contents.preview().items():
        show_table(
            list(table), table.astype(object).where(table.notna(), None).itertuples(index=False), f"\n{title}"
        )


def _lines(report: "Report") -> Iterator[str]:
    yield f"{report.path.name}: {', '.join(report.formats)}"
    if report.stations:
        yield f"stations: {listed(sorted(report.stations))}"
    if report.variables:
        period = f", from {report.first} to {report.last}" if report.first else ""
        yield f"variables: {', '.join(report.variables)}{period}"
    if report.variables or report.refused or not report.described:
        yield (
            f"values: {report.new:,} new, {report.unchanged:,} unchanged, {report.corrected:,} corrected, "
            f"{report.refused:,} refused"
        )
    yield from (f"refused: {example}" for example in report.examples)
    if report.delivery and report.refused > len(report.examples):
        yield f'all of them: pentada sql "SELECT * FROM refused_rows WHERE delivery = {report.delivery}"'
    yield from (f"note: {text}" for text in report.remarks)
