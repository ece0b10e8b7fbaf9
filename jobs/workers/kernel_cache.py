"""Finds numba a folder for its compiled kernels, without which it refuses to load them."""

import os
from pathlib import Path


def ensure_kernel_cache(home: Path) -> None:
    """Use `cache` in the home if numba can write neither in the installation nor in the user's cache folder.

    This happens to a service account without a home folder. Worker processes inherit the choice.
    """
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    if not any(map(_can_make_or_write, (Path(__file__).parent, Path(user_cache).absolute()))):
        os.environ.setdefault("NUMBA_CACHE_DIR", str(home.absolute() / "cache"))


def _can_make_or_write(folder: Path) -> bool:
    nearest = next(one for one in (folder, *folder.parents) if os.access(one, os.F_OK))
    return os.access(nearest, os.W_OK)
