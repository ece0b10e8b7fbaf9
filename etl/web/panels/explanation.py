"""Where one value came from: the page that every value links to."""

import pandas as pd

from etl.errors import PentadaError
from etl.publish import arithmetic
from etl.publish import explain as sources
from etl.publish.charts.operations import window_rain
from etl.publish.classes import CATEGORIES, NO_DATA, series_name
from etl.publish.language import Text
from etl.science.drought.indices import INDICES
from etl.web import choices
from etl.web.page import Column, Empty, Page, Tile, panel
from etl.web.panels.station import SERIES_ROWS

_TESTS = {"ks": "Kolmogorov-Smirnov", "ad": "Anderson-Darling", "cvm": "Cramér-von Mises"}
_OUTSIDE = Text(
    "The station's record does not hold this window.", "El registro de la estación no abarca este período."
)
_VALUE = Text("Value", "Valor")
_DAY = (Column("date", choices.DATE), Column("variable", "Variable"))
_FIT = (Column("what", Text("Item", "Elemento")), Column("figure", _VALUE))
_DELIVERIES = (
    Column("name", Text("File", "Archivo")),
    Column("delivered_at", Text("Loaded", "Cargado")),
    Column("values", Text("Values", "Valores"), 0),
)
_FLAGS = (
    *_DAY,
    Column("severity", Text("Severity", "Gravedad")),
    Column("detail", Text("Evidence", "Evidencia")),
)
_MARKED = (*_DAY, Column("value", _VALUE, 1), Column("marks", Text("Marks", "Marcas")))
_CORRECTIONS = (
    *_DAY,
    Column("value", Text("Was", "Era"), 1),
    Column("new_value", Text("Became", "Pasó a"), 1),
)


@panel(
    "explain",
    Text("Explain a value", "Explicar un valor"),
    Text(
        "The window's total is placed in the law fitted to the same time of year in the reference period. A few "
        "missing days are tolerated, and are neither filled nor scaled for. A parametric fit is rejected when any of "
        "its three tests gives p < 0.05. “pentada explain” prints the same.",
        "El total del período se ubica en la ley ajustada a la misma época del año en el período de referencia. Se "
        "toleran pocos días faltantes, que no se rellenan ni se compensan. Un ajuste paramétrico se rechaza si alguna "
        "de sus tres pruebas da p < 0,05. «pentada explain» muestra lo mismo.",
    ),
)
def explain(page: Page) -> None:
    say, station, chosen = page.say, choices.station(page), choices.series(page)
    latest = page.rows(f"SELECT max(period_end) AS day FROM ({SERIES_ROWS}) AS series").dropna()
    if latest.empty:
        choices.require_values(page, latest)
    day = page.day("date", say(choices.DATE), latest["day"][0])
    try:
        found = sources.explain(page.connection, station, chosen.index, chosen.scale, chosen.reference, day)
    except PentadaError:
        raise Empty(_OUTSIDE) from None
    index = found.index
    page.describe(choices.period(page, index["period_start"], index["period_end"]))
    if index["value"] is None:
        page.notice(say("No value: ", "Sin valor: ") + page.reason(index["reason"]) + ".")
    page.tiles(*_headlines(page, found))
    page.data = page.rows(
        """SELECT * FROM climate.daily
           WHERE station_id = %(station)s AND date BETWEEN %(first)s AND %(last)s ORDER BY date""",
        first=index["period_start"],
        last=index["period_end"],
    )
    caption = say("A cross is a day without a value.", "Una cruz es un día sin valor.")
    page.figure(window_rain(page.data, page.language), say("Daily rain", "Lluvia diaria"), caption=caption)
    page.table(_fit(page, found.fit), _FIT, say("Fit", "Ajuste"), 6)
    steps = [{"step": page.reason(step)} for step in arithmetic.steps(found)]
    page.table(steps, [Column("step", say("Step", "Paso"))], say("Arithmetic", "Cálculo"), 6)
    page.table(found.deliveries, _DELIVERIES, say("Deliveries", "Entregas"), 6)
    page.table(found.flags, _FLAGS, say("Flagged values", "Valores marcados"), 6)
    page.table(found.marked, _MARKED, say("Marked days", "Días con marcas"), 6)
    page.table(found.corrections, _CORRECTIONS, say("Corrections", "Correcciones"), 6)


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
            say("Rain", "Lluvia"),
            f"{number(index['prcp'])} mm",
            say("days missing: {prcp}", "días faltantes: {prcp}").format(**missing),
        ),
    ]
    if "tmax" in missing:
        title = say("Potential evapotranspiration", "Evapotranspiración potencial")
        detail = say("{tmax} tmax and {tmin} tmin missing", "faltan {tmax} tmax y {tmin} tmin")
        tiles.append(Tile(title, f"{number(found.window['pet'])} mm", detail.format(**missing)))
    if index["percentile"] is not None:
        tiles.append(Tile(say("Percentile", "Percentil"), number(index["percentile"])))
    return tiles


def _fit(page: Page, fit: sources.Row) -> pd.DataFrame:
    say, number = page.say, page.language.number
    lines = {
        say("Law", "Ley"): fit["law"],
        say("Status", "Estado"): fit["status"],
        say("Years (without rain)", "Años (sin lluvia)"): f"{fit['n']} ({fit['n_zero']})",
    }
    for name, value in (fit["parameters"] or {}).items():
        lines[name] = "; ".join(number(one, 4) for one in (value if isinstance(value, list) else [value]))
    lines |= {
        f"{title}, p": number(fit[f"{test}_p"], 3) for test, title in _TESTS.items() if fit[test] is not None
    }
    lines[say("Fitted", "Ajustado")] = page.language.moment(fit["fitted_at"])
    return pd.DataFrame(lines.items(), columns=["what", "figure"])
