"""Dry and wet events (CRC-SAS 2023, section 1.4.5)."""

import datetime as dt
import math

import pandas as pd

from etl.display.page import Column, Empty, Page, Tile, panel
from etl.display.station_maps import network_map
from etl.language import Text
from etl.products.drought import choices
from etl.products.drought.answers import PENTADS_IN, Series, station_values
from etl.products.drought.charts import event_chart
from etl.products.drought.conditions import MIN_DURATION, EventRule, Kind, events, events_under_way
from etl.products.drought.event_history import MEASURES, are_monthly, as_shown, history_chart
from etl.products.drought.map_layers import event_points
from etl.products.drought.station_rain import or_rain
from etl.products.network.answers import named
from etl.products.network.panels import any_placed, areas_shown, station_column
from etl.science.drought.indices import INDICES

_MARGIN = dt.timedelta(days=31)
_METHOD = Text(
    "An event is an unbroken run of pentads at or beyond the threshold; a lone missing value does not break it. "
    "Duration counts its pentads, intensity is the mean of the index over them and magnitude is the sum. A "
    "monthly value counts as 6 pentads."
)
_EXTREME = Text("Extreme")
_COLUMNS = (
    Column("start_date", Text("Start"), link="link"),
    Column("end_date", Text("End")),
    Column("duration", MEASURES["duration"], 0),
    Column("months", Text("Months"), 1),
    Column("extreme", _EXTREME, 2),
    Column("intensity", MEASURES["intensity"], 2),
    Column("magnitude", MEASURES["magnitude"], 2),
    Column("ongoing", Text("Ongoing")),
)
_NONE = Text("No event meets this threshold and duration.")


@panel("events", Text("Events"), _METHOD)
@or_rain
def event_list(page: Page) -> None:
    say = page.say
    station = choices.station(page)
    chosen, rule = _choose_rule(page, station)
    page.data = rows = events(page.connection, station, chosen, rule)[::-1]
    if rows.empty:
        choices.require_values(page, station_values(page.connection, station, chosen))
        raise Empty(_NONE)
    spans = {row.start_date: page.language.period(row.start_date, row.end_date) for row in rows.itertuples()}
    start = page.choice("event", say("Event"), spans, follows=list(page.chosen))
    shown, measures = as_shown(rows)
    titles = {name: say(title) for name, title in measures.items()}
    height = page.choice("height", say("Length of the bars"), titles, "duration")
    colour = page.choice("colour", say("Colour"), titles, "intensity")
    event = rows.set_index("start_date", drop=False).loc[start]
    around = station_values(
        page.connection, station, chosen, first=start - _MARGIN, last=event["end_date"] + _MARGIN
    )
    number, name = page.language.number, say(chosen.name)
    months = Tile(say("Months"), number(event["duration"] / PENTADS_IN["month"], 1))
    page.tiles(
        Tile(
            titles["duration"],
            str(shown.set_index("start_date")["duration"][start]),
            say("still going on") if event["ongoing"] else "",
        ),
        *([] if are_monthly(rows) else [months]),
        Tile(say(_EXTREME), number(event["extreme"], 2)),
        *(Tile(say(MEASURES[measure]), number(event[measure], 2)) for measure in ("intensity", "magnitude")),
    )
    threshold = page.chosen["threshold"]
    around = choices.categorised(page, around, chosen)
    chart = event_chart(around, event, threshold, chosen.categories, name, page.language)
    page.figure(chart, spans[start], caption=choices.caption(page, around, chosen))
    rows = rows.assign(link=[page.link_here(event=day) for day in rows["start_date"]])
    values = station_values(page.connection, station, chosen)
    page.figure(history_chart(rows, values, chosen, rule, height, colour, page.language))
    page.table(_with_months(rows), _COLUMNS, say("Events: {count}", count=len(rows)))


@panel("event-map", Text("Events under way"), _METHOD)
def event_map(page: Page) -> None:
    say = page.say
    chosen, rule = _choose_rule(page)
    now = choices.network_conditions(page, chosen)
    page.describe(page.language.date(now.day))
    rows = events_under_way(page.connection, now, rule)
    titles = {name: say(title) for name, title in as_shown(rows)[1].items()}
    colour = page.choice("colour", say("Colour"), titles, "intensity")
    size = page.choice("size", say("Size"), titles, "duration")
    page.data = rows = rows.sort_values("duration", ascending=False, kind="stable")
    if now.unassessed:
        page.notice(
            say("Stations without a value, which may be in an event too: {count}.", count=now.unassessed)
        )
    if now.in_dry_season:
        page.notice(say("In the dry season, and so not assessed: {count}.", count=now.in_dry_season))
    if rows.empty:
        raise Empty(_NONE)
    links = [
        page.link("events", station=row.station_id, event=row.start_date, **vars(rule))
        for row in rows.itertuples()
    ]
    rows = named(rows).assign(link=links)
    if any_placed(page, rows):
        quiet = now.network[~now.network["station_id"].isin(rows["station_id"])]
        quiet = quiet.assign(link=page.station_links("events", quiet["station_id"]))
        points = event_points(as_shown(rows)[0], quiet, rule.kind, colour, size, titles, page.language)
        caption = say("A dot is a station with no event.")
        title = say("The whole of each event that holds the date")
        page.figure(network_map(now.network, areas_shown(page), points), title, caption=caption)
    page.table(_with_months(rows), [station_column(), *_COLUMNS], say("Events"))


def _with_months(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(months=rows["duration"] / PENTADS_IN["month"])


def _choose_rule(page: Page, station: str | None = None) -> tuple[Series, EventRule]:
    """Let the reader choose a series, and what makes an event of it."""
    say, chosen = page.say, choices.series(page, station=station)
    form = INDICES[chosen.index].form
    kinds: dict[Kind, str] = {"dry": say("Dry"), "wet": say("Wet")}
    kind = page.choice("kind", say("Kind"), kinds)
    sign, default = ("≤", form.thresholds[0]) if kind == "dry" else ("≥", form.thresholds[1])
    limits = (math.ceil(form.edges[0]), math.floor(form.edges[-1]), 10**-form.digits)
    threshold = page.number("threshold", say("Threshold"), default, limits, follows=["index", "kind"])
    least = page.number("min_duration", say("Minimum duration (pentads)"), MIN_DURATION, (1, 720, 1))
    page.describe(f"{sign} {page.language.number(threshold, form.digits)}")
    return chosen, EventRule(kind, threshold, least)
