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
