"""Kinds of table that public files showed to be misread or turned away. The rows are invented."""

import pytest

from etl.readers.model import FormerId, ReadError
from etl.science.variables import Mark
from tests.readers.kit import series

NETWORK = """date,district,rain_mm,lat,lon
2020-03-12,Norte,4,-27.5,-58.1
2020-03-12,Sur,9,-29.5,-58.4
2020-03-15,Sur,2.5,-29.5,-58.4
"""


@pytest.mark.parametrize("flags", [{}, {"station": "X"}])
def test_several_places_are_not_one_station(flags, read_text):
    result = read_text(NETWORK, **flags)
    assert {(key[0], value) for key, value in result.values.items()} == {
        ("Norte", 4),
        ("Sur", 9),
        ("Sur", 2.5),
    }
    assert result.stations["Sur"]["lat"] == -29.5
    assert "'district' as the station" in result.remarks


def test_several_places_with_no_names_are_refused(read_text):
    with pytest.raises(ReadError, match="several positions"):
        read_text(NETWORK.replace("Norte", "Sur"), station="X")


def test_two_places_of_one_name_are_reported(read_text):
    text = NETWORK.replace("district", "station")
    assert "two positions" in read_text(text.replace("Norte", "Sur")).remarks
    assert "two positions" not in read_text(text).remarks


def test_a_station_that_moved_stays_one(read_text):
    result = read_text(NETWORK.replace("12,Sur", "13,Sur"), station="X")
    assert series(result) == {"2020-03-12": 4, "2020-03-13": 9, "2020-03-15": 2.5}


def test_a_day_of_rain_is_no_station_list(read_text):
    text = "fecha_captura,estacion,lat,lon,lluvia_ayer\n2020-03-12,Alta,9.5,-84.1,{}\n2020-03-12,Baja,9.1,-84.3,{}\n"
    with pytest.raises(ReadError, match="which variable") as refusal:
        read_text(text.format(0, 7.5))
    assert refusal.value.answer == {"column": ["lluvia_ayer=prcp"]}
    with pytest.raises(ReadError) as counted:
        read_text(
            "indice," + text.format(0, 7.5).replace("\n2020", "\n{},2020").format(1, 2), name="lluvia.csv"
        )
    assert counted.value.answer == refusal.value.answer
    assert read_text(text.format(0, 7.5), **refusal.value.answer).values["Baja", "prcp", "2020-03-12"] == 7.5
    assert read_text(text.replace("ayer", "anual").format(1200, 2300)).formats == ["station list"]


def test_a_long_table_states_the_units_that_it_assumes(read_text):
    result = read_text(
        "fecha,variable,valor\n2020-03-12,vel. viento,9\n2020-03-12,presion atm.,756\n", station="A"
    )
    assert "vmed has no unit, and was read as m/s" in result.remarks
    assert "pres_est has no unit, and was read as hPa" in result.remarks


def test_a_unit_after_each_station_is_used_and_is_no_part_of_its_id(read_text, items):
    text = "date,Alta (in),Baja (mm)\n2020-03-12,0.5,3\n"
    assert read_text(text, variable="prcp").values == pytest.approx(
        {("Alta", "prcp", "2020-03-12"): 12.7, ("Baja", "prcp", "2020-03-12"): 3}
    )
    assert FormerId("Alta", "Alta (in)") in items(text, station=None, variable="prcp")


@pytest.mark.parametrize(
    ("above", "ids"),
    [
        (",GT101,GT102", ["GT101", "GT102"]),
        ("codigo,101,102", ["101", "102"]),
        (",1500,320", ["Alta", "Baja"]),
    ],
)
def test_codes_above_the_names_of_stations_are_their_ids(above, ids, read_text):
    result = read_text(f"{above}\nfecha,Alta,Baja\n2020-03-12,0,3\n2020-03-13,1,0\n", variable="prcp")
    assert sorted({key[0] for key in result.values}) == ids


def test_null_is_no_country_and_namibia_is(read_text):
    stations = read_text("id,name,lat,lon,country\nA,Alta,-21.4,-63.4,null\nB,Baja,-22.6,17.1,NA\n").stations
    assert [each.get("country") for each in stations.values()] == [None, "NA"]


def test_x_and_y_are_a_position_only_if_they_can_be_degrees(read_text):
    result = read_text("codigo,nombre,x,y\nA1,Alta,-65.4,-33.7\n")
    assert (result.stations["A1"]["lat"], result.stations["A1"]["lon"]) == (-33.7, -65.4)
    assert "x and y were read as degrees" in result.remarks
    assert "lat" not in read_text("codigo,nombre,x,y\nA1,Alta,343485.5,6181505.5\n").stations["A1"]


def test_the_bureau_s_totals_of_several_days_are_marked(read_text):
    result = read_text(
        "Product code,Bureau of Meteorology station number,Year,Month,Day,Rainfall amount (millimetres),"
        "Period over which rainfall was measured (days),Quality\n"
        "P1,012345,2020,03,12,2.0,1,Y\nP1,012345,2020,03,13,,,\nP1,012345,2020,03,14,40.0,2,N\n"
    )
    total = "012345", "prcp", "2020-03-14"
    assert series(result) == {"2020-03-12": 2, "2020-03-14": 40}
    assert (result.marks, result.days) == ({total: Mark.ACCUMULATED}, {total: 2})


def test_a_davis_report_gives_its_temperatures_in_the_units_of_its_title(read_text):
    result = read_text(
        "MONTHLY CLIMATOLOGICAL SUMMARY for MAR. 2020\n\nNAME: La Finca   CITY:    STATE:\n\n"
        "TEMPERATURE (°F), RAIN  (in), WIND SPEED (mph)\n\n"
        "DAY TEMP  HIGH   LOW  RAIN SPEED  HIGH\n"
        " 1  59.0  68.0  50.0  0.50   2.0  14.0\n"
        " 2  59.0  77.0  41.0  0.00   3.0  19.0\n"
        " 3  60.0  75.0  45.0  0.00   1.0  11.0\n"
    )
    first = {key[1]: value for key, value in result.values.items() if key[::2] == ("La Finca", "2020-03-01")}
    assert first == pytest.approx({"prcp": 12.7, "tmax": 20, "tmin": 10, "tmed": 15})


def test_a_header_may_be_in_two_scripts(read_text):
    result = read_text("年/Year,月/Month,日/Day,Rain/雨量\n2020,3,12,4.5\n", station="A")
    assert series(result) == {"2020-03-12": 4.5}


def test_a_long_legend_does_not_choose_the_delimiter(read_text):
    text = "a note\t\n" * 9 + "date,rain\n2020-03-12,1\n2020-03-13,0\n2020-03-14,2\n"
    assert list(series(read_text(text, station="A")).values()) == [1, 0, 2]


def test_days_that_count_on_past_january_are_of_the_year(read_text):
    result = read_text("year,day,rain\n2020,31,0\n2020,32,1.5\n2020,33,0\n", station="A")
    assert series(result)["2020-02-01"] == 1.5
