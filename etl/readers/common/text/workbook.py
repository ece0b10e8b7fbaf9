"""A program that turns the workbook on its standard input into JSON: each sheet's name and text.

It runs apart, with limited memory, because the library ends its process when it cannot allocate, and one
stray cell in a far corner of a sheet asks for gigabytes. It imports nothing else of ours.
"""

import datetime as dt
import io
import json
import sys
from contextlib import suppress
from typing import Any


def cell_text(value: Any) -> str:
    """A value as one cell of a tab-separated line."""
    if isinstance(value, float):
        return f"{value:.15g}"  # the digits that a spreadsheet shows
    if isinstance(value, dt.datetime):
        return (value + dt.timedelta(microseconds=500_000)).isoformat(" ", "seconds")
    text = " ".join(str(value).split())
    return '"{}"'.format(text.replace('"', '""')) if '"' in text else text


def _sheets(data: bytes) -> list[dict[str, Any]]:
    import python_calamine as calamine

    book, sheets = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data)), []
    for sheet in book.sheets_metadata:
        if sheet.visible != calamine.SheetVisibleEnum.Visible:
            sheets.append({"name": f"{sheet.name} (hidden)", "text": "", "split": True})
        elif sheet.typ == calamine.SheetTypeEnum.WorkSheet and (
            rows := book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
        ):
            # A CSV opened with the wrong separator lies whole in the first column.
            split = len(rows[0]) > 1
            lines = ("\t".join(map(cell_text, row)) if split else str(row[0]) for row in rows)
            sheets.append({"name": sheet.name, "text": "\n".join(lines), "split": split})
    return sheets


def _main(memory: int) -> None:
    with suppress(ImportError, ValueError, OSError):  # not every system can limit memory
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    json.dump(_sheets(sys.stdin.buffer.read()), sys.stdout)


if __name__ == "__main__":
    _main(int(sys.argv[1]))
