"""What the drought panels share: the choice of a series, a step and a date, and the links of a value."""

import datetime as dt
from collections.abc import Collection

import pandas as pd

from etl.display.classes import NO_DATA, classified
from etl.display.page import Column, Empty, Page
from etl.language import Message, Text
from etl.products.drought import answers, dial
from etl.products.drought.answers import Series, Step
from etl.products.drought.classes import CATEGORIES
from etl.products.drought.conditions import Conditions, conditions, current_day
from etl.products.network.panels import DATE, choose_region
from etl.science.drought.indices import INDICES

_NO_INDICES = Text("No drought index has been computed yet. Load daily rain with “pentada run FILES”.")
_TOO_SHORT = Text("There is no value at this scale: the record is shorter than the window, or has no rain.")
_STEPS: dict[Step, Text] = {"pentad": Text("Pentads"), "dekad": Text("Ten days"), "month": Text("Months")}


def series(page: Page, indices: Collection[str] = INDICES, shortest: int = 1) -> Series:
    """Let the reader choose an index, a scale and a reference period. With no ``indices``, the panel shows all."""
    say, known = page.say, answers.computed(page.connection)
    if not (scales := {n: page.language.months(n) for n in known.scales if n >= shortest}):
        raise Empty(_NO_INDICES)
    indices = [name for name in indices if name in known.indices]
    index = next(iter(indices), answers.INDEX)
    if len(indices) > 1:
        index = page.choice(
            "index", say("Index"), {name: say(INDICES[name].title) for name in indices}, answers.INDEX
        )
    scale = page.choice("scale", say("Scale"), scales, known.default_scale)
    chosen = Series(
        index, scale, page.choice("reference", say("Reference"), {one: one for one in known.references})
    )
    page.describe(say(chosen.name) if indices else scales[scale])
    page.describe(say("reference {period}", period=chosen.reference))
    return chosen


def step(page: Page, default: Step) -> Step:
    """Let the reader choose how often a series is sampled."""
    options = {name: page.say(text) for name, text in _STEPS.items()}
    return page.choice("step", page.say(Message("time_step", "Step")), options, default)


def network_day(page: Page) -> dt.date:
    """Let the reader choose a region and a date; by default its current day."""
    choose_region(page)
    if (current := current_day(page.connection, page.chosen["region"])) is None:
        raise Empty(_NO_INDICES)
    return page.day("date", page.say(DATE), current)


def network_conditions(page: Page, chosen: Series) -> Conditions:
    """The conditions in the region and on the date that the reader chooses."""
    day = network_day(page)
    return conditions(page.connection, chosen, day, page.chosen["region"])


def require_values(page: Page, rows: pd.DataFrame) -> None:
    """Stop, giving the commonest reason, unless some row of an index has a value."""
    if rows.empty:
        raise Empty(_TOO_SHORT)
    if rows["value"].isna().all():
        raise Empty(Text("No values: {reason}.", reason=rows["reason"].mode()[0]))


def explained(page: Page, rows: pd.DataFrame) -> pd.DataFrame:
    """Rows of an index with ``link``, the address of each value's explanation."""
    stations = rows["station_id"] if "station_id" in rows else [page.chosen["station"]] * len(rows)
    starts = page.station_links("explain", stations)
    links = [f"{start}&date={day}" for start, day in zip(starts, rows["period_end"], strict=True)]
    return rows.assign(link=links)


def categorised(page: Page, rows: pd.DataFrame) -> pd.DataFrame:
    """Rows of an index, ready to draw: with their category's label and colour, and their link."""
    return explained(page, classified(rows, "category", CATEGORIES, page.language))


def value_column(page: Page, chosen: Series) -> Column:
    """The column of an index's values, each linked to its explanation."""
    return Column("value", chosen.name, INDICES[chosen.index].form.digits, link="link")


def draw_gauge(page: Page, row: pd.Series, title: str, span: int = 3, *, observed: bool = True) -> None:
    """Add the gauge of a row of current_conditions. An observed value links to its explanation."""
    label = page.say(CATEGORIES.get(row["category"], NO_DATA).label)
    link = page.link("explain", index=row["index_name"], date=row["period_end"]) if observed else ""
    chart = dial.gauge(row["index_name"], row["value"], row["previous_value"], label, link, page.language)
    page.figure(chart, title, span, "" if pd.notna(row["value"]) else row["reason"])
