"""Carries the files of held deliveries in a backup. They have left the inbox, and are in no table."""

import filecmp
import shutil
import zipfile
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from etl.files import replacing
from etl.store.database import Connection


def pack_held(archive: zipfile.ZipFile, home: Path) -> None:
    for path in sorted(home.glob("held/*/[!.]*")):
        name = _as_text(f"held/{path.parent.name}/{path.name}")
        with (
            suppress(FileNotFoundError, IsADirectoryError),  # it may be accepted or dropped meanwhile
            path.open("rb") as file,
            archive.open(name, "w", force_zip64=True) as member,
        ):
            shutil.copyfileobj(file, member)


def unpack_held(conn: Connection, backup: Path, home: Path) -> Path | None:
    """Make `held/` agree with the restored log. Return where its other files went, if it had any.

    They cannot stay: their numbers will be given again, and `accept` would then load the wrong file.
    """
    held, aside = home / "held", home / "rejected" / f"held-before-{datetime.now(UTC):%Y%m%d-%H%M%S-%f}"
    if held.exists():
        aside.mkdir(parents=True)
        for entry in held.iterdir():
            shutil.move(entry, aside)
    waiting = {str(number) for (number,) in conn.execute("SELECT id FROM delivery WHERE status = 'held'")}
    with zipfile.ZipFile(backup) as archive:
        for name in archive.namelist():
            match name.split("/"):
                case ["held", number, file_name] if number in waiting:
                    place = held / number / file_name
                    with replacing(place) as scratch, scratch.open("wb") as file:
                        shutil.copyfileobj(archive.open(name), file)
                    conn.execute(
                        "UPDATE delivery SET set_aside = %s WHERE id = %s", [_as_text(place), int(number)]
                    )
                    with suppress(OSError):
                        if filecmp.cmp(place, twin := aside / number / file_name, shallow=False):
                            twin.unlink()
    for folder in (*aside.glob("*"), aside):
        with suppress(OSError):
            folder.rmdir()
    return aside if aside.exists() else None


def _as_text(path: Path | str) -> str:
    """A file's name may have bytes that are no UTF-8."""
    return str(path).encode(errors="replace").decode()
