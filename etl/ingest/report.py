"""What loading a file did."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from itertools import islice
from pathlib import Path
from typing import Literal

from etl.readers.model import ReadError, Refusal, TableColumns
from etl.settings.ingest import IngestSettings
from etl.store.database import Connection
from etl.tables.copy import copy_rows

Status = Literal["loaded", "repeated", "not data", "failed"]
_EXAMPLES = 5
_LONGEST_TEXT = 2000


@dataclass
class Report:
    """`cause` says why a file was not loaded; `examples` holds the first few refusals, as text."""

    path: Path
    status: Status = "loaded"
    cause: str = ""
    delivery: int | None = None
    formats: list[str] = field(default_factory=list)
    stations: set[str] = field(default_factory=set)
    new_stations: list[str] = field(default_factory=list)  # with no position, in a network that has some
    variables: list[str] = field(default_factory=list)
    first: date | None = None
    last: date | None = None
    new: int = 0
    unchanged: int = 0
    corrected: int = 0
    refused: int = 0
    described: int = 0  # stations whose name or position the file gives
    examples: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    tables: list[TableColumns] = field(default_factory=list)
    most_refusals: int = IngestSettings().max_refused_rows

    def saw(self, variable: str, first: date, last: date) -> None:
        """Widen the variables and the period that the file covers."""
        if variable not in self.variables:
            self.variables.append(variable)
        self.first = min(first, self.first or first)
        self.last = max(last, self.last or last)

    def refuse(self, conn: Connection, file: str, refused: Iterable[Refusal]) -> None:
        """Count and keep what could not be read. Too much of it fails the delivery."""
        refusals = sorted(islice(refused, self.most_refusals + 1), key=lambda refusal: refusal.line)
        self.refused += len(refusals)
        for refusal in refusals[: _EXAMPLES - len(self.examples)]:
            self.examples.append(f"{file}, line {refusal.line}: {refusal.cause}")
        if self.refused > self.most_refusals:
            limit = f"over {self.most_refusals:,} values are refused (setting ingest.max_refused_rows)"
            raise ReadError(f"{self.examples[0]}; {limit}")
        rows = {
            "line": [refusal.line for refusal in refusals],
            "text": [refusal.text[:_LONGEST_TEXT] for refusal in refusals],
            "cause": [refusal.cause[:_LONGEST_TEXT] for refusal in refusals],
        }
        copy_rows(conn, "refusal", [{"delivery": self.delivery, "file": file, **rows}])
