"""Takes away the daily values that their source no longer holds. A value that anyone else brought stays."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from etl.ingest.report import Report
from etl.readers.model import Withdrawal
from etl.science.variables import VARIABLES
from etl.store.database import Connection
from etl.tables.observations import withdraw_observations

_ELIMINATED = """
    SELECT key, w.date, w.variable FROM unnest(%s::text[], %s::date[], %s::text[]) AS w (station_id, date, variable)
    JOIN station USING (station_id),
    LATERAL (SELECT delivery FROM observed_value
             WHERE (station, date, variable) = (key, w.date, w.variable) OFFSET 0) AS o
    WHERE (SELECT string_to_array(format, ', ') && %s FROM delivery WHERE id = o.delivery)"""
_UNLISTED = " OR ".join(
    f"{name} IS NOT NULL AND NOT date <@ %({name})s::datemultirange" for name in VARIABLES
)
_OWNERS = ", ".join(
    f"('{name}', CASE WHEN {name} IS NOT NULL AND NOT date <@ %({name})s::datemultirange "
    f"THEN coalesce({name}_delivery, delivery) END)"
    for name in VARIABLES
)
_DROPPED = f"""
    SELECT station, date, variable
    FROM (SELECT * FROM observation WHERE station = %(station)s AND ({_UNLISTED}) OFFSET 0) AS o,
    LATERAL (VALUES {_OWNERS}) AS v (variable, owner)
    WHERE owner IS NOT NULL AND (SELECT source FROM delivery WHERE id = owner) = %(source)s"""


class WithdrawalLoader:
    """Withdraws the values that a file calls eliminated, if a file of the same format brought them."""

    def __init__(self) -> None:
        self._places: list[tuple[str, str, str]] = []

    def add(self, item: Withdrawal, file: str) -> None:
        self._places.append((item.station_id, item.date, item.variable))

    def store(self, conn: Connection, report: Report) -> None:
        columns = map(list, zip(*self._places, strict=True))
        report.withdrawn += withdraw_observations(conn, conn.execute(_ELIMINATED, [*columns, report.formats]))


def withdraw_unlisted(conn: Connection, report: Report, station: int, days: Mapping[str, NDArray]) -> None:
    """Withdraw what the source brought and its whole record now lacks. `days` are sorted, and count from 1970."""
    listed = {name: _as_ranges(days[name]) if name in days else "{}" for name in VARIABLES}
    dropped = conn.execute(_DROPPED, {**listed, "station": station, "source": report.sender.source})
    report.withdrawn += withdraw_observations(conn, dropped)


def _as_ranges(days: NDArray) -> str:
    if not len(days):
        return "{}"
    starts = np.flatnonzero(np.diff(days, prepend=days[0] - 2) > 1)
    ends = (
        days[np.stack([starts, np.append(starts[1:], len(days)) - 1], 1)].astype("datetime64[D]").astype(str)
    )
    return "{" + ",".join(f"[{first},{last}]" for first, last in ends.tolist()) + "}"
