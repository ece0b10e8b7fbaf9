import pandas as pd
import pytest
import shapely

from etl.science.hazards.tracks import find_hits, merge_chronologies, repeated_storms, widen

ISLAND = {"island": shapely.box(-80, 20, -79, 21)}


def track(lon, wind, lat=20.5, storm_id="A", source="hurdat2", hurricane=True):
    time = pd.date_range("2001-09-01", periods=len(lon), freq="6h")
    columns = {"storm_id": storm_id, "source": source, "time": time, "lat": lat, "lon": lon}
    return pd.DataFrame({**columns, "wind_kt": wind, "hurricane": hurricane})


def chronology(*rows):
    frame = pd.DataFrame(rows, columns=["storm_id", "area", "time", "category"])
    return frame.assign(time=pd.to_datetime(frame["time"]))


def test_a_crossing_between_fixes_takes_time_and_wind_from_the_part_inside():
    (hit,) = find_hits(track([-78, -81], [120, 60]), ISLAND).itertuples()
    assert (hit.time, hit.wind_kt, hit.category) == (pd.Timestamp("2001-09-01 02:00"), 100, 3)


def test_a_storm_that_strengthens_inside_hits_when_it_reaches_64_kt():
    (hit,) = find_hits(track([-79.1, -79.9], [58, 70]), ISLAND).itertuples()
    assert (hit.time, hit.wind_kt) == (pd.Timestamp("2001-09-01 03:00"), 70)


def test_a_storm_that_stands_still_hits_with_its_top_wind():
    assert find_hits(track([-79.5, -79.5], [70, 100]), ISLAND)["wind_kt"].tolist() == [100]


@pytest.mark.parametrize(
    "fixes",
    [track([-78, -81], [70, 40]), track([-78, -81], [90, 90], hurricane=False), track([-78], [90])],
    ids=["weakens before", "extratropical", "one fix"],
)
def test_no_hit(fixes):
    assert find_hits(fixes, ISLAND).empty


@pytest.mark.parametrize(("buffer_km", "hits"), [(0, 0), (54, 0), (57, 1)])
def test_buffer_is_in_kilometres(buffer_km, hits):
    passing = track([-78, -81], [90, 90], lat=21.5)  # half a degree of latitude is 55.4 km
    assert len(find_hits(passing, {"island": widen(ISLAND["island"], buffer_km)})) == hits


def test_the_180th_meridian_is_no_edge():
    east, west = shapely.box(179.5, 20, 180, 21), shapely.box(-179.9, 20, -179.5, 21)
    areas = {"east": widen(east, 30), "west": west, "far": shapely.box(0, 20, 1, 21)}
    assert find_hits(track([179, -179], [90, 90]), areas)["area"].tolist() == ["east", "west"]


def test_a_storm_in_two_archives_is_recognised():
    fixes = [
        track([-78, -81], 90),
        track([-78.1, -81], 90, storm_id="same", source="ibtracs"),
        track([-60, -62], 90, storm_id="other", source="ibtracs"),
    ]
    assert repeated_storms(pd.concat(fixes), "hurdat2") == {"same"}


def test_a_listed_storm_overrules_its_track_and_counts_once():
    listed = chronology(("1944-3", "north", "1944-10-18", 4), ("AL02", "north", "1950-08-01", 0))
    tracked = chronology(
        ("AL01", "north", "1944-10-19", 3),
        ("AL01", "south", "1944-10-17", 2),
        ("AL02", "north", "1950-08-01", 1),
    )
    merged = merge_chronologies(listed, tracked)[["storm_id", "area", "category"]]
    assert merged.to_numpy().tolist() == [["1944-3", "north", 4], ["1944-3", "south", 2]]


def test_a_storm_listed_for_a_whole_country_is_one_track_and_no_more():
    tracked = chronology(("AL01", "north", "1944-10-18", 3), ("AL02", "south", "1944-10-20", 1))
    merged = merge_chronologies(chronology(("1944-3", "country", "1944-10-18", 4)), tracked)
    assert merged["storm_id"].tolist() == ["1944-3", "1944-3", "AL02"]
