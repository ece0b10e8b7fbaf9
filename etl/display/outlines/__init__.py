"""The countries of the base map, from Natural Earth (see LICENSE in this folder)."""

import gzip
import json
from functools import cache
from importlib.resources import files

import numpy as np
import shapely

Box = tuple[float, float, float, float]  # west, south, east, north


def countries(box: Box) -> np.ndarray:
    """The polygons of land inside ``box``, cut at its edges; each lies in one country."""
    tree = _polygons()
    parts = shapely.get_parts(shapely.clip_by_rect(tree.geometries[tree.query(shapely.box(*box))], *box))
    return parts[shapely.area(parts) > 0]


@cache
def _polygons() -> shapely.STRtree:
    topology = json.loads(gzip.decompress((files(__name__) / "countries-50m.json.gz").read_bytes()))
    scale, origin = (np.array(topology["transform"][key]) for key in ("scale", "translate"))
    arcs = [np.cumsum(steps, axis=0) * scale + origin for steps in topology["arcs"]]

    def ring(numbers: list[int]) -> np.ndarray:
        points = np.concatenate([arcs[n] if n >= 0 else arcs[~n][::-1] for n in numbers])
        points[:, 0] = np.unwrap(points[:, 0], period=360)  # land that crosses the 180th meridian
        return points

    polygons = []
    for country in topology["objects"]["countries"]["geometries"]:
        for rings in country["arcs"] if country["type"] == "MultiPolygon" else [country["arcs"]]:
            shell, *holes = (ring(numbers) for numbers in rings)
            polygons.append(shapely.Polygon(shell, holes))
            if abs(shell[:, 0]).max() > 180:
                turn = np.array([-360 * np.sign(shell[abs(shell[:, 0]).argmax(), 0]), 0])
                polygons.append(shapely.Polygon(shell + turn))
    return shapely.STRtree(shapely.make_valid(polygons, method="structure"))
