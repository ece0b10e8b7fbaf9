import numpy as np
import pytest
from pyproj import Geod

from etl.science.geo import EARTH_RADIUS_KM, clusters, distance_km, nearest, neighbour_order, on_ellipsoid


def test_distance_matches_proj_on_the_same_sphere():
    lat_a, lat_b, lon_a, lon_b = np.random.default_rng(0).uniform(-1, 1, (4, 200)) * [
        [90],
        [90],
        [180],
        [180],
    ]
    metres = Geod(a=EARTH_RADIUS_KM * 1000, f=0).inv(lon_a, lat_a, lon_b, lat_b)[2]
    assert distance_km(lat_a, lon_a, lat_b, lon_b) == pytest.approx(metres / 1000)


def test_nearest_keeps_input_order_on_ties_and_skips_unplaced_stations():
    lat, lon = [0, 0, np.nan, 0, 0, 0], [0, 2, np.nan, 1, -1, 0]
    assert nearest(lat, lon, 9)[0][0].tolist() == [5, 3, 4, 1]
    assert nearest(lat, lon, 2)[0][0].tolist() == [5, 3]
    assert nearest(lat, lon, 9, max_km=150)[0][1] == pytest.approx([0, 111.2, 111.2], abs=0.01)
    assert nearest(lat, lon, 9)[2][0].size == 0


def test_nearest_equals_a_search_of_all_pairs():
    rng = np.random.default_rng(0)
    lat, lon = rng.integers(0, 25, (2, 300)) / 10 + [[-30], [179]]  # many ties, and across the date line
    height, among = rng.choice([0, 1, 60, np.nan], 300), rng.random(300) < 0.8
    km = distance_km(lat[:, None], lon[:, None], lat, lon)
    remoteness = np.where(
        among & ~np.eye(300, dtype=bool), km + np.nan_to_num(abs(height[:, None] - height)), 999
    )
    for own, (positions, distances) in enumerate(nearest(lat, lon, 16, 70, among=among, height_km=height)):
        expected = [
            other for other in np.argsort(remoteness[own], kind="stable")[:16] if remoteness[own, other] <= 70
        ]
        assert positions.tolist() == expected
        assert distances == pytest.approx(km[own, expected])


def test_clusters_are_compact_and_hold_every_station_once():
    lat, lon = np.random.default_rng(0).permutation(np.mgrid[:8, :8].reshape(2, -1), axis=1)
    groups = clusters(lat, lon, 16)
    assert sorted(np.concatenate(groups)) == list(range(64))
    assert [(np.ptp(lat[group]), np.ptp(lon[group])) for group in groups] == [(3, 3)] * 4


def test_neighbour_order_is_that_of_the_geodesic():
    lat, lon = np.random.default_rng(0).uniform(-2, 2, (2, 80)) + np.array([[-25], [179]])
    metres = Geod(ellps="WGS84").inv(*np.broadcast_arrays(lon[:, None], lat[:, None], lon, lat))[2]
    assert np.array_equal(neighbour_order(on_ellipsoid(lat, lon), 60)[:, :59], np.argsort(metres)[:, 1:60])
