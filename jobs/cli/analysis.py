"""The options and messages that the commands of extremes, series and hazards share."""

from collections.abc import Iterable
from importlib import import_module
from types import ModuleType

from etl.errors import PentadaError, UsageError
from etl.wording import similar_names
from jobs.cli.session import current_settings


def significance(alpha: float | None) -> float:
    """The level of --alpha, or else of the settings."""
    if alpha is not None and not 0 < alpha < 1:
        raise UsageError("--alpha must lie between 0 and 1, as 0.05 does")
    return alpha or current_settings().extremes.significance


def require_known(names: Iterable[str], known: list[str], lack: str) -> None:
    """Refuse a name that is not among those `known`, suggesting the likeliest. `lack` opens the message."""
    for name in names:
        if not known:
            raise PentadaError(f"{lack} {name!r}, nor of any other: load data and do `pentada run`.")
        if name not in known:
            similar = similar_names(name, known) or known[:12]
            raise UsageError(f"{lack} {name!r}. Did you mean {', '.join(similar)}?")


def charts(topic: str) -> ModuleType:
    """A module of charts, imported only when one is saved: Altair takes a second to load."""
    return import_module(
        "etl.products."
        + {
            "trend_map": "extremes.trend_map",
            "series": "extremes.charts",
            "reduced_variate": "extremes.probability_plots",
        }.get(topic, f"{topic}.charts")
    )
