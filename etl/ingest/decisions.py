"""Records the decisions that reviewers have filled into a saved review queue."""

from collections import Counter
from pathlib import Path
from typing import Any

from etl.errors import PentadaError
from etl.readers.review_sheet import read_answers
from etl.store.database import Connection
from etl.tables.review import Signature, decide
from etl.tables.stations import find_station, read_stations

_MOST_PROBLEMS = 20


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
