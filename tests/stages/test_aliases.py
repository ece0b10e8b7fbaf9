import pytest

pytestmark = pytest.mark.usefixtures("up_to_windows")

SETTINGS = "[drought]\nscales = [1]\n[quality]\nenabled = false\n"
WHY = "--reviewer", "Ana", "--reason", "the paper record"
HEADER = "station_id,date,prcp\n"
MAIN = HEADER + "A,2000-01-01,12\nA,2000-01-02,5.5\nA,2000-01-03,20\nA,2000-01-05,-4\n"
OLD = HEADER + "OLD,1999-12-31,1\nOLD,2000-01-01,12.4\nOLD,2000-01-02,6\nOLD,2000-01-03,2\nOLD,2000-01-05,4\n"


@pytest.fixture
def site(new_site):
    site = new_site(SETTINGS)
    site.run(MAIN, OLD)
    site.cli("alias", "add", "A", "OLD")
    site.run()
    return site


def daily(site, station="A"):
    return [
        value
        for (value,) in site.rows("SELECT prcp FROM daily WHERE station_id = %s ORDER BY date", [station])
    ]


def test_agreeing_values_keep_the_more_precise_and_conflicts_are_withheld(site):
    assert daily(site) == [1, 12.4, 5.5, None, None, 4]
    assert daily(site, "OLD") == []
    assert site.one("SELECT count(*) FROM observations WHERE station_id = 'OLD' AND status = 'merged'") == 5
    assert site.rows("SELECT source, value FROM source_conflicts ORDER BY 1") == [("A", 20), ("OLD", 2)]
    assert site.rows("SELECT station_id, date::text FROM review_queue") == [("A", "2000-01-03")]


def test_a_source_that_corrects_itself_settles_the_conflict(site):
    site.run(HEADER + "OLD,2000-01-03,20.2\n")
    assert daily(site)[3] == 20.2
    assert site.rows("TABLE source_conflicts") == []
    site.cli("verify")


def test_a_reviewer_settles_the_conflict(site):
    site.cli("review", "confirm", "A", "2000-01-03", "prcp", *WHY)
    site.run()
    assert daily(site)[3] == 20


def test_a_value_from_an_alias_is_reviewed_at_the_main_station(site):
    site.cli("review", "correct", "A", "1999-12-31", "prcp", 10, *WHY)
    site.cli("review", "discard", "A", "2000-01-01", "prcp", *WHY)
    site.run()
    assert daily(site)[:2] == [10, None]
    assert "alias" in site.cli("review", "correct", "OLD", "1999-12-31", "prcp", 5, *WHY, expect=1).err


def test_removing_an_alias_restores_both_stations(site, new_site):
    site.cli("alias", "remove", "OLD")
    site.run()
    apart = new_site(SETTINGS)
    apart.run(MAIN, OLD)
    assert site.snapshot() == apart.snapshot()


def test_a_station_list_declares_aliases_before_their_data_comes(new_site):
    site = new_site(SETTINGS)
    site.run(
        "station_id,name,alias_of\n87022,Tartagal,\n007,Tartagal,87022\n", "station_id,alias_of\nOLD,87022\n"
    )
    site.run(OLD)
    assert site.cli("alias", "list").out == "station_id,alias\n87022,007\n87022,OLD\n"
    assert daily(site, "87022") == [1, 12.4, 6, 2, None, 4]


def test_wrong_aliases_are_refused_whole(site):
    site.run(HEADER + "B,2000-01-01,0\n")
    for arguments, cause in [
        (("add", "B", "NEW", "OLD"), "already an alias of 'A'"),
        (("add", "OLD", "B"), "itself an alias"),
        (("add", "B", "A"), "aliases of its own"),
        (("add", "B", "B"), "another id"),
        (("remove", "OLD", "B"), "not an alias"),
    ]:
        assert cause in site.cli("alias", *arguments, expect=1).err
    assert "no station 'NOWHERE'" in site.cli("alias", "add", "NOWHERE", "B", expect=2).err
    assert "no station" in site.run("station_id,alias_of\nC,NOWHERE\n", expect=1).err
    assert site.rows("TABLE station_aliases") == [("A", "OLD")]
