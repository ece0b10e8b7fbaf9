"""The review queue, case by case."""

from etl.display.page import Column, Empty, Page, Tile, panel
from etl.language import Message, Text
from etl.products.network import answers as network
from etl.products.network.panels import STATION
from etl.products.quality import answers, cases
from etl.products.quality.charts import case_chart, queue_chart

SEVERITIES = {"rejected": Text("Rejected"), "suspect": Text("Suspect")}
_MOST_CASES = 200
_CASES = (
    Column("series", STATION, wraps=True),
    Column("first_day", Text("First day"), link="link"),
    Column("days", Text("Days"), 0),
    Column("state", Text("Severity")),
    Column("effect_on", Text("Effect"), sort_by="effect", wraps=True),
    Column("proposal", Text("Remedy"), wraps=True),
    Column("evidence", Text("Evidence"), wraps=True),
)
_RELEASED = "station_id name variable date last_date days value expected severity score evidence"


@panel(
    "review",
    Text("Review queue"),
    Text(
        "A case is the flagged values of one fault. Its effect estimates how far a current drought index or a "
        "100-year level differs between the values as delivered and as the remedy or the neighbours would have them. "
        "Products leave out a rejected value and use a suspect one. The dashboard only reads: record decisions with "
        "“pentada review”."
    ),
)
def review(page: Page) -> None:
    say, stations = page.say, network.stations(page.connection)
    names = dict(zip(stations["station_id"], stations["station"], strict=True))
    # Not "station", which follows the reader from other panels and would hide the rest of the queue.
    station = page.choice("only_station", say(STATION), {"": say(Message("every_station", "All")), **names})
    waiting = cases.waiting_cases(page.connection, page.settings, station=station or None)
    if waiting.empty:
        raise Empty(Text("No flagged value is waiting for review."))
    data = waiting.assign(date=waiting["first_day"], last_date=waiting["last_day"])
    page.data = data[list(dict.fromkeys([*_RELEASED.split(), *waiting]))]
    listed = waiting[(waiting.index < _MOST_CASES) | (waiting["case_id"] == page.asked.get("case"))]
    listed = network.named(cases.worded(listed, page.language))
    chosen = page.choice(
        "case", say("Case"), {name: name for name in listed["case_id"]}, follows=["only_station"]
    )

    words = {severity: say(text) for severity, text in SEVERITIES.items()}
    years = answers.waiting_by_year(page.connection, station or None)
    totals = years.groupby("severity")["values"].sum()
    page.tiles(
        Tile(say("Cases"), str(len(waiting))),
        *(Tile(word, str(totals.get(severity, 0)), say("values")) for severity, word in words.items()),
    )
    [row] = listed[listed["case_id"] == chosen].to_dict("records")
    case = cases.require_case(page.connection, chosen)
    page.figure(
        case_chart(case, *cases.beside_neighbours(page.connection, case), page.language, row["effect_on"])
    )
    links = [page.link_here(case=name) for name in listed["case_id"]]
    title = say(
        "The {count} cases with the largest effect, of {total}", count=len(listed), total=len(waiting)
    )
    rows = listed.assign(state=listed["severity"].map(words), link=links)
    rows["series"] = rows["station"] + ": " + rows["variable"]
    page.table(rows, _CASES, title if len(listed) < len(waiting) else say("Cases, by their effect"))
    chart = queue_chart(years.assign(state=years["severity"].map(words)), list(words.values()), page.language)
    page.figure(chart, say("Waiting values, by year observed"))
