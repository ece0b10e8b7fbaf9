"""The shapes of ordinary tables and workbooks, and what is refused."""

import datetime as dt

import pytest

from etl.readers.model import ReadError
from etl.science.variables import Mark
from tests.readers.kit import record, sample, series

TIDY = sample("tidy.csv")
HEADER, *ROWS = TIDY.splitlines(keepends=True)
MONTHS = ["Enero", "Febrero", "Marzo", "Abril"]


@pytest.mark.parametrize(
    "text",
    [
        TIDY.replace(",", ";").replace(".", ","),
        TIDY.replace(",", "\t").replace(".", ","),
        TIDY.replace(",", " | "),
        "sep=;\n" + TIDY.replace(",", ";"),
        TIDY.replace("\n", ",\n"),
        " Station ID ,DATE,Prcp , TMAX,T min\n" + "".join(ROWS),
        "Daily data, north; checked\nDate: 16/03/2020\n\n" + TIDY,
        "Informe,,,,\nFecha,2020-03-16,,,\n,,,,\n" + TIDY + ",,,,\n,,,,\n",
        HEADER + ROWS[0] + "\n  \n# checked\n" + "".join(ROWS[1:]),
        TIDY + "Total,,15.7,,\n,Promedio,5.2,26.5,9.2\nFuente: la finca\n",
        HEADER + ROWS[0] + HEADER + "".join(ROWS[1:]),
        "station_id,date,prcp,Temperatura,\n,,,Máx,Mín\n" + "".join(ROWS),
        ",,,Temperatura,\nstation_id,date,prcp,Máx,Mín\n" + "".join(ROWS),
        "station_id,,prcp,tmax,tmin\n" + "".join(ROWS),
        "Estaci\ufffdn,fecha,precipita\ufffd\ufffdo,temp m\ufffdx,tmin\n" + "".join(ROWS),
        "id," + HEADER + "".join(f"{number},{row}" for number, row in enumerate(ROWS, 1)),
        HEADER.replace("\n", ",notes\n") + ROWS[0].replace("\n", ',"wet,\nwindy"\n') + "".join(ROWS[1:]),
        TIDY.replace(",\n", ",NA\n").replace(",,", ",NA,").replace(",", "   "),
    ],
)
def test_a_table_as_people_lay_it_out_reads_like_the_clean_one(text, read_text):
    result = read_text(text)
    assert (result.values, result.refusals) == (record("0123"), [])


@pytest.mark.parametrize("block", [64, 100_000])
def test_refusals_and_values_carry_their_exact_line(block, read_text, monkeypatch):
    monkeypatch.setattr("etl.readers.common.text.source._BLOCK_BYTES", block)
    monkeypatch.setattr("etl.readers.common.text.table._PART_BYTES", 40)
    rows = [f"A,2020-03-{day:02},{day + 3}\r\n" for day in range(1, 29)]
    rows[5], rows[9], rows[14], rows[20] = (
        "\r\n",
        "A,2020-03-10,1,5\r\n",
        'A,2020-03-15,"7\r\n',
        "A,2020-03\r\n",
    )
    result = read_text("title\r\n\r\nstation,date,prcp\r\n" + "".join(rows))
    assert sorted(refusal.line for refusal in result.refusals) == [13, 18, 24]
    assert len(result.values) == 24
    assert result.lines == result.values


def test_decimal_commas_among_commas_stop_the_load(read_text):
    with pytest.raises(ReadError, match=r"line 2: .*semicolons"):
        read_text(TIDY.replace(".", ","))


def test_a_table_with_no_station_asks_for_it(read_text):
    text = "date,prcp\n2020-03-12,1\n"
    for name in ("lluvia.csv", "export_20200313.csv", "2020.csv"):
        with pytest.raises(ReadError, match="--station"):
            read_text(text, name)
    assert list(read_text(text, "lluvia_087585.v2.csv", station="B").values) == [("B", "prcp", "2020-03-12")]
    assert list(read_text(text, "lluvia_87585.csv").values) == [("87585", "prcp", "2020-03-12")]


def test_flags_describe_the_one_station(read_text):
    result = read_text(TIDY, station="other", lat=-31.0, lon=-64.0)
    assert result.stations == {"0123": {"station_id": "0123", "lat": -31.0, "lon": -64.0}}
    assert "--station other was not used" in result.remarks
    with pytest.raises(ReadError, match="need one station"):
        read_text(sample("station_columns.csv"), lat=-31.0)


def test_the_lines_above_a_table_describe_its_station(read_text):
    text = "Estación: Peña Alta\nCódigo: 007\nLatitud: 31°15' S  Longitud: 64°30' W\nfecha;lluvia\n2020-03-12;1\n"
    assert read_text(text).stations == {
        "007": {"station_id": "007", "name": "Peña Alta", "lat": -31.25, "lon": -64.5}
    }


@pytest.mark.parametrize("header", ["agno, mes, dia, valor", "yyyy,mm,dd,lectura"])
def test_a_column_of_unnamed_values_asks_for_its_variable(header, read_text):
    text = f"{header}\n2020,03,12,17.50000\n"
    with pytest.raises(ReadError, match="--variable"):
        read_text(text, station="A")
    assert read_text(text, station="A", variable="tmax").values == {("A", "tmax", "2020-03-12"): 17.5}


@pytest.mark.parametrize("text", ["2020-03-12;17,5\n", "2020 3 12 17.5\n"])
def test_a_date_and_a_value_need_no_header(text, read_text):
    assert read_text(text, station="A", variable="tmax").values == {("A", "tmax", "2020-03-12"): 17.5}


def test_parts_under_a_merged_header_are_not_taken_for_the_whole(read_text):
    text = "AÑO / MES / DÍA,Precipitación (mm),,,Humedad,\n,07 h,19 h,Total,Máx,Mín\n2020-03-12,1,2,3,90,40\n"
    result = read_text(text, station="A")
    assert (result.values, result.refusals) == ({("A", "prcp", "2020-03-12"): 3}, [])


def test_stations_named_like_months_are_stations(read_text):
    result = read_text("fecha,Mayo,Julio\n2020-03-12,1,2\n", variable="prcp")
    assert list(result.values) == [(station, "prcp", "2020-03-12") for station in ("Mayo", "Julio")]


@pytest.mark.parametrize(
    ("header", "cell", "station"),
    [("Estación", "Verano", "A"), ("Estación", "Primavera", "Primavera"), ("Pluviómetro", "12", "12")],
)
def test_a_season_is_not_a_station(header, cell, station, read_text):
    result = read_text(f"Fecha,{header},Lluvia\n2020-03-12,{cell},1\n", station="A")
    assert result.values == {(station, "prcp", "2020-03-12"): 1}


def test_days_all_stored_at_two_hours_are_still_daily(read_text):
    rows = "".join(f"2020-03-{day} {hour}:00,{day}\n" for day in range(10, 20) for hour in ("06", "09"))
    result = read_text(f"date,prcp\n{rows}", station="A")
    assert series(result) == {f"2020-03-{day}": day for day in range(10, 20)}


def test_what_is_not_read_is_named(read_text):
    wide = read_text("station,date,prcp,evap,lluvia mensual\nA,2020-03-12,1,2,3\n")
    assert "columns not read: evap, lluvia mensual" in wide.remarks
    long = read_text("station,date,variable,value,unit\nA,2020-03-12,rain,1,in\nA,2020-03-12,snow,2,cm\n")
    assert (series(long), "snow cm (1)" in long.remarks) == ({"2020-03-12": 25.4}, True)


def test_a_row_a_month_grid_reports_a_value_on_an_impossible_day(read_text):
    days = ",".join(f"D{day}" for day in range(1, 32))
    result = read_text(f"station,year,month,variable,{days},Total\nA,2021,2,prcp,{'1,' * 29}NA,,29\n")
    assert sorted(series(result))[::27] == ["2021-02-01", "2021-02-28"]
    assert ["impossible date" in refusal.cause for refusal in result.refusals] == [True]


def test_flag_words_become_marks(read_text):
    rows = ["10,1,ok", "11,,", "12,,", "13,30,acumulado", "14,99,erróneo", "15,2,X"]
    result = read_text("date,prcp,prcp_flag\n" + "".join(f"2020-03-{row}\n" for row in rows), station="A")
    assert list(result.marks.values()) == [Mark.ACCUMULATED, Mark.BAD]
    assert "unknown meaning were ignored: X (1)" in result.remarks


def test_a_mapping_names_columns_units_and_codes(read_text):
    mapping = {
        "files": "finca_*.csv",
        "columns": {"Cuándo": "date", "Agua": "prcp", "Q": "flag"},
        "units": {"prcp": "in"},
        "missing": [888],
        "trace": ["gotas"],
        "zero": ["-"],
        "flags": {"Z": "bad"},
        "station": "F1",
        "date_order": "dmy",
    }
    text = "Cuándo;Agua;Q;lluvia\n01/03/2020;1;Z;9\n02/03/2020;888;;9\n03/03/2020;gotas;;9\n04/03/2020;-;;9\n"
    result = read_text(text, "Finca_1.csv", settings={"mappings": [mapping]})
    assert series(result) == {"2020-03-01": 25.4, "2020-03-03": 0, "2020-03-04": 0}
    assert list(result.marks.values()) == [Mark.BAD, Mark.TRACE]
    with pytest.raises(ReadError, match="--station"):
        read_text(text, "other.csv", settings={"mappings": [mapping]})


def test_a_mapping_gives_a_header_to_a_file_with_none(read_text):
    mapping = {"header": ["year", "month", "day", "tmax", "ignore", "prcp"], "station": "A"}
    result = read_text("2020 3 12 28 14 5\n", settings={"mappings": [mapping]})
    assert result.values == {("A", "tmax", "2020-03-12"): 28, ("A", "prcp", "2020-03-12"): 5}


@pytest.mark.parametrize(
    ("dates", "kind"),
    [
        ([f"2020-{month:02}-01" for month in range(1, 12)], "monthly.*--step month"),
        (["2020-01-31", "2020-02-29", "2020-03-31"], "monthly"),
        ([f"{year}-01-01" for year in range(2000, 2010)], "yearly"),
        (
            [f"2020-{month:02}-{day:02}" for month in range(1, 4) for day in (1, 11, 21)],
            "ten-day.*--step dekad",
        ),
        ([f"2020-03-{day} {hour}:00" for day in (12, 13, 14) for hour in (10, 22)], "hourly"),
        (["2020-03-12"] * 24, "hourly"),
    ],
)
def test_another_step_is_refused_by_name(dates, kind, read_text):
    text = "station,date,prcp,tmax\n" + "".join(f"A,{date},{i},20\n" for i, date in enumerate(dates))
    with pytest.raises(ReadError, match=kind):
        read_text(text)


def test_step_1d_vouches_for_sparse_days(read_text):
    text = "station,date,prcp\nA,2020-01-01,1\nA,2020-02-01,1\nA,2020-03-01,1\n"
    assert len(read_text(text, step="1d").values) == 3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TIDY + "station_id,date,tmax,tmin,prcp\n" + ROWS[0], "line 6: another table"),
        ("Estación: A\nfecha,pp\n2020-03-12,1\nEstación: B\nfecha,pp\n2020-03-13,1\n", "another table"),
        (sample("grid.csv") + "Temperatura máxima\n" + sample("grid.csv").split("\n", 2)[2], "another table"),
        ("station,date,prcp,\nA,2020-03-12,1,2\n", "numbers and no header"),
        ("station,year,day,nov,dec,jan\nA,2020,12,1,2,3\n", "year of a column"),
        ("date tmax tmin name\n2020-03-12 20 9 Rio Seco\n2020-03-13    9 Rio Seco\n", "set apart by blanks"),
        ("station,date,rain,lluvia\nA,2020-03-12,1,2\n", "both hold prcp"),
        (
            "est_id,fecha,lluvia acumulada\n" + "".join(f"A,2020-03-{d},{d}\n" for d in range(10, 20)),
            "running",
        ),
    ],
)
def test_a_table_that_would_be_misread_stops_the_load(text, cause, read_text):
    with pytest.raises(ReadError, match=cause):
        read_text(text)


def test_rain_with_no_dry_day_gets_a_remark(read_text):
    rows = "".join(f"A,{dt.date(2020, 1, 1) + dt.timedelta(3 * i)},4\n" for i in range(100))
    assert "no dry days" in read_text("station,date,prcp\n" + rows).remarks


def test_a_sheet_a_variable_with_merged_years(read_book):
    def grid(value):
        rows = [
            [2021 if day == 27 else None, day, None, value if day < 29 else None, "S/D"]
            for day in range(27, 32)
        ]
        return [["AÑO", "DIA", *MONTHS], *rows, [None, "TOTAL", 1, 2, 3, 4]]

    sheets = {
        "Lluvia (pulgadas)": grid(1),
        "Temperatura mínima": grid(-2.5),
        "Evaporación": grid(7),
        "Notas": [["x"]],
    }
    result = read_book(sheets, station="A", variable="prcp")
    assert result.values == {
        ("A", variable, f"2021-02-{day}"): value
        for variable, value in (("prcp", 25.4), ("tmin", -2.5))
        for day in (27, 28)
    }
    assert not result.refusals
    assert "Evaporación" in result.remarks
    assert "Notas" in result.remarks


def test_a_sheet_a_year_or_a_month(read_book):
    years = {
        str(year): [["Precipitación"], ["Día", *MONTHS], [12, None, None, year - 2000]]
        for year in (2019, 2020)
    }
    assert series(read_book(years, station="A")) == {"2019-03-12": 19, "2020-03-12": 20}
    page = [["Estación:", "A"], ["Año:", 2020], ["Fecha", "Lluvia"], [12, 4.5], ["Suma", 4.5]]
    assert series(read_book({"Marzo": page, "Abril": page})) == {"2020-03-12": 4.5, "2020-04-12": 4.5}


def test_a_sheet_a_station_with_date_cells(read_book):
    rows = [
        [],
        [None, "Fecha", "Tmax"],
        [None, dt.datetime(2020, 3, 4, 7), 0.1 + 0.2],
        [None, dt.date(2020, 3, 5), "x"],
    ]
    result = read_book({"Peña Alta": rows, "007": rows, "Viejo": rows}, hidden=["Viejo"])
    assert result.values == {(station, "tmax", "2020-03-04"): 0.3 for station in ("Peña Alta", "007")}
    assert (result.refusals[1].line, result.refusals[1].cause[:11]) == (4, "sheet '007'")
    assert "Viejo (hidden)" in result.remarks


def test_dates_that_a_spreadsheet_half_converted_stop_the_load(read_book):
    dates = [dt.date(2020, day, 3) for day in (10, 11, 12)] + [f"{day}/03/2020" for day in (13, 14, 15)]
    with pytest.raises(ReadError, match="swapped day and month"):
        read_book({"Hoja1": [["fecha", "pp"], *([date, 1] for date in dates)]}, station="A")


def test_a_csv_opened_into_one_column_is_split(read_book):
    assert read_book({"Hoja1": [[line] for line in TIDY.splitlines()]}).values == record("0123")
