import csv
import datetime as dt

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest

from etl.errors import PentadaError, UsageError
from etl.export.formats import workbook
from etl.export.tables import save_table, save_workbook
from etl.files import safe_name

NAMES = ["=1+1", 'Río "Seco", km\t3\nsur', "007", "<r>x</r>"]
FRAME = pd.DataFrame(
    {
        "name": NAMES,
        "date": [dt.date(2020, 2, 29), dt.date(1851, 6, 25), None, None],
        "value": np.array([-0.1, np.nan, np.inf, 2], dtype="float32"),
    }
)


@pytest.mark.parametrize(("extension", "separator"), [("csv", ","), ("tsv", "\t")])
def test_delimited_text_reads_back_with_formulas_disarmed(tmp_path, extension, separator):
    path = tmp_path / f"out.{extension}"
    save_table(FRAME, path)
    with path.open(encoding="utf-8", newline="") as file:
        assert list(csv.reader(file, delimiter=separator)) == [
            ["name", "date", "value"],
            ["'=1+1", "2020-02-29", "-0.1"],
            [NAMES[1], "1851-06-25", ""],
            ["007", "", ""],
            [NAMES[3], "", "2"],
        ]


def test_parquet_keeps_text_exactly(tmp_path):
    save_table(FRAME, tmp_path / "out.parquet")
    assert pd.read_parquet(tmp_path / "out.parquet").name.tolist() == NAMES


def test_workbook_keeps_text_as_text_and_mends_sheet_names(tmp_path):
    save_workbook({"a/b": FRAME, "A:B": FRAME.iloc[:0]}, tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert book.sheetnames == ["a_b", "A_B (2)"]
    sheet = book["a_b"]
    assert [cell.value for cell in sheet[2]] == ["=1+1", dt.datetime(2020, 2, 29), -0.1]
    assert {cell.data_type for cell in sheet["A"]} == {"s"}
    assert [sheet[cell].value.strip() for cell in ("B3", "A4", "A5")] == ["1851-06-25", "007", NAMES[3]]


def test_a_long_table_continues_on_the_next_sheet(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_SHEET_ROWS", 3)
    save_table(pd.DataFrame({"n": range(7)}), tmp_path / "out.xlsx")
    sheets = pd.read_excel(tmp_path / "out.xlsx", sheet_name=None, engine="openpyxl")
    assert [sheet.n.tolist() for sheet in sheets.values()] == [[0, 1, 2], [3, 4, 5], [6]]


@pytest.mark.parametrize("extension", ["csv", "parquet", "xlsx"])
def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, extension):
    batch = pa.record_batch({"n": [1]})

    def failing():
        yield batch
        raise PentadaError("lost the connection")

    path = tmp_path / f"out.{extension}"
    path.write_text("old")
    with pytest.raises(PentadaError, match="lost the connection"):
        save_table(pa.RecordBatchReader.from_batches(batch.schema, failing()), path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [(path.name, "old")]


def test_bad_destinations_are_explained(tmp_path):
    with pytest.raises(UsageError, match=r"\.csv"):
        save_table(FRAME, tmp_path / "out.doc")
    (tmp_path / "file").touch()
    with pytest.raises(PentadaError, match="cannot write"):
        save_table(FRAME, tmp_path / "file" / "out.csv")


def test_a_link_is_followed_and_a_folder_refused(tmp_path):
    (tmp_path / "link.csv").symlink_to(tmp_path / "real.csv")
    save_table(FRAME[["value"]], tmp_path / "link.csv")
    assert (tmp_path / "real.csv").read_text() == 'value\n-0.1\n""\n""\n2\n'
    (tmp_path / "folder.csv").mkdir()
    with pytest.raises(UsageError, match="folder"):
        save_table(FRAME, tmp_path / "folder.csv")


def test_a_safe_name_is_never_a_path():
    assert [safe_name(text) for text in ("../../a b", "..", 'x"\r\n')] == ["a_b", "unnamed", "x"]
