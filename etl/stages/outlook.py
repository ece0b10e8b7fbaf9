"""What the outlook needs from the record: the rain so far, and the distribution of the rain to come.

The SQL functions join these to the gamma fits, for any target, amount or forecast.
"""

from datetime import date

import numpy as np

from etl.science.drought import pentads
from etl.science.drought.indices import LOGSPLINE
from etl.science.drought.outlook import MIN_YEARS, PentadRain, RainLaws
from etl.settings import Settings
from etl.settings.drought import DroughtSettings
from etl.stages.stage import Batch, Stage
from etl.store.arrays import Ragged
from etl.store.copy import Columns
from etl.store.pentad_rain import read_pentad_rain
from etl.store.rows import replace_rows
from etl.store.windows import PENTAD_SCALE

_OBSERVED, _COMING = "outlook_window", "outlook_rain"

_UP_TO_DATE = """
    SELECT key, issued FROM unnest(%s::int[]) AS key,
    LATERAL (SELECT issued FROM outlook_window WHERE station = key LIMIT 1) AS stored,
    LATERAL (SELECT year, last_pentad AS pentad FROM window_year WHERE station = key AND scale = %s
             ORDER BY year DESC LIMIT 1) AS latest
    JOIN pentad USING (year, pentad) WHERE period_end = issued"""


def _run(batch: Batch) -> None:
    drought = batch.settings.drought
    keys = [task.station.key for task in batch.tasks]
    issued: dict[int, date] = dict(batch.conn.execute(_UP_TO_DATE, [keys, PENTAD_SCALE]).fetchall())
    # Days of a pentad that is not finished change nothing.
    due = [
        task.station.key for task in batch.tasks if task.span.first <= issued.get(task.station.key, date.max)
    ]
    records = read_pentad_rain(batch.conn, due) if max(drought.scales) > 1 else {}
    scope = [{"station": key} for key in due]
    for table, rows in ((_OBSERVED, _observed), (_COMING, _coming)):
        blocks = [{"station": key, **rows(record, drought)} for key, record in records.items()]
        replace_rows(batch.conn, table, scope, blocks)
    batch.counts["outlooks"] += len(records)


def _observed(record: PentadRain, drought: DroughtSettings) -> Columns:
    """The months observed may lack as many days as the whole window may, since it can still be valid."""
    scales = np.array([scale for scale in drought.scales if scale > 1])
    months = np.maximum(scales[:, None] - np.arange(1, scales[-1]), 0)
    rain, missing = record.totals(record.last, months, _allowed(drought, scales)[:, None])
    return {
        "scale": scales,
        "issued": pentads.last_day(record.last).item(),
        "observed": Ragged(rain, scales - 1),
        "missing": Ragged(missing, scales - 1),
    }


def _coming(record: PentadRain, drought: DroughtSettings) -> Columns:
    leads = np.arange(1, max(drought.scales))
    totals = record.coming(leads, _allowed(drought, leads))
    years = np.count_nonzero(~np.isnan(totals), axis=1)
    enough = years >= MIN_YEARS
    if not enough.any():
        return {"lead": []}
    laws = RainLaws.fit(totals[enough])
    amounts, probabilities = laws.curves(totals[enough])
    return {
        "lead": leads[enough],
        "years": years[enough],
        "smoothed": laws.smoothed,
        "amounts": amounts,
        "probabilities": probabilities,
    }


def _allowed(drought: DroughtSettings, scales: np.ndarray) -> np.ndarray:
    return np.array([drought.tolerance(scale).rain for scale in scales.tolist()])


def _method(settings: Settings) -> object:
    return (
        settings.drought.scales,
        sorted(settings.drought.max_missing_rain.items()),
        LOGSPLINE.version,
    )


# Windows announce only changed amounts; a missing day that turns out dry changes just the count.
STAGE = Stage("outlook", inputs=("daily", "windows"), tables=(_OBSERVED, _COMING), run=_run, method=_method)
