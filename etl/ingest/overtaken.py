"""Finds what an accepted delivery replaced that is newer than itself, having come while it was held."""

from etl.ingest.precedence import described
from etl.store.database import Connection
from etl.store.queries import Queries
from etl.tables.versions import RowTable, station_timelines

_QUERIES = Queries("ingest")
_MOST_SHOWN = 3


def newer_values(conn: Connection, held: int, accepted: int) -> tuple[int, list[str]]:
    """Return their number and the first few. `accepted` is the delivery that has just loaded the `held` one."""
    later = _QUERIES.column(conn, "came_while_held", held=held, accepted=accepted)
    if not later:
        return 0, []
    daily = _QUERIES.column(conn, "newer_daily_values", later=later, accepted=accepted)
    timelines = station_timelines(conn, _QUERIES.column(conn, "redescribed", delivery=accepted))
    for table in RowTable.every(conn):
        timelines |= table.timelines(delivery=accepted)
    others = []
    for place, timeline in timelines.items():
        match [word for word in timeline.words if word.stored]:
            case [*_, before, last] if last.delivery == accepted and before.delivery in later:
                others.append((place, last.content, before.content))
    examples = daily + [described(conn, *other) for other in others[:_MOST_SHOWN]]
    return len(daily) + len(others), examples[:_MOST_SHOWN]
