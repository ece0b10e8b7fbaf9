"""`pentada backup` and `pentada restore`."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from etl.errors import PentadaError, UsageError
from etl.wording import counted
from jobs.cli.output import echo, remark
from jobs.cli.session import current_settings, opened

app = typer.Typer()


@app.command()
def backup(
    # Not a Path, which would drop the slash that marks a folder.
    path: Annotated[
        str | None,
        typer.Argument(help="A file such as copy.zip, or else a folder; by default backups/ in the home."),
    ] = None,
    output: Annotated[
        str | None, typer.Option("--output", "-o", metavar="PATH", help="The same, as an option.")
    ] = None,
) -> None:
    """Save the database and the settings in one file. Safe while a run is in progress."""
    from etl.store.backup import write_backup

    if path and output:
        raise UsageError("Give the file once: as an argument or with --output.")
    with opened() as (settings, database), database.connect() as conn:
        target = _file_for(path or output or f"{settings.home}/backups/")
        write_backup(database.conninfo, conn, settings.file, target)
        [(stations,)] = conn.execute("SELECT count(*) FROM climate.stations")
    echo(str(target))
    remark(f"Backed up {counted(stations, 'station')}: {target.stat().st_size / 1e6:,.1f} MB.")
    if not stations:
        remark(f"Warning: the database holds no station. Is {settings.home} the right home?")


def _file_for(given: str) -> Path:
    """A folder, which need not exist, gets a new file each time, so that no backup replaces the one before."""
    path = Path(given)
    if given.endswith("/") or not path.suffix or path.is_dir():
        return path / f"pentada-{datetime.now(UTC):%Y%m%d-%H%M%S}.zip"
    return path


def _newest_in(folder: Path) -> Path:
    if newest := max(folder.glob("pentada-*.zip"), default=None):
        return newest
    raise UsageError(f"{folder} holds no backup.")


@app.command()
def restore(
    path: Annotated[
        Path, typer.Argument(help="A file from `pentada backup`, or a folder for its newest.", exists=True)
    ],
    force: Annotated[
        bool, typer.Option("--force", "--yes", help="Replace the data that the database holds.")
    ] = False,
) -> None:
    """Put a backup in the place of the database's content, all or nothing."""
    from etl.store.backup import check_backup, holds_data, restore_backup
    from etl.store.database import locate_database
    from jobs.cli.terminal import Terminal
    from jobs.pipeline import exclusive

    settings = current_settings()
    if path.is_dir():
        path = _newest_in(path)
    manifest, saved_settings = check_backup(path)
    # Not migrated first: restoring is also the way back from a newer version of Pentada.
    with locate_database(settings) as database, exclusive(database, Terminal()) as conn:
        if holds_data(conn) and not force:
            raise PentadaError(
                "The database holds data, which a restore would replace. To do so, add --force."
            )
        remark(f"Restoring the backup of {manifest.created}.")
        restore_backup(database.conninfo, conn, path, manifest)
        if saved_settings is not None:
            _restore_settings(settings.file, saved_settings)
        [(stations,)] = conn.execute("SELECT count(*) FROM climate.stations")
    echo(f"Restored {counted(stations, 'station')} from {path}.")


def _restore_settings(path: Path, saved: bytes) -> None:
    """Never replace a home's own settings, nor point a new home at the old one's database."""
    import tomllib

    from etl.files import replacing

    if path.exists() and path.read_bytes() == saved:
        return
    if path.exists() or "database_url" in tomllib.loads(saved.decode("utf-8-sig")):
        path = path.with_name("pentada.restored.toml")
        remark(
            f"The backup's settings are in {path}, and are not in use. Compare them with pentada.toml before "
            "the next run, which recomputes whatever they differ in."
        )
    with replacing(path) as scratch:
        scratch.chmod(0o600)
        scratch.write_bytes(saved)
