"""Numbers, dates, units and ids as people write them."""

import pytest

from etl.errors import UsageError
from etl.readers.model import ReadError
from etl.science.variables import Mark
from tests.readers.kit import series


def dated(*dates):
    return "station;date;prcp\n" + "".join(f"A;{date};{i}\n" for i, date in enumerate(dates))


def valued(header, *cells):
    return f"station;date;{header}\n" + "".join(f"A;2020-03-{i};{cell}\n" for i, cell in enumerate(cells, 10))


@pytest.mark.parametrize(
    "spelling",
    [
        *(
            "2020-03-13",
            "2020/3/13",
            "20200313",
            "13032020",
            "13/03/2020",
            "3/13/2020",
            "13.03.2020",
            "13-03-20",
        ),
        *("13-Mar-2020", "13 de marzo de 2020", "March 13, 2020", "13/mar/20", "sexta, 13 de março de 2020"),
        *("2020-03-13 07:00", "2020-03-13T23:30:00-03:00", "3/13/2020 12:00:00 AM", "13/03/2020 7:00 p. m."),
        *("43903", "43903.29", "2020031309"),
    ],
)
def test_date_spellings(spelling, read_text):
    assert series(read_text(dated(spelling))) == {"2020-03-13": 0}


def test_day_and_month_are_never_guessed(read_text):
    text = dated("03/04/2020", "04/04/2020", "05/04/2020")
    with pytest.raises(ReadError, match=r"ambiguous.*03/04/2020.*--date-order"):
        read_text(text)
    assert min(series(read_text(text, date_order="dmy"))) == "2020-04-03"
    assert min(series(read_text(text, date_order="mdy"))) == "2020-03-04"


def test_one_date_far_down_settles_the_order(read_text, monkeypatch):
    monkeypatch.setattr("etl.readers.common.text.source._BLOCK_BYTES", 1000)
    early = [f"{day:02}/04/{year}" for year in range(1990, 2020) for day in range(1, 13)]
    assert min(series(read_text(dated(*early, "13/04/2020")))) == "1990-04-01"


@pytest.mark.parametrize("block", [200, 100_000])
def test_dates_in_both_orders_stop_the_load(block, read_text, monkeypatch):
    monkeypatch.setattr("etl.readers.common.text.source._BLOCK_BYTES", block)
    day_first = [f"{day}/01/{year}" for year in range(2010, 2020) for day in range(10, 29)]
    with pytest.raises(ReadError, match="day first and others the month"):
        read_text(dated(*day_first, *(f"02/{day}/2020" for day in range(10, 29))))


def test_two_digit_years_that_may_come_first_are_ambiguous(read_text):
    with pytest.raises(ReadError, match="--date-order"):
        read_text(dated("20-03-13", "20-03-14", "20-03-15"))
    assert min(series(read_text(dated("85-03-13", "85-03-14")))) == "1985-03-13"


@pytest.mark.parametrize("wrong", ["2021-02-29", "2020-13-01", "20200", "20-03-14", "ayer", "", "0202-03-14"])
def test_an_impossible_or_damaged_date_is_refused_with_its_line(wrong, read_text):
    result = read_text(dated("2020-03-12", "2020-03-13", wrong, "2020-03-15"))
    assert list(series(result).values()) == [0, 1, 3]
    assert [(refusal.line, "date" in refusal.cause) for refusal in result.refusals] == [(4, True)]


def test_day_of_year_follows_the_calendar(read_text):
    result = read_text("year,jday,tmax\n2020,60,1\n2021,60,2\n2020,366,3\n2021,366,4\n", station="A")
    assert series(result) == {"2020-02-29": 1, "2021-03-01": 2, "2020-12-31": 3}
    assert [refusal.line for refusal in result.refusals] == [5]


@pytest.mark.parametrize(
    "code",
    [
        "",
        "-99.9",
        "-99,9",
        "-99",
        "-9999",
        "-999.0",
        "999.9",
        "NA",
        "#N/A",
        "S/D",
        "s/d",
        "Nulo",
        "null",
        "--",
    ],
)
def test_missing_codes_leave_no_value_and_no_refusal(code, read_text):
    result = read_text(valued("prcp", code, "2"))
    assert (series(result), result.refusals) == ({"2020-03-11": 2}, [])


@pytest.mark.parametrize("code", ["T", "t", "Tr", "traza", "ip", "<0.1"])
def test_trace_is_zero_with_a_mark(code, read_text):
    result = read_text(valued("prcp;tmax", f"{code};{code}"))
    assert (series(result), list(result.marks.values())) == ({"2020-03-10": 0}, [Mark.TRACE])
    assert "tmax" in result.refusals[0].cause


@pytest.mark.parametrize(
    ("cell", "value"),
    [("1,5", 1.5), (",5", 0.5), ("\u22123.5", -3.5), ("1e1", 10), ("'7", 7), ("7 °C", 7), ("80", 80)],
)
def test_number_spellings(cell, value, read_text):
    assert series(read_text(valued("tmax", cell))) == {"2020-03-10": value}


@pytest.mark.parametrize("cell", ["1.2.3", "12 F", "inf", "1e999", "1_0", "#DIV/0!", "O", "1 2", "=1+1"])
def test_a_cell_that_is_no_number_costs_only_itself(cell, read_text):
    result = read_text(valued("tmax;tmin", f"{cell};5"))
    assert result.values == {("A", "tmin", "2020-03-10"): 5}
    assert [refusal.line for refusal in result.refusals] == [2]


def test_thousands_are_told_from_decimals_or_refused(read_text):
    assert list(series(read_text(valued("pres_nm", "1.013", "998,5", "1.009,5"))).values()) == [
        1013,
        998.5,
        1009.5,
    ]
    assert list(series(read_text(valued("prcp", "1,250", "0,5"))).values()) == [1.25, 0.5]
    assert "--decimal" in read_text(valued("prcp", "1,250", "0")).refusals[0].cause
    assert list(series(read_text(valued("prcp", "1,250"), decimal=",")).values()) == [1.25]


@pytest.mark.parametrize(
    ("header", "cell", "variable", "value"),
    [
        ("Precip (in)", 0.5, "prcp", 12.7),
        ("rain_inches", 1, "prcp", 25.4),
        ("PRCP [0.1 mm]", 3, "prcp", 0.3),
        (" Precipitação Total (mm) ", 2, "prcp", 2),
        ("mm", 2, "prcp", 2),
        ("Precipitación 24 hs (mm)", 2, "prcp", 2),
        ("Lluvia caída", 2, "prcp", 2),
        ("Altura (mm)", 2, "prcp", 2),
        ("Pluviómetro (mm)", 2, "prcp", 2),
        ("Pluviómetro", 2.5, "prcp", 2.5),
        ("tmax_f", 50, "tmax", 10),
        ("T. Máx. (ºC)", 21, "tmax", 21),
        ("Mínima °C", 9, "tmin", 9),
        ("Minimum temperature (K)", 283.15, "tmin", 10),
        ("TEMPERATURA MEDIA", 15, "tmed", 15),
        ("Punto de rocío", 4, "td", 4),
        ("Presión estación (kPa)", 95, "pres_est", 950),
        ("Humedad relativa (%)", 60, "hr", 60),
        ("Sunshine (min)", 90, "helio", 1.5),
        ("Nebulosidade (décimos)", 10, "nub", 8),
        ("Velocidad del viento (km/h)", 36, "vmed", 10),
        ("Caudal medio (m³/s)", 36, "flow", 36),
        ("Q (m3/s)", 36, "flow", 36),
        ("Vazão (l/s)", 500, "flow", 0.5),
        ("discharge_cfs", 1000, "flow", 28.316847),
        ("ET0 (mm/day)", 4, "pet", 4),
        ("Evapotranspiración potencial", 4, "pet", 4),
        ("Ráfaga máxima (kt)", 36, "vmax_f", 18.52),
        ("vmax_d (°)", 270, "vmax_d", 27),
    ],
)
def test_headers_give_variable_and_unit(header, cell, variable, value, read_text):
    assert read_text(valued(header, cell)).values == {("A", variable, "2020-03-10"): value}


def test_units_come_from_the_flag_a_row_or_the_title(read_text):
    text = valued("prcp;tmax", "1;50")
    for result in (
        read_text(text, unit="in,F"),
        read_text(text.replace("tmax\n", "tmax\n;;(in);°F\n")),
        read_text("Rain in inches, temperature in Fahrenheit\n" + text),
    ):
        assert (list(result.values.values()), result.refusals) == ([25.4, 10], [])


def test_brackets_in_a_title_that_are_of_something_else_give_no_unit(read_text):
    result = read_text("Altura (m) y humedad (%) de Belém (PA)\n" + valued("prcp;nub;pres_nm", "1;4;1010"))
    assert list(result.values.values()) == [1, 4, 1010]


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (valued("tmin (K)", -5), {}, "probably degC"),
        (valued("tmin", -5), {"unit": "K"}, "probably degC"),
        (valued("tmax", *range(285, 305)), {}, r"K \(kelvin\).*--unit"),
        (valued("tmax", *range(70, 90)), {}, "Fahrenheit"),
        (valued("prcp (furlongs)", 1), {}, "not a unit of daily prcp; give --unit"),
        (valued("prcp (mm)", 1), {"unit": "in"}, "gives prcp in mm, but --unit says in"),
    ],
)
def test_a_wrong_unit_is_refused_naming_the_likely_one(text, flags, message, read_text):
    with pytest.raises(ReadError, match=message):
        read_text(text, **flags)


@pytest.mark.parametrize(
    ("cell", "station"),
    [
        ("007", "007"),
        (" 007 ", "007"),
        ('="007"', "007"),
        ("87585.0", "87585"),
        ("a'; --", "a'; --"),
        ("1.5", "1.5"),
    ],
)
def test_ids_are_text(cell, station, read_text):
    assert list(read_text(f"station\tdate\tprcp\n{cell}\t2020-03-12\t1\n").values) == [
        (station, "prcp", "2020-03-12")
    ]


def test_an_id_that_a_spreadsheet_rounded_is_refused(read_text):
    result = read_text("station,date,prcp\n2.12013E+07,2020-03-12,1\nB,2020-03-12,1\n")
    assert "station id" in result.refusals[0].cause


@pytest.mark.parametrize(
    ("lat", "lon"),
    [("-31,25", "-64,5"), ("31°15'S", "64°30'W"), ("31 15 00 S", "64 30 O"), ("-31:15:00", "295.5")],
)
def test_positions_in_degrees_minutes_and_seconds(lat, lon, read_text):
    station = read_text(f"codigo;latitud;longitud\nA;{lat};{lon}\n").stations["A"]
    assert (station["lat"], station["lon"]) == (-31.25, -64.5)


def test_a_station_list_keeps_what_it_can(read_text):
    result = read_text(
        "id;estación;Lat (S);Lon (W);altura;cuenca\n"
        "07;Alta;31,25;64,5;2.536;Norte\n09;Baja;131,5;64,5;-999;\n07;Otra;1;1;1;\n"
    )
    alta = {"name": "Alta", "lat": -31.25, "lon": -64.5, "elevation": 2536, "attributes": {"cuenca": "Norte"}}
    assert result.stations == {
        "07": {"station_id": "07", **alta},
        "09": {"station_id": "09", "name": "Baja", "lon": -64.5},
    }
    assert [refusal.line for refusal in result.refusals] == [3, 4]


@pytest.mark.parametrize(
    "flags",
    [
        {"variable": "snow"},
        {"unit": "cubits"},
        {"date_order": "x"},
        {"lat": 91},
        {"encoding": "hex"},
        {"station": " "},
    ],
)
def test_a_flag_that_makes_no_sense_is_wrong_usage(flags, read_text):
    with pytest.raises(UsageError, match="--"):
        read_text(valued("prcp", 1), **flags)
