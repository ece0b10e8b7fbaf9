"""The choices that the drought panels offer, and the links and columns that they share."""

import datetime as dt
from collections.abc import Collection

import pandas as pd

from etl.display.classes import CATEGORIES, classified, series_name
from etl.display.page import Column, Empty, Page
from etl.language import Text
from etl.products.drought import answers as conditions
from etl.products.drought.answers import Series
from etl.products.network import panels as network_panels
from etl.science.drought.indices import INDICES

_NO_INDICES = Text("No drought index has been computed yet. Load daily rain with “pentada run FILES”.")
_TOO_SHORT = Text("There is no value at this scale: the record is shorter than the window, or has no rain.")


def series(page: Page, indices: Collection[str] = INDICES, shortest: int = 1) -> Series:
    """Choose an index, a scale and a reference period. With no ``indices``, the panel shows them all."""
    scales, references = conditions.computed_series(page.connection)
    if not (scales := [scale for scale in scales if scale >= shortest]):
        raise Empty(_NO_INDICES)
    index = next(iter(indices), "spi")
    if len(indices) > 1:
        titles = {name: page.say(INDICES[name].title) for name in indices}
        index = page.choice("index", page.say("Index"), titles)
    scale = page.choice("scale", page.say("Scale"), {n: page.language.months(n) for n in scales}, 3)
    reference = page.choice("reference", page.say("Reference"), {one: one for one in references})
    page.describe(series_name(index, scale, page.language) if indices else page.language.months(scale))
    page.describe(page.say("reference ") + reference)
    return Series(index, scale, reference)


def step(page: Page, default: str) -> str:
    """Choose how often a series is sampled."""
    options = {
        "pentad": page.say("Pentads"),
        "dekad": page.say("Ten days"),
        "month": page.say("Months"),
    }
    return page.choice("step", page.say("Step"), options, default)


def network_date(page: Page, chosen: Series) -> dt.date:
    """Choose a date for the chosen region; by default the current pentad."""
    latest = conditions.current_date(page.connection, chosen, page.chosen["region"])
    if latest is None:
        raise Empty(_TOO_SHORT)
    return page.day("date", page.say(network_panels.DATE), latest)


def require_values(page: Page, rows: pd.DataFrame) -> None:
    """Stop, giving the commonest reason, unless some row of an index has a value."""
    if rows.empty:
        raise Empty(_TOO_SHORT)
    if rows["value"].isna().all():
        raise Empty(page.say("No value: ") + page.reason(rows["reason"].mode()[0]) + ".")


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
    name = series_name(chosen.index, chosen.scale, page.language)
    return Column("value", name, INDICES[chosen.index].form.digits, link="link")
