"""The choices that several panels offer, and the links and columns that they share."""

import datetime as dt
from collections.abc import Collection

import pandas as pd

from etl.publish import conditions
from etl.publish.classes import CATEGORIES, classified, series_name
from etl.publish.conditions import WITH_RECORD, Series
from etl.publish.language import Text
from etl.science.drought.indices import INDICES
from etl.web.page import Column, Empty, Page

STATION = Text("Station", "Estación")
DATE = Text("Date", "Fecha")
NO_STATIONS = Text(
    "No daily records yet. Load some with “pentada run FILES”.",
    "Aún no hay registros diarios. Cárguelos con «pentada run ARCHIVOS».",
)
_NO_INDICES = Text(
    "No drought index has been computed yet. Load daily rain with “pentada run FILES”.",
    "Aún no se calculó ningún índice de sequía. Cargue lluvia diaria con «pentada run ARCHIVOS».",
)
_TOO_SHORT = Text(
    "There is no value at this scale: the record is shorter than the window, or has no rain.",
    "No hay valores en esta escala: el registro es más corto que el período, o no tiene lluvia.",
)


def station(page: Page, among: str = WITH_RECORD, otherwise: Text = NO_STATIONS) -> str:
    """Choose a station, which the subtitle then names."""
    rows = conditions.stations(page.connection, among)
    if rows.empty:
        raise Empty(otherwise)
    names = dict(zip(rows["station_id"], rows["station"], strict=True))
    chosen = page.choice("station", page.say(STATION), names)
    page.describe(names[chosen])
    return chosen


def region(page: Page) -> pd.DataFrame:
    """Choose a country or region, and give its stations."""
    network = conditions.stations(page.connection)
    columns = [network[name] for name in ("country", "region") if network[name].nunique(dropna=False) > 1]
    places = {place: place for column in columns for place in sorted(column.dropna())}
    chosen = page.choice("region", page.say("Region", "Región"), {"": page.say("All", "Todas"), **places})
    page.describe(chosen)
    return conditions.within(network, chosen)


def series(page: Page, indices: Collection[str] = INDICES, shortest: int = 1) -> Series:
    """Choose an index, a scale and a reference period. With no ``indices``, the panel shows them all."""
    scales, references = conditions.computed_series(page.connection)
    if not (scales := [scale for scale in scales if scale >= shortest]):
        raise Empty(_NO_INDICES)
    index = next(iter(indices), "spi")
    if len(indices) > 1:
        titles = {name: page.say(*INDICES[name].title) for name in indices}
        index = page.choice("index", page.say("Index", "Índice"), titles)
    scale = page.choice("scale", page.say("Scale", "Escala"), {n: months(page, n) for n in scales}, 3)
    reference = page.choice(
        "reference", page.say("Reference", "Referencia"), {one: one for one in references}
    )
    page.describe(series_name(index, scale, page.language) if indices else months(page, scale))
    page.describe(page.say("reference ", "referencia ") + reference)
    return Series(index, scale, reference)


def step(page: Page, default: str) -> str:
    """Choose how often a series is sampled."""
    options = {
        "pentad": page.say("Pentads", "Péntadas"),
        "dekad": page.say("Ten days", "Décadas (10 días)"),
        "month": page.say("Months", "Meses"),
    }
    return page.choice("step", page.say("Step", "Periodicidad"), options, default)


def network_date(page: Page, chosen: Series) -> dt.date:
    """Choose a date for the chosen region; by default the current pentad."""
    latest = conditions.current_date(page.connection, chosen, page.chosen["region"])
    if latest is None:
        raise Empty(_TOO_SHORT)
    return page.day("date", page.say(DATE), latest)


def require_values(page: Page, rows: pd.DataFrame) -> None:
    """Stop, giving the commonest reason, unless some row of an index has a value."""
    if rows.empty:
        raise Empty(_TOO_SHORT)
    if rows["value"].isna().all():
        raise Empty(page.say("No value: ", "Sin valores: ") + page.reason(rows["reason"].mode()[0]) + ".")


def months(page: Page, count: int) -> str:
    """Such as "3 months"."""
    return f"{count} " + (page.say("month", "mes") if count == 1 else page.say("months", "meses"))


def days(page: Page, count: int) -> str:
    """Such as "5 days"."""
    return f"{count} " + (page.say("day", "día") if count == 1 else page.say("days", "días"))


def period(page: Page, first: dt.date, last: dt.date) -> str:
    """A span of dates."""
    return f"{page.language.date(first)} \N{EN DASH} {page.language.date(last)}"


def explained(page: Page, rows: pd.DataFrame) -> pd.DataFrame:
    """Rows of an index with ``link``, the address of each value's explanation."""
    stations = rows["station_id"] if "station_id" in rows else [page.chosen["station"]] * len(rows)
    starts = page.station_links("explain", stations)
    links = [f"{start}&date={day}" for start, day in zip(starts, rows["period_end"], strict=True)]
    return rows.assign(link=links)


def categorised(page: Page, rows: pd.DataFrame) -> pd.DataFrame:
    """Rows of an index, ready to draw: with their category's label and colour, and their link."""
    return explained(page, classified(rows, "category", CATEGORIES, page.language))


def station_column(link: str | None = None) -> Column:
    """The column that names a station."""
    return Column("station", STATION, link=link)


def value_column(page: Page, chosen: Series) -> Column:
    """The column of an index's values, each linked to its explanation."""
    name = series_name(chosen.index, chosen.scale, page.language)
    return Column("value", name, INDICES[chosen.index].form.digits, link="link")
