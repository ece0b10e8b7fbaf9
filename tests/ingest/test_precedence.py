"""Who said what: a source that repeats itself spares a later change, and one that changes its word wins."""

import gzip

import pandas as pd
import pytest

from etl.store import migrate
from tests.hazard_records import AREAS
from tests.ingest.office import HEADER, Office, rain

FIX = "UPDATE observations SET value = {} WHERE date = '2020-01-0{}'"
LIST = "station_id,name,lat,lon\nA,{},{},-58.5\n"


def test_a_feed_that_gains_a_day_spares_corrections_and_one_that_changes_its_word_wins(office):
    office.feed(rain(77, 88, 99))
    office.inbox(rain(7.7), "fix.csv")
    office.type(FIX.format(8.8, 2))
    office.type("DELETE FROM observations WHERE date = '2020-01-03'")
    repeat = office.feed(rain(77, 88, 99, 4))
    office.feed(rain(77, 88, 99, 4), "--full")
    assert office.values() == [7.7, 8.8, 4]
    assert office.logged(repeat, "source, new, spared, clashes") == ("feed", 1, 3, 0)
    assert office.problems() == office.alerts() == []
    assert office.site.rows("TABLE said") == []

    clash = office.feed(rain(70, 88, 90, 5))
    assert office.values() == [70, 8.8, 90, 5]
    assert office.problems() == [f"deliveries clash with local changes: feed.csv ({clash})"]
    assert office.logged(clash, "clashes") == 2
    [alert] = office.alerts()
    assert "A 2020-01-01 prcp: 70 against 7.7" in alert


def test_a_source_is_held_to_what_it_said_while_it_only_agreed(office):
    office.by_hand(rain(77, 1))
    office.feed(rain(77, 1))
    office.type(FIX.format(7.7, 1))
    office.feed(rain(77, 1, 2))
    assert office.values() == [7.7, 1, 2]
    office.feed(rain(7.7, 1, 2, 3))
    office.type(FIX.format(8, 1))
    office.feed(rain(7.7, 1, 2, 3, 4))
    assert (office.values()[0], office.problems()) == (8, [])
    office.feed(rain(77, 1, 2, 3, 4))
    assert office.values()[0] == 77


@pytest.mark.parametrize(
    ("names", "reports"),
    [
        (["rain.csv"] * 4, 0),
        ([f"rain_2020-01-0{day}.csv" for day in range(2, 6)], 0),
        (["mon.csv", "tue.csv", "wed.csv", "thu.csv"], 1),
    ],
)
def test_a_cumulative_file_in_the_inbox_spares_corrections_under_any_name(office, names, reports):
    office.inbox(rain(77, 88), names[0])
    office.inbox(rain(7.7), "fix.csv")
    office.type(FIX.format(8.8, 2))
    office.inbox(rain(77, 88, 1), names[1])
    office.inbox(rain(77, 88, 1, 2), names[2])
    assert office.values() == [7.7, 8.8, 1, 2]
    assert len(office.alerts()) == reports
    office.inbox(rain(77, 88, 5, 2, 3), names[3])
    assert office.values() == [7.7, 8.8, 5, 2, 3]


def test_a_file_by_hand_spares_what_it_repeats_unless_it_is_forced(office):
    office.by_hand(rain(77), name="all.csv")
    office.by_hand(rain(7.7), name="fix.csv")
    office.by_hand(rain(77, 1), name="all.csv")
    assert "only repeats 1 value changed since" in office.said.out
    assert office.values() == [7.7, 1]
    office.by_hand(rain(77, 1), "--force", name="all.csv")
    assert office.values() == [77, 1]
    office.by_hand(rain(7.7, 2), name="another.csv")
    assert office.values() == [7.7, 2]


def test_a_source_that_overrules_a_review_or_a_typed_value_is_reported(office):
    office.feed(rain(77, None, 3))
    office.site.cli(
        "review", "correct", "A", "2020-01-01", "prcp", 7.7, "--reviewer", "Ana", "--reason", "book"
    )
    office.type(
        "INSERT INTO observations (station_id, date, variable, value) VALUES ('A', '2020-01-02', 'prcp', 2)"
    )
    assert office.logged(office.feed(rain(78, 20, 4)), "corrected, clashes") == (3, 2)


def test_a_repeated_list_spares_a_corrected_position_and_brings_a_new_name(office):
    office.feed(LIST.format("Alta", -34.5))
    office.type("UPDATE stations SET lat = -34.6")
    office.feed(LIST.format("Baja", -34.5))
    assert office.site.rows("SELECT name, lat FROM stations") == [("Baja", -34.6)]
    office.feed(LIST.format("Baja", -34.55))
    assert (office.site.one("SELECT lat FROM stations"), len(office.problems())) == (-34.55, 1)


def test_repeats_of_monthly_values_rain_steps_and_areas_spare_corrections(office):
    months = "station_id,year,month,prcp\nA,2020,1,{}\n"
    office.feed(months.format(770))
    office.by_hand(months.format(77))
    office.feed(months.format(770) + "A,2020,2,5\n")
    in_force = "SELECT value FROM delivered_series WHERE replaced_by IS NULL ORDER BY month"
    assert office.site.rows(in_force) == [(77,), (5,)]

    def hours(*depths):
        rows = (f"A,2020-01-01 0{hour}:00,{depth}\n" for hour, depth in enumerate(depths, 1))
        return "station_id,time,prcp\n" + "".join(rows)

    office.feed(hours(50, 0, 9, 1))
    office.by_hand(hours(5, 2, 0, 1))
    office.feed(hours(50, 0, 9, 1, 3))
    assert office.site.rows("SELECT depth_mm FROM subdaily_rain ORDER BY end_time") == [
        (5,),
        (2,),
        (1,),
        (3,),
    ]
    assert office.site.rows("SELECT end_time - start_time FROM subdaily_coverage") == [(pd.Timedelta("5h"),)]

    office.inbox(AREAS, "areas.geojson")
    office.type("UPDATE area SET region = 'mended'")
    office.inbox(AREAS.replace("Cape", "Point"), "areas.geojson")
    assert office.site.rows("SELECT name FROM area WHERE region IS DISTINCT FROM 'mended'") == [("Point",)]


def test_a_whole_record_withdraws_only_its_own_values(office):
    station = "XX000000001"

    def collect(days, expect=0):
        lines = "".join(f"{station},{day:%Y%m%d},PRCP,0,,,S,\n" for day in days)
        office.service.files[f"/by_station/{station}.csv.gz"] = gzip.compress(lines.encode())
        office.site.cli("collect", "--ghcn", station, expect=expect)
        return office.last()

    office.service.files["/ghcnd-stations.txt"] = f"{station} -34.5800  -58.4800   25.0    HILL\n".encode()
    days = pd.date_range("2018-01-01", "2020-12-31")
    collect(days)
    office.by_hand(rain(4, station=station, first="2017-12-31"))
    office.type("UPDATE observations SET value = 5 WHERE date = '2018-04-11'")
    withdrawal = collect(days.delete(slice(100, 193)))
    assert office.logged(withdrawal, "status, withdrawn") == ("loaded", 92)
    assert (len(office.values(station)), sum(office.values(station))) == (1097 - 92, 9)
    office.undo(withdrawal)
    collect(days.delete(slice(100, 193)).append(pd.DatetimeIndex(["2021-01-01"])))
    assert len(office.values(station)) == 1098
    assert "It withdraws" in office.logged(collect(days[:400], expect=1), "error")
    assert len(office.values(station)) == 1098


def test_a_feed_withdraws_nothing_unless_it_is_a_whole_record(office):
    office.feed(rain(1, 2, 3))
    office.feed(rain(1, None, 3))
    assert office.values() == [1, 2, 3]
    office.configure(feed="whole_record = true")
    office.feed(rain(1, None, 3, 4))
    assert office.values() == [1, 3, 4]


def test_a_value_that_crcsas_eliminates_goes_and_a_local_one_stays(office):
    row = "omm_id,fecha,variable_id,valor,estado\n10001,2020-01-01,prcp,{}\n"
    office.by_hand(row.format("250,S"))
    assert office.logged(office.by_hand(row.format(",E")), "withdrawn") == 1
    assert office.values("10001") == []
    office.by_hand(rain(25, station="10001"))
    office.by_hand(row.format(",E") + "10001,2020-01-02,prcp,1,A\n")
    assert office.values("10001") == [25, 1]


def test_what_an_old_database_knows_of_its_sources_is_kept(new_site, empty_database, service, monkeypatch):
    migrate.move_to(empty_database, "0001")
    site = new_site(copy_of=empty_database)
    site.conn.execute(
        """INSERT INTO station (station_id) VALUES ('A'), ('B'), ('C');
           INSERT INTO delivery (name, status, new) VALUES
               ('feed.csv', 'loaded', 1), ('totals.csv', 'loaded', 2), ('fix.csv', 'loaded', 0), ('c.csv', 'loaded', 1);
           INSERT INTO source_file (source, name, loaded_at) VALUES ('feed', 'feed.csv', now());
           INSERT INTO observation (station, date, delivery, prcp, prcp_mark, prcp_days) VALUES
               (1, '2020-01-01', 1, 77, NULL, NULL), (3, '2020-01-01', 4, 1, NULL, NULL),
               (2, '2020-01-01', 2, 50, NULL, NULL), (2, '2020-01-04', 2, 30, 16, 3);
           SET LOCAL pentada.delivery = 3;
           UPDATE observation SET prcp = prcp / 10 WHERE date = '2020-01-01' AND station < 3"""
    )
    monkeypatch.setattr("jobs.pipeline.Run.update", lambda run: None)
    office = Office(site, service)
    office.feed(rain(77, 1))
    assert office.values() == [7.7, 1]
    copy = f"{HEADER.strip()},flag\nB,2020-01-01,50,\nB,2020-01-04,30,accumulated\n"
    office.by_hand(copy, name="renamed.csv")
    assert "already loaded as totals.csv" in office.said.out
    assert office.logged(office.inbox(copy, "renamed.csv", expect=1)) == "held"
    assert office.values("B") == [5, 30]
    office.undo(3)
    office.undo(4)
    assert (office.values("B"), site.rows("SELECT station_id FROM stations ORDER BY 1")) == (
        [50, 30],
        [("A",), ("B",)],
    )
