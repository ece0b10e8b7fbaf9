"""Runs a benchmark, and keeps its figures."""

import importlib
import json
import shutil
import textwrap
import time
import traceback
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TypeVar

from benchmarks.harness.figure import Figure, Goal

_T = TypeVar("_T")


class UnavailableError(Exception):
    """Something that a benchmark needs is not there. The table says so, and it is no failure."""


@dataclass
class Bench:
    """What a benchmark is given: the size to work at, a folder to work in, and the real observations."""

    folder: Path
    reference: Path
    small: bool
    failed: list[str] = field(default_factory=list)

    def size(self, full: _T, small: _T) -> _T:
        return small if self.small else full

    def real(self, name: str) -> Path:
        """A file or folder of real observations."""
        if not (path := self.reference / name).exists():
            raise UnavailableError(f"{path} is missing")
        return path

    def new_folder(self, name: str) -> Path:
        """An empty folder, in place of any that an earlier command left."""
        shutil.rmtree(folder := self.folder / name, ignore_errors=True)
        folder.mkdir(parents=True)
        return folder

    def run(self, name: str) -> None:
        """Print each figure as it comes. If the benchmark fails, those so far are kept, with the cause."""
        print(f"\n== {name}", flush=True)
        self._file(name).unlink(missing_ok=True)
        figures, start = [], time.monotonic()
        try:
            for figure in importlib.import_module(f"benchmarks.{name}").measure(self):
                figures.append(figure)
                self._show(figure)
        except Exception as error:
            cause = str(error).partition("\n")[0]
            if not isinstance(error, UnavailableError):
                traceback.print_exc()
                self.failed.append(name)
                cause = f"failed with {type(error).__name__}: {cause[:80]}"
            figures.append(Figure("the other figures" if figures else "every figure", None, detail=cause))
            self._show(figures[-1])
        self._file(name).parent.mkdir(parents=True, exist_ok=True)
        self._file(name).write_text(json.dumps([asdict(figure) for figure in figures], default=float))
        print(f"== {name} took {time.monotonic() - start:.0f} s", flush=True)

    def require(self, name: str) -> list[Figure]:
        """The figures of a benchmark that another builds on. It is run unless it has been."""
        if not self.saved(name):
            self.run(name)
        if not any(figure.value is not None for figure in self.saved(name)):
            raise UnavailableError(f"it builds on {name}, which did not run")
        return self.saved(name)

    def saved(self, name: str) -> list[Figure]:
        rows = json.loads(self._file(name).read_text()) if self._file(name).exists() else []
        return [Figure(**row | {"goal": row["goal"] and Goal(**row["goal"])}) for row in rows]

    def _file(self, name: str) -> Path:
        return self.folder / "figures" / f"{name}.json"

    def _show(self, figure: Figure) -> None:
        goal = figure.wanted and f"goal {figure.wanted}"
        parts = (figure.measured, goal, figure.result(self.small), figure.peer)
        print(f"{figure.what}: {'; '.join(filter(None, parts))}", flush=True)
        if figure.detail and figure.value is not None:
            print(textwrap.indent(figure.detail, "    "), flush=True)
