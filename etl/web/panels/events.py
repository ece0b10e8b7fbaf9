"""Dry and wet events (CRC-SAS 2023, section 1.4.5)."""

import datetime as dt
import math

from etl.publish import conditions
from etl.publish.charts.drought import event_chart
from etl.publish.charts.station_maps import event_points, network_map
from etl.publish.classes import series_name
from etl.publish.conditions import Series
from etl.publish.language import Text
from etl.science.drought.indices import INDICES
from etl.web import choices
from etl.web.page import Column, Empty, Page, Tile, panel
from etl.web.panels.maps import any_placed
from etl.web.panels.station import SERIES_ROWS

_RULE = "%(index)s, %(scale)s, %(kind)s, %(threshold)s, %(min_duration)s"
_MARGIN = dt.timedelta(days=31)
_METHOD = Text(
    "An event is an unbroken run of pentads at or beyond the threshold; a lone missing value does not break it. "
    "Duration counts its pentads, intensity is the mean of the index over them and magnitude is the sum.",
    "Un evento es una racha de péntadas que alcanzan o superan el umbral; un faltante aislado no la corta. La "
    "duración cuenta sus péntadas, la intensidad es el promedio del índice en ellas y la magnitud es su suma.",
)
_MEASURES = {
    "duration": Text("Duration (pentads)", "Duración (péntadas)"),
    "intensity": Text("Intensity", "Intensidad"),
    "magnitude": Text("Magnitude", "Magnitud"),
}
_EXTREME = Text("Extreme", "Valor extremo")
_COLUMNS = (
    Column("start_date", Text("Start", "Comienzo"), link="link"),
    Column("end_date", Text("End", "Finalización")),
    Column("duration", _MEASURES["duration"], 0),
    Column("extreme", _EXTREME, 2),
    Column("intensity", _MEASURES["intensity"], 2),
    Column("magnitude", _MEASURES["magnitude"], 2),
    Column("ongoing", Text("Ongoing", "En curso")),
)
_NONE = Text(
    "No event meets this threshold and duration.", "Ningún evento cumple con este umbral y esta duración."
)


@panel("events", Text("Events", "Eventos"), _METHOD)
def event_list(page: Page) -> None:
    say = page.say
    choices.station(page)
    chosen = _choose_rule(page)
    page.data = rows = page.rows(
        f"SELECT * FROM climate.events(%(station)s, {_RULE}) WHERE reference = %(reference)s ORDER BY start_date DESC"
    )
    if rows.empty:
        choices.require_values(page, page.rows(SERIES_ROWS))
        raise Empty(_NONE)
    spans = {row.start_date: choices.period(page, row.start_date, row.end_date) for row in rows.itertuples()}
    start = page.choice("event", say("Event", "Evento"), spans, follows=list(page.chosen))
    event = rows.set_index("start_date", drop=False).loc[start]
    around = page.rows(
        f"{SERIES_ROWS} AND period_end BETWEEN %(first)s AND %(last)s ORDER BY period_end",
        first=start - _MARGIN,
        last=event["end_date"] + _MARGIN,
    )
    number, name = page.language.number, series_name(chosen.index, chosen.scale, page.language)
    page.tiles(
        Tile(
            say(_MEASURES["duration"]),
            str(event["duration"]),
            say("still going on", "en curso") if event["ongoing"] else "",
        ),
        Tile(say(_EXTREME), number(event["extreme"], 2)),
        *(Tile(say(_MEASURES[measure]), number(event[measure], 2)) for measure in ("intensity", "magnitude")),
    )
    threshold = page.chosen["threshold"]
    page.figure(
        event_chart(choices.categorised(page, around), event, threshold, chosen.index, name, page.language),
        spans[start],
    )
    rows = rows.assign(link=[page.link_here(event=day) for day in rows["start_date"]])
    page.table(rows, _COLUMNS, say(f"Events: {len(rows)}", f"Eventos: {len(rows)}"))


@panel("event-map", Text("Events under way", "Eventos en curso"), _METHOD)
def event_map(page: Page) -> None:
    say = page.say
    chosen = _choose_rule(page)
    network = choices.region(page)
    page.describe(page.language.date(choices.network_date(page, chosen)))
    titles = {name: say(title) for name, title in _MEASURES.items()}
    colour = page.choice("colour", say("Colour", "Color"), titles, "intensity")
    size = page.choice("size", say("Size", "Tamaño"), titles, "duration")
    rows = page.rows(
        f"SELECT * FROM climate.events_on(%(date)s, {_RULE}) WHERE reference = %(reference)s ORDER BY duration DESC"
    )
    page.data = rows = rows[rows["station_id"].isin(network["station_id"])]
    if rows.empty:
        raise Empty(_NONE)
    rule = {name: page.chosen[name] for name in ("kind", "threshold", "min_duration")}
    links = [
        page.link("events", station=row.station_id, event=row.start_date, **rule) for row in rows.itertuples()
    ]
    rows = conditions.named(rows).assign(link=links)
    if any_placed(page, rows):
        quiet = network[~network["station_id"].isin(rows["station_id"])]
        points = event_points(rows, quiet, rule["kind"], colour, size, titles, page.language)
        caption = say("A dot is a station with no event.", "Un punto es una estación sin evento.")
        title = say(
            "The whole of each event that holds the date", "Cada evento que abarca la fecha, completo"
        )
        page.figure(network_map(network, conditions.areas(page.connection), points), title, caption=caption)
    page.table(rows, [choices.station_column(), *_COLUMNS], say("Events", "Eventos"))


def _choose_rule(page: Page) -> Series:
    """Choose a series and what makes an event of it. The defaults are those of ``climate.events``."""
    say, chosen = page.say, choices.series(page)
    form = INDICES[chosen.index].form
    kind = page.choice("kind", say("Kind", "Tipo"), {"dry": say("Dry", "Seco"), "wet": say("Wet", "Húmedo")})
    sign, default = ("≤", form.thresholds[0]) if kind == "dry" else ("≥", form.thresholds[1])
    limits = (math.ceil(form.edges[0]), math.floor(form.edges[-1]), 10**-form.digits)
    threshold = page.number(
        "threshold", say("Threshold", "Umbral"), default, limits, follows=["index", "kind"]
    )
    page.number("min_duration", say("Least pentads", "Péntadas mínimas"), 2, (1, 720, 1))
    page.describe(f"{sign} {page.language.number(threshold, form.digits)}")
    return chosen
