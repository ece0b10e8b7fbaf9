"""Sends the review queue out as a spreadsheet, and takes it back with decisions."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from etl.errors import PentadaError
from etl.export.tables import save_table, save_workbook
from etl.language import Language, Text
from etl.readers.review_sheet import ANSWERS, read_answers
from etl.store.database import Connection
from etl.store.queries import Queries, read_frame
from etl.tables.review import Signature, decide
from etl.tables.stations import find_station, read_stations

_MOST_PROBLEMS = 20
_GUIDE = {
    "decision": Text(
        "confirm (the value is right), correct (give the right one) or discard. Leave it empty to decide later."
    ),
    "corrected_value": Text("The right value, only with correct."),
    "reviewer": Text("Your name."),
    "reason": Text("Why: what you consulted."),
}


def export_queue(conn: Connection, path: Path, filters: Mapping[str, Any], language: Language) -> int:
    """Save the queue, worst first, with empty columns for the answers. Returns how many values it holds."""
    queue = read_frame(conn, Queries("quality").texts["review_queue"], filters)
    # Under this name the sheet cannot be mistaken for a delivery of observations.
    queue = queue.rename(columns={"value": "flagged_value"})
    for position, column in enumerate(ANSWERS, queue.columns.get_loc("flagged_value") + 1):
        queue.insert(position, column, pd.Series(dtype="string"))
    if path.suffix.lower() == ".xlsx":
        guide = pd.DataFrame([(column, language.say(text)) for column, text in _GUIDE.items()])
        guide.columns = [language.say("column"), language.say("what to write")]
        save_workbook({language.say("queue"): queue, language.say("guide"): guide}, path)
    else:
        save_table(queue, path)
    return len(queue)


def import_answers(conn: Connection, path: Path, default: Signature, date_order: str | None) -> Counter[str]:
    """Record all the file's decisions, or none if any is wrong. Returns how many there were of each kind."""
    answers, problems = read_answers(path, date_order)
    stations = {station.station_id: station for station in read_stations(conn)}
    counts: Counter[str] = Counter()
    first: dict[tuple[Any, ...], Any] = {}
    with conn.transaction():
        for answer in answers:
            other = first.setdefault((answer.station_id, answer.date, answer.variable), answer)
            try:
                if (other.action, other.corrected) != (answer.action, answer.corrected):
                    raise PentadaError(f"the same value has another decision in {other.place}")
                number = decide(
                    conn,
                    stations.get(answer.station_id) or find_station(conn, answer.station_id),
                    answer.date,
                    answer.variable,
                    answer.action,
                    Signature(answer.reviewer or default.reviewer, answer.reason or default.reason),
                    corrected=answer.corrected,
                    seen=answer.seen,
                )
                counts[answer.action if number else "already recorded"] += 1
            except PentadaError as error:
                problems.append(f"{answer.place}: {error}")
        if problems:
            more = [f"and {len(problems) - _MOST_PROBLEMS} more"] * (len(problems) > _MOST_PROBLEMS)
            raise PentadaError("\n  ".join(["no decision was recorded.", *problems[:_MOST_PROBLEMS], *more]))
    return counts
