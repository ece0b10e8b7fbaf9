"""Loads the paths that a user names."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from etl.readers.model import ReadOptions
from etl.settings import Settings
from etl.stages.ingest.report import Report
from etl.store import staleness
from etl.store.database import Connection
from jobs.flow import signatures
from jobs.observer import Observer


def load_files(
    conn: Connection,
    settings: Settings,
    files: Sequence[tuple[Path, bool]],
    options: ReadOptions,
    observer: Observer,
    *,
    dry_run: bool = False,
    force: bool = False,
) -> Iterator[Report]:
    """Load (file, named) in order. A file that is not data fails if it was named, and else is passed over."""
    if not files:
        return
    from etl.stages.ingest.delivery import ingest_file  # brings pandas and pyarrow

    if not dry_run and not staleness.registered(conn):
        # Before the first run no stage would hear of the values, and they would pass for checked.
        with conn.transaction():
            staleness.register(conn, signatures(settings))
    with observer.progress("loading", len(files)) as advance:
        for path, named in files:
            report = ingest_file(conn, path, options, settings, named=named, dry_run=dry_run, force=force)
            observer.loaded(report)
            advance(1)
            yield report
