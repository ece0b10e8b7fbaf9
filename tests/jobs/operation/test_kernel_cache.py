"""Where numba's kernels go when the installation is read-only."""

import os
from unittest import mock

import pytest

from jobs.workers.kernel_cache import ensure_kernel_cache


@pytest.mark.parametrize("user_has_a_folder", [True, False])
def test_the_home_is_the_last_resort(tmp_path, monkeypatch, user_has_a_folder):
    access = os.access  # root may write anywhere, so the permissions are made up
    writable = [tmp_path] if user_has_a_folder else []
    monkeypatch.setattr(os, "access", lambda path, mode: path in writable if mode else access(path, mode))
    with mock.patch.dict(os.environ, {"HOME": str(tmp_path)}, clear=True):
        ensure_kernel_cache(tmp_path / "home")
        chosen = os.environ.get("NUMBA_CACHE_DIR")
    assert chosen == (None if user_has_a_folder else str(tmp_path / "home" / "cache"))
