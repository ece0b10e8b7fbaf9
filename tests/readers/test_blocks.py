"""What is read from a file does not depend on where its blocks end."""

import pandas as pd
import pytest

from etl.readers.model import ReadError

DAYS = pd.date_range("2019-12-01", "2020-03-31")


@pytest.fixture(params=[41, 97, 500, 100_000], autouse=True)
def _block(request, monkeypatch):
    monkeypatch.setattr("etl.readers.common.text.source._BLOCK_BYTES", request.param)
    monkeypatch.setattr("etl.readers.common.text.table._PART_BYTES", 150)


def test_a_year_and_month_written_once_hold_for_the_rows_below(read_text):
    rows = [f"{day.year},{day.month},1,1" if day.day == 1 else f",,{day.day},1" for day in DAYS]
    result = read_text("\n".join(["year,month,day,prcp", *rows]), station="A")
    assert ([day for _, _, day in result.values], result.refusals) == (DAYS.astype(str).tolist(), [])


def test_a_few_blank_years_are_not_filled_in(read_text):
    rows = [f"{'' if 30 <= row < 50 else day.year},{day.month},{day.day},1" for row, day in enumerate(DAYS)]
    result = read_text("\n".join(["year,month,day,prcp", *rows]), station="A")
    assert (len(result.values), len(result.refusals)) == (len(DAYS) - 20, 20)


def test_a_cell_of_several_lines_stays_one_cell(read_text):
    notes = ['"wet,\nwindy"', "calm", '"seen\nby\ntwo"']
    rows = [f"A,{day.date()},{notes[row % 3]},{row}" for row, day in enumerate(DAYS)]
    result = read_text("\n".join(["station,date,notes,prcp", *rows]))
    assert (list(result.values.values()), result.refusals) == (list(range(len(DAYS))), [])


def test_a_code_for_no_value_is_counted_over_the_whole_file(read_text):
    rows = [f"A,{day.date()},{888 if row % 25 == 3 else 1}" for row, day in enumerate(DAYS)]
    result = read_text("\n".join(["station,date,prcp", *rows]))
    assert (set(result.values.values()), "prcp is 888 in 5 cells" in result.remarks) == ({1}, True)
    assert 888 in read_text("\n".join(["station,date,prcp", *rows[:30]])).values.values()


def test_the_unit_is_checked_however_few_values_a_block_has(read_text):
    rows = [f"A,{day.date()},{295 + row % 7}" for row, day in enumerate(DAYS)]
    with pytest.raises(ReadError, match=r"line 2: .*--unit K"):
        read_text("\n".join(["station,date,tmax", *rows]))
