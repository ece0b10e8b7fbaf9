"""One station's indices (CRC-SAS 2023, sections 1.4.1 to 1.4.3 and 1.4.6)."""

import datetime as dt

import pandas as pd

from etl.display.classes import CATEGORIES, NO_DATA, classified, series_name
from etl.display.page import Column, Page, panel
from etl.language import Text
from etl.products.drought import charts as drought
from etl.products.drought import choices, dial
from etl.products.drought.answers import Series
from etl.products.drought.charts import PENTADS_IN
from etl.products.network import answers as network_answers
from etl.products.network import panels as network_panels
from etl.science.drought.indices import INDICES

_GAUGES = ("spi", "spei", "decile", "ppn")
_BOXES = Text(
    "In grey, the same time of year in all other years: median, middle half (box), lowest and highest (whiskers)."
)
_TOO_MANY_FOR_BOXES = Text("Choose 72 values or fewer to see the other years behind the series.")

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
    Text("Summary"),
    Text(
        "The latest value of each index and its change since the pentad before: ▼ is drier and ▲ wetter. SPI and SPEI "
        "are in standard deviations, limited to ±3; SPEI subtracts potential evapotranspiration from the rain. The "
        "decile ranks the rain from 1 to 10, and PPN gives it as a percentage of the mean."
    ),
)
def summary(page: Page) -> None:
    network_panels.choose_station(page)
    chosen = choices.series(page, ())
    page.data = rows = page.rows(
        """SELECT * FROM climate.current_conditions
           WHERE station_id = %(station)s AND reference = %(reference)s ORDER BY scale, index_name"""
    ).astype({"value": float, "previous_value": float})
    now = rows[rows["scale"] == chosen.scale].set_index("index_name", drop=False)
    choices.require_values(page, now if now.empty else rows)
    page.describe(page.language.period(now["period_start"].iloc[0], now["period_end"].iloc[0]))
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
        Column("scale", page.say("Months"), 0),
        Column("period_start", page.say("Since")),
        Column("prcp", page.say("Rain (mm)"), 1),
        *(
            Column(f"{name}_value", index.short, index.form.digits, f"{name}_link", f"{name}_colour")
            for name, index in INDICES.items()
            if f"{name}_value" in wide
        ),
    ]
    page.table(wide, columns, page.say("At every scale"))


@panel(
    "series",
    Text("Time series"),
    Text(
        "Box plots show the same time of year in all other years: the box holds the middle half, and the whiskers "
        "reach the lowest and highest values. Neighbours are the 10 nearest stations within 300 km and 150 m of "
        "height; select one in the legend to single it out. Dotted lines bound the categories."
    ),
)
def series(page: Page) -> None:
    say = page.say
    network_panels.choose_station(page)
    chosen, step = choices.series(page), choices.step(page, "pentad")
    counts = {str(n): str(n) for n in (12, 36, 72, 144, 360, 720)} | {"all": say("All")}
    count = page.choice("count", say("Values"), counts, "72")
    contexts = {
        "history": say("Other years"),
        "neighbours": say("Neighbours"),
        "none": say("Nothing"),
    }
    context = page.choice("compare", say("Compare with"), contexts)
    rows = page.rows(
        """SELECT * FROM climate.index_series(%(station)s, %(index)s, %(scale)s, %(step)s)
           WHERE reference = %(reference)s ORDER BY period_end"""
    )
    choices.require_values(page, rows)
    until = page.day("end", say("Until"), rows["period_end"].iloc[-1], follows=["station", "step"])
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
    dates = page.language.period(rows["period_end"].iloc[0], rows["period_end"].iloc[-1])
    page.figure(chart, f"{name}, {dates}", caption=say(_BOXES) if boxes else "")


@panel(
    "heat-map",
    Text("Heat map"),
    Text(
        "Each cell is the window that ends in that month, ten days or pentad; time runs left to right and downwards. "
        "Where a cell is too narrow for its value, \N{MINUS SIGN} and = mark severe and extreme drought, and + and * "
        "severely and extremely wet."
    ),
)
def heat_map(page: Page) -> None:
    network_panels.choose_station(page)
    chosen, step = choices.series(page), choices.step(page, "month")
    rows = page.rows(
        f"{SERIES_ROWS} AND pentad %% %(stride)s = 0 ORDER BY period_end", stride=PENTADS_IN[step]
    )
    choices.require_values(page, rows)
    year = pd.to_datetime(rows["period_end"]).dt.year
    years = {one: str(one) for one in year.unique().tolist()}
    first = page.choice("first_year", page.say("From"), years, min(years), follows=["station"])
    last = page.choice("last_year", page.say("To"), years, max(years), follows=["station"])
    page.data = rows = rows[year.between(min(first, last), max(first, last))]
    name = series_name(chosen.index, chosen.scale, page.language)
    page.figure(
        drought.heat_map(choices.categorised(page, rows), chosen.index, step, name, page.language), name
    )


@panel(
    "ranking",
    Text("Ranking"),
    Text(
        "The latest value among those of the same time of year, for the station and its neighbours (up to 10, within "
        "300 km and 150 m of height). Rank 1 is the wettest. Ranks compare fairly only between records "
        "of equal length."
    ),
)
def ranking(page: Page) -> None:
    say = page.say
    network_panels.choose_station(page)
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
    rows = choices.categorised(page, network_answers.named(rows.assign(category=categories["category"])))
    rows["place"] = [
        None if pd.isna(row.wet_rank) else say("{:.0f} of {}").format(row.wet_rank, row.years)
        for row in rows.itertuples()
    ]
    name = series_name(chosen.index, chosen.scale, page.language)
    title = say("The latest value, between the records for its time of year")
    page.figure(drought.ranking_chart(rows, chosen.index, name, page.language), title)
    for record in ("season_high", "season_low", "record_high", "record_low"):
        rows[f"{record}_when"] = [
            day and _when(page, day, "season" in record) for day in rows[f"{record}_date"]
        ]
    page.table(rows, _ranking_columns(page, chosen), say("Rank and records"))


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
        "season_high": say("Season's high"),
        "season_low": say("Season's low"),
        "record_high": say("All-time high"),
        "record_low": say("All-time low"),
    }
    columns = [
        network_panels.station_column(),
        Column("distance_km", "km", 0),
        choices.value_column(page, chosen),
        Column("place", say("Rank"), sort_by="wet_rank"),
    ]
    for name, title in records.items():
        columns += [
            Column(name, title, INDICES[chosen.index].form.digits),
            Column(f"{name}_when", say("In"), sort_by=f"{name}_date"),
        ]
    return columns


def _neighbours(page: Page, own: pd.DataFrame, stride: int) -> pd.DataFrame | None:
    """The neighbours' values on the same dates, which the download then holds too."""
    near = page.rows("SELECT * FROM climate.neighbours(%(station)s)")
    if near.empty:
        page.notice(page.say("This station has no neighbours."))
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
    return rows.merge(network_answers.named(near)[["station_id", "station"]])
