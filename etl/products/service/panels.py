"""How the service is doing: runs and failures, and the review queue."""

from etl.display.page import Column, Empty, Page, Tile, panel
from etl.language import Text
from etl.products.network import answers as network_answers
from etl.products.network import panels as network_panels
from etl.products.service.charts import queue_chart, run_times
from etl.products.service.health import read_health
from etl.store.queries import Queries

RUN_STATES = {
    "ok": Text("done"),
    "running": Text("running"),
    "failed": Text("failed"),
    "interrupted": Text("interrupted"),
}
_SEVERITIES = {"rejected": Text("Rejected"), "suspect": Text("Suspect")}
_QUEUE_ROWS = 200
_CASES_A_SERIES = 10  # so that one broken sensor does not hide the rest of the network
_NO_RUNS = Text("Nothing has run yet: start with “pentada run FILES”.")
_WHEN = Text("When")
_STATION, _ERROR = Column("station_id", network_panels.STATION), Column("error", "Error")
_FAILURES = (Column("stage", Text("Stage")), _STATION, Column("failed_at", _WHEN), _ERROR)
_FAILED_FILES = (Column("name", Text("File")), Column("delivered_at", _WHEN), _ERROR)
_SILENT = (_STATION, Column("last_day", Text("Last day")))
_RUNS = (
    Column("run", "N.", 0),
    Column("started_at", Text("Started")),
    Column("state", Text("Status")),
    Column("seconds", "s", 1),
    Column("stages", Text("Stages with work")),
    _ERROR,
)
_CASES = (
    network_panels.station_column(),
    Column("date", network_panels.DATE),
    Column("days", Text("Days"), 0),
    Column("variable", "Variable"),
    Column("value", Text("Value"), 1),
    Column("expected", Text("Expected"), 1),
    Column("state", Text("Severity")),
    Column("evidence", Text("Evidence")),
)


@panel(
    "runs",
    Text("Runs and failures"),
    Text(
        "A run loads the inbox and brings every product up to date. Work that fails for one station or file does not "
        "stop the rest, and every run tries it again. “pentada status” prints the same."
    ),
)
def runs(page: Page) -> None:
    say, health = page.say, read_health(page.connection, page.settings)
    page.data = rows = page.rows(Queries("service").texts["recent_runs"])
    if health.last_run is None:
        raise Empty(_NO_RUNS)
    rows.loc[0, "status"] = health.last_run["status"]  # which knows whether a "running" run is alive
    for problem in health.problems:
        page.notice(page.reason(problem))
    waiting = page.rows("SELECT count(DISTINCT station_id) AS n FROM climate.pending")["n"][0]
    page.tiles(
        Tile(say("Last good run"), page.language.date(health.last_success)),
        Tile(say("Failed tasks"), str(len(health.failures))),
        Tile(say("Failed files"), str(len(health.failed_files))),
        Tile(say("Stations waiting for a run"), str(waiting)),
    )
    rows = rows.assign(state=[say(RUN_STATES[status]) for status in rows["status"]])
    page.figure(run_times(rows, page.language), say("Duration of each run"))
    page.table(health.failures, _FAILURES, say("Failed tasks"))
    page.table(health.failed_files, _FAILED_FILES, say("Failed files"))
    page.table(rows, _RUNS, say("Runs"))
    page.table(health.silent_stations, _SILENT, say("Silent stations"))


@panel(
    "review",
    Text("Review queue"),
    Text(
        "Flagged values that no one has decided on, the worst first. Products leave out a rejected value and use a "
        "suspect one. The dashboard only reads: record decisions with “pentada review”."
    ),
)
def review(page: Page) -> None:
    say, network = page.say, network_answers.stations(page.connection)
    names = {"": say("All"), **dict(zip(network["station_id"], network["station"], strict=True))}
    # Not "station", which follows the reader from other panels and would hide the rest of the queue.
    station = page.choice("only_station", say(network_panels.STATION), names)
    queue = "climate.review_queue" + (" WHERE station_id = %(only_station)s" if station else "")
    counts = page.rows(
        f'SELECT extract(year FROM date)::integer AS year, severity, count(*) AS "values" FROM {queue} GROUP BY 1, 2'
    )
    if counts.empty:
        raise Empty(say("No flagged value is waiting for review."))
    words = {severity: say(text) for severity, text in _SEVERITIES.items()}
    totals = counts.groupby("severity")["values"].sum()
    page.tiles(*(Tile(word, str(totals.get(severity, 0))) for severity, word in words.items()))
    chart = queue_chart(
        counts.assign(state=counts["severity"].map(words)), list(words.values()), page.language
    )
    page.figure(chart, say("Waiting values, by year observed"))
    most = 5 * _CASES_A_SERIES if station else _CASES_A_SERIES
    page.data = rows = page.rows(Queries("quality").texts["review_cases"], most=most, rows=_QUEUE_ROWS)
    title = say("The worst cases, up to {most} a station and variable", most=most)
    page.table(network_answers.named(rows).assign(state=rows["severity"].map(words)), _CASES, title)
