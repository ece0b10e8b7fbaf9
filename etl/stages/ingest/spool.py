"""Regroups a file's values by station, on disk once they outgrow memory."""

import tempfile
from collections import defaultdict
from collections.abc import Iterator
from typing import IO

import numpy as np
from numpy.typing import NDArray

from etl.readers.model import ReadError

VALUE = np.dtype(
    [
        ("value", "f8"),
        ("station", "i4"),
        ("date", "i4"),  # days from 1970
        ("line", "u4"),
        ("file", "u4"),
        ("mark", "i2"),
        ("days", "i2"),
        ("variable", "i1"),
    ],
    align=True,  # 32 bytes, which numpy copies faster than 29
)
_IN_MEMORY = 2_000_000
_GROUPS = 256
_LARGEST_GROUP = 6_000_000  # a station has under 2 million days and variables, so more means repeats


class Spool:
    """Takes values in any order, and gives them back in groups of whole stations, each in the order given."""

    def __init__(self) -> None:
        self._held: list[NDArray[np.void]] = []
        self._count = 0
        self._file: IO[bytes] | None = None
        self._places: dict[int, list[tuple[int, int]]] = defaultdict(list)

    def add(self, values: NDArray[np.void]) -> None:
        self._held.append(values)
        self._count += len(values)
        if self._count > _IN_MEMORY:
            self._spill()

    def groups(self) -> Iterator[NDArray[np.void]]:
        if self._file is None:
            if self._count:
                yield _joined(self._held)
            return
        self._spill()
        with self._file as file:
            for _, places in sorted(self._places.items()):
                if sum(size for _, size in places) > _LARGEST_GROUP * VALUE.itemsize:
                    raise ReadError(
                        f"too large: over the limit of {_LARGEST_GROUP:,} values for a few stations"
                    )
                parts = []
                for start, size in places:
                    file.seek(start)
                    parts.append(file.read(size))
                yield np.frombuffer(b"".join(parts), VALUE)

    def _spill(self) -> None:
        self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115 (closed once read back)
        if self._count:
            values = _joined(self._held)
            group = (values["station"] % _GROUPS).astype(np.uint8)
            ordered = values.take(np.argsort(group, kind="stable"))
            for number, part in enumerate(np.split(ordered, np.cumsum(np.bincount(group))[:-1])):
                if len(part):
                    self._places[number].append((self._file.tell(), part.nbytes))
                    self._file.write(part.tobytes())
        self._held, self._count = [], 0


def _joined(parts: list[NDArray[np.void]]) -> NDArray[np.void]:
    """As bytes, since numpy joins records field by field."""
    return np.concatenate([part.view(np.uint8) for part in parts]).view(VALUE)
