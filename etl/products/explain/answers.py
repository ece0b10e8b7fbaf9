"""Where one value of a drought index came from, read from the `climate` views alone."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

import pandas as pd

from etl.errors import PentadaError
from etl.language import Text
from etl.products.drought.answers import Series
from etl.products.drought.intervals import bounds
from etl.science.drought import pentads
from etl.science.drought.indices import INDICES
from etl.science.drought.intervals import INTERVAL_INDICES
from etl.science.drought.windows import VARIABLES
from etl.science.span import Span, merged
from etl.store.database import Connection
from etl.store.queries import Queries, Row

_QUERIES = Queries("explain")
_WAITING = Text("That value is waiting to be computed again: `pentada run` brings it up to date.")


@dataclass(frozen=True)
class Explanation:
    """Rows of the views behind one row of `indices`. Lists cover the window, for the variables it uses."""

    index: Row
    station: Row
    window: Row
    fit: Row
    missing: dict[str, list[Span]]
    marked: list[Row]
    flags: list[Row]
    deliveries: list[Row]
    corrections: list[Row]
    issued: list[Row]  # the other values that were published for it

    def marked_spans(self) -> dict[tuple[str, str], list[Span]]:
        """The marked days, by variable and marks."""
        days = defaultdict(list)
        for row in self.marked:
            days[row["variable"], row["marks"]].append(row["date"])
        return {kind: _spans(days[kind]) for kind in sorted(days)}

    def interval(self) -> tuple[float, float] | None:
        """The value's 90% interval, if its index has one."""
        if self.index["value"] is None or self.index["index_name"] not in INTERVAL_INDICES:
            return None
        [(lower, upper)] = bounds(self.fit, [self.window])
        return lower, upper


def extent(conn: Connection, station: str, series: Series) -> Span:
    """From the end of the series' first window to that of its last. PentadaError if it has none."""
    [ends] = _QUERIES.rows(conn, "extent", station=station, **vars(series))
    if ends["last"] is None:
        raise PentadaError(
            Text(
                "There is no {index} at scale {scale} with reference {reference} for station {station}: its record is "
                "shorter than the window, the settings do not ask for it, or `pentada run` has not computed it yet.",
                station=station,
                **vars(series),
            )
        )
    return Span(**ends)


def explain(conn: Connection, station: str, series: Series, day: date | None = None) -> Explanation:
    """Explain the value for the pentad that holds `day`, or else the latest one."""
    ends = extent(conn, station, series)
    last = pentads.last_day([pentads.number_of(day)]).tolist()[0] if day else ends.last
    variables = VARIABLES if INDICES[series.index].law.input == "balance" else VARIABLES[:1]
    asked = {**vars(series), "station": station, "last": last, "variables": list(variables)}
    if not ends.first <= last <= ends.last:
        raise PentadaError(
            Text(
                "There is no {index} at scale {scale} with reference {reference} for station {station} on {last}: "
                "the record gives whole windows that end from {earliest} to {latest}.",
                earliest=ends.first,
                latest=ends.last,
                **asked,
            )
        )

    def rows(query: str) -> list[Row]:
        return _QUERIES.rows(conn, query, **asked)

    def only(query: str) -> Row:
        if not (found := rows(query)):
            raise PentadaError(_WAITING)
        return found[0]

    index = only("index")
    asked |= {"first": index["period_start"], "pentad": index["pentad"]}
    used = rows("values")
    present = {
        (row["variable"], row["date"])
        for row in used
        if row["value"] is not None or "covered" in row["marks"]
    }
    days = Span(index["period_start"], last).dates().tolist()
    return Explanation(
        index,
        only("station"),
        only("window"),
        only("fit"),
        missing={name: _spans(one for one in days if (name, one) not in present) for name in variables},
        marked=[row for row in used if row["marks"] not in (None, "trace")],
        flags=rows("flags"),
        deliveries=rows("deliveries"),
        corrections=rows("corrections"),
        issued=_QUERIES.rows(conn, "issued", value=index["value"], **asked),
    )


def window_days(conn: Connection, index: Row) -> pd.DataFrame:
    """The rows of `daily` in the window of a row of `indices`."""
    window = {"first": index["period_start"], "last": index["period_end"]}
    return _QUERIES.frame(conn, "days", station=index["station_id"], **window)


def _spans(days: Iterable[date]) -> list[Span]:
    return merged(Span(day, day) for day in days)
