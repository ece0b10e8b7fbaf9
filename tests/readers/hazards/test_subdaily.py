import numpy as np
import pandas as pd
import pytest

from etl.errors import UsageError
from etl.readers.hazards.items import SubDailyRain
from etl.readers.model import DailyValues, ReadError, Refusal, Remark


def table(*rows, header="time,mm"):
    return "\n".join([header, *(f"2020-03-15 {row}" for row in rows)]) + "\n"


def clocks(times):
    return [str(time)[11:16] for time in times]


@pytest.fixture
def rain_of(items_of):
    return lambda text, **options: items_of(text, station="G", **options)(SubDailyRain)[0]


def test_where_every_step_is_listed_an_absent_row_is_missing(rain_of):
    rain = rain_of(table("10:00,0", "10:10,0", "10:20,1.5", "10:30,", "11:00,0", "11:10,0"))
    assert rain.step_min == 10
    np.testing.assert_equal(rain.depth_mm, [0, 0, 1.5, np.nan, 0, 0])
    assert list(map(clocks, rain.observed)) == [["09:50", "10:50"], ["10:30", "11:10"]]


def test_wet_steps_alone_need_the_flag_and_cover_whole_days(rain_of):
    text = table("10:00,1", "10:15,2", "12:00,3", "18:45,1")
    with pytest.raises(ReadError, match="give --step 15min if only wet steps"):
        rain_of(text)
    rain = rain_of(text, step="15min")
    assert clocks(rain.start) == ["09:45", "10:00", "11:45", "18:30"]
    assert [str(times[0]) for times in rain.observed] == ["2020-03-15T00:00:00", "2020-03-16T00:00:00"]


def test_the_flag_does_not_turn_a_loggers_gaps_into_dry_weather(rain_of):
    rows = [f"{time:%F %R},0" for time in pd.date_range("2020-03-15", periods=40, freq="h").delete(9)]
    assert len(rain_of("\n".join(["date,prcp", *rows]), step="1h").observed[0]) == 2


@pytest.mark.parametrize(
    ("header", "values"), [("time,prcp", (0, 4, 1, 0, 2)), ("time,cumulative_mm", (0, 4, 5, 0, 2))]
)
def test_a_breakpoint_holds_the_rain_since_the_one_before(rain_of, header, values):
    times = ("10:02", "10:09", "10:40", "17:03", "17:04")
    rain = rain_of(table(*(f"{t},{v}" for t, v in zip(times, values, strict=True)), header=header))
    assert (rain.step_min, clocks(rain.start), rain.depth_mm.tolist()) == (None, [*times[:-1]], [4, 1, 0, 2])


@pytest.mark.parametrize(
    "text",
    [
        "Fecha;Hora;Lluvia (mm)\n15/03/2020;23:45;2,54\n15/03/2020;24:00;0\n",
        "Dia,Hora,15 min,01 h\n\n15/03/2020,23:45:00,2.54,9\n\n16/03/2020,00:00:00,0,9\n",
        "year,month,day,hour,minute,rain (in)\n2020,3,15,23,45,0.1\n2020,3,16,0,0,0\n",
        "start_time,mm\n2020-03-15T23:30Z,2.54\n2020-03-15T23:45Z,0\n",
        "end_time,mm\n2020-03-15T21:45-02:00,2.54\n2020-03-15T21:00-03:00,0\n",
        "date,value\n3/15/2020 11:45 PM,2.54\n3/16/2020,0\nTotal,2.54\n",
    ],
)
def test_spellings_of_the_same_rain(rain_of, text):
    rain = rain_of(text, step="15min")
    assert rain.end.astype(str).tolist() == ["2020-03-15T23:45:00", "2020-03-16T00:00:00"]
    assert rain.depth_mm.tolist() == [2.54, 0]


def test_each_station_of_a_table_is_read_apart_even_newest_first(items_of):
    rows = [f"{name},2020-03-15 1{hour}:00,{hour}" for hour in (3, 2, 1) for name in ("007", "B")]
    rains = items_of("\n".join(["station_id,date,prcp", *rows]))(SubDailyRain)
    assert {rain.station_id: rain.depth_mm.tolist() for rain in rains} == {"007": [1, 2, 3], "B": [1, 2, 3]}


def test_a_drifting_clock_is_put_on_its_steps_with_a_remark(items_of):
    items = items_of(table("10:00:00,0", "10:10:07,1", "10:20:00,0", "10:30:00,0"), station="G")
    assert str(items(SubDailyRain)[0].end[1]) == "2020-03-15T10:10:00"
    assert "1 time of G moved" in items(Remark)[0].text


def test_bad_cells_are_reported_and_count_as_missing(items_of):
    items = items_of(
        table("10:00,-1", "10:05,wet", "10:10,500", "10:15,1", "26:00,1"), station="G", step="5min"
    )
    np.testing.assert_equal(items(SubDailyRain)[0].depth_mm, [np.nan, np.nan, np.nan, 1])
    causes = {refusal.line: refusal.cause for refusal in items(Refusal)}
    for line, cause in {2: "negative", 3: "not a number", 4: "world record", 6: "unreadable date"}.items():
        assert cause in causes[line]


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (("22:00", "23:00", "22:30", "23:30"), "line 4: times out of order"),
        (("23:00", "23:30", "23:00", "23:30"), "line 4: a repeated clock hour"),
        (("23:00", "23:05", "23:30", "23:35"), "line 3: two rows fall within one 30-min step"),
    ],
)
def test_bad_times_refuse_the_file(rain_of, times, message):
    with pytest.raises(ReadError, match=message):
        rain_of(table(*(f"{time},1" for time in times)), step="30min")


def test_a_change_of_step_is_named(rain_of):
    times = [
        *pd.date_range("2020-03-15", periods=30, freq="15min"),
        *pd.date_range("2020-03-15 07:20", periods=60, freq="5min"),
    ]
    with pytest.raises(ReadError, match="line 3: the step is 15 min here and not 5"):
        rain_of("\n".join(["time,mm", *(f"{time},0" for time in times)]))


def test_a_wrong_step_is_wrong_usage(rain_of):
    with pytest.raises(UsageError, match="--step soon is not a step"):
        rain_of(table("10:00,1"), step="soon")


def test_daily_rain_with_its_hour_of_reading_stays_daily(items_of):
    rows = [f"A,2020-03-{day} 07:00,{day}" for day in range(13, 20)] + ["A,2020-03-19 09:00,19"]
    items = items_of("\n".join(["station_id,date,prcp", *rows]))
    assert items(DailyValues) and not items(SubDailyRain)
