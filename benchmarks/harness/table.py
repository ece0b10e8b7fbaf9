"""The table of all figures, on the screen and as CSV."""

import csv
import os
import platform
from collections.abc import Mapping
from pathlib import Path

from benchmarks.harness.figure import Figure
from jobs.cli.output import show_table

_HEADER = ("benchmark", "what", "measured", "goal", "result", "peer", "detail")
_Figures = Mapping[str, list[Figure]]


def print_table(figures: _Figures, small: bool) -> None:
    rows = _rows(figures, small)
    size = "Small size" if small else "Full size"
    title = f"\n{size}, {os.cpu_count()} cores, Python {platform.python_version()}"
    show_table(_HEADER[:-1], (row[:-1] for row in rows), title)
    results = [row[_HEADER.index("result")].partition(":")[0] for row in rows]
    counts = (f"{results.count(kind)} {kind.lower()}" for kind in ("met", "MISSED", "NOT MEASURED"))
    print(f"\n{', '.join(counts)}.")
    if left_out := [name for name, own in figures.items() if not own]:
        print(f"Not run: {', '.join(left_out)}.")


def save_table(figures: _Figures, small: bool, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([_HEADER, *_rows(figures, small)])
    print(f"Saved, with details, in {path}")


def _rows(figures: _Figures, small: bool) -> list[tuple[str, ...]]:
    return [
        (name, one.what, one.measured, one.wanted, one.result(small), one.peer, one.detail)
        for name, own in figures.items()
        for one in own
    ]
