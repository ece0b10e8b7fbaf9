"""Monthly and ten-day values, in tables of dates or of numbered dekads."""

import pandas as pd
import pytest

from etl.readers.model import ReadError
from tests.readers.test_series import series

STARTS = pd.date_range("1990-01-01", periods=14, freq="MS")
ENDS = pd.date_range("1990-01-01", periods=14, freq="ME")
MONTHS = {(day.year, day.month): float(n) for n, day in enumerate(STARTS)}
DEKADS = [day + pd.Timedelta(days=days) for day in STARTS for days in (0, 10, 20)]


def table(header, dates, form):
    return header + "\n" + "".join(f"{day:{form}},{n}\n" for n, day in enumerate(dates))


@pytest.mark.parametrize(
    "text",
    [
        table("date,prcp", STARTS, "%Y-%m-%d"),
        table("fecha,Lluvia mensual (mm/mes)", ENDS, "%d/%m/%Y"),
        table("date,prcp", STARTS, "%m/%d/%Y"),
        table("date,prcp", STARTS, "%Y-%m"),
        table("date,prcp", STARTS, "%b %Y"),
        table("periodo,precipitación", STARTS, "%Y%m"),
        table("estación,Período,lluvia", STARTS, "A,%Y-%m"),
        table("ym,prcp", STARTS, "%Y%m"),
        table("year,month,day,prcp", ENDS, "%Y,%m,%d"),
    ],
)
def test_rows_dated_once_a_month(items, text):
    assert series(items(text)) == {("A", "prcp", "mm"): MONTHS}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (table("date,prcp", DEKADS, "%Y-%m-%d"), {}),
        (
            table(
                "date,prcp",
                [day - pd.Timedelta(days=1) for day in [*DEKADS[1:], pd.Timestamp("1991-03-01")]],
                "%d/%m/%Y",
            ),
            {},
        ),
        (
            "año,mes,década,lluvia\n"
            + "".join(f"{day:%Y,%m},{n % 3 + 1},{n}\n" for n, day in enumerate(DEKADS)),
            {},
        ),
        ("year,dekad,prcp\n" + "".join(f"{day:%Y},{n % 36 + 1},{n}\n" for n, day in enumerate(DEKADS)), {}),
        (
            "year,month,D1,D2,D3\n"
            + "".join(f"{day:%Y,%m},{3 * n},{3 * n + 1},{3 * n + 2}\n" for n, day in enumerate(STARTS)),
            {"variable": "prcp"},
        ),
    ],
)
def test_ten_day_totals(items, text, options):
    assert series(items(text, **options)) == {
        ("A", f"prcp_dekad{dekad + 1}", "mm"): {month: 3 * n + dekad for month, n in MONTHS.items()}
        for dekad in range(3)
    }


def test_one_month_of_several_stations_whose_codes_look_like_months(items):
    found = series(items("codigo,periodo,prcp\n200101,202403,5\n200102,202403,7\n", station=None))
    assert found == {("200101", "prcp", "mm"): {(2024, 3): 5}, ("200102", "prcp", "mm"): {(2024, 3): 7}}


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("periodo", range(201001, 201014)),  # days of October 2020
        ("periodo", ["200102", "200203", "200304"]),  # water years
        ("ym", range(201001, 201007)),  # or stations' codes
    ],
)
def test_six_digits_that_may_not_be_months_are_refused_with_advice(items, name, cells):
    text = f"{name},prcp\n" + "".join(f"{cell},5\n" for cell in cells)
    with pytest.raises(ReadError, match=f"is a year and its month, give --column '{name}=date'"):
        items(text)
    [months] = series(items(text, column=[f"{name}=date"])).values()
    assert months[divmod(int(cells[0]), 100)] == 5


@pytest.mark.parametrize("flags", [{}, {"column": ["fecha=date"]}, {"step": "month"}])
def test_days_with_a_short_year_are_not_taken_for_months(items, flags):
    text = "fecha,prcp\n" + "".join(f"{cell},5\n" for cell in range(201001, 201032))  # October 2020
    with pytest.raises(ReadError, match="line 15: '201014' is no year and month"):
        items(text, **flags)


def test_one_row_is_a_month_only_if_the_step_says_so(items):
    text = "date,prcp\n2020-03-31,80\n"
    assert series(items(text)) == {}
    assert series(items(text, step="month")) == {("A", "prcp", "mm"): {(2020, 3): 80}}


def test_monthly_pet_and_flow(items):
    assert series(items("year,month,ETP (mm/day),caudal (l/s)\n2020,2,4,500\n")) == {
        ("A", "pet", "mm"): {(2020, 2): 116},
        ("A", "flow", "m3/s"): {(2020, 2): 0.5},
    }
    with pytest.raises(ReadError, match="mm/day"):
        items(table("date,pet", STARTS, "%Y-%m"))
