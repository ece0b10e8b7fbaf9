"""The settings and the database that a command works on."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from etl.errors import PentadaError
from jobs.cli.output import remark

if TYPE_CHECKING:
    from etl.settings import Settings
    from etl.store.database import Connection, Database
    from jobs.pipeline import Run


class Place:
    """The options that come before the command's name."""

    home: Path | None = None
    demo: bool = False


def demo_home() -> Path:
    from etl.settings import default_home

    return (Place.home or default_home()) / "demo"


def current_settings() -> "Settings":
    from etl.settings import load_settings

    if not Place.demo:
        return load_settings(Place.home)
    if not demo_home().is_dir():
        raise PentadaError("There is no demo yet: run `pentada demo` first.")
    # Generated data must never reach a real database.
    return load_settings(demo_home()).model_copy(update={"database_url": None})


@contextmanager
def opened() -> Iterator[tuple["Settings", "Database"]]:
    """The settings and their database, created and migrated if need be."""
    from etl.store.database import open_database

    settings = current_settings()
    is_new = not settings.database_url and not (settings.home / "database").exists()
    with open_database(settings) as database:
        if is_new and not Place.demo:  # the home may be mistyped
            remark(f"Made a new, empty database in {settings.home}")
        yield settings, database


@contextmanager
def reported_run() -> Iterator["Run"]:
    """A run that is shown on the terminal. If any of it fails, the webhook is told and the command exits 1."""
    from etl.store.database import open_database
    from jobs.alerts import alerting
    from jobs.cli.terminal import Terminal, summarise
    from jobs.pipeline import start_run

    settings, terminal = current_settings(), Terminal()
    with alerting(settings, terminal) as problems:
        with open_database(settings) as database, start_run(database, settings, terminal) as run:
            yield run
        problems += run.errors
        summarise(run)
        terminal.show_advice()
    if problems:
        raise typer.Exit(1)


@contextmanager
def connected() -> Iterator["Connection"]:
    """A connection, for a command that needs nothing else. Views need their schema: climate.indices."""
    with opened() as (_, database), database.connect() as conn:
        yield conn
