"""How the service is doing: runs and failures, the review queue, and the skill of the reconstruction."""

import numpy as np
import pandas as pd

from etl.publish import conditions
from etl.publish.charts.operations import queue_chart, run_times
from etl.publish.classes import Class, classified
from etl.publish.language import Text
from etl.store.health import read_health
from etl.store.resources import named_query
from etl.web import choices
from etl.web.page import Column, Empty, Page, Tile, panel
from etl.web.panels.maps import draw_classes

RUN_STATES = {
    "ok": Text("done", "completa"),
    "running": Text("running", "en curso"),
    "failed": Text("failed", "con fallas"),
    "interrupted": Text("interrupted", "interrumpida"),
}
_SEVERITIES = {"rejected": Text("Rejected", "Rechazado"), "suspect": Text("Suspect", "Sospechoso")}
_QUEUE_ROWS = 200
_CASES_A_SERIES = 10  # so that one broken sensor does not hide the rest of the network
_VARIABLES = {
    "prcp": Text("Rain", "Lluvia"),
    "tmax": Text("Maximum temperature", "Temperatura máxima"),
    "tmin": Text("Minimum temperature", "Temperatura mínima"),
}
_SKILL_SYMBOLS = (
    ("#f4d7a8", "cross", 150),
    ("#c6dbea", "diamond", 130),
    ("#5f9bc4", "circle", 130),
    ("#123f5e", "circle", 210),
)


@panel(
    "runs",
    Text("Runs and failures", "Ejecuciones y fallas"),
    Text(
        "A run loads the inbox and brings every product up to date. Work that fails for one station or file does not "
        "stop the rest, and every run tries it again. “pentada status” prints the same.",
        "Una ejecución carga la bandeja de entrada y actualiza todos los productos. Lo que falla para una estación o "
        "un archivo no detiene el resto, y cada ejecución lo reintenta. «pentada status» muestra lo mismo.",
    ),
)
def runs(page: Page) -> None:
    say, health = page.say, read_health(page.connection, page.settings)
    page.data = rows = page.rows(named_query("recent_runs"))
    if health.last_run is None:
        raise Empty(
            say(
                "Nothing has run yet: start with “pentada run FILES”.",
                "Aún no hubo ejecuciones: comience con «pentada run ARCHIVOS».",
            )
        )
    rows.loc[0, "status"] = health.last_run["status"]  # which knows whether a "running" run is alive
    for problem in health.problems:
        page.notice(page.reason(problem))
    waiting = page.rows("SELECT count(DISTINCT station_id) AS n FROM climate.pending")["n"][0]
    page.tiles(
        Tile(say("Last good run", "Última ejecución completa"), page.language.date(health.last_success)),
        Tile(say("Failed tasks", "Tareas fallidas"), str(len(health.failures))),
        Tile(say("Failed files", "Archivos fallidos"), str(len(health.failed_files))),
        Tile(say("Stations waiting for a run", "Estaciones pendientes"), str(waiting)),
    )
    rows = rows.assign(state=[say(RUN_STATES[status]) for status in rows["status"]])
    page.figure(run_times(rows, page.language), say("Duration of each run", "Duración de cada ejecución"))
    station, error = Column("station_id", say("Station", "Estación")), Column("error", "Error")
    status = Column("state", say("Status", "Estado"))
    tables = (
        (
            say("Failed tasks", "Tareas fallidas"),
            health.failures,
            [
                Column("stage", say("Stage", "Etapa")),
                station,
                Column("failed_at", say("When", "Cuándo")),
                error,
            ],
        ),
        (
            say("Failed files", "Archivos fallidos"),
            health.failed_files,
            [Column("name", say("File", "Archivo")), Column("delivered_at", say("When", "Cuándo")), error],
        ),
        (
            say("Runs", "Ejecuciones"),
            rows,
            [
                Column("run", "N.", 0),
                Column("started_at", say("Started", "Inicio")),
                status,
                Column("seconds", "s", 1),
                Column("stages", say("Stages with work", "Etapas con trabajo")),
                error,
            ],
        ),
        (
            say("Silent stations", "Estaciones sin reportar"),
            health.silent_stations,
            [station, Column("last_day", say("Last day", "Último día"))],
        ),
    )
    for title, listed, columns in tables:
        if len(listed):
            page.table(pd.DataFrame(listed), columns, title)


@panel(
    "review",
    Text("Review queue", "Cola de revisión"),
    Text(
        "Flagged values that no one has decided on, the worst first. Products leave out a rejected value and use a "
        "suspect one. The dashboard only reads: record decisions with “pentada review”.",
        "Valores marcados sobre los que nadie decidió, los peores primero. Los productos excluyen un valor rechazado "
        "y usan uno sospechoso. El tablero solo lee: registre las decisiones con «pentada review».",
    ),
)
def review(page: Page) -> None:
    say, network = page.say, conditions.stations(page.connection)
    names = {"": say("All", "Todas"), **dict(zip(network["station_id"], network["station"], strict=True))}
    station = page.choice("at", say("Station", "Estación"), names)
    queue = "climate.review_queue" + " WHERE station_id = %(at)s" * bool(station)
    counts = page.rows(
        f'SELECT extract(year FROM date)::integer AS year, severity, count(*) AS "values" FROM {queue} GROUP BY 1, 2'
    )
    if counts.empty:
        raise Empty(say("No flagged value is waiting for review.", "Ningún valor marcado espera revisión."))
    words = {severity: say(text) for severity, text in _SEVERITIES.items()}
    totals = counts.groupby("severity")["values"].sum()
    page.tiles(*(Tile(word, str(totals.get(severity, 0))) for severity, word in words.items()))
    chart = queue_chart(
        counts.assign(state=counts["severity"].map(words)), list(words.values()), page.language
    )
    page.figure(chart, say("Waiting values, by year observed", "Valores pendientes, por año de observación"))
    most = 5 * _CASES_A_SERIES if station else _CASES_A_SERIES
    page.data = rows = page.rows(named_query("review_cases"), most=most, rows=_QUEUE_ROWS)
    columns = [
        choices.station_column(page),
        Column("date", say("Date", "Fecha")),
        Column("days", say("Days", "Días"), 0),
        Column("variable", "Variable"),
        Column("value", say("Value", "Valor"), 1),
        Column("expected", say("Expected", "Esperado"), 1),
        Column("state", say("Severity", "Gravedad")),
        Column("evidence", say("Evidence", "Evidencia")),
    ]
    title = say(
        f"The worst cases, up to {most} a station and variable",
        f"Los peores casos, hasta {most} por estación y variable",
    )
    page.table(conditions.named(rows).assign(state=rows["severity"].map(words)), columns, title)


@panel(
    "reconstruction",
    Text("Reconstruction skill", "Calidad del relleno"),
    Text(
        "Each observed day is estimated from the neighbours alone and compared with what was measured. KGE, the "
        "Kling-Gupta efficiency, joins correlation, bias and variability; it and r are 1 when perfect. The scores use "
        "the days that the method learned from, so they are optimistic.",
        "Cada día observado se estima solo con las vecinas y se compara con lo medido. El KGE, eficiencia de "
        "Kling-Gupta, combina correlación, sesgo y variabilidad; él y r valen 1 en el caso perfecto. Se evalúan los "
        "días con que aprendió el método, por lo que el resultado es optimista.",
    ),
)
def skill(page: Page) -> None:
    say, number = page.say, page.language.number
    rows = page.rows(
        "SELECT k.*, s.name, s.lat, s.lon FROM climate.reconstruction_skill AS k JOIN climate.stations "
        "AS s USING (station_id)"
    )
    if rows.empty:
        raise Empty(
            say(
                "There are no scores: they need enabled = true under [reconstruction] in pentada.toml, "
                "and stations with neighbours.",
                "No hay resultados: requieren enabled = true bajo [reconstruction] en pentada.toml, y "
                "estaciones con vecinas.",
            )
        )
    variable = page.choice(
        "variable",
        "Variable",
        {name: say(text) for name, text in _VARIABLES.items() if name in set(rows["variable"])},
    )
    page.describe(say(_VARIABLES[variable]))
    score, title, unit, edges = (
        ("kge", "KGE", "mm", (0.6, 0.7, 0.8)) if variable == "prcp" else ("r", "r", "°C", (0.9, 0.95, 0.98))
    )
    page.data = rows = rows[rows["variable"] == variable].astype({score: float}).sort_values(score)
    low, middle, high = (number(edge, 2) for edge in edges)
    labels = (f"< {low}", f"{low}-{middle}", f"{middle}-{high}", f"≥ {high}")
    classes = {
        n: Class(Text(f"{title} {label}", f"{title} {label}"), *_SKILL_SYMBOLS[n])
        for n, label in enumerate(labels)
    }
    rows = conditions.named(rows).assign(
        key=np.where(rows[score].isna(), -1, np.digitize(rows[score], edges)),
        shown=[number(value, 2) for value in rows[score]],
    )
    rows = classified(rows, "key", classes, page.language)
    draw_classes(
        page, f"{title}, {say('median', 'mediana')} {number(rows[score].median(), 2)}", rows, rows, classes
    )
    columns = [
        choices.station_column(page),
        Column("n", say("Days", "Días"), 0),
        *([Column("kge", "KGE", 2)] if variable == "prcp" else []),
        Column("r", "r", 2),
        Column("bias", say("Bias", "Sesgo") + f" ({unit})", 2),
        Column("mae", say("Mean absolute error", "Error absoluto medio") + f" ({unit})", 2),
        Column("coverage", say("Inside the 90% interval", "Dentro del intervalo del 90 %"), 2),
    ]
    page.table(rows, columns, say("Stations, the weakest first", "Estaciones, de peor a mejor"))
