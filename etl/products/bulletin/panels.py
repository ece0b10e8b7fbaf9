"""The front page: where is it dry now, and is the data fresh?"""

import datetime as dt
from collections.abc import Iterator

import pandas as pd

from etl.display.classes import MONITOR, WITH_PERCENTILE
from etl.display.page import Column, Empty, Page, Tile, panel
from etl.language import Text
from etl.products.drought import answers as conditions
from etl.products.drought import choices
from etl.products.drought.charts import shares_chart
from etl.products.drought.map_panels import network_conditions
from etl.products.network import panels as network_panels
from etl.products.network.panels import draw_classes
from etl.products.service.health import Health, read_health
from etl.products.service.panels import RUN_STATES

_DRIEST = 16


@panel(
    "overview",
    Text("Drought now"),
    Text(
        "Each station's index is classed by its percentile, as the US Drought Monitor does: drought below 20, "
        "severe below 10, extreme below 5, exceptional below 2. The date is the latest pentad that half of the "
        "reporting stations have reached. ▼ is drier than a pentad ago. Select a value to see where it came from."
    ),
)
def overview(page: Page) -> None:
    say, health = page.say, read_health(page.connection, page.settings)
    freshness = [*_data_tiles(page, health), *_run_tiles(page, health)]
    try:
        chosen, network, rows = network_conditions(page, "usdm_category", MONITOR, WITH_PERCENTILE)
    except Empty:
        page.tiles(*freshness)
        raise
    page.tiles(_in_drought(page, rows), *freshness)
    draw_classes(page, say("Where it is dry"), network, rows, MONITOR, span=7)
    arrows = {"drier": "▼", "same": "=", "wetter": "▲"}
    driest = rows.dropna(subset="value").head(_DRIEST)
    columns = [
        Column("short_name", network_panels.STATION, link="summary"),
        choices.value_column(page, chosen),
        Column("label", say("Class"), swatch="colour", sort_by="percentile"),
        Column("change", "Δ"),
    ]
    driest = driest.assign(
        short_name=driest["name"].fillna(driest["station_id"]), change=driest["direction"].map(arrows)
    )
    page.table(driest, columns, say("Driest stations"), span=5)
    shares = conditions.class_shares(page.connection, chosen, page.chosen["date"], page.chosen["region"])
    if len(shares):
        page.figure(
            shares_chart(shares, page.language),
            say("The last five years"),
            caption=say("At the end of each month."),
        )


def _in_drought(page: Page, rows: pd.DataFrame) -> Tile:
    dry, known = (rows["state"] == "drought").sum(), rows["value"].count()
    unknown = len(rows) - known
    detail = f"{page.language.number(100 * dry / known, 0)} %"
    if unknown:
        detail += page.say("; {unknown} more without a value", unknown=unknown)
    value = page.say("{dry} of {known}", dry=dry, known=known)
    return Tile(
        page.say("Stations in drought"),
        value,
        detail,
        link=page.link("drought", date=page.chosen["date"]),
    )


def _data_tiles(page: Page, health: Health) -> Iterator[Tile]:
    if health.data_through is None:
        return
    say, limits = page.say, page.settings.health
    age = (dt.datetime.now(dt.UTC).date() - health.data_through).days
    if age > limits.max_data_age_days:
        detail, tone = say("⚠ {} old").format(page.language.days(age)), "bad"
    else:
        detail, tone = say("✓ up to date"), "good"
    yield Tile(say("Data through"), page.language.date(health.data_through), detail, tone)
    yield Tile(
        say("Silent stations"),
        str(len(health.silent_stations)),
        say("no data for over ") + page.language.days(limits.silent_days),
        "bad" if health.silent_stations else "",
        page.link("runs"),
    )


def _run_tiles(page: Page, health: Health) -> Iterator[Tile]:
    if (run := health.last_run) is None:
        return
    say, age = page.say, dt.datetime.now(dt.UTC) - run["started_at"]
    overdue = age > dt.timedelta(hours=page.settings.health.max_run_age_hours)
    bad = overdue or run["status"] in ("failed", "interrupted") or health.failures or health.failed_files
    sign = say("⚠ needs attention, ") if bad else "✓ "
    yield Tile(
        say("Last run"),
        say(RUN_STATES[run["status"]]).capitalize(),
        sign + page.language.moment(run["started_at"]),
        "bad" if bad else "good",
        page.link("runs"),
    )
