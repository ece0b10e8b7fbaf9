"""Maps of stations by class."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from etl.display import colours
from etl.display.classes import Classes
from etl.display.maps import base_map
from etl.display.symbols import OUTLINE, chart_of, symbols, tip
from etl.language import Language

Areas = Iterable[dict[str, Any]]
_NAMED = 25  # with more stations than this, their names would crowd the map
_ZOOMS = {_NAMED: 1.4, 80: 1, 600: 0.45, np.inf: 0.16}  # of the symbols' area, up to this many stations
_DISCREET_ZOOM = 0.45
KM_PER_DEGREE = 111


def network_map(
    stations: pd.DataFrame,
    areas: Areas,
    marks: Sequence[alt.Chart],
    under: Sequence[alt.Chart] = (),
    margin_km: float = 0,
) -> alt.LayerChart:
    """The base map, framed on the whole network so that it stays put while the selection changes."""
    lon, lat = stations[["lon", "lat"]].to_numpy(float).T
    margin = margin_km / KM_PER_DEGREE
    lon, lat = np.append(lon - margin, lon + margin), np.append(lat - margin, lat + margin)
    return base_map(lon, lat, marks, width=740, height=480, areas=areas, under=under)


def class_points(
    rows: pd.DataFrame,
    classes: Classes,
    details: Mapping[str, str],
    language: Language,
    *,
    discreet: bool = False,
    missing: bool = True,
) -> list[alt.Chart]:
    """A symbol a station, by its ``label``. ``details`` titles the columns of ready-made text for the tooltip.

    Where the rows have such columns, a symbol that is ``dotted`` gets a dot, and one that is ``ringed`` a ring.
    """
    rank = {language.say(one.label): one.size for one in classes.values()}
    # The worst are drawn last, on top.
    rows = rows.sort_values("label", key=lambda labels: labels.map(rank).fillna(0), kind="stable")
    zoom = next(zoom for most, zoom in _ZOOMS.items() if len(rows) <= most)
    if discreet:
        zoom = min(zoom, _DISCREET_ZOOM)
    points = (
        station_points(rows, {"label": language.say("Class"), **details}, language)
        .mark_point(stroke=OUTLINE, strokeWidth=min(0.7, 2 * zoom), opacity=1)
        .encode(**symbols(classes, language, missing=missing, zoom=zoom))
    )
    names = [_names(rows)] if len(rows) <= _NAMED and not discreet else []
    rings = _marks(rows, "ringed", size=430 * zoom, stroke=colours.INK, strokeWidth=min(0.9, 2 * zoom))
    dots = _marks(rows, "dotted", size=30 * zoom, fill="white", stroke=colours.INK, strokeWidth=0.7)
    return [*names, *rings, points, *dots]


def _marks(rows: pd.DataFrame, column: str, **style: Any) -> list[alt.Chart]:
    if column not in rows or (marked := rows[rows[column]].dropna(subset=["lat", "lon"])).empty:
        return []
    circles = chart_of(marked[["lat", "lon"]], "lat", "lon").mark_point(opacity=1, aria=False, **style)
    return [circles.encode(longitude="lon:Q", latitude="lat:Q")]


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


def station_points(
    rows: pd.DataFrame, details: Mapping[str, str], language: Language, *columns: str
) -> alt.Chart:
    """The stations that have coordinates, with a tooltip, ready for a symbol."""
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
