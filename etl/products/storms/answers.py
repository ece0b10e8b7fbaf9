"""A recording gauge's tables, its IDF curves for any return period, and the warnings that they deserve."""

from dataclasses import dataclass

import pandas as pd
from psycopg import sql

from etl.errors import PentadaError, UsageError
from etl.science.hazards.hyetographs import Hyetograph
from etl.science.hazards.idf import IdfCurves, fit_idf
from etl.science.series.analysis import SHORT_RECORD
from etl.settings import Settings
from etl.store.database import Connection
from etl.store.queries import read_frame

# Table -> its view and the order of its rows.
TABLES = {
    "inventory": ("storm_inventory", ["first_year"]),
    "summary": ("storm_summary", ["storm_type"]),
    "storms": ("storms", ["start_time"]),
    "minor storms": ("minor_storms", ["start_time"]),
    "curves": ("huff_curves", ["storm_type", "percentile", "tau"]),
    "fits": ("hyetograph_fits", ["model", "storm_type", "percentile"]),
    "maxima": ("rain_maxima", ["duration_min", "year"]),
    "idf": ("idf_curves", ["duration_min", "return_period"]),
}


@dataclass(frozen=True)
class Gauge:
    """A station with sub-daily rain, and its row of the view rain_gauges."""

    conn: Connection
    station_id: str
    step_min: int
    idf_years: int
    idf_reason: str | None

    def table(self, name: str) -> pd.DataFrame:
        """The gauge's rows of one of ``TABLES``."""
        view, order = TABLES[name]
        query = sql.SQL("SELECT * FROM {} WHERE station_id = %s ORDER BY {}").format(
            sql.Identifier("climate", view), sql.SQL(", ").join(map(sql.Identifier, order))
        )
        return read_frame(self.conn, query, [self.station_id]).drop(columns="mass_curve", errors="ignore")

    def patterns(self, name: str, storm_type: int | None = None) -> pd.DataFrame:
        """The table ``curves`` or ``fits``, for one type or for all. It is an error if there is none."""
        table = self.table(name)
        if table.empty:
            raise PentadaError(
                f"{self.station_id} has no storm that can shape a pattern: see the column reason of the view storms."
            )
        if storm_type is not None and storm_type not in (types := sorted(set(table["storm_type"]))):
            raise UsageError(
                f"{self.station_id} has no used storm of type {storm_type}; it has {', '.join(map(str, types))}."
            )
        return table if storm_type is None else table[table["storm_type"] == storm_type]

    def idf(self, settings: Settings) -> IdfCurves:
        """The curves behind the view idf_curves, which answer for any duration and return period."""
        if self.idf_reason:
            raise PentadaError(f"{self.station_id} has no IDF curves: {self.idf_reason}.")
        maxima = self.table("maxima")
        return fit_idf(maxima[maxima["used"]], settings.storms.idf_law, settings.hazards.regression)

    def idf_warnings(self, longest_period: float, shortest_duration: float) -> list[str]:
        """Why depths from the IDF curves call for caution."""
        doubts, blurred = [], 2 * self.step_min
        if self.idf_years < SHORT_RECORD:
            doubts.append(f"the IDF curves rest on {self.idf_years} years, where {SHORT_RECORD} are advised")
        if longest_period > 2 * self.idf_years:
            doubts.append(
                f"a return period of {longest_period:g} years is over twice the length of the record"
            )
        if shortest_duration <= blurred:
            doubts.append(
                f"steps of {self.step_min} min split the peaks, so depths for up to {blurred} min are low"
            )
        return doubts


def find_gauge(conn: Connection, station_id: str) -> Gauge:
    """The gauge with that id, or an error that lists those there are."""
    query = "SELECT station_id, step_min, idf_years, idf_reason FROM climate.rain_gauges ORDER BY 1"
    gauges = {row[0]: Gauge(conn, *row) for row in conn.execute(query)}
    if station_id not in gauges:
        lack = f"Station {station_id!r} has no analysed sub-daily rain."
        if gauges:
            raise UsageError(f"{lack} Those that have: {', '.join(list(gauges)[:20])}.")
        raise PentadaError(f"{lack} Load some with `pentada run FILE`.")
    return gauges[station_id]


def few_storm_warnings(patterns: pd.DataFrame) -> list[str]:
    """A sentence for each type among these curves or fits that rests on few storms."""
    few = patterns.loc[patterns["few_storms"], ["storm_type", "storms"]].drop_duplicates()
    return [f"type {kind} rests on few storms ({storms})" for kind, storms in few.itertuples(index=False)]


def fitted_model(fit: pd.Series) -> Hyetograph:
    """The model in a row of the view hyetograph_fits."""
    return Hyetograph(*(float(fit[name]) for name in Hyetograph._fields))
