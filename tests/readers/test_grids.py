"""Grids as observers keep them: marks for dry days, stacked years, summary rows and legends."""

import pytest

from etl.readers.model import ReadError
from tests.readers.kit import series

TITLE = "Precipitación diaria (mm)\nEstación: A\n"
FOOT = "Total;60;50;60\nDías con lluvia;6;5;6\nLluvia extrema;10;10;10\n"
LEGEND = "S/D: sin dato. T: traza\n"


def grid(dry="0", wet=10):
    """January to March, with rain on every fifth day, a trace on the first and no record on the second."""
    cells = {day: {1: "T", 2: "S/D"}.get(day, dry if day % 5 else wet) for day in range(1, 32)}
    rows = (f"{day};{cell};{cell if day < 29 else dry.strip('0')};{cell}\n" for day, cell in cells.items())
    return "Día;ENE;FEB;MAR\n" + "".join(rows)


@pytest.mark.parametrize(("dry", "mark"), [("-", "-"), ("--", "--"), ("", "blank")])
def test_marks_for_dry_days_are_missing_until_the_flag_names_them(dry, mark, read_text):
    text = TITLE + "Año 2021\n" + grid(dry)
    unsaid, said = read_text(text), read_text(text, zero=[mark])
    assert len(unsaid.values) == 20
    assert f"--zero {mark}\n" in unsaid.remarks
    zeros = read_text(TITLE + "Año 2021\n" + grid())
    assert (said.values, len(said.values), said.refusals) == (zeros.values, 87, [])
    assert "--zero" not in said.remarks + zeros.remarks


def test_zero_leaves_other_variables_alone_and_names_a_blank_month(read_text):
    result = read_text("date,prcp,tmax\n2020-03-31,2,\n2020-04-01,,20\n", station="A", zero=["blank"])
    assert sorted(result.values.values()) == [0, 2, 20]
    assert "read as dry: A 2020-04;" in result.remarks


def test_the_sheets_of_a_workbook_make_a_remark_once(read_book):
    rows = [line.split(";") for line in (TITLE + grid("-") + FOOT).splitlines()]
    remarks = read_book({"2021": rows, "2022": rows}).remarks
    assert (remarks.count("--zero -"), remarks.count("Días con lluvia")) == (1, 1)


@pytest.mark.parametrize(
    ("top", "title"),
    [(TITLE + "Período 2019-2022\n", "\nAño {}\n"), (TITLE, "{};;;\n"), ("", TITLE + "Año:;{}\n")],
)
def test_stacked_years_are_read_each_under_its_title(top, title, read_text):
    years = (2021, 2019, 2022)
    blocks = (title.format(year) + grid(wet=year - 2000) + FOOT + LEGEND + "Fuente: A\n" for year in years)
    result = read_text(top + "".join(blocks))
    assert [series(result)[f"{year}-03-30"] for year in years] == [21, 19, 22]
    assert (len(result.values), result.refusals, result.repeats) == (3 * 87, [], [])


@pytest.mark.parametrize(
    "second",
    [
        "Estación: B\nAño 2022\n" + grid(),
        "Temperatura\nAño 2022\n" + grid(),
        "Máxima\nAño 2022\n" + grid(),
        "Nota: en pulgadas\nAño 2022\n" + grid(),
        "Año 2022 (pulgadas)\n" + grid(),
        "Año 2021\n" + grid(),
        "Año 2022\n" + grid().replace("MAR", "ABR"),
        "Año 2022\n" + grid().partition("\n")[2],
        "Año 2022 bis\n" + grid().replace("MAR", "ABR"),
        grid(),
    ],
    ids=range(10),
)
def test_a_block_that_differs_in_more_than_its_year_stops_the_load(second, read_text):
    with pytest.raises(ReadError, match="another table"):
        read_text(TITLE + "Año 2021\n" + grid() + FOOT + second)


def test_a_station_code_is_not_taken_for_the_year_of_a_block(read_text):
    with pytest.raises(ReadError, match="another table"):
        read_text("".join(f"Lluvia\nEstación: {code}\n" + grid() for code in (2001, 2002)))


@pytest.mark.parametrize(
    ("day", "damaged"), [(1, "uno"), (15, "quince"), (31, "3l"), (31, "último"), (31, "")]
)
def test_summaries_and_legends_are_remarked_and_a_damaged_day_is_refused(day, damaged, read_text):
    result = read_text(TITLE + "Año 2021\n" + grid().replace(f"\n{day};", f"\n{damaged};") + FOOT + LEGEND)
    assert result.refusals[0].line == 4 + day
    assert len(result.refusals) == (2 if day == 31 else 1)  # with no day 31, an unknown label may be it
    assert "passed over: " in result.remarks
    assert all(label in result.remarks for label in ("Total", "Días con lluvia", "S/D: sin dato"))


def test_a_legend_under_a_list_of_dates_is_no_refusal(read_text):
    result = read_text("Fecha;Lluvia\n13/03/2020;1\nS/D;4\n" + LEGEND + "T;traza\n-99 = falta\n", station="A")
    assert [refusal.line for refusal in result.refusals] == [3]


def test_a_station_named_like_a_summary_keeps_its_refusal(read_text):
    result = read_text("station,year,month,day,prcp\nNormal,2021,2,28,1\nNormal,2021,13,1,1\n")
    assert [refusal.line for refusal in result.refusals] == [3]


def test_words_between_two_runs_of_days_are_no_summary(read_text):
    result = read_text(TITLE + "Año 2021\n" + grid() + "Temperatura;;;\n" + grid().partition("\n")[2])
    assert [refusal.line for refusal in result.refusals] == [36]
