"""Annual maxima by duration, and the IDF curves fitted to them."""

import pandas as pd

from etl.language import Message
from etl.science.hazards.idf import fit_idf, idf_table
from etl.science.hazards.rain import RainRecord, annual_maxima, yearly_coverage
from etl.settings.hazards import StormSettings
from etl.stages.hazards.gauges import records
from etl.stages.stage import Batch
from etl.tables.copy import Columns
from etl.tables.rows import replace_rows

_NO_DURATION = Message("idf_no_duration", "no duration of storms.durations_min is a whole number of steps")


def run(batch: Batch) -> None:
    settings = batch.settings
    tables: dict[str, list[Columns]] = {"rain_gauge": [], "rain_maximum": [], "idf_point": []}
    for station, record in records(batch):
        maxima, reason = _maxima(record, settings.storms), None
        used = maxima[maxima["used"]]
        try:
            curves = fit_idf(used, settings.storms.idf_law, settings.hazards.regression)
            tables["idf_point"].append(
                idf_table(curves, settings.extremes.return_periods).assign(station=station)
            )
        except ValueError as error:
            reason = error.args[0] if len(maxima) else _NO_DURATION
        tables["rain_maximum"].append(maxima.assign(station=station))
        tables["rain_gauge"].append(
            {
                "station": station,
                "step_min": record.step_min,
                "start_time": record.start,
                "end_time": record.time_at([record.depth.size]),
                "idf_years": used["year"].nunique(),
                "idf_reason": reason,
                "idf_reason_message": [reason and reason.coded()],
            }
        )
    for table, blocks in tables.items():
        replace_rows(batch.conn, table, batch.whole_stations, blocks)


def _maxima(record: RainRecord, settings: StormSettings) -> pd.DataFrame:
    years = yearly_coverage(record).round({"coverage": 4})
    # Where only wet steps are listed, a year without a row is more likely lost than dry.
    years["used"] = (years["coverage"] >= settings.min_coverage) & (years["total_mm"] > 0)
    observed = years.loc[years["coverage"] > 0, ["year", "coverage", "used"]]
    return annual_maxima(record, settings.durations_min).merge(observed)
