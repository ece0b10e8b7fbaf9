"""Distances on the sphere and nearest neighbours. Coordinates are in degrees."""

import numpy as np
from numpy.typing import ArrayLike

EARTH_RADIUS_KM = 6371.0088
_WGS84_AXIS_M, _WGS84_ECCENTRICITY2 = 6378137.0, 6.69437999014e-3


def distance_km(lat_a: ArrayLike, lon_a: ArrayLike, lat_b: ArrayLike, lon_b: ArrayLike) -> np.ndarray:
    """Great-circle distance by the haversine formula. Arguments broadcast; NaN in gives NaN out."""
    phi_a, lam_a, phi_b, lam_b = (np.radians(np.asarray(x, float)) for x in (lat_a, lon_a, lat_b, lon_b))
    across = np.cos(phi_a) * np.cos(phi_b) * np.sin((lam_b - lam_a) / 2) ** 2
    haversine = np.sin((phi_b - phi_a) / 2) ** 2 + across
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def nearest(
    lat: ArrayLike, lon: ArrayLike, station: int, count: int | None = None, max_km: float = np.inf
) -> tuple[np.ndarray, np.ndarray]:
    """Positions and distances (km) of the stations nearest to the one at position ``station``.

    Nearest first, without the station itself. Equal distances keep the order of the input, so sort the
    stations by id for a result that does not depend on load order. A station without coordinates has no
    neighbours and is nobody's neighbour.
    """
    lat, lon = np.asarray(lat, float), np.asarray(lon, float)
    km = distance_km(lat[station], lon[station], lat, lon)
    km[station] = np.nan
    within = np.flatnonzero(km <= max_km)
    order = within[np.argsort(km[within], kind="stable")[:count]]
    return order, km[order]


def neighbour_order(lat: ArrayLike, lon: ArrayLike) -> np.ndarray:
    """For each station, the positions of all the others, nearest first on the WGS84 ellipsoid.

    Stations are ranked by the straight line between them, which orders them as the geodesic does (to about
    2 mm at 50 km) for a small part of its cost. Equal distances keep the order of the input.
    """
    phi, lam = np.radians(np.asarray(lat, float)), np.radians(np.asarray(lon, float))
    radius = _WGS84_AXIS_M / np.sqrt(1 - _WGS84_ECCENTRICITY2 * np.sin(phi) ** 2)
    points = radius * np.array(
        [np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), (1 - _WGS84_ECCENTRICITY2) * np.sin(phi)]
    )
    order = np.empty((len(phi), max(len(phi) - 1, 0)), np.int32)
    for station in range(len(phi)):
        # To a tenth of a millimetre, so that rounding does not decide between gauges placed symmetrically.
        metres = np.linalg.norm(points - points[:, [station]], axis=0).round(4)
        metres[station] = -1
        order[station] = np.argsort(metres, kind="stable")[1:]
    return order
