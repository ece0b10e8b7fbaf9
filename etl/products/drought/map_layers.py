"""What the drought maps lay on the base map: events, and the interpolated surface."""

from collections.abc import Mapping
from typing import Any

import altair as alt
import numpy as np
import pandas as pd
import shapely

from etl.display import colours
from etl.display.maps import frame_of
from etl.display.station_maps import KM_PER_DEGREE, station_points
from etl.display.symbols import OUTLINE, chart_from
from etl.language import Language
from etl.outlines import Box, countries
from etl.products.drought.classes import Categories
from etl.science.interpolation import inverse_distance

_CELLS = 240  # along the longer side of an interpolated map


def event_points(
    events: pd.DataFrame,
    quiet: pd.DataFrame,
    kind: str,
    colour: str,
    size: str,
    titles: Mapping[str, str],
    language: Language,
) -> list[alt.Chart]:
    """A circle an event, shaded by one measure and sized by another, and a dot for each ``quiet`` station."""
    events = events.assign(shade=events[colour].abs(), weight=events[size].abs())
    shades = colours.DRY_TO_WET[2::-1] if kind == "dry" else colours.DRY_TO_WET[4:]
    unsigned = {name: f"|{title}|" if (events[name] < 0).any() else title for name, title in titles.items()}
    texts = events.assign(**{name: events[name].map(lambda value: f"{value:.4g}") for name in titles})
    circles = (
        station_points(texts, titles, language, "shade", "weight")
        .mark_point(stroke=OUTLINE, strokeWidth=0.7, opacity=1)
        .encode(
            fill=alt.Fill(
                "shade:Q",
                title=unsigned[colour],
                scale={"range": list(shades), "zero": True},
                legend={"gradientLength": 130},
            ),
            size=alt.Size(
                "weight:Q", title=unsigned[size], scale={"range": [40, 420]}, legend={"tickCount": 3}
            ),
        )
    )
    return [station_points(quiet, {}, language).mark_circle(size=18, color=OUTLINE), circles]


def surface(rows: pd.DataFrame, categories: Categories, radius_km: float) -> list[alt.Chart]:
    """The categories of the interpolated ``value``, on land within ``radius_km`` of a station that has one."""
    box = _reach(rows, radius_km)
    cell = max(box[2] - box[0], box[3] - box[1]) / _CELLS
    lon_edges, lat_edges = np.arange(box[0], box[2], cell), np.arange(box[1], box[3], cell)
    lon, lat = np.meshgrid(lon_edges[:-1] + cell / 2, lat_edges[:-1] + cell / 2)
    own_lat, own_lon, own_values = rows[["lat", "lon", "value"]].to_numpy(float).T
    values = inverse_distance(own_lat, own_lon, own_values, lat, lon, radius_km)
    shown = np.isfinite(values)
    shown[shown] = shapely.contains_xy(shapely.multipolygons(countries(box)), lon[shown], lat[shown])
    category = np.where(shown, np.digitize(values, categories.form.category_starts), -1)
    return [
        chart_from([_cells(category == number, lon_edges, lat_edges)]).mark_geoshape(
            fill=one.colour, clip=True, aria=False
        )
        for number, one in enumerate(categories.classes.values())
    ]


def _reach(rows: pd.DataFrame, radius_km: float) -> Box:
    west, south, east, north = frame_of(rows["lon"], rows["lat"])
    tall = radius_km / KM_PER_DEGREE
    wide = tall / np.cos(np.radians(max(abs(south), abs(north))))
    return (max(west - wide, -180), max(south - tall, -85), min(east + wide, 180), min(north + tall, 85))


def _cells(chosen: np.ndarray, lon_edges: np.ndarray, lat_edges: np.ndarray) -> dict[str, Any]:
    """The chosen cells as a GeoJSON feature, each run along a row merged into one rectangle."""
    row, column = np.nonzero(np.diff(chosen, axis=1, prepend=False, append=False))
    west, east = lon_edges[column[::2]], lon_edges[column[1::2]]
    south, north = lat_edges[row[::2]], lat_edges[row[::2] + 1]
    rings = np.array([[west, south], [west, north], [east, north], [east, south], [west, south]])
    geometry = {"type": "MultiPolygon", "coordinates": rings.transpose(2, 0, 1)[:, None].round(3).tolist()}
    return {"type": "Feature", "geometry": geometry}
