"""An unattended delivery that looks wrong changes nothing until someone decides."""

from datetime import datetime
from unittest.mock import Mock

import pytest

from tests.ingest.office import HEADER, rain

LIST = "station_id,name,lat,lon\nA,Alta,{},-58.5\n"
YEAR, WRONG = [1] * 365, [2] * 365
MISHAPS = {
    "changes 365 stored values of A": rain(*WRONG),
    "moves station A by 7,6": LIST.format(34.5),
    "creates 300 stations": HEADER + "".join(f"N{n},2020-01-01,1\n" for n in range(300)),
    "no line end, and may be cut short: A,2021-01-01,1": rain(1, first="2021-01-01").strip(),
    "on 1826-01-01, 194 years from": rain(1, first="1826-01-01"),
    "changes 24 stored values": "station_id,year,prcp\n" + "".join(f"A,{1990 + n},900\n" for n in range(24)),
}


def test_each_mishap_is_held_with_its_file_and_changes_nothing(office):
    site = office.site
    office.by_hand(LIST.format(-34.5))
    office.by_hand(rain(*YEAR))
    office.by_hand(MISHAPS["changes 24 stored values"].replace("900", "800"))
    before = site.snapshot()
    for count, (evidence, content) in enumerate(MISHAPS.items(), 1):
        held = office.inbox(content, f"file{count}.csv", expect=1)
        assert evidence in office.logged(held, "error")
        assert (site.home / "held" / str(held) / f"file{count}.csv").read_text() == content
        assert f"file{count}.csv ({held})" in office.problems()[0]
        assert office.logged(office.inbox(content, f"file{count}.csv")) == "repeated"
        assert len(office.alerts()) == count
    assert site.snapshot() == before
    assert not any((site.home / "inbox").iterdir())
    waiting = site.cli("held", "list").table["delivery"].tolist()
    assert "held drop" in site.cli("undo", waiting[0], expect=1).err

    site.cli("held", "drop", *waiting[1:])
    assert (site.snapshot(), len([*site.home.glob("rejected/*/*")])) == (before, 5)
    site.cli("held", "accept", waiting[0])
    assert (office.values(), office.problems()) == (WRONG, [])
    assert office.logged(office.last(), "source, corrected") == ("inbox", 365)
    assert "not held" in site.cli("held", "accept", waiting[0], expect=1).err


def test_a_first_load_of_many_files_and_ordinary_corrections_are_not_held(office):
    (office.site.home / "inbox").mkdir()
    (office.site.home / "inbox" / "first.csv").write_text(rain(*YEAR))
    (office.site.home / "inbox" / "stations.csv").write_text(LIST.format(-34.51).strip())
    office.inbox(MISHAPS["creates 300 stations"])
    office.inbox('"station_id","date","prcp"\n"A","2021-01-01","1"\n"A","2021-01-02","1"', "quoted.csv")
    office.inbox(LIST.format(-34.5), "list.csv")
    office.inbox(LIST.format(-34.55), "list.csv")
    office.inbox(rain(*WRONG[:31]), "january.csv")
    office.inbox(rain(*YEAR, first="1950-01-01"), "rescued.csv")
    office.inbox(rain(*YEAR, station="B") + "B,1900-01-01,1\n", "archive.csv")
    assert "120 years from the rest" in office.said.out
    assert office.site.rows("SELECT DISTINCT status FROM deliveries") == [("loaded",)]
    assert office.alerts() == office.problems() == []


def test_by_hand_it_loads_with_a_warning(office):
    office.by_hand(rain(*YEAR))
    wrong = office.by_hand(rain(*WRONG))
    assert f"Warning: {office.logged(wrong, 'name')}: It changes 365" in office.said.err
    assert f"`pentada undo {wrong}`" in office.said.err
    assert (office.values(), office.problems()) == (WRONG, [])


@pytest.mark.parametrize(("good", "bad"), [(rain(12), rain(120)), (LIST.format(-34.5), LIST.format(-34.6))])
def test_content_that_came_before_is_held_if_it_would_change_what_is_stored(office, good, bad):
    stored = "SELECT lat, value FROM stations LEFT JOIN observations USING (station_id)"
    office.inbox(good, "first.csv")
    right = office.site.rows(stored)
    assert office.logged(office.inbox(good, "copy.csv")) == "repeated"
    office.inbox(bad, "second.csv")
    held = office.inbox(good, "third.csv", expect=1)
    assert "third.csv" in office.site.cli("status", expect=1).out
    assert office.site.rows(stored) != right
    office.site.cli("held", "accept", held)
    assert office.site.rows(stored) == right


def test_rows_that_were_in_the_future_load_when_they_come_again(office, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("etl.ingest.daily.datetime", Mock(now=lambda _: datetime(2020, 1, 1)))
        office.inbox(rain(1, 2, 3, 4))
    assert office.values() == [1, 2]
    office.inbox(rain(1, 2, 3, 4))
    assert office.values() == [1, 2, 3, 4]


def test_the_rest_of_a_cut_file_names_it_and_the_whole_file_supersedes_it(office):
    cut = office.inbox(rain(4, 1).strip(), expect=1)
    office.inbox("25.4\nA,2020-01-03,2\n", expect=1)
    assert f"the rest of held delivery {cut}" in office.said.err
    office.inbox(rain(4, 125.4, 2))
    assert (office.values(), office.logged(cut), office.problems()) == ([4, 125.4, 2], "dropped", [])


def test_a_sender_that_never_ends_its_line_is_held_once(office):
    office.site.cli("held", "accept", office.feed(rain(1).strip(), expect=1))
    office.feed(rain(1, 2).strip())
    assert office.values() == [1, 2]


def test_a_feed_that_stays_wrong_is_held_once_and_loads_its_new_days_after_a_drop(office):
    office.feed(rain(*YEAR))
    first = office.feed(rain(*WRONG), expect=1)
    assert office.feed(rain(*WRONG)) == first
    second = office.feed(rain(*WRONG, 3), expect=1)
    assert [path.name for path in (office.site.home / "held").iterdir()] == [str(second)]
    office.site.cli("held", "drop", second)
    office.feed(rain(*WRONG, 3, 4))
    assert (office.values(), office.problems()) == ([*YEAR, 3, 4], [])


def test_a_future_year_is_refused(office):
    office.by_hand("station_id,year,prcp\nA,2001,900\nA,2062,800\n")
    assert office.site.rows("SELECT line, cause FROM refused_rows") == [(3, "2062 is in the future")]
    assert office.site.rows("SELECT year FROM delivered_series") == [(2001,)]


def test_one_accepted_lapse_does_not_end_the_watch_on_a_sender(office):
    office.feed(rain(1))
    office.site.cli("held", "accept", office.feed(rain(1, 2).strip(), expect=1))
    assert "next files" in office.site.cli("held", "accept", office.feed(rain(1, 2, 3).strip(), expect=1)).out
    office.feed(rain(1, 2, 3, 4).strip())
    assert office.values() == [1, 2, 3, 4]


def test_a_cut_is_held_within_an_id_or_where_nothing_is_new(office):
    office.configure(feed="whole_record = true")
    office.feed(rain(*YEAR))
    for cut in (rain(*YEAR[:360]).strip(), rain(*YEAR) + "A,"):
        assert "cut short" in office.logged(office.feed(cut, expect=1), "error")
    assert "It withdraws 65" in office.logged(office.feed(rain(*YEAR[:300]), expect=1), "error")
    for name, days in (("one.csv", [1]), ("three.csv", [1, 2, 3])):
        held = office.inbox(rain(*days, station="Cerro") + "Cer", name, expect=1)
        assert "cut short: Cer" in office.logged(held, "error")
    assert office.values() == YEAR


@pytest.mark.parametrize(
    ("held", "later", "evidence"),
    [
        (rain(1, 1, 1).strip(), rain(1, 1, 18.5), "A 2020-01-03 prcp: 1 against 18.5"),
        (rain(2, 1).strip(), "DELETE FROM observations", "A 2020-01-01 prcp: 2 against none"),
        (LIST.format(34.5), LIST.format(-34.6), "A lat: 34.5 against -34.6"),
        ("station_id,year,prcp\nA,2001,9", "station_id,year,prcp\nA,2001,950\n", "9 against 950"),
    ],
)
def test_accepting_replaces_what_came_meanwhile_only_by_force(office, held, later, evidence):
    office.by_hand(LIST.format(-34.5))
    office.by_hand(rain(1))
    number = office.inbox(held, expect=1)
    office.type(later) if later.startswith("DELETE") else office.inbox(later, "later.csv")
    before = office.site.snapshot()
    assert evidence in office.site.cli("held", "accept", number, expect=1).err
    assert office.site.snapshot() == before
    office.site.cli("held", "accept", number, "--force")
    assert office.site.snapshot() != before


def test_held_deliveries_are_accepted_in_their_order_and_not_against_it(office):
    numbers = [office.inbox(rain(n).strip(), f"{n}.csv", expect=1) for n in (1, 2, 3)]
    office.site.cli("held", "accept", numbers[0], numbers[2])
    office.site.cli("held", "accept", numbers[1], expect=1)
    assert office.values() == [3]


def test_a_backup_has_the_held_files_and_a_restore_sets_later_ones_aside(office, tmp_path):
    site = office.site
    office.inbox(rain(1))
    first = office.inbox(rain(1, 2).strip(), "first.csv", expect=1)
    kept = office.inbox(rain(4, station="B").strip(), "kept.csv", expect=1)
    site.cli("backup", tmp_path / "copy.zip")
    site.cli("held", "drop", first)
    office.inbox(rain(9).strip(), "later.csv", expect=1)
    told = site.cli("restore", tmp_path / "copy.zip", "--force", "--no-save").err
    assert "held after the backup" in told
    assert "not loaded again" in told
    assert [path.name for path in site.home.glob("rejected/held-before-*/*/*")] == ["later.csv"]
    site.cli("held", "accept", first, kept)
    assert (office.values(), office.values("B"), [*site.home.glob("held/*")]) == ([1, 2], [4], [])
