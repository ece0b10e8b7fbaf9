"""Where one value came from: the page that every value links to."""

import pandas as pd

from etl.errors import PentadaError
from etl.publish import arithmetic
from etl.publish import explain as sources
from etl.publish.charts.operations import window_rain
from etl.publish.classes import CATEGORIES, INDEX_SCALES, NO_DATA, series_name
from etl.publish.language import Text
from etl.web import choices
from etl.web.page import Column, Empty, Page, Tile, panel
from etl.web.panels.station import SERIES_ROWS

_TESTS = {"ks": "Kolmogorov-Smirnov", "ad": "Anderson-Darling", "cvm": "Cramér-von Mises"}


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
    day = page.day("date", say("Date", "Fecha"), latest["day"][0])
    try:
        found = sources.explain(page.connection, station, chosen.index, chosen.scale, chosen.reference, day)
    except PentadaError:
        raise Empty(
            say(
                "The station's record does not hold this window.",
                "El registro de la estación no abarca este período.",
            )
        ) from None
    index = found.index
    page.describe(choices.period(page, index["period_start"], index["period_end"]))
    if index["value"] is None:
        page.notice(say("No value: ", "Sin valor: ") + page.reason(index["reason"]) + ".")
    page.tiles(*_headlines(page, found))
    page.data = page.rows(
        "SELECT * FROM climate.daily WHERE station_id = %(station)s AND date BETWEEN %(first)s AND "
        "%(last)s ORDER BY date",
        first=index["period_start"],
        last=index["period_end"],
    )
    caption = say("A cross is a day without a value.", "Una cruz es un día sin valor.")
    page.figure(window_rain(page.data, page.language), say("Daily rain", "Lluvia diaria"), caption=caption)
    page.table(
        _fit(page, found.fit),
        [Column("what", say("Item", "Elemento")), Column("figure", say("Value", "Valor"))],
        say("Fit", "Ajuste"),
        6,
    )
    steps = [{"step": page.reason(step)} for step in arithmetic.steps(found)]
    date, variable = Column("date", say("Date", "Fecha")), Column("variable", "Variable")
    lists = (
        (say("Arithmetic", "Cálculo"), steps, [Column("step", say("Step", "Paso"))]),
        (
            say("Deliveries", "Entregas"),
            found.deliveries,
            [
                Column("name", say("File", "Archivo")),
                Column("delivered_at", say("Loaded", "Cargado")),
                Column("values", say("Values", "Valores"), 0),
            ],
        ),
        (
            say("Flagged values", "Valores marcados"),
            found.flags,
            [
                date,
                variable,
                Column("severity", say("Severity", "Gravedad")),
                Column("detail", say("Evidence", "Evidencia")),
            ],
        ),
        (
            say("Marked days", "Días con marcas"),
            found.marked,
            [
                date,
                variable,
                Column("value", say("Value", "Valor"), 1),
                Column("marks", say("Marks", "Marcas")),
            ],
        ),
        (
            say("Corrections", "Correcciones"),
            found.corrections,
            [
                date,
                variable,
                Column("value", say("Was", "Era"), 1),
                Column("new_value", say("Became", "Pasó a"), 1),
            ],
        ),
    )
    for title, rows, columns in lists:
        if rows:
            page.table(pd.DataFrame(rows), columns, title, 6)


def _headlines(page: Page, found: sources.Explanation) -> list[Tile]:
    say, number, index = page.say, page.language.number, found.index
    name, missing = index["index_name"], {variable: len(days) for variable, days in found.missing.items()}
    tiles = [
        Tile(
            series_name(name, index["scale"], page.language),
            number(index["value"], INDEX_SCALES[name].digits),
            say(CATEGORIES.get(index["category"], NO_DATA).label),
        ),
        Tile(
            say("Rain", "Lluvia"),
            f"{number(index['prcp'])} mm",
            say("{prcp} day(s) missing", "{prcp} día(s) faltante(s)").format(**missing),
        ),
    ]
    if "tmax" in missing:
        detail = say("{tmax} tmax and {tmin} tmin missing", "faltan {tmax} tmax y {tmin} tmin").format(
            **missing
        )
        tiles.append(
            Tile(
                say("Potential evapotranspiration", "Evapotranspiración potencial"),
                f"{number(found.window['pet'])} mm",
                detail,
            )
        )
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
