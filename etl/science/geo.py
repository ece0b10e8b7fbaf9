"""Distances on the sphere and nearest neighbours. Coordinates are in degrees."""

import numpy as np
from numpy.typing import ArrayLike

EARTH_RADIUS_KM = 6371.0088
CHORD_DECIMALS = 4  # of a metre, so that rounding does not decide between gauges placed symmetrically
_WGS84_AXIS_M, _WGS84_ECCENTRICITY2 = 6378137.0, 6.69437999014e-3


def distance_km(lat_a: ArrayLike, lon_a: ArrayLike, lat_b: ArrayLike, lon_b: ArrayLike) -> np.ndarray:
    """Great-circle distance by the haversine formula. Arguments broadcast; NaN in gives NaN out."""
    phi_a, lam_a, phi_b, lam_b = (np.radians(np.asarray(x, float)) for x in (lat_a, lon_a, lat_b, lon_b))
    across = np.cos(phi_a) * np.cos(phi_b) * np.sin((lam_b - lam_a) / 2) ** 2
    haversine = np.sin((phi_b - phi_a) / 2) ** 2 + across
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def nearest(
    lat: ArrayLike,
    lon: ArrayLike,
    count: int,
    max_km: float = np.inf,
    *,
    among: ArrayLike = True,
    height_km: ArrayLike = 0.0,
) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each station, the positions of the ``count`` nearest others, nearest first, and their distances (km).

    Only those that ``among`` selects are taken. A difference in ``height_km`` counts as distance for the order
    and for ``max_km``, unless it is NaN. Equal distances keep the order of the input, so sort the stations by
    id for a result that does not depend on load order. A station without coordinates has no neighbours and
    is nobody's neighbour.
    """
    from scipy.spatial import KDTree  # slow to import

    lat, lon, height = np.broadcast_arrays(*(np.asarray(x, float) for x in (lat, lon, height_km)))
    placed = np.isfinite(lat + lon)
    eligible, pending = np.flatnonzero(placed & among), np.flatnonzero(placed)
    found = [(np.empty(0, int), np.empty(0))] * len(lat)
    if not len(eligible):
        return found
    points = on_sphere(lat, lon)
    tree, width = KDTree(points[eligible]), count + 2
    while len(pending):
        width = min(width, len(eligible))
        own = pending[:, None]
        others = np.sort(eligible[tree.query(points[pending], range(1, width + 1))[1]])
        km = distance_km(lat[own], lon[own], lat[others], lon[others])
        remoteness = np.where(others == own, np.inf, km + np.nan_to_num(np.abs(height[others] - height[own])))
        order = np.argsort(remoteness, kind="stable")[:, :count]
        remoteness = np.take_along_axis(remoteness, order, axis=1)
        # Stations that were not looked at are no nearer than the farthest that was.
        settled = (km.max(axis=1) > np.minimum(remoteness[:, -1], max_km) + 1e-6) | (width == len(eligible))
        for row in np.flatnonzero(settled):
            chosen = order[row, np.isfinite(remoteness[row]) & (remoteness[row] <= max_km)]
            found[pending[row]] = others[row, chosen], km[row, chosen]
        pending, width = pending[~settled], 2 * width
    return found


def clusters(lat: np.ndarray, lon: np.ndarray, most: int) -> list[np.ndarray]:
    """The stations' positions in groups of at most ``most`` that lie together, by halving across the longer side.

    Stations without coordinates are grouped as if at (0, 0). Each group keeps the order of the input.
    """
    places = np.nan_to_num([lat, lon])

    def halved(group: np.ndarray) -> list[np.ndarray]:
        if len(group) <= most:
            return [group]
        along = places[np.ptp(places[:, group], axis=1).argmax(), group]
        halves = np.array_split(group[np.argsort(along, kind="stable")], 2)
        return [part for half in halves for part in halved(np.sort(half))]

    return halved(np.arange(len(lat)))


def on_sphere(lat: ArrayLike, lon: ArrayLike) -> np.ndarray:
    """Points of the sphere, in km from its centre along three axes (the last of the array)."""
    return _in_space(lat, lon, EARTH_RADIUS_KM, 0)


def on_ellipsoid(lat: ArrayLike, lon: ArrayLike) -> np.ndarray:
    """The same for the WGS84 ellipsoid, in metres.

    The straight line between stations orders them as the geodesic does (to about 2 mm at 50 km), for a small
    part of its cost.
    """
    return _in_space(lat, lon, _WGS84_AXIS_M, _WGS84_ECCENTRICITY2)


def neighbour_order(points: np.ndarray, count: int) -> np.ndarray:
    """For each point, the positions of fewer than ``count`` nearest others, nearest first, and then -1.

    Equal distances keep the order of the input. No point that is left out is as near as a listed one.
    """
    from scipy.spatial import KDTree  # slow to import

    if len(points) < 2:
        return np.full((len(points), 1), -1, np.int32)
    others = np.sort(KDTree(points).query(points, min(count + 1, len(points)))[1])
    metres = np.sqrt(sum((axis[others] - axis[:, None]) ** 2 for axis in points.T)).round(CHORD_DECIMALS)
    # The farthest may tie with points that were not looked at.
    listed = (others != np.arange(len(points))[:, None]) & (metres < metres.max(axis=1, keepdims=True))
    order = np.argsort(np.where(listed, metres, np.inf), kind="stable")
    return np.take_along_axis(np.where(listed, others, -1), order, axis=1).astype(np.int32)


def _in_space(lat: ArrayLike, lon: ArrayLike, axis: float, eccentricity2: float) -> np.ndarray:
    phi, lam = np.radians(np.asarray(lat, float)), np.radians(np.asarray(lon, float))
    radius = axis / np.sqrt(1 - eccentricity2 * np.sin(phi) ** 2)
    axes = np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), (1 - eccentricity2) * np.sin(phi)
    return radius[..., None] * np.stack(axes, axis=-1)
