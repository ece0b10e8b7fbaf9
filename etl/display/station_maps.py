"""Maps of stations by class, alone or over an interpolated surface."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd
import shapely

from etl.display import colours
from etl.display.classes import CATEGORIES, Classes
from etl.display.maps import base_map, frame_of
from etl.display.outlines import Box, countries
from etl.display.symbols import OUTLINE, chart_from, chart_of, symbols, tip
from etl.language import Language
from etl.science.drought.indices import INDICES
from etl.science.interpolation import inverse_distance

Areas = Iterable[dict[str, Any]]
_NAMED = 25  # with more stations than this, their names would crowd the map
_ZOOMS = {_NAMED: 1.4, 80: 1, 600: 0.45, np.inf: 0.16}  # of the symbols' area, up to this many stations
_DISCREET_ZOOM = 0.45
_CELLS = 240  # along the longer side of an interpolated map
_KM_PER_DEGREE = 111


def network_map(
    stations: pd.DataFrame,
    areas: Areas,
    marks: Sequence[alt.Chart],
    under: Sequence[alt.Chart] = (),
    margin_km: float = 0,
) -> alt.LayerChart:
    """The base map, framed on the whole network so that it stays put while the selection changes."""
    lon, lat = stations[["lon", "lat"]].to_numpy(float).T
    margin = margin_km / _KM_PER_DEGREE
    lon, lat = np.append(lon - margin, lon + margin), np.append(lat - margin, lat + margin)
    return base_map(lon, lat, marks, width=740, height=480, areas=areas, under=under)


def class_points(
    rows: pd.DataFrame,
    classes: Classes,
    details: Mapping[str, str],
    language: Language,
    *,
    discreet: bool = False,
) -> list[alt.Chart]:
    """A symbol a station, by its ``label``. ``details`` titles the columns of ready-made text for the tooltip."""
    rank = {language.say(one.label): one.size for one in classes.values()}
    # The worst are drawn last, on top.
    rows = rows.sort_values("label", key=lambda labels: labels.map(rank).fillna(0), kind="stable")
    zoom = next(zoom for most, zoom in _ZOOMS.items() if len(rows) <= most)
    if discreet:
        zoom = min(zoom, _DISCREET_ZOOM)
    points = (
        _points(rows, {"label": language.say("Class"), **details}, language)
        .mark_point(stroke=OUTLINE, strokeWidth=min(0.7, 2 * zoom), opacity=1)
        .encode(**symbols(classes, language, zoom=zoom))
    )
    return [_names(rows), points] if len(rows) <= _NAMED and not discreet else [points]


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
        _points(texts, titles, language, "shade", "weight")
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
    return [_points(quiet, {}, language).mark_circle(size=18, color=OUTLINE), circles]


def surface(rows: pd.DataFrame, index: str, radius_km: float) -> list[alt.Chart]:
    """The categories of the interpolated ``value``, on land within ``radius_km`` of a station that has one."""
    box = _reach(rows, radius_km)
    cell = max(box[2] - box[0], box[3] - box[1]) / _CELLS
    lon_edges, lat_edges = np.arange(box[0], box[2], cell), np.arange(box[1], box[3], cell)
    lon, lat = np.meshgrid(lon_edges[:-1] + cell / 2, lat_edges[:-1] + cell / 2)
    own_lat, own_lon, own_values = rows[["lat", "lon", "value"]].to_numpy(float).T
    values = inverse_distance(own_lat, own_lon, own_values, lat, lon, radius_km)
    shown = np.isfinite(values)
    shown[shown] = shapely.contains_xy(shapely.multipolygons(countries(box)), lon[shown], lat[shown])
    category = np.where(shown, np.digitize(values, INDICES[index].form.edges[1:-1]), -1)
    return [
        chart_from([_cells(category == number, lon_edges, lat_edges)]).mark_geoshape(
            fill=one.colour, clip=True, aria=False
        )
        for number, one in enumerate(CATEGORIES.values())
    ]


def _reach(rows: pd.DataFrame, radius_km: float) -> Box:
    west, south, east, north = frame_of(rows["lon"], rows["lat"])
    tall = radius_km / _KM_PER_DEGREE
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


def _names(rows: pd.DataFrame) -> alt.Chart:
    named = rows.dropna(subset=["lat", "lon"])
    named = named[["lat", "lon"]].assign(words=named["name"].fillna(named["station_id"]))
    return (
        chart_of(named, *named)
        .mark_text(
            dy=17,
            opacity={"expr": "width < 400 ? 0 : 1"},
            fontSize=10,
            limit=100,
            color=colours.INK,
            clip=True,
            aria=False,
        )
        .encode(longitude="lon:Q", latitude="lat:Q", text="words:N")
    )


def _points(rows: pd.DataFrame, details: Mapping[str, str], language: Language, *columns: str) -> alt.Chart:
    tips = [
        tip("station", language.say("Station")),
        *(tip(name, title) for name, title in details.items()),
        tip("lat", "Lat.", 2),
        tip("lon", "Lon.", 2),
    ]
    if "elevation" in rows:
        tips.append(tip("elevation", language.say("Elevation (m)"), 0))
    located = rows.dropna(subset=["lat", "lon"])
    return chart_of(located, *(line["field"] for line in tips), *columns).encode(
        longitude="lon:Q", latitude="lat:Q", tooltip=tips
    )
