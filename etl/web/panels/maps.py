"""Maps of the network on one date (CRC-SAS 2023, sections 1.4.4 and 1.4.7 to 1.4.9)."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from etl.publish import conditions
from etl.publish.charts.station_maps import class_points, network_map, surface
from etl.publish.classes import (
    CATEGORIES,
    DROUGHT,
    EXCESS,
    WITH_PERCENTILE,
    Class,
    Classes,
    classified,
    series_name,
)
from etl.publish.conditions import Series
from etl.publish.language import Text
from etl.science.drought.indices import INDICES
from etl.web import choices
from etl.web.page import Column, Empty, Page, panel

_DRY_SPELLS = {  # by the least number of days in the class
    0: Class(Text("0-5 days", "0-5 días"), "#ffffff", size=60),
    6: Class(Text("6-10 days", "6-10 días"), "#f9ecc8", size=95),
    11: Class(Text("11-20 days", "11-20 días"), "#e7c67f", size=135),
    21: Class(Text("21-30 days", "21-30 días"), "#cf9440", size=180),
    31: Class(Text("31-60 days", "31-60 días"), "#9a5a10", size=235),
    61: Class(Text("Over 60 days", "Más de 60 días"), "#4d2a04", size=300),
}


def network_conditions(
    page: Page, column: str, classes: Classes, indices: Collection[str] = INDICES
) -> tuple[Series, pd.DataFrame, pd.DataFrame]:
    """Choose a series, a date and a region. Gives the series, the region's stations and their classed values."""
    chosen = choices.series(page, indices)
    network = choices.region(page)
    day = choices.network_date(page, chosen)
    page.data = rows = conditions.conditions(page.connection, chosen, day, page.chosen["region"])
    choices.require_values(page, rows)
    page.describe(choices.period(page, rows["period_start"].iloc[0], rows["period_end"].iloc[0]))
    rows = classified(conditions.with_absent(rows, network), column, classes, page.language)
    rows = choices.explained(page, rows)
    digits = INDICES[chosen.index].form.digits
    shown = [
        page.reason(reason) if pd.isna(value) else page.language.number(value, digits)
        for value, reason in zip(rows["value"], rows["reason"], strict=True)
    ]
    summaries = page.station_links("summary", rows["station_id"])
    return chosen, network, rows.assign(shown=shown, summary=summaries)


def draw_classes(
    page: Page,
    title: str,
    network: pd.DataFrame,
    rows: pd.DataFrame,
    classes: Classes,
    *,
    under: Sequence[Any] = (),
    span: int = 12,
) -> None:
    """Add a map of ``rows`` by their ``label``, with ``shown`` as each one's value."""
    if not any_placed(page, rows):
        return
    points = class_points(
        rows, classes, {"shown": page.say("Value", "Valor")}, page.language, discreet=bool(under)
    )
    margin = 0.7 * page.chosen.get("reach", 0)
    page.figure(network_map(network, conditions.areas(page.connection), points, under, margin), title, span)


def any_placed(page: Page, rows: pd.DataFrame) -> bool:
    """Say how many stations cannot be mapped. False if there are some and none can be."""
    unplaced = int((rows["lat"].isna() | rows["lon"].isna()).sum())
    if unplaced:
        page.notice(
            page.say(
                f"Stations left off the map for lack of coordinates: {unplaced}.",
                f"Estaciones fuera del mapa por falta de coordenadas: {unplaced}.",
            )
        )
    return not unplaced or unplaced < len(rows)


@panel(
    "map",
    Text("Index map", "Mapa de índices"),
    Text(
        "The index for the last pentad that ended by the date, in the categories of CRC-SAS (2023, Table 4). The "
        "interpolated map weights the 12 nearest stations by inverse squared distance and ignores relief. It is "
        "blank where no station with a value lies within the reach.",
        "El índice de la última péntada terminada a la fecha, en las categorías de CRC-SAS (2023, tabla 4). El mapa "
        "interpolado pondera las 12 estaciones más cercanas por el inverso de la distancia al cuadrado e ignora el "
        "relieve. Queda en blanco donde no hay ninguna estación con valor dentro del alcance.",
    ),
)
def index_map(page: Page) -> None:
    say = page.say
    chosen, network, rows = network_conditions(page, "category", CATEGORIES)
    styles = {"stations": say("Stations", "Estaciones"), "interpolated": say("Interpolated", "Interpolado")}
    title, under = series_name(chosen.index, chosen.scale, page.language), []
    if page.choice("style", say("Map", "Mapa"), styles) == "interpolated":
        reaches = {km: f"{km} km" for km in (25, 50, 100, 150, 300)}
        under = surface(rows, chosen.index, page.choice("reach", say("Reach", "Alcance"), reaches, 100))
        title += say(", interpolated", " interpolado")
    draw_classes(page, title, network, rows, CATEGORIES, under=under)
    _station_table(page, chosen, rows)


@panel(
    "drought",
    Text("Stations in drought", "Estaciones en sequía"),
    Text(
        "US Drought Monitor classes of the index's percentile: abnormally dry below 30, which is not yet drought; "
        "moderate drought below 20, severe below 10, extreme below 5 and exceptional below 2.",
        "Categorías del Monitor de Sequía de EE. UU. según el percentil del índice: anormalmente seco por debajo de "
        "30, que aún no es sequía; sequía moderada por debajo de 20, severa de 10, extrema de 5 y excepcional de 2.",
    ),
)
def in_drought(page: Page) -> None:
    _one_side(page, DROUGHT, Text("Not dry", "No seco"), page.say("Dry stations", "Estaciones secas"))


@panel(
    "excess",
    Text("Stations in excess", "Estaciones con exceso"),
    Text(
        "The mirror of the US Drought Monitor's classes: abnormally wet from percentile 70, moderately from 80, "
        "severely from 90, extremely from 95 and exceptionally from 98.",
        "El espejo de las categorías del Monitor de Sequía de EE. UU.: anormalmente húmedo desde el percentil 70, "
        "moderadamente desde 80, severamente desde 90, extremadamente desde 95 y excepcionalmente desde 98.",
    ),
)
def in_excess(page: Page) -> None:
    _one_side(page, EXCESS, Text("Not wet", "No húmedo"), page.say("Wet stations", "Estaciones húmedas"))


@panel(
    "dry-days",
    Text("Days without rain", "Días sin lluvia"),
    Text(
        "Days in a row, up to and including the date, with less rain than the threshold. Where a gap hides the "
        "start of the spell its length is unknown, and only a lower limit is given. No history is needed.",
        "Días consecutivos, hasta la fecha inclusive, con menos lluvia que el umbral. Si un faltante oculta el "
        "comienzo de la racha, su duración se desconoce y solo se da un mínimo. No requiere historia.",
    ),
)
def days_without_rain(page: Page) -> None:
    say = page.say
    latest = page.rows(
        """SELECT percentile_disc(0.5) WITHIN GROUP (ORDER BY last_day DESC) AS day FROM climate.freshness
           WHERE last_day > (SELECT max(last_day) FROM climate.freshness) - 60"""
    )["day"][0]
    if latest is None:
        raise Empty(choices.NO_STATIONS)
    page.describe(page.language.date(page.day("date", say(choices.DATE), latest)))
    amounts = {mm: f"{page.language.number(mm)} mm" for mm in (0.1, 1.0, 3.0)}
    threshold = page.choice("threshold", say("A rainy day has", "Día lluvioso desde"), amounts)
    page.describe(f"< {amounts[threshold]}")
    network = choices.region(page)
    rows = page.rows(
        "SELECT * FROM climate.days_without_rain(%(date)s, %(threshold)s) ORDER BY at_least DESC"
    )
    page.data = rows = rows[rows["station_id"].isin(network["station_id"])].astype({"days": float})
    if rows.empty:
        raise Empty(say("No station here measures rain.", "Ninguna de estas estaciones mide la lluvia."))
    rows = conditions.named(rows).assign(
        least=pd.cut(rows["days"], [*_DRY_SPELLS, np.inf], right=False, labels=list(_DRY_SPELLS)),
        shown=np.where(rows["days"].isna(), "≥ ", "") + rows["at_least"].astype(str),
        note=rows["reason"].map(page.reason, na_action="ignore"),
    )
    rows = classified(rows, "least", _DRY_SPELLS, page.language)
    draw_classes(page, say("Days without rain", "Días sin lluvia"), network, rows, _DRY_SPELLS)
    columns = [
        choices.station_column(),
        Column("shown", say("Days", "Días"), swatch="colour", sort_by="at_least"),
        Column("last_rain_date", say("Last rain", "Última lluvia")),
        Column("last_rain_mm", "mm", 1),
        Column("note", say("Why it is unknown", "Por qué se desconoce")),
    ]
    page.table(rows, columns, say("Stations", "Estaciones"))


def _one_side(page: Page, side: Classes, rest: Text, title: str) -> None:
    say, classes = page.say, {"rest": Class(rest, "#ffffff"), **side}
    chosen, network, rows = network_conditions(page, "usdm_category", side, WITH_PERCENTILE)
    affected, known = rows["usdm_category"].isin(side), rows["value"].notna()
    rows = rows.assign(key=rows["usdm_category"].mask(known & ~affected, "rest"))
    rows = classified(rows, "key", classes, page.language)
    shown = {"all": say("All", "Todas"), "known": say("With a value", "Con valor"), "only": title}
    show = page.choice("show", say("Stations", "Estaciones"), shown)
    rows = {"all": rows, "known": rows[known], "only": rows[affected]}[show]
    rows = rows.sort_values("percentile", ascending=side is DROUGHT)
    if not affected.any() or not known.all():
        text = say(
            "In these classes: {} of {} assessed. Without a value on {}: {}.",
            "En estas categorías: {} de {} evaluadas. Sin valor el {}: {}.",
        )
        day = page.language.date(page.chosen["date"])
        page.notice(text.format(affected.sum(), known.sum(), day, (~known).sum()))
    draw_classes(page, f"{title}: {affected.sum()} / {known.sum()}", network, rows, classes)
    _station_table(page, chosen, rows)


def _station_table(page: Page, chosen: Series, rows: pd.DataFrame) -> None:
    say = page.say
    columns = [
        choices.station_column("summary"),
        choices.value_column(page, chosen),
        Column("percentile", say("Percentile", "Percentil"), 1),
        Column("label", say("Class", "Categoría"), swatch="colour", sort_by="value"),
        Column("previous_value", say("A pentad ago", "Péntada anterior"), INDICES[chosen.index].form.digits),
        Column("note", say("Why there is no value", "Por qué no hay valor")),
    ]
    page.table(
        rows.assign(note=rows["shown"].where(rows["value"].isna())), columns, say("Stations", "Estaciones")
    )
