import math

import psycopg
import pytest

from tests.hazard_records import AREAS, TRACKS

STORMS = "SELECT storms FROM hurricane_frequency(%s, 2001, 2010, %s)"


def storms(site, area="all", min_category=1):
    return site.one(STORMS, [area, min_category])


@pytest.fixture(scope="module")
def loaded(module_site):
    site = module_site()
    site.run(TRACKS, AREAS)
    return site


def test_a_storm_counts_once_in_an_area_a_region_and_the_whole(loaded):
    assert [storms(loaded, area) for area in ("RIO ALTO", "Bay <i>", "west", "Cape", "all")] == [
        1,
        2,
        2,
        2,
        3,
    ]
    assert [storms(loaded, "all", category) for category in (3, 4, 5)] == [2, 1, 0]


def test_the_chance_is_of_at_least_one_over_the_years_loaded(loaded):
    [row] = loaded.rows("SELECT * FROM hurricane_frequency()")
    assert row[:5] == pytest.approx((3, 10, 0.3, 1 - math.exp(-0.3), 1 / (1 - math.exp(-0.3))))
    assert loaded.rows("SELECT * FROM hurricane_frequency('all', 2001, 2010, 5)") == [
        (0, 10, 0, 0, None, None)
    ]
    assert "from 2001 to 2010" in loaded.one("SELECT warning FROM hurricane_frequency('all', 1990, 2010)")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("'Atlantis'", "unknown area 'Atlantis'.*Cape"),
        ("'all', 2010, 2001", "before the first"),
        ("'all', 2001, 2010, 6", "1 to 5"),
    ],
)
def test_bad_arguments_are_named(loaded, arguments, cause):
    with pytest.raises(psycopg.errors.InvalidParameterValue, match=cause):
        loaded.rows(f"SELECT * FROM hurricane_frequency({arguments})")


def test_loading_twice_changes_nothing(loaded):
    before = loaded.snapshot()
    assert (
        "0 new, 5 unchanged, 0 corrected"
        in loaded.cli("run", loaded.file(TRACKS), loaded.file(AREAS), "--force").out
    )
    assert loaded.last_run().keys() == {"ingest"}
    assert (loaded.snapshot(), loaded.rows("TABLE climate.hazard_history")) == (before, [])


def test_corrections_keep_a_trace_and_end_as_a_rebuild_does(new_site):
    site, at_once = new_site(), new_site("[hazards]\nbuffer_km = 50")
    stronger = TRACKS.replace(", 70,", ", 140,")
    # The first row is the storm of October 2001 under another id; the second strikes a hit out.
    chronology = (
        "id,date,area,category\n2001-B,2001-10-06,Bay <i>,2\n"
        + "AL032004,2004-09-01,cape,0\nOLD,2002-07-01,Far Key,1\n"
    )
    ibtracs = (
        "track_id,time,lon,lat,wind\nX,2001-08-10 00:00,-76.1,20.5,120\nX,2001-08-10 06:00,-79,20.5,120\n"
    )
    site.run(AREAS, TRACKS, ibtracs)
    assert storms(site) == 3
    site.run(stronger)
    assert storms(site, "all", 5) == 1
    assert site.rows("SELECT kind, previous -> 'wind_kt' FROM climate.hazard_history") == [
        ("track", [70, 70])
    ]
    site.run(chronology)
    assert site.rows("SELECT storm_id, category FROM hurricanes_in('all')") == [
        ("AL012001", 4),
        ("2001-B", 2),
        ("OLD", 1),
    ]
    site.configure("[hazards]\nbuffer_km = 50")
    site.run()
    assert storms(site, "Cape") == 2  # the near miss comes in, and the hit that was struck out stays out

    at_once.run(chronology, ibtracs, stronger, AREAS)
    assert site.snapshot() == at_once.snapshot()
    site.conn.execute("DELETE FROM store.area WHERE name = 'Cape'")
    site.cli("verify", expect=1)
    site.run()
    site.cli("verify")
    assert storms(site, "Cape") == 0
