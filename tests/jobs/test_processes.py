"""The template process that workers are forked from."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ASK_A_WORKER = f"""
import sys
sys.path.insert(0, {str(Path(__file__).parents[2])!r})
from jobs.processes import Template
if __name__ == "__main__":
    with Template().pool(1) as pool:
        print(pool.submit(eval, "'great_expectations' in __import__('sys').modules").result())
"""


def ask_a_worker(folder, **environment):
    (folder / "work").mkdir()
    (folder / "work" / "numpy.py").write_text("raise SystemExit('imported from the current folder')")
    (folder / "ask.py").write_text(ASK_A_WORKER)
    done = subprocess.run(
        [sys.executable, folder / "ask.py"],
        cwd=folder / "work",
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    return done.stdout.strip(), done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="workers are forked only on Linux")
def test_a_worker_starts_with_the_slow_imports_done_and_none_from_the_current_folder(tmp_path):
    assert ask_a_worker(tmp_path) == ("True", "")


def test_workers_start_where_the_template_cannot_have_its_socket(tmp_path):
    too_long = tmp_path / ("x" * 110)
    too_long.mkdir()
    # Some versions of Python then use another folder, and the others start each worker afresh.
    assert ask_a_worker(tmp_path, TMPDIR=str(too_long)) in [("True", ""), ("False", "")]
