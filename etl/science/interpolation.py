"""Station values spread over a map."""

import numpy as np

from etl.science.geo import on_sphere

_NEIGHBOURS = 12


def inverse_distance(
    lat: np.ndarray,
    lon: np.ndarray,
    values: np.ndarray,
    at_lat: np.ndarray,
    at_lon: np.ndarray,
    radius_km: float,
) -> np.ndarray:
    """The weighted mean of the nearest stations at each point; NaN where none is within the radius.

    The weight ((R - d) / (R d))^2 of the modified Shepard method falls to zero at the radius R, so a station
    leaves no ring on the map. Distances are chords, within 0.03% of the arc up to 500 km.
    """
    from scipy.spatial import KDTree

    known = np.isfinite(lat + lon + values)
    tree = KDTree(on_sphere(lat[known], lon[known]))
    km, nearest = tree.query(on_sphere(at_lat, at_lon), _NEIGHBOURS, distance_upper_bound=radius_km)
    km = np.clip(km, 1e-6, radius_km)
    weights = ((radius_km - km) / (radius_km * km)) ** 2
    near_values = np.append(values[known], 0.0)[nearest]  # "no neighbour" points just past the end
    with np.errstate(invalid="ignore"):
        return (weights * near_values).sum(axis=-1) / weights.sum(axis=-1)
