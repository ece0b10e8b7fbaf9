"""How the service is doing: runs and failures, and the review queue."""

from etl.publish import conditions
from etl.publish.charts.operations import queue_chart, run_times
from etl.publish.language import Text
from etl.store.health import read_health
from etl.store.resources import named_query
from etl.web import choices
from etl.web.page import Column, Empty, Page, Tile, panel

RUN_STATES = {
    "ok": Text("done", "completa"),
    "running": Text("running", "en curso"),
    "failed": Text("failed", "con fallas"),
    "interrupted": Text("interrupted", "interrumpida"),
}
_SEVERITIES = {"rejected": Text("Rejected", "Rechazado"), "suspect": Text("Suspect", "Sospechoso")}
_QUEUE_ROWS = 200
_CASES_A_SERIES = 10  # so that one broken sensor does not hide the rest of the network
_NO_RUNS = Text(
    "Nothing has run yet: start with “pentada run FILES”.",
    "Aún no hubo ejecuciones: comience con «pentada run ARCHIVOS».",
)
_WHEN = Text("When", "Cuándo")
_STATION, _ERROR = Column("station_id", choices.STATION), Column("error", "Error")
_FAILURES = (Column("stage", Text("Stage", "Etapa")), _STATION, Column("failed_at", _WHEN), _ERROR)
_FAILED_FILES = (Column("name", Text("File", "Archivo")), Column("delivered_at", _WHEN), _ERROR)
_SILENT = (_STATION, Column("last_day", Text("Last day", "Último día")))
_RUNS = (
    Column("run", "N.", 0),
    Column("started_at", Text("Started", "Inicio")),
    Column("state", Text("Status", "Estado")),
    Column("seconds", "s", 1),
    Column("stages", Text("Stages with work", "Etapas con trabajo")),
    _ERROR,
)
_CASES = (
    choices.station_column(),
    Column("date", choices.DATE),
    Column("days", Text("Days", "Días"), 0),
    Column("variable", "Variable"),
    Column("value", Text("Value", "Valor"), 1),
    Column("expected", Text("Expected", "Esperado"), 1),
    Column("state", Text("Severity", "Gravedad")),
    Column("evidence", Text("Evidence", "Evidencia")),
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
        raise Empty(_NO_RUNS)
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
    page.table(health.failures, _FAILURES, say("Failed tasks", "Tareas fallidas"))
    page.table(health.failed_files, _FAILED_FILES, say("Failed files", "Archivos fallidos"))
    page.table(rows, _RUNS, say("Runs", "Ejecuciones"))
    page.table(health.silent_stations, _SILENT, say("Silent stations", "Estaciones sin reportar"))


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
    # Not "station", which follows the reader from other panels and would hide the rest of the queue.
    station = page.choice("only_station", say(choices.STATION), names)
    queue = "climate.review_queue" + (" WHERE station_id = %(only_station)s" if station else "")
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
    title = say(
        f"The worst cases, up to {most} a station and variable",
        f"Los peores casos, hasta {most} por estación y variable",
    )
    page.table(conditions.named(rows).assign(state=rows["severity"].map(words)), _CASES, title)
