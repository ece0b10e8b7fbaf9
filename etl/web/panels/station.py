"""One station's indices (CRC-SAS 2023, sections 1.4.1 to 1.4.3 and 1.4.6)."""

import datetime as dt

import pandas as pd

from etl.publish import conditions
from etl.publish.charts import dial, drought
from etl.publish.charts.drought import PENTADS_IN
from etl.publish.classes import CATEGORIES, NO_DATA, classified, series_name
from etl.publish.conditions import Series
from etl.publish.language import Text
from etl.science.drought.indices import INDICES
from etl.web import choices
from etl.web.page import Column, Page, panel

_GAUGES = ("spi", "spei", "decile", "ppn")
_BOXES = Text(
    "In grey, the same time of year in all other years: median, middle half (box), lowest and highest (whiskers).",
    "En gris, la misma época en los demás años: mediana, mitad central (caja), mínimo y máximo (bigotes).",
)
_TOO_MANY_FOR_BOXES = Text(
    "Choose 72 values or fewer to see the other years behind the series.",
    "Elija 72 valores o menos para ver los demás años detrás de la serie.",
)

SERIES_ROWS = """
    SELECT station_id, period_start, period_end, pentad, value, percentile, category, reason FROM climate.indices
    WHERE station_id = %(station)s AND index_name = %(index)s AND scale = %(scale)s AND reference = %(reference)s"""


def draw_gauge(page: Page, row: pd.Series, title: str, span: int = 3, *, observed: bool = True) -> None:
    """Add the gauge of a row of current_conditions. An observed value links to its explanation."""
    label = page.say(CATEGORIES.get(row["category"], NO_DATA).label)
    link = page.link("explain", index=row["index_name"], date=row["period_end"]) if observed else ""
    caption = "" if pd.notna(row["value"]) else page.reason(row["reason"])
    chart = dial.gauge(row["index_name"], row["value"], row["previous_value"], label, link, page.language)
    page.figure(chart, title, span, caption)


@panel(
    "summary",
    Text("Summary", "Resumen"),
    Text(
        "The latest value of each index and its change since the pentad before: ▼ is drier and ▲ wetter. SPI and SPEI "
        "are in standard deviations, limited to ±3; SPEI subtracts potential evapotranspiration from the rain. The "
        "decile ranks the rain from 1 to 10, and PPN gives it as a percentage of the mean.",
        "El último valor de cada índice y su cambio desde la péntada anterior: ▼ es más seco y ▲ más húmedo. El SPI y "
        "el SPEI se miden en desvíos estándar, limitados a ±3; el SPEI resta a la lluvia la evapotranspiración "
        "potencial. El decil ordena la lluvia de 1 a 10 y el PPN la expresa como porcentaje de la media.",
    ),
)
def summary(page: Page) -> None:
    choices.station(page)
    chosen = choices.series(page, ())
    page.data = rows = page.rows(
        """SELECT * FROM climate.current_conditions
           WHERE station_id = %(station)s AND reference = %(reference)s ORDER BY scale, index_name"""
    ).astype({"value": float, "previous_value": float})
    now = rows[rows["scale"] == chosen.scale].set_index("index_name", drop=False)
    choices.require_values(page, now if now.empty else rows)
    page.describe(choices.period(page, now["period_start"].iloc[0], now["period_end"].iloc[0]))
    for index in _GAUGES:
        draw_gauge(page, now.loc[index], series_name(index, chosen.scale, page.language))
    _every_scale(page, rows)


def _every_scale(page: Page, rows: pd.DataFrame) -> None:
    """Rows of current_conditions as a table of scales by indices."""
    rows = classified(rows, "category", CATEGORIES, page.language)
    rows["link"] = [
        page.link("explain", index=row.index_name, scale=row.scale, date=row.period_end)
        for row in rows.itertuples()
    ]
    wide = rows.pivot(index="scale", columns="index_name", values=["value", "colour", "link"])
    wide = wide.set_axis([f"{index}_{what}" for what, index in wide.columns], axis=1)
    wide = wide.join(rows.groupby("scale")[["period_start", "prcp"]].first()).reset_index()
    columns = [
        Column("scale", page.say("Months", "Meses"), 0),
        Column("period_start", page.say("Since", "Desde")),
        Column("prcp", page.say("Rain (mm)", "Lluvia (mm)"), 1),
        *(
            Column(f"{name}_value", Text(*index.short), index.form.digits, f"{name}_link", f"{name}_colour")
            for name, index in INDICES.items()
            if f"{name}_value" in wide
        ),
    ]
    page.table(wide, columns, page.say("At every scale", "En todas las escalas"))


@panel(
    "series",
    Text("Time series", "Serie temporal"),
    Text(
        "Box plots show the same time of year in all other years: the box holds the middle half, and the whiskers "
        "reach the lowest and highest values. Neighbours are the 10 nearest stations within 300 km and 150 m of "
        "height; select one in the legend to single it out. Dotted lines bound the categories.",
        "Los diagramas de caja muestran la misma época en todos los demás años: la caja contiene la mitad central "
        "y los bigotes llegan al mínimo y al máximo. Las vecinas son las 10 estaciones más cercanas a menos de "
        "300 km y 150 m de desnivel; seleccione una en la leyenda para destacarla. Las líneas punteadas limitan las "
        "categorías.",
    ),
)
def series(page: Page) -> None:
    say = page.say
    choices.station(page)
    chosen, step = choices.series(page), choices.step(page, "pentad")
    counts = {str(n): str(n) for n in (12, 36, 72, 144, 360, 720)} | {"all": say("All", "Todos")}
    count = page.choice("count", say("Values", "Valores"), counts, "72")
    contexts = {
        "history": say("Other years", "Otros años"),
        "neighbours": say("Neighbours", "Vecinas"),
        "none": say("Nothing", "Nada"),
    }
    context = page.choice("compare", say("Compare with", "Comparar con"), contexts)
    rows = page.rows(
        """SELECT * FROM climate.index_series(%(station)s, %(index)s, %(scale)s, %(step)s)
           WHERE reference = %(reference)s ORDER BY period_end"""
    )
    choices.require_values(page, rows)
    until = page.day("end", say("Until", "Hasta"), rows["period_end"].iloc[-1], follows=["station", "step"])
    rows = rows[rows["period_end"] <= max(until, rows["period_end"].iloc[0])]
    rows = rows if count == "all" else rows.tail(int(count))
    page.data = rows.assign(station_id=page.chosen["station"])[["station_id", *rows]]
    choices.require_values(page, rows)
    others = _neighbours(page, rows, PENTADS_IN[step]) if context == "neighbours" else None
    boxes = context == "history" and len(rows) <= drought.MOST_SYMBOLS
    if context == "history" and not boxes:
        page.notice(_TOO_MANY_FOR_BOXES)
    name = series_name(chosen.index, chosen.scale, page.language)
    chart = drought.index_series(
        choices.categorised(page, rows),
        chosen.index,
        name,
        page.language,
        boxes=boxes,
        others=others,
    )
    dates = choices.period(page, rows["period_end"].iloc[0], rows["period_end"].iloc[-1])
    page.figure(chart, f"{name}, {dates}", caption=say(_BOXES) if boxes else "")


@panel(
    "heat-map",
    Text("Heat map", "Mapa de calor"),
    Text(
        "Each cell is the window that ends in that month, ten days or pentad; time runs left to right and downwards. "
        "Where a cell is too narrow for its value, \N{MINUS SIGN} and = mark severe and extreme drought, and + and * "
        "severely and extremely wet.",
        "Cada celda es el período que termina en ese mes, década (10 días) o péntada; el tiempo avanza de izquierda a "
        "derecha y hacia abajo. Si el valor no cabe, \N{MINUS SIGN} y = marcan sequía severa y extrema, y + y * "
        "severa y extremadamente húmedo.",
    ),
)
def heat_map(page: Page) -> None:
    choices.station(page)
    chosen, step = choices.series(page), choices.step(page, "month")
    rows = page.rows(
        f"{SERIES_ROWS} AND pentad %% %(stride)s = 0 ORDER BY period_end", stride=PENTADS_IN[step]
    )
    choices.require_values(page, rows)
    year = pd.to_datetime(rows["period_end"]).dt.year
    years = {one: str(one) for one in year.unique().tolist()}
    first = page.choice("first_year", page.say("From", "Desde"), years, min(years), follows=["station"])
    last = page.choice("last_year", page.say("To", "Hasta"), years, max(years), follows=["station"])
    page.data = rows = rows[year.between(min(first, last), max(first, last))]
    name = series_name(chosen.index, chosen.scale, page.language)
    page.figure(
        drought.heat_map(choices.categorised(page, rows), chosen.index, step, name, page.language), name
    )


@panel(
    "ranking",
    Text("Ranking", "Ranking"),
    Text(
        "The latest value among those of the same time of year, for the station and its neighbours (up to 10, within "
        "300 km and 150 m of height). Rank 1 is the wettest. Ranks compare fairly only between records "
        "of equal length.",
        "El último valor entre los de la misma época del año, para la estación y sus vecinas (hasta 10, a menos de "
        "300 km y 150 m de desnivel). El puesto 1 es el más húmedo. Solo son comparables registros de igual longitud.",
    ),
)
def ranking(page: Page) -> None:
    say = page.say
    choices.station(page)
    chosen = choices.series(page)
    choices.step(page, "month")
    page.data = rows = page.rows(
        "SELECT * FROM climate.ranking(%(station)s, %(index)s, %(scale)s, %(step)s) WHERE reference = %(reference)s"
    )
    if rows["season_high"].isna().all():
        choices.require_values(page, page.rows(f"{SERIES_ROWS} ORDER BY period_end DESC LIMIT 1"))
    page.describe(page.language.date(rows["period_end"].iloc[0]) if len(rows) else "")
    categories = page.rows(
        "SELECT climate.category(%(index)s, unnest(%(values)s::float8[]))",
        values=rows["value"].to_numpy(object, na_value=None).tolist(),
    )
    rows = choices.categorised(page, conditions.named(rows.assign(category=categories["category"])))
    rows["place"] = [
        None if pd.isna(row.wet_rank) else say("{:.0f} of {}", "{:.0f} de {}").format(row.wet_rank, row.years)
        for row in rows.itertuples()
    ]
    name = series_name(chosen.index, chosen.scale, page.language)
    title = say(
        "The latest value, between the records for its time of year",
        "El último valor, entre los récords de su época del año",
    )
    page.figure(drought.ranking_chart(rows, chosen.index, name, page.language), title)
    for record in ("season_high", "season_low", "record_high", "record_low"):
        rows[f"{record}_when"] = [
            day and _when(page, day, "season" in record) for day in rows[f"{record}_date"]
        ]
    page.table(rows, _ranking_columns(page, chosen), say("Rank and records", "Puesto y récords"))


def _when(page: Page, day: dt.date, same_season: bool) -> str:
    """A record's date, no finer than it needs to be."""
    if same_season:
        return str(day.year)
    if page.chosen["step"] == "month":
        return f"{page.language.month(day.month)} {day.year}"
    return page.language.date(day)


def _ranking_columns(page: Page, chosen: Series) -> list[Column]:
    say = page.say
    records = {
        "season_high": say("Season's high", "Máximo de la época"),
        "season_low": say("Season's low", "Mínimo de la época"),
        "record_high": say("All-time high", "Máximo de la serie"),
        "record_low": say("All-time low", "Mínimo de la serie"),
    }
    columns = [
        choices.station_column(),
        Column("distance_km", "km", 0),
        choices.value_column(page, chosen),
        Column("place", say("Rank", "Puesto"), sort_by="wet_rank"),
    ]
    for name, title in records.items():
        columns += [
            Column(name, title, INDICES[chosen.index].form.digits),
            Column(f"{name}_when", say("In", "En"), sort_by=f"{name}_date"),
        ]
    return columns


def _neighbours(page: Page, own: pd.DataFrame, stride: int) -> pd.DataFrame | None:
    """The neighbours' values on the same dates, which the download then holds too."""
    near = page.rows("SELECT * FROM climate.neighbours(%(station)s)")
    if near.empty:
        page.notice(page.say("This station has no neighbours.", "Esta estación no tiene vecinas."))
        return None
    rows = page.rows(
        """SELECT station_id, reference, period_start, period_end, pentad, value FROM climate.indices
           WHERE station_id = ANY (%(near)s) AND index_name = %(index)s AND scale = %(scale)s
             AND reference = %(reference)s AND period_end BETWEEN %(first)s AND %(last)s AND pentad %% %(stride)s = 0
           ORDER BY station_id, period_end""",
        near=list(near["station_id"]),
        first=own["period_end"].iloc[0],
        last=own["period_end"].iloc[-1],
        stride=stride,
    )
    page.data = pd.concat([page.data, rows])[list(rows)]
    return rows.merge(conditions.named(near)[["station_id", "station"]])
