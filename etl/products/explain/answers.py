"""Where one value of a drought index came from, read from the `climate` views alone."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from psycopg.rows import dict_row

from etl.errors import PentadaError, UsageError
from etl.science.drought import pentads
from etl.science.drought.indices import INDICES
from etl.science.drought.windows import VARIABLES
from etl.science.span import Span
from etl.store.database import Connection
from etl.wording import suggestion

Row = dict[str, Any]

_STATION = "station_id = %(station_id)s"
_SERIES = f"{_STATION} AND index_name = %(index_name)s AND scale = %(scale)s AND reference = %(reference)s"
_DAYS = f"{_STATION} AND date BETWEEN %(period_start)s AND %(period_end)s"
_VALUES = f"{_DAYS} AND variable = ANY (%(variables)s)"
_DELIVERIES = f"""
    SELECT delivery, name, delivered_at, "values" FROM climate.deliveries JOIN (
        SELECT delivery, count(*) AS "values" FROM climate.observations WHERE {_VALUES} GROUP BY 1
    ) AS used USING (delivery) ORDER BY delivery"""


@dataclass(frozen=True)
class Explanation:
    """Rows of the views behind one row of `indices`. Lists cover the window, for the variables it uses."""

    index: Row
    station: Row
    window: Row
    fit: Row
    missing: dict[str, list[date]]
    marked: list[Row]
    flags: list[Row]
    deliveries: list[Row]
    corrections: list[Row]


def explain(
    conn: Connection, station_id: str, index_name: str, scale: int, reference: str, day: date | None = None
) -> Explanation:
    """Explain the value for the pentad that holds `day`, or else the latest one."""
    if index_name not in INDICES:
        raise UsageError(f"there is no index {index_name!r}: choose from {', '.join(INDICES)}")
    variables = VARIABLES if INDICES[index_name].law.input == "balance" else VARIABLES[:1]
    asked: Row = {"station_id": station_id, "index_name": index_name, "scale": scale, "reference": reference}
    asked |= {"day": day, "variables": list(variables)}

    def rows(query: str) -> list[Row]:
        with conn.cursor(row_factory=dict_row) as cursor:
            return cursor.execute(query, asked).fetchall()

    stations = rows(f"SELECT * FROM climate.stations WHERE {_STATION}")
    if not stations:
        known = [row["station_id"] for row in rows("SELECT station_id FROM climate.stations")]
        raise UsageError(f"There is no station {station_id!r}{suggestion(station_id, known) or '.'}")
    series = rows(f"SELECT period_end FROM climate.indices WHERE {_SERIES} ORDER BY period_end")
    asked["period_end"] = _period_end([row["period_end"] for row in series], day, asked)
    [index] = rows(f"SELECT * FROM climate.indices WHERE {_SERIES} AND period_end = %(period_end)s")
    asked |= index
    windows = rows(
        f"SELECT * FROM climate.windows WHERE {_STATION} AND scale = %(scale)s AND period_end = %(period_end)s"
    )
    fits = rows(f"SELECT * FROM climate.fits WHERE {_SERIES} AND pentad = %(pentad)s")
    if not windows or not fits:
        raise PentadaError("That value is waiting to be computed again: `pentada run` brings it up to date.")
    used = rows(
        f"SELECT date, variable, value, marks FROM climate.daily_values WHERE {_VALUES} ORDER BY 1, 2"
    )
    present = {
        (row["variable"], row["date"])
        for row in used
        if row["value"] is not None or "covered" in row["marks"]
    }
    days = Span(index["period_start"], index["period_end"]).dates().tolist()
    return Explanation(
        index,
        stations[0],
        windows[0],
        fits[0],
        missing={name: [one for one in days if (name, one) not in present] for name in variables},
        marked=[row for row in used if row["marks"] not in (None, "trace")],
        flags=rows(
            f"SELECT * FROM climate.quality_flags WHERE {_VALUES} ORDER BY date, variable, check_name"
        ),
        deliveries=rows(_DELIVERIES),
        corrections=rows(
            f"SELECT * FROM climate.observation_history WHERE {_VALUES} ORDER BY date, replaced_at"
        ),
    )


def _period_end(ends: list[date], day: date | None, asked: Row) -> date:
    series = "{index_name} at scale {scale} with reference {reference} for station {station_id}".format(
        **asked
    )
    if not ends:
        raise PentadaError(
            f"There is no {series}: its record is shorter than the window, the settings do not ask for it, "
            "or `pentada run` has not computed it yet."
        )
    wanted: date = pentads.last_day([pentads.number_of(day)]).tolist()[0] if day else ends[-1]
    if not ends[0] <= wanted <= ends[-1]:
        raise PentadaError(
            f"There is no {series} on {wanted}: the record gives whole windows that end from {ends[0]} to {ends[-1]}."
        )
    return wanted
