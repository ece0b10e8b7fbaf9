"""The front page: where is it dry now, and is the data fresh?"""

from collections.abc import Iterator

from etl.display.page import Column, Empty, Page, Tile, panel
from etl.language import Text
from etl.products.drought import choices
from etl.products.drought.charts import shares_chart
from etl.products.drought.classes import MONITOR, MONITOR_KEY
from etl.products.drought.conditions import Conditions, recent_shares
from etl.products.drought.map_panels import classed_conditions, draw_conditions
from etl.products.network.answers import data_through
from etl.products.network.panels import STATION
from etl.products.service.health import Health, read_health
from etl.products.service.panels import RUN_STATES
from etl.store.logins import Role

_DRIEST = 16
_DAYS_BETWEEN_TOTALS = 31


@panel(
    "overview",
    Text("Drought now"),
    Text(
        "{classes} The date is the latest pentad that half of the reporting stations have reached. ▼ is drier than "
        "the value before. Select a value to see where it came from.",
        classes=MONITOR_KEY,
    ),
)
def overview(page: Page) -> None:
    say, health = page.say, read_health(page.connection, page.settings)
    data = list(_data_tiles(page, health))
    # A visitor sees the date of the data, and nothing of the service's state.
    freshness = data[:1] if page.is_visitor else [*data, *_run_tiles(page, health)]
    try:
        now, rows = classed_conditions(page, monitor=True)
    except Empty:
        page.tiles(*freshness)
        if not health.stations and page.user and page.user.holds(Role.OPERATOR):
            raise Empty(
                Text("There is no data yet. Start with a spreadsheet of daily or monthly rain.")
            ) from None
        raise
    page.tiles(_in_drought(page, now), *freshness)
    draw_conditions(page, say("Where it is dry"), now, rows, MONITOR)
    arrows = {"drier": "▼", "same": "=", "wetter": "▲"}
    driest = rows.dropna(subset="value").head(_DRIEST)
    columns = [
        Column("short_name", STATION, link="summary"),
        choices.value_column(now.series),
        choices.INTERVAL,
        Column("label", say("Class"), swatch="colour", sort_by="percentile"),
        Column("change", "Δ"),
        choices.NOTES,
    ]
    driest = driest.assign(
        short_name=driest["name"].fillna(driest["station_id"]),
        change=driest["direction"].map(arrows),
    )
    page.table(driest, columns, say("Driest stations"))
    shares = recent_shares(page.connection, now)
    if len(shares):
        page.figure(
            shares_chart(shares, page.language),
            say("The last five years"),
            caption=say("At the end of each month, among the stations with a value."),
        )


def _in_drought(page: Page, now: Conditions) -> Tile:
    say, detail = page.say, page.language.percent(now.percent("drought"))
    if now.in_dry_season:
        detail = say("{share}; {count} more in the dry season", share=detail, count=now.in_dry_season)
    if now.unassessed:
        detail = say("{share}; {count} more without a value", share=detail, count=now.unassessed)
    value = say("{count} of {total}", count=len(now.having("state", "drought")), total=now.assessed)
    return Tile(say("Stations in drought (D1 to D4)"), value, detail, link=page.link("drought", date=now.day))


def _data_tiles(page: Page, health: Health) -> Iterator[Tile]:
    """`health` knows only the stations that report by day. Without them, the newest total gives the date."""
    if (through := health.data_through or data_through(page.connection)) is None:
        return
    say, age = page.say, (health.now.date() - through).days
    if age > health.limits.max_data_age_days + (0 if health.data_through else _DAYS_BETWEEN_TOTALS):
        detail, tone = say("⚠ {age} old", age=page.language.days(age)), "bad"
    else:
        detail, tone = say("✓ up to date"), "good"
    yield Tile(say("Data through"), page.language.date(through), detail, tone)
    if health.data_through is None:
        return
    yield Tile(
        say("Silent stations"),
        str(len(health.silent_stations)),
        say("no data for over {time}", time=page.language.days(health.limits.silent_days)),
        "bad" if health.silent_stations else "",
        page.link("runs"),
    )


def _run_tiles(page: Page, health: Health) -> Iterator[Tile]:
    if (run := health.last_run) is None:
        return
    say, bad = page.say, health.run_needs_attention
    when = page.language.moment(run["started_at"])
    yield Tile(
        say("Last run"),
        say(RUN_STATES[run["status"]]).capitalize(),
        say("⚠ needs attention, {when}", when=when) if bad else f"✓ {when}",
        "bad" if bad else "good",
        page.link("runs"),
    )
