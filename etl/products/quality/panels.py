"""The review queue."""

from etl.display.page import Column, Empty, Page, Tile, panel
from etl.language import Message, Text
from etl.products.network import answers as network
from etl.products.network.panels import DATE, STATION, station_column
from etl.products.quality import answers
from etl.products.quality.charts import queue_chart

SEVERITIES = {"rejected": Text("Rejected"), "suspect": Text("Suspect")}
_CASES = (
    station_column(),
    Column("date", DATE),
    Column("days", Text("Days"), 0),
    Column("variable", Text("Variable")),
    Column("value", Text("Value"), 1),
    Column("expected", Text("Expected"), 1),
    Column("state", Text("Severity")),
    Column("evidence", Text("Evidence")),
)


@panel(
    "review",
    Text("Review queue"),
    Text(
        "Flagged values that no one has decided on, the worst first. Products leave out a rejected value and use a "
        "suspect one. The dashboard only reads: record decisions with “pentada review”."
    ),
)
def review(page: Page) -> None:
    say, stations = page.say, network.stations(page.connection)
    names = dict(zip(stations["station_id"], stations["station"], strict=True))
    # Not "station", which follows the reader from other panels and would hide the rest of the queue.
    station = page.choice("only_station", say(STATION), {"": say(Message("every_station", "All")), **names})
    queue = answers.queue_summary(page.connection, station or None)
    if not queue.totals:
        raise Empty(Text("No flagged value is waiting for review."))
    words = {severity: say(text) for severity, text in SEVERITIES.items()}
    page.tiles(*(Tile(word, str(queue.totals.get(severity, 0))) for severity, word in words.items()))
    years = queue.years.assign(state=queue.years["severity"].map(words))
    page.figure(
        queue_chart(years, list(words.values()), page.language), say("Waiting values, by year observed")
    )
    page.data = cases = queue.cases
    title = say("The worst cases, up to {most} a station and variable", most=queue.cases_a_series)
    page.table(network.named(cases).assign(state=cases["severity"].map(words)), _CASES, title)
