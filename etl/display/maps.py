"""The base map, on which a chart lays its layers.

Keep one map a chart: Vega-Lite gives concatenated maps the frame of the first.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import altair as alt
import numpy as np
import shapely
from numpy.typing import ArrayLike

from etl.display.locator import graticule, inset
from etl.display.symbols import chart_from
from etl.outlines import Box, countries

_SEA, _LAND, _BORDER, _AREA = "#dceaf4", "#edebe4", "#8d979f", "#566069"
_BACKDROP: dict[str, Any] = {"strokeWidth": 0.7, "clip": True, "aria": False}
_MIN_HALF_SPAN = 2.5  # degrees: a lone station still shows where it is
_INSET_BELOW = 9  # degrees
_LATITUDE_LIMIT = 84  # Mercator has no poles


def base_map(
    lon: ArrayLike,
    lat: ArrayLike,
    marks: Sequence[alt.Chart],
    *,
    width: int = 640,
    height: int = 480,
    areas: Iterable[dict[str, Any]] = (),
    under: Sequence[alt.Chart] = (),
) -> alt.LayerChart:
    """Sea, countries and the outlines of ``areas`` (GeoJSON geometries), framed on the given points.

    ``marks`` go on top, and ``under`` on the land, beneath the borders. All are layered at once because
    Altair copies a whole chart each time that something is added to it.
    """
    frame = frame_of(lon, lat)
    west, south, east, north = frame
    # The page may be wider or narrower than the frame, so draw well beyond it.
    reach = 1.5 * max(east - west, north - south)
    sheet = _on_earth((west - reach, south - reach / 2, east + reach, north + reach / 2))
    land = shapes(countries(sheet), frame)
    layers = [
        shapes([shapely.box(*sheet)], frame).mark_geoshape(fill=_SEA, **_BACKDROP),
        land.mark_geoshape(fill=_LAND, stroke=_BORDER, **_BACKDROP),
    ]
    if under:
        layers += [*under, land.mark_geoshape(filled=False, stroke=_BORDER, **_BACKDROP)]
    if own := [shapely.geometry.shape(area) for area in areas]:
        layers.append(shapes(own, frame).mark_geoshape(filled=False, stroke=_AREA, **_BACKDROP))
    layers += graticule(frame, sheet)
    if max(east - west, north - south) < _INSET_BELOW:
        layers += inset(frame, _SEA, _LAND, _BORDER)
    corners = {"type": "MultiPoint", "coordinates": [[west, south], [east, north]]}
    fit = {"type": "Feature", "properties": {}, "geometry": corners}
    projection = alt.Projection(type="mercator", fit=fit, precision=0)
    return alt.layer(*layers, *marks, projection=projection, width=width, height=height)


def frame_of(lon: ArrayLike, lat: ArrayLike) -> Box:
    """The box around the points that have coordinates, with a margin; Latin America if none has."""
    points = np.column_stack([np.asarray(lon, dtype=float), np.asarray(lat, dtype=float)])
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return (-118, -56, -34, 33)
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    half = np.ptp(points, axis=0) * 0.62
    if half.max() < 0.05:
        half[:] = _MIN_HALF_SPAN
    half = np.maximum(half, 0.4)
    (west, south), (east, north) = (centre - half).tolist(), (centre + half).tolist()
    return _on_earth((west, south, east, north))


def shapes(geometries: ArrayLike, frame: Box) -> alt.Chart:
    """A chart of polygons as one feature, with no more detail than a map of ``frame`` can show."""
    return chart_from([_feature(geometries, frame)])


def _feature(geometries: ArrayLike, frame: Box) -> dict[str, Any]:
    """Polygons as one GeoJSON feature that Vega can draw."""
    pixel = max(frame[2] - frame[0], frame[3] - frame[1]) / 900
    parts = shapely.get_parts(shapely.simplify(geometries, pixel, preserve_topology=False))
    parts = shapely.segmentize(parts[shapely.area(parts) > pixel**2], 5)
    digits = int(np.ceil(-np.log10(pixel))) + 1
    polygons = []
    for part in parts:
        # Vega fills what lies to the right of a ring: a ring wound the other way would cover the globe.
        rings = [np.round(ring.coords, digits) for ring in (part.exterior, *part.interiors)]
        clockwise = [not shapely.is_ccw(shapely.linearrings(ring)) for ring in rings]
        wound = [ring if clockwise[n] == (n == 0) else ring[::-1] for n, ring in enumerate(rings)]
        polygons.append([ring.tolist() for ring in wound])
    return {"type": "Feature", "geometry": {"type": "MultiPolygon", "coordinates": polygons}}


def _on_earth(box: Box) -> Box:
    west, south, east, north = box
    south, north = np.clip([south, north], -_LATITUDE_LIMIT, _LATITUDE_LIMIT).tolist()
    return (
        max(west, -179.9),
        min(south, _LATITUDE_LIMIT - 1),
        min(east, 179.9),
        max(north, 1 - _LATITUDE_LIMIT),
    )
