"""The front page: where is it dry now, and is the data fresh?"""

import datetime as dt

import pandas as pd

from etl.publish import conditions
from etl.publish.charts.drought import shares_chart
from etl.publish.classes import MONITOR, WITH_PERCENTILE
from etl.publish.language import Text
from etl.store.health import read_health
from etl.web import choices
from etl.web.page import Column, Page, Tile, panel
from etl.web.panels.maps import draw_classes, network_conditions
from etl.web.panels.operations import RUN_STATES

_DRIEST = 16


@panel(
    "overview",
    Text("Drought now", "La sequía hoy"),
    Text(
        "Each station's index is classed by its percentile, as the US Drought Monitor does: drought below 20, "
        "severe below 10, extreme below 5, exceptional below 2. The date is the latest pentad that half of the "
        "reporting stations have reached. ▼ is drier than a pentad ago. Select a value to see where it came from.",
        "El índice de cada estación se clasifica por su percentil, como en el Monitor de Sequía de EE. UU.: sequía "
        "por debajo de 20, severa de 10, extrema de 5 y excepcional de 2. La fecha es la última péntada que alcanzó "
        "la mitad de las estaciones activas. ▼ es más seco que hace una péntada. Seleccione un valor "
        "para ver de dónde sale.",
    ),
)
def overview(page: Page) -> None:
    say, freshness = page.say, _freshness(page)
    page.tiles(*freshness)  # shown even when there is no index to show
    chosen, network, rows = network_conditions(page, "usdm_category", MONITOR, WITH_PERCENTILE)
    page.blocks.clear()
    page.tiles(_in_drought(page, rows), *freshness)
    draw_classes(page, say("Where it is dry", "Dónde está seco"), network, rows, MONITOR, span=7)
    arrows = {"drier": "▼", "same": "=", "wetter": "▲"}
    driest = rows.dropna(subset="value").head(_DRIEST)
    columns = [
        Column("short_name", say("Station", "Estación"), link="summary"),
        choices.value_column(page, chosen),
        Column("label", say("Class", "Categoría"), swatch="colour", sort_by="percentile"),
        Column("change", "Δ"),
    ]
    driest = driest.assign(
        short_name=driest["name"].fillna(driest["station_id"]), change=driest["direction"].map(arrows)
    )
    page.table(driest, columns, say("Driest stations", "Estaciones más secas"), span=5)
    shares = conditions.class_shares(page.connection, chosen, page.chosen["date"], page.chosen["region"])
    if len(shares):
        page.figure(
            shares_chart(shares, page.language),
            say("The last five years", "Los últimos cinco años"),
            caption=say("At the end of each month.", "Al final de cada mes."),
        )


def _in_drought(page: Page, rows: pd.DataFrame) -> Tile:
    dry, known = (rows["state"] == "drought").sum(), rows["value"].count()
    unknown = len(rows) - known
    detail = f"{page.language.number(100 * dry / known, 0)} %"
    if unknown:
        detail += page.say(f"; {unknown} more without a value", f"; {unknown} más sin valor")
    value = page.say(f"{dry} of {known}", f"{dry} de {known}")
    return Tile(
        page.say("Stations in drought", "Estaciones en sequía"),
        value,
        detail,
        link=page.link("drought", date=page.chosen["date"]),
    )


def _freshness(page: Page) -> list[Tile]:
    say, limits, tiles = page.say, page.settings.health, []
    health = read_health(page.connection, page.settings)
    now, runs = dt.datetime.now(dt.UTC), page.link("runs")
    if health.data_through:
        age = (now.date() - health.data_through).days
        late = age > limits.max_data_age_days
        detail = (
            say(f"⚠ {age} days old", f"⚠ {age} días de atraso") if late else say("✓ up to date", "✓ al día")
        )
        tiles.append(
            Tile(
                say("Data through", "Datos hasta"),
                page.language.date(health.data_through),
                detail,
                "bad" if late else "good",
            )
        )
        silent, days = len(health.silent_stations), limits.silent_days
        detail = say(f"no data for over {days} days", f"sin datos hace más de {days} días")
        tiles.append(
            Tile(
                say("Silent stations", "Estaciones sin reportar"),
                str(silent),
                detail,
                "bad" * bool(silent),
                runs,
            )
        )
    if run := health.last_run:
        overdue = now - run["started_at"] > dt.timedelta(hours=limits.max_run_age_hours)
        bad = (
            overdue
            or run["status"] in ("failed", "interrupted")
            or bool(health.failures or health.failed_files)
        )
        detail = say("⚠ needs attention, ", "⚠ requiere atención, ") if bad else "✓ "
        state = say(RUN_STATES[run["status"]]).capitalize()
        tiles.append(
            Tile(
                say("Last run", "Última ejecución"),
                state,
                detail + page.language.moment(run["started_at"]),
                "bad" if bad else "good",
                runs,
            )
        )
    return tiles
