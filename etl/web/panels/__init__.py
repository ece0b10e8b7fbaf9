"""The dashboard's panels, in the order of its menu. The first is the front page."""

from etl.publish.language import Text
from etl.web.panels import (
    events,
    explanation,
    extremes,
    front,
    hazards,
    maps,
    operations,
    outlook,
    reconstruction,
    station,
)

MENU = {
    Text("Network", "Red"): (
        front.overview,
        maps.index_map,
        maps.in_drought,
        maps.in_excess,
        maps.days_without_rain,
        events.event_map,
    ),
    Text("Station", "Estación"): (
        station.summary,
        station.series,
        station.heat_map,
        events.event_list,
        station.ranking,
        explanation.explain,
    ),
    Text("Outlook", "Perspectiva"): (
        outlook.rain_needed,
        outlook.scenario,
        outlook.terciles,
        outlook.forecast,
    ),
    Text("Extremes", "Extremos"): (
        extremes.climate_index,
        extremes.trend_map,
        hazards.hurricanes,
        hazards.storms,
    ),
    Text("Service", "Servicio"): (operations.runs, operations.review, reconstruction.skill),
}
PANELS = tuple(member for members in MENU.values() for member in members)
