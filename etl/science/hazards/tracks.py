"""From cyclone tracks and areas to a chronology: which hurricane hit which area, when and how hard.

A table of fixes has the columns storm_id, source, time, lat, lon, wind_kt and hurricane (whether the source
calls the storm one at that fix). A chronology has storm_id, name, area, time, wind_kt and category.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import Geod, Proj

from etl.science.hazards.wind import HURRICANE_KT, saffir_simpson

_SAME_CENTRE_KM = 150
_SAME_PASSAGE = pd.Timedelta(days=2)


def widen(area: shapely.Geometry, buffer_km: float) -> shapely.Geometry:
    """The area with every point within ``buffer_km`` of it, in degrees that may run past +-180."""
    if buffer_km == 0:
        return area
    return shapely.union_all([_widen_part(part, buffer_km) for part in shapely.get_parts(area)])


def find_hits(fixes: pd.DataFrame, areas: Mapping[str, shapely.Geometry]) -> pd.DataFrame:
    """One row per storm and area that its centre was in at hurricane force: first time, top wind, category.

    Position, time and wind change linearly between two fixes, of which at least one must be a hurricane's.
    """
    storm, start, end = _hurricane_segments(fixes)
    # Copies a turn east and west meet the areas on the other side of the 180th meridian.
    turns = np.repeat([-360.0, 0.0, 360.0], len(storm))[:, None] * [1, 0, 0, 0]
    storm, start, end = np.tile(storm, 3), np.tile(start, (3, 1)) + turns, np.tile(end, (3, 1)) + turns
    paths = shapely.linestrings(np.stack([start[:, :2], end[:, :2]], axis=1))
    still = (start[:, :2] == end[:, :2]).all(axis=1)
    paths[still] = shapely.points(start[still, :2])

    shapes = np.array(list(areas.values()), dtype=object)
    area, segment = shapely.STRtree(paths).query(shapes, predicate="intersects")
    inside = shapely.intersection(paths[segment], shapes[area])
    corners, pair = shapely.get_coordinates(inside, return_index=True)
    area, segment = area[pair], segment[pair]

    # Time and wind are linear along a segment, so their extremes lie at the ends of the pieces inside.
    change = (end - start)[segment]
    length = np.where(still[segment], 1, np.hypot(change[:, 0], change[:, 1]))
    share = np.hypot(*(corners - start[segment, :2]).T) / length
    wind = start[segment, 3] + np.where(still[segment], change[:, 3] > 0, share) * change[:, 3]
    points = pd.DataFrame(
        {
            "storm_id": storm[segment],
            "area": np.array(list(areas), dtype=object)[area],
            "time": np.round(start[segment, 2] + share * change[:, 2]).astype("int64").astype("M8[s]"),
            "wind_kt": np.round(wind, 6),
        }
    )
    hits = points.groupby(["storm_id", "area"], as_index=False).agg({"time": "min", "wind_kt": "max"})
    return hits.assign(category=saffir_simpson(hits["wind_kt"], "kt"))


def repeated_storms(fixes: pd.DataFrame, preferred_source: str) -> set[str]:
    """The storms that the preferred source also has, under another id: the two centres travel together."""
    preferred = fixes["source"] == preferred_source
    both = fixes[~preferred].merge(fixes[preferred], on="time", suffixes=("", "_other"))
    places = (both[name].to_numpy(dtype=float) for name in ("lon", "lat", "lon_other", "lat_other"))
    both["km"] = Geod(ellps="WGS84").inv(*places)[2] / 1000
    apart = both.groupby(["storm_id", "storm_id_other"])["km"].median()
    return set(apart[apart < _SAME_CENTRE_KM].index.get_level_values("storm_id"))


def merge_chronologies(listed: pd.DataFrame, tracked: pd.DataFrame) -> pd.DataFrame:
    """Join a delivered chronology and the hits of tracks, so that no storm counts twice.

    Two storms are one when they share an id, or reach the same area within two days; an area that no track
    hits, such as a country listed without an outline, stands for any. Where both speak of an area the
    delivered row rules; its category 0 strikes the hit out.
    """
    strangers, unmatched = (
        own[~own["storm_id"].isin(other["storm_id"])].assign(year=lambda rows: rows["time"].dt.year)
        for own, other in ((tracked, listed), (listed, tracked))
    )
    pairs = strangers.merge(unmatched, on="year", suffixes=("", "_listed"))
    pairs["apart"] = (pairs["time"] - pairs["time_listed"]).abs()
    same_place = (pairs["area"] == pairs["area_listed"]) | ~pairs["area_listed"].isin(tracked["area"])
    pairs = pairs[same_place & (pairs["apart"] <= _SAME_PASSAGE)].sort_values(
        ["apart", "storm_id", "storm_id_listed"]
    )
    closest = pairs.drop_duplicates("storm_id").drop_duplicates("storm_id_listed")
    listed_id = closest.set_index("storm_id")["storm_id_listed"].to_dict()
    renamed = tracked.assign(storm_id=[listed_id.get(storm, storm) for storm in tracked["storm_id"]])
    merged = pd.concat([listed, renamed], ignore_index=True).drop_duplicates(["storm_id", "area"])
    return merged[merged["category"] > 0]


def _widen_part(part: shapely.Geometry, buffer_km: float) -> shapely.Geometry:
    centre = part.centroid
    plane = Proj(proj="aeqd", lon_0=centre.x, lat_0=centre.y, ellps="WGS84")
    # Short edges stay nearly straight in both systems of coordinates.
    flat = shapely.transform(shapely.segmentize(part, 0.25), lambda points: np.column_stack(plane(*points.T)))
    wide = shapely.segmentize(flat.buffer(buffer_km * 1000), 25_000)

    def to_degrees(points: NDArray[np.float64]) -> NDArray[np.float64]:
        lon, lat = plane(points[:, 0], points[:, 1], inverse=True)
        return np.column_stack([centre.x + _shortest_turn(lon - centre.x), lat])

    return shapely.make_valid(shapely.transform(wide, to_degrees))


def _shortest_turn(degrees: NDArray[np.float64]) -> NDArray[np.float64]:
    return degrees - 360 * np.round(degrees / 360)


def _hurricane_segments(
    fixes: pd.DataFrame,
) -> tuple[NDArray[np.object_], NDArray[np.float64], NDArray[np.float64]]:
    """Storm, start and end (lon, lat, seconds, knots) of the stretches at hurricane force."""
    fixes = fixes.dropna(subset="wind_kt").sort_values(["storm_id", "time"])
    storm, hurricane = fixes["storm_id"].to_numpy(dtype=object), fixes["hurricane"].to_numpy(dtype=bool)
    seconds = fixes["time"].to_numpy(dtype="M8[s]").astype("int64")
    state = np.column_stack([fixes["lon"], fixes["lat"], seconds, fixes["wind_kt"]]).astype(float)
    strong = state[:, 3] >= HURRICANE_KT
    keep = (storm[1:] == storm[:-1]) & (hurricane[1:] | hurricane[:-1]) & (strong[1:] | strong[:-1])
    start, change = state[:-1][keep], np.diff(state, axis=0)[keep]
    change[:, 0] = _shortest_turn(change[:, 0])

    rise = change[:, 3]
    crossing = np.clip((HURRICANE_KT - start[:, 3]) / np.where(rise == 0, 1, rise), 0, 1)
    first, last = np.where(rise > 0, crossing, 0), np.where(rise < 0, crossing, 1)
    return storm[1:][keep], start + first[:, None] * change, start + last[:, None] * change
