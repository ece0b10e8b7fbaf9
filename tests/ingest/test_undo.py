"""`pentada undo`, `observations_as_of` and `pentada station`."""

import random

import psycopg
import pytest

from tests.hazard_records import AREAS
from tests.ingest.office import rain
from tests.records import QUICK

MARKED = "station_id,date,prcp,flag\nA,2020-01-01,250,bad\nA,2020-01-02,T,\nA,2020-01-05,30,accumulated\n"
LIST = "station_id,name,lat,lon,basin,alias_of\n"
COLUMNS = "station_id, date, variable, value, marks, days"


def hours(depths, minutes=60, day=1):
    times = (divmod(minutes * step, 60) for step in range(1, len(depths) + 1))
    rows = (f"A,2020-01-0{day} {h:02}:{m:02},{depth}\n" for (h, m), depth in zip(times, depths, strict=True))
    return "station_id,time,prcp\n" + "".join(rows)


def delivered(site):
    views = ("stations", "station_aliases", "subdaily_coverage", "hurricane_tracks", "cyclonic_days")
    queries = [
        *(f"TABLE {view}" for view in views),
        f"SELECT {COLUMNS} FROM observations",
        "SELECT station_id, series, year, month, value, unit FROM delivered_series WHERE replaced_by IS NULL",
        "SELECT station_id, start_time, end_time, depth_mm FROM subdaily_rain",
        "SELECT key, name, region, geometry FROM area",
    ]
    return [sorted(site.rows(query), key=repr) for query in queries]


def test_every_kind_of_delivery_is_taken_back_exactly_and_restored(office):
    site = office.site
    track = "AL012000, ALMA, 1,\n20000801, 0000,  , HU, 20.0N,  80.0W, {}, 990,\n"
    changes = [
        LIST + "A,Alta,-34.5,-58.5,Plata,\n",
        MARKED,
        rain(1, 2, 3, 4, 5, 6),
        rain(1, station="mistyped"),
        LIST + "A,Baja,34.5,58.5,Sur,\nB,Otra,-30,-60,,A\n",
        "UPDATE observations SET value = 9 WHERE date = '2020-01-02'; DELETE FROM observations WHERE value = 3",
        "INSERT INTO stations (station_id, lat) VALUES ('typed', 1); UPDATE stations SET kind = 'manual'",
        "UPDATE stations SET station_id = 'Z' WHERE station_id = 'typed'",
        "DELETE FROM stations WHERE station_id = 'Z'",
        "station_id,year,month,prcp\nA,2019,1,50\nA,2019,2,60\n",
        "station_id,year,month,prcp\nA,2019,2,66\nC,2019,3,70\n",
        hours([5, 0, 2, 0]),
        hours([0, 4, 3, 0, 1]),
        hours([1, 0, 0, 2], minutes=30),
        AREAS,
        AREAS.replace("Cape", "CAPE"),
        track.format(70),
        track.format(90),
        "INSERT INTO cyclonic_day VALUES (0, '2020-01-01')",
    ]
    states, numbers = [], []
    for change in changes:
        states.append(delivered(site))
        numbers.append(
            office.type(change) if change[:6] in ("UPDATE", "INSERT", "DELETE") else office.by_hand(change)
        )
        assert delivered(site) != states[-1], change
    undos, after = [], []
    for number, state in zip(numbers[::-1], states[::-1], strict=True):
        after.append(delivered(site))
        undos.append(office.undo(number))
        assert delivered(site) == state, changes[numbers.index(number)]
    assert office.logged(undos[0], "status, undoes") == ("undo", numbers[-1])
    for number, state in zip(undos[::-1], after[::-1], strict=True):
        office.undo(number)
        assert delivered(site) == state


def test_later_changes_are_spared_and_undos_may_come_in_any_order(office):
    office.by_hand(rain(1, 1, 1))
    wrong = office.by_hand(rain(2, 2, 2, 2))
    later = office.type("UPDATE observations SET value = 3 WHERE date = '2020-01-02'")
    office.site.cli("undo", wrong, "--dry-run")
    assert (office.values(), office.last()) == ([2, 3, 2, 2], later)
    office.undo(wrong)
    assert "2 changed back, 1 removed, 0 put back, 1 spared" in office.said.out
    assert office.values() == [1, 3, 1]
    assert "already undone" in office.site.cli("undo", wrong, expect=1).err
    office.undo(later)
    assert office.values() == [1, 1, 1]
    assert "no delivery 99" in office.site.cli("undo", 99, expect=2).err


def test_random_undos_equal_a_replay_of_what_stands_and_every_past_can_be_read(office):
    chance, site = random.Random(0), office.site
    effects, handles, void, past, truth = {}, {}, set(), [], {}
    for step in range(40):
        if effects and chance.random() < 0.45:
            number = chance.choice(list(effects))
            handles[number] = office.undo(handles[number])
            void ^= {number}
        else:
            if truth and chance.random() < 0.3:
                effect = {chance.choice(list(truth)): None}
                number = office.type(f"DELETE FROM observations WHERE date = '2020-01-0{min(effect) + 1}'")
            else:
                effect = dict.fromkeys(chance.sample(range(6), 3), step)
                number = office.by_hand(rain(*map(effect.get, range(6))))
            effects[number], handles[number] = effect, number
        truth = {
            day: value for n, effect in effects.items() if n not in void for day, value in effect.items()
        }
        truth = {day: value for day, value in sorted(truth.items()) if value is not None}
        assert office.values() == list(truth.values())
        past.append(
            (site.one("SELECT now()"), site.rows(f"SELECT {COLUMNS}, delivery FROM observations ORDER BY 2"))
        )
    for time, rows in past:
        assert site.rows("SELECT * FROM observations_as_of(%s) ORDER BY 2", [time]) == rows


def test_the_next_collection_does_not_bring_back_what_was_undone(office):
    office.feed(rain(1, 1))
    stray = "X,2020-01-01,5\n"
    office.undo(office.feed(rain(9, 1, 9) + stray))
    office.feed(rain(9, 1, 9, 4) + stray)
    assert office.values() == [1, 1, 4]
    assert office.site.rows("SELECT station_id FROM stations") == [("A",)]
    office.feed(rain(2, 1, 3, 4) + stray + "X,2020-01-02,6\n")
    assert (office.values(), office.values("X"), office.problems()) == ([2, 1, 3, 4], [6], [])
    assert office.site.one("SELECT count(*) FROM stations") == 2


def test_another_source_may_bring_what_was_undone(office):
    office.undo(office.by_hand(rain(1, 2)))
    office.feed(rain(1, 2, 3))
    assert office.values() == [1, 2, 3]


def test_a_mended_file_by_hand_loads_whole_after_an_undo(office):
    office.undo(office.by_hand(rain(1, 99), name="a.csv"))
    office.by_hand(rain(1, 99), name="a.csv")
    assert "and undone by delivery" in office.said.out
    office.by_hand(rain(1, 9), name="a.csv")
    assert office.values() == [1, 9]


def test_a_renamed_station_takes_deliveries_under_its_old_id(office):
    site = office.site
    office.by_hand(rain(1, 2) + "B,2020-01-01,5\n")
    assert "is taken" in site.cli("station", "rename", "A", "B", expect=1).err
    site.cli("station", "rename", "A", "New")
    office.inbox(rain(1, 20, 3) + "New,2020-01-04,4\n")
    office.inbox("station_id,name,lat,lon\nA,Alta,-34,-58\n")
    assert office.values("New") == [1, 20, 3, 4]
    assert site.rows("SELECT station_id, name FROM stations ORDER BY 1") == [("B", None), ("New", "Alta")]
    assert site.rows("TABLE station_aliases") == [("New", "A")]
    site.cli("alias", "remove", "A")
    office.by_hand(rain(7))
    assert office.values() == [7]


def test_only_an_empty_station_is_dropped_and_its_id_can_be_used_again(office):
    site = office.site
    office.by_hand(rain(1) + "B,2020-01-01,5\n")
    assert "has values" in site.cli("station", "drop", "A", expect=1).err
    with pytest.raises(psycopg.errors.RaiseException, match="has values"):
        office.type("DELETE FROM stations")
    office.type("DELETE FROM observations WHERE station_id = 'A'")
    site.cli("station", "drop", "A")
    assert site.rows("SELECT station_id FROM stations") == [("B",)]
    office.type("INSERT INTO stations (station_id, name) VALUES ('A', 'Again')")
    assert site.one("SELECT name FROM stations WHERE station_id = 'A'") == "Again"
    site.cli("station", "drop", "A")
    site.cli("station", "rename", "B", "A")
    assert office.values() == [5]
    office.undo(office.last())
    assert (office.values("B"), site.rows("SELECT station_id FROM stations")) == ([5], [("B",)])


def test_a_closed_station_is_not_silent(site, up_to_windows):
    site.run(rain(1) + "B,2020-01-02,5\n")
    assert "closed on 2020-01-01" in site.cli("station", "close", "A").out
    assert "Silent stations: 1\n  B" in site.cli("status").out
    assert "after it was closed" in site.run(rain(1, 2)).out
    site.cli("station", "reopen", "A")
    assert "Silent stations: 2" in site.cli("status").out


def test_a_station_cannot_be_closed_in_the_future(office):
    office.by_hand(rain(1))
    assert "future" in office.site.cli("station", "close", "A", "--date", "2062-01-01", expect=2).err


def test_the_undo_of_a_list_of_the_first_release_says_what_stays(office):
    number = office.by_hand("station_id,name,lat,lon\nA,Alta,-34.5,-58.5\n")
    office.site.conn.execute("UPDATE delivery SET source = NULL; UPDATE station SET created_by = NULL")
    office.undo(number)
    assert "did not record which list created" in office.said.out
    assert office.site.rows("SELECT station_id FROM stations") == [("A",)]


def test_verify_counts_no_dropped_station(site):
    site.configure(QUICK)
    site.run("station_id,name,lat,lon\nA,Alta,-34.5,-58.5\nB,Baja,-34,-58\n")
    site.cli("station", "drop", "B")
    site.cli("run")
    assert "Verified 1 station:" in site.cli("verify").out


def test_an_undo_names_the_mended_file_whose_repeated_values_it_takes(office):
    bad = office.by_hand(rain(0, 120, 0))
    mended = office.by_hand(rain(0, 12, 0), name="mended.csv")
    office.undo(bad)
    assert f"mended.csv ({mended})" in office.said.out
    office.by_hand(rain(0, 12, 0), "--force", name="mended.csv")
    assert office.values() == [0, 12, 0]
