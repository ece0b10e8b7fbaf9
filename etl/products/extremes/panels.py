"""Climate indices: one station's trend and return levels, and the network's trends."""

import pandas as pd

from etl.display.page import Column, Empty, Page, Tile, panel
from etl.language import Text
from etl.products.extremes import charts
from etl.products.extremes import trend_map as map_charts
from etl.products.extremes.series_words import left_out_notes, method_name
from etl.products.network import answers as network_answers
from etl.products.network import panels as network_panels
from etl.products.network.panels import any_placed

_WITH_SERIES = """SELECT station_id FROM climate.stations AS s
                  WHERE EXISTS (SELECT FROM climate.series_statistics WHERE station_id = s.station_id OFFSET 0)"""
_ONE = "WHERE station_id = %(station)s AND series = %(series)s"
_DEFAULT_SERIES = "rx1day"
_NO_SERIES = Text(
    "There are no annual series yet. They come from daily records with whole years, or from a file of year,value."
)
_DIRECTIONS = {
    "rising": Text("Rising"),
    "falling": Text("Falling"),
    "none": Text("Not significant"),
}


@panel(
    "climate-indices",
    Text("Climate indices"),
    Text(
        "The trend is Sen's slope, tested by Mann-Kendall; the change point is Pettitt's. Series of annual extremes "
        "also get return levels, with 95% limits. These assume a steady climate, so distrust them beside a trend or "
        "far beyond the length of the record."
    ),
)
def climate_index(page: Page) -> None:
    say = page.say
    network_panels.choose_station(page, page.rows(_WITH_SERIES)["station_id"], _NO_SERIES)
    _choose_series(page, "SELECT series FROM climate.series_statistics WHERE station_id = %(station)s")
    page.data = values = page.rows(f"SELECT * FROM climate.annual_series {_ONE} ORDER BY year")
    trend = page.rows(f"SELECT * FROM climate.trends {_ONE}")
    if trend.empty:
        page.notice(say("A trend needs 10 years or more."))
    else:
        page.tiles(*_trend_tiles(page, trend.iloc[0]))
    for warning in page.rows(f"SELECT warning FROM climate.lone_breaks {_ONE}")["warning"]:
        page.notice(page.reason(warning))
    page.figure(charts.trend_chart(values, trend, page.language))
    _return_levels(page, values)


@panel(
    "trends",
    Text("Trend map"),
    Text(
        "The direction and significance of each station's Mann-Kendall test. Among many stations some pass by chance, "
        "so the largest symbols are those that also pass the Benjamini-Hochberg control of false discoveries."
    ),
)
def trend_map(page: Page) -> None:
    say = page.say
    _choose_series(page, "SELECT DISTINCT series FROM climate.trends")
    page.data = rows = page.rows(
        """SELECT t.*, s.name FROM climate.network_trends AS t JOIN climate.stations AS s USING (station_id)
           WHERE series = %(series)s ORDER BY mk_p"""
    )
    if any_placed(page, rows):
        alpha = page.rows("SELECT significance FROM climate.extremes_settings")["significance"][0]
        page.figure(map_charts.trend_map(rows, alpha, page.language))
    rows = network_answers.named(rows).assign(
        link=page.station_links("climate-indices", rows["station_id"]),
        decade=10 * rows["sen_slope"],
        words=[say(_DIRECTIONS[direction]) for direction in rows["direction"]],
    )
    unit = charts.unit_sign(rows["unit"].fillna("")[0], page.language)
    columns = [
        network_panels.station_column("link"),
        Column("words", say("Trend")),
        Column("decade", say("{unit} a decade", unit=unit), 2),
        Column("mk_p", "p", 3),
        Column("mk_q", say("p, adjusted"), 3),
        Column("n", say("Years"), 0),
    ]
    page.table(rows, columns, say("Stations"))


def _choose_series(page: Page, among: str) -> None:
    rows = page.rows(
        f"""SELECT series, coalesce({"definition_es" if page.language == "es" else "definition"}, '') AS definition
            FROM ({among}) AS own LEFT JOIN climate.extremes_catalogue ON index_name = series ORDER BY series"""
    )
    if rows.empty:
        raise Empty(_NO_SERIES)
    options = {name: f"{name}: {words}".rstrip(": ") for name, words in rows.itertuples(index=False)}
    page.describe(options[page.choice("series", page.say("Index"), options, _DEFAULT_SERIES)])


def _trend_tiles(page: Page, trend: pd.Series) -> list[Tile]:
    say, number, p = page.say, page.language.number, page.language.p_value
    unit = charts.unit_sign(trend["unit"] or "", page.language)
    return [
        Tile(
            say("Trend"),
            say(_DIRECTIONS[trend["direction"]]),
            f"Mann-Kendall {p(trend['mk_p'])}",
        ),
        Tile(
            say("Change a decade"),
            f"{number(10 * trend['sen_slope'], 2)} {unit}",
            f"{trend['first_year']}-{trend['last_year']}, n = {trend['n']}",
        ),
        Tile(
            say("Likeliest change point"),
            str(trend["pettitt_year"]),
            f"Pettitt {p(trend['pettitt_p'])}",
        ),
    ]


def _return_levels(page: Page, values: pd.DataFrame) -> None:
    say = page.say
    levels = page.rows(
        f"SELECT * FROM climate.return_levels {_ONE} AND (best OR method LIKE 'gev%%') ORDER BY method, return_period"
    )
    if levels.empty:
        for reason in page.rows(f"SELECT reason FROM climate.return_level_fits {_ONE} LIMIT 1")["reason"]:
            page.notice(say("No return levels: ") + page.reason(reason))
        return
    methods = {name: method_name(name, page.language) for name in levels["method"]}
    method = page.choice("method", say("Return levels by"), methods, "gev_lh0", ["station", "series"])
    levels = levels[levels["method"] == method]
    for warning in levels["warning"].dropna().unique()[:1]:
        page.notice(page.reason(warning))
    left_out = page.rows(f"SELECT * FROM climate.left_out_years {_ONE}")
    for note in left_out_notes(values["year"].tolist(), left_out, page.language):
        page.notice(note)
    page.figure(charts.return_level_chart(levels, values, page.language), span=7)
    columns = [
        Column("return_period", say("Return period (years)"), 0),
        Column("level", say("Level"), 1),
        Column("lower_95", say("Lower 95%"), 1),
        Column("upper_95", say("Upper 95%"), 1),
    ]
    page.table(levels, columns, methods[method], 5)
