"""Recognises a delivery that came before, so that an old file cannot undo a newer correction."""

import dataclasses
import hashlib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd


def file_digest(path: Path, *how: object) -> str:
    """Of the file's name and bytes and of `how` it is read. A match saves reading it."""
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256")
    digest.update(ascii((path.name, how)).encode())
    return digest.hexdigest()


class ContentDigest:
    """Of the items read, without their line numbers: the same for a file renamed, zipped or saved again."""

    def __init__(self) -> None:
        self._digest = hashlib.sha256()

    def add(self, item: Any) -> None:
        if dataclasses.is_dataclass(item):
            for field in dataclasses.fields(item):
                if field.name != "line":
                    self.add(getattr(item, field.name))
        elif isinstance(item, pd.Categorical):
            self.add(list(item.categories))
            self.add(item.codes)
        elif isinstance(item, pd.DataFrame):
            for name in item.columns.drop("line", errors="ignore"):
                self.add(name)
                self.add(item[name].to_numpy())
        elif isinstance(item, np.ndarray) and item.dtype != object:
            self._digest.update(np.ascontiguousarray(item).ravel().view(np.uint8).data)
        elif isinstance(item, list | tuple | np.ndarray):
            for part in item:
                self.add(part)
        else:
            # The repr of a long geometry is cut short; its well-known binary is whole.
            self._digest.update(getattr(item, "wkb", None) or ascii(item).encode())
        self._digest.update(b"\0")

    def hexdigest(self) -> str:
        return self._digest.hexdigest()
