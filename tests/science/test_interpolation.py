import numpy as np

from etl.science.geo import distance_km
from etl.science.interpolation import inverse_distance


def test_it_equals_the_formula_worked_with_great_circles():
    rng = np.random.default_rng(0)
    lat, lon, values = rng.uniform(-35, -31, 10), rng.uniform(-64, -60, 10), rng.normal(size=10)
    at_lat, at_lon = rng.uniform(-37, -29, 200), rng.uniform(-66, -58, 200)
    km = distance_km(at_lat[:, None], at_lon[:, None], lat, lon)
    weights = (np.maximum(150 - km, 0) / (150 * km)) ** 2
    near = km.min(axis=1) < 150
    found = inverse_distance(lat, lon, values, at_lat, at_lon, 150)
    assert 0 < near.sum() < 200
    assert np.array_equal(np.isfinite(found), near)
    np.testing.assert_allclose(found[near], weights[near] @ values / weights[near].sum(axis=1), atol=1e-3)


def test_it_passes_through_stations_and_skips_those_without_a_value_or_a_place():
    lat, lon, values = np.array([[0, 0.1, 0.2, np.nan], [0, 0, 0, 0], [1, np.nan, 3, 9]])
    np.testing.assert_allclose(inverse_distance(lat, lon, values, lat[:3], lon[:3], 100), [1, 2, 3])
    assert np.isnan(inverse_distance(lat, lon, values * np.nan, lat[:1], lon[:1], 100)).all()
