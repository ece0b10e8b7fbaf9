"""The options and messages that the commands of extremes, series and hazards share."""

import re
from collections.abc import Iterable
from importlib import import_module
from types import ModuleType
from typing import Annotated

import typer

from etl.errors import PentadaError, UsageError
from etl.wording import similar_names
from jobs.cli.output import remark
from jobs.cli.session import current_settings

YearsOption = Annotated[
    str | None, typer.Option(metavar="FIRST-LAST", help="Only these years, as in 1961-2020; by default all.")
]
AlphaOption = Annotated[
    float | None, typer.Option(help="Significance level; by default extremes.significance.")
]
ReturnPeriodsOption = Annotated[
    list[float] | None,
    typer.Option(
        "--return-period",
        help="A return period, in years; by default extremes.return_periods. May be repeated.",
    ),
]


def years_of(text: str, flag: str = "--years") -> tuple[int, int]:
    """The first and the last year of a period. A chronology may go back further than daily records can."""
    match = re.fullmatch(r"([0-9]{4})-([0-9]{4})", text)
    if not match or match[1] > match[2]:
        raise UsageError(f"{flag}: {text!r} is not a period: give both years in order, as in 1961-2020")
    return int(match[1]), int(match[2])


def significance(alpha: float | None) -> float:
    """The level of --alpha, or else of the settings."""
    if alpha is not None and not 0 < alpha < 1:
        raise UsageError("--alpha must lie between 0 and 1, as 0.05 does")
    return alpha or current_settings().extremes.significance


def return_periods(given: list[float] | None) -> list[float]:
    """The periods of --return-period, or else of the settings, in order."""
    periods = sorted(set(given or current_settings().extremes.return_periods))
    if not all(1 < years <= 1e6 for years in periods):
        raise UsageError("--return-period must be above 1 and at most 1,000,000 years")
    return periods


def require_known(names: Iterable[str], known: list[str], lack: str) -> None:
    """Refuse a name that is not among those `known`, suggesting the likeliest. `lack` opens the message."""
    for name in names:
        if not known:
            raise PentadaError(f"{lack} {name!r}, nor of any other: load data and do `pentada run`.")
        if name not in known:
            similar = similar_names(name, known) or known[:12]
            raise UsageError(f"{lack} {name!r}. Did you mean {', '.join(similar)}?")


def warn(warnings: Iterable[str | None]) -> None:
    """Print each warning that is not None."""
    for warning in filter(None, warnings):
        remark(f"Warning: {warning.rstrip('.')}.")


def charts(topic: str) -> ModuleType:
    """A module of charts, imported only when one is saved: Altair takes a second to load."""
    return import_module(f"etl.publish.charts.{topic}")
