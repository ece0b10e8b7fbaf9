"""Where one value came from: the page that every value links to."""

import pandas as pd

from etl.display.classes import NO_DATA
from etl.display.page import Column, Empty, Page, Tile, panel
from etl.errors import PentadaError
from etl.language import Text
from etl.products.drought import choices
from etl.products.drought.classes import CATEGORIES, series_name
from etl.products.explain import answers as sources
from etl.products.explain import steps as arithmetic
from etl.products.network import panels as network_panels
from etl.products.service.charts import window_rain
from etl.science.drought.indices import INDICES

_TESTS = {"ks": "Kolmogorov-Smirnov", "ad": "Anderson-Darling", "cvm": "Cramér-von Mises"}
_OUTSIDE = Text("The station's record does not hold this window.")
_VALUE = Text("Value")
_DAY = (Column("date", network_panels.DATE), Column("variable", "Variable"))
_FIT = (Column("what", Text("Item")), Column("figure", _VALUE))
_DELIVERIES = (
    Column("name", Text("File")),
    Column("delivered_at", Text("Loaded")),
    Column("values", Text("Values"), 0),
)
_FLAGS = (
    *_DAY,
    Column("severity", Text("Severity")),
    Column("detail", Text("Evidence")),
)
_MARKED = (*_DAY, Column("value", _VALUE, 1), Column("marks", Text("Marks")))
_CORRECTIONS = (
    *_DAY,
    Column("value", Text("Was"), 1),
    Column("new_value", Text("Became"), 1),
)
SERIES_ROWS = """SELECT station_id, period_start, period_end, pentad, value, percentile, category, reason
    FROM climate.indices WHERE station_id = %(station)s AND index_name = %(index)s AND scale = %(scale)s
    AND reference = %(reference)s"""


@panel(
    "explain",
    Text("Explain a value"),
    Text(
        "The window's total is placed in the law fitted to the same time of year in the reference period. A few "
        "missing days are tolerated, and are neither filled nor scaled for. A parametric fit is rejected when any of "
        "its three tests gives p < 0.05. “pentada explain” prints the same."
    ),
)
def explain(page: Page) -> None:
    say, station, chosen = page.say, network_panels.choose_station(page), choices.series(page)
    latest = page.rows(f"SELECT max(period_end) AS day FROM ({SERIES_ROWS}) AS series").dropna()
    if latest.empty:
        choices.require_values(page, latest)
    day = page.day("date", say(network_panels.DATE), latest["day"][0])
    try:
        found = sources.explain(page.connection, station, chosen.index, chosen.scale, chosen.reference, day)
    except PentadaError:
        raise Empty(_OUTSIDE) from None
    index = found.index
    page.describe(page.language.period(index["period_start"], index["period_end"]))
    if index["value"] is None:
        page.notice(say("No value: ") + page.reason(index["reason"]) + ".")
    page.tiles(*_headlines(page, found))
    page.data = page.rows(
        """SELECT * FROM climate.daily
           WHERE station_id = %(station)s AND date BETWEEN %(first)s AND %(last)s ORDER BY date""",
        first=index["period_start"],
        last=index["period_end"],
    )
    caption = say("A cross is a day without a value.")
    page.figure(window_rain(page.data, page.language), say("Daily rain"), caption=caption)
    page.table(_fit(page, found.fit), _FIT, say("Fit"), 6)
    steps = [{"step": page.reason(step)} for step in arithmetic.steps(found)]
    page.table(steps, [Column("step", say("Step"))], say("Arithmetic"), 6)
    page.table(found.deliveries, _DELIVERIES, say("Deliveries"), 6)
    page.table(found.flags, _FLAGS, say("Flagged values"), 6)
    page.table(found.marked, _MARKED, say("Marked days"), 6)
    page.table(found.corrections, _CORRECTIONS, say("Corrections"), 6)


def _headlines(page: Page, found: sources.Explanation) -> list[Tile]:
    say, number, index = page.say, page.language.number, found.index
    name, missing = index["index_name"], {variable: len(days) for variable, days in found.missing.items()}
    tiles = [
        Tile(
            series_name(name, index["scale"], page.language),
            number(index["value"], INDICES[name].form.digits),
            say(CATEGORIES.get(index["category"], NO_DATA).label),
        ),
        Tile(
            say("Rain"),
            f"{number(index['prcp'])} mm",
            say("days missing: {prcp}").format(**missing),
        ),
    ]
    if "tmax" in missing:
        title = say("Potential evapotranspiration")
        detail = say("{tmax} tmax and {tmin} tmin missing")
        tiles.append(Tile(title, f"{number(found.window['pet'])} mm", detail.format(**missing)))
    if index["percentile"] is not None:
        tiles.append(Tile(say("Percentile"), number(index["percentile"])))
    return tiles


def _fit(page: Page, fit: sources.Row) -> pd.DataFrame:
    say, number = page.say, page.language.number
    lines = {
        say("Law"): fit["law"],
        say("Status"): fit["status"],
        say("Years (without rain)"): f"{fit['n']} ({fit['n_zero']})",
    }
    for name, value in (fit["parameters"] or {}).items():
        lines[name] = "; ".join(number(one, 4) for one in (value if isinstance(value, list) else [value]))
    lines |= {
        f"{title}, p": number(fit[f"{test}_p"], 3) for test, title in _TESTS.items() if fit[test] is not None
    }
    lines[say("Fitted")] = page.language.moment(fit["fitted_at"])
    return pd.DataFrame(lines.items(), columns=["what", "figure"])
