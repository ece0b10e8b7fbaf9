"""Maps of the network on one date (CRC-SAS 2023, sections 1.4.4 and 1.4.7 to 1.4.9)."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from etl.display.classes import (
    CATEGORIES,
    DROUGHT,
    EXCESS,
    WITH_PERCENTILE,
    Class,
    Classes,
    classified,
    series_name,
)
from etl.display.page import Column, Empty, Page, panel
from etl.display.station_maps import surface
from etl.language import Text
from etl.products.drought import answers as conditions
from etl.products.drought import choices
from etl.products.drought.answers import Series
from etl.products.network import answers as network_answers
from etl.products.network import panels as network_panels
from etl.products.network.panels import draw_classes
from etl.science.drought.indices import INDICES

_DRY_SPELLS = {  # by the least number of days in the class
    0: Class(Text("0-5 days"), "#ffffff", size=60),
    6: Class(Text("6-10 days"), "#f9ecc8", size=95),
    11: Class(Text("11-20 days"), "#e7c67f", size=135),
    21: Class(Text("21-30 days"), "#cf9440", size=180),
    31: Class(Text("31-60 days"), "#9a5a10", size=235),
    61: Class(Text("Over 60 days"), "#4d2a04", size=300),
}


def network_conditions(
    page: Page, column: str, classes: Classes, indices: Collection[str] = INDICES
) -> tuple[Series, pd.DataFrame, pd.DataFrame]:
    """Choose a series, a date and a region. Gives the series, the region's stations and their classed values."""
    chosen = choices.series(page, indices)
    network = network_panels.choose_region(page)
    day = choices.network_date(page, chosen)
    page.data = rows = conditions.conditions(page.connection, chosen, day, page.chosen["region"])
    choices.require_values(page, rows)
    page.describe(page.language.period(rows["period_start"].iloc[0], rows["period_end"].iloc[0]))
    rows = classified(conditions.with_absent(rows, network), column, classes, page.language)
    rows = choices.explained(page, rows)
    digits = INDICES[chosen.index].form.digits
    shown = [
        page.reason(reason) if pd.isna(value) else page.language.number(value, digits)
        for value, reason in zip(rows["value"], rows["reason"], strict=True)
    ]
    summaries = page.station_links("summary", rows["station_id"])
    return chosen, network, rows.assign(shown=shown, summary=summaries)


@panel(
    "map",
    Text("Index map"),
    Text(
        "The index for the last pentad that ended by the date, in the categories of CRC-SAS (2023, Table 4). The "
        "interpolated map weights the 12 nearest stations by inverse squared distance and ignores relief. It is "
        "blank where no station with a value lies within the reach."
    ),
)
def index_map(page: Page) -> None:
    say = page.say
    chosen, network, rows = network_conditions(page, "category", CATEGORIES)
    styles = {"stations": say("Stations"), "interpolated": say("Interpolated")}
    title, under = series_name(chosen.index, chosen.scale, page.language), []
    if page.choice("style", say("Map"), styles) == "interpolated":
        reaches = {km: f"{km} km" for km in (25, 50, 100, 150, 300)}
        under = surface(rows, chosen.index, page.choice("reach", say("Reach"), reaches, 100))
        title += say(", interpolated")
    draw_classes(page, title, network, rows, CATEGORIES, under=under)
    _station_table(page, chosen, rows)


@panel(
    "drought",
    Text("Stations in drought"),
    Text(
        "US Drought Monitor classes of the index's percentile: abnormally dry below 30, which is not yet drought; "
        "moderate drought below 20, severe below 10, extreme below 5 and exceptional below 2."
    ),
)
def in_drought(page: Page) -> None:
    _one_side(page, DROUGHT, Text("Not dry"), page.say("Dry stations"))


@panel(
    "excess",
    Text("Stations in excess"),
    Text(
        "The mirror of the US Drought Monitor's classes: abnormally wet from percentile 70, moderately from 80, "
        "severely from 90, extremely from 95 and exceptionally from 98."
    ),
)
def in_excess(page: Page) -> None:
    _one_side(page, EXCESS, Text("Not wet"), page.say("Wet stations"))


@panel(
    "dry-days",
    Text("Days without rain"),
    Text(
        "Days in a row, up to and including the date, with less rain than the threshold. Where a gap hides the "
        "start of the spell its length is unknown, and only a lower limit is given. No history is needed."
    ),
)
def days_without_rain(page: Page) -> None:
    say = page.say
    latest = page.rows(
        """SELECT percentile_disc(0.5) WITHIN GROUP (ORDER BY last_day DESC) AS day FROM climate.freshness
           WHERE last_day > (SELECT max(last_day) FROM climate.freshness) - 60"""
    )["day"][0]
    if latest is None:
        raise Empty(network_panels.NO_STATIONS)
    page.describe(page.language.date(page.day("date", say(network_panels.DATE), latest)))
    amounts = {mm: f"{page.language.number(mm)} mm" for mm in (0.1, 1.0, 3.0)}
    threshold = page.choice("threshold", say("A rainy day has"), amounts)
    page.describe(f"< {amounts[threshold]}")
    network = network_panels.choose_region(page)
    rows = page.rows(
        "SELECT * FROM climate.days_without_rain(%(date)s, %(threshold)s) ORDER BY at_least DESC"
    )
    page.data = rows = rows[rows["station_id"].isin(network["station_id"])].astype({"days": float})
    if rows.empty:
        raise Empty(say("No station here measures rain."))
    rows = network_answers.named(rows).assign(
        least=pd.cut(rows["days"], [*_DRY_SPELLS, np.inf], right=False, labels=list(_DRY_SPELLS)),
        shown=np.where(rows["days"].isna(), "≥ ", "") + rows["at_least"].astype(str),
        note=rows["reason"].map(page.reason, na_action="ignore"),
    )
    rows = classified(rows, "least", _DRY_SPELLS, page.language)
    draw_classes(page, say("Days without rain"), network, rows, _DRY_SPELLS)
    columns = [
        network_panels.station_column(),
        Column("shown", say("Days"), swatch="colour", sort_by="at_least"),
        Column("last_rain_date", say("Last rain")),
        Column("last_rain_mm", "mm", 1),
        Column("note", say("Why it is unknown")),
    ]
    page.table(rows, columns, say("Stations"))


def _one_side(page: Page, side: Classes, rest: Text, title: str) -> None:
    say, classes = page.say, {"rest": Class(rest, "#ffffff"), **side}
    chosen, network, rows = network_conditions(page, "usdm_category", side, WITH_PERCENTILE)
    affected, known = rows["usdm_category"].isin(side), rows["value"].notna()
    rows = rows.assign(key=rows["usdm_category"].mask(known & ~affected, "rest"))
    rows = classified(rows, "key", classes, page.language)
    shown = {"all": say("All"), "known": say("With a value"), "only": title}
    show = page.choice("show", say("Stations"), shown)
    rows = {"all": rows, "known": rows[known], "only": rows[affected]}[show]
    rows = rows.sort_values("percentile", ascending=side is DROUGHT)
    if not affected.any() or not known.all():
        text = say("In these classes: {} of {} assessed. Without a value on {}: {}.")
        day = page.language.date(page.chosen["date"])
        page.notice(text.format(affected.sum(), known.sum(), day, (~known).sum()))
    draw_classes(page, f"{title}: {affected.sum()} / {known.sum()}", network, rows, classes)
    _station_table(page, chosen, rows)


def _station_table(page: Page, chosen: Series, rows: pd.DataFrame) -> None:
    say = page.say
    columns = [
        network_panels.station_column("summary"),
        choices.value_column(page, chosen),
        Column("percentile", say("Percentile"), 1),
        Column("label", say("Class"), swatch="colour", sort_by="value"),
        Column("previous_value", say("A pentad ago"), INDICES[chosen.index].form.digits),
        Column("note", say("Why there is no value")),
    ]
    page.table(rows.assign(note=rows["shown"].where(rows["value"].isna())), columns, say("Stations"))
