"""Turns the paths that a user names into files to load."""

from collections.abc import Iterable
from pathlib import Path

from etl.errors import UsageError


def files_in(paths: Iterable[Path]) -> list[tuple[Path, bool]]:
    """Each file, and whether it was named itself. A folder gives its files by name, hidden ones left out."""
    files = []
    for path in paths:
        if path.is_dir():
            inside = (file for file in sorted(path.rglob("*")) if file.is_file())
            files += [(file, False) for file in inside if not _is_hidden(file.relative_to(path))]
        elif path.is_file():
            files.append((path, True))
        else:
            raise UsageError(
                f"{path}: " + ("not a file or a folder" if path.exists() else "no such file or folder")
            )
    return files


def _is_hidden(path: Path) -> bool:
    return any(part.startswith((".", "~$")) for part in path.parts)
