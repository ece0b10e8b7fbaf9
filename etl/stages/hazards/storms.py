"""Storms, the yearly inventory and the Huff curves. Only a change in the curves is announced."""

from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from etl.science.hazards.rain import RainRecord, yearly_coverage
from etl.science.hazards.storms import PERCENTILES, Storm, StormRules, analyse, huff_curves, separate
from etl.stages.hazards.gauges import records
from etl.stages.stage import Batch
from etl.tables.copy import Columns
from etl.tables.rows import replace_rows
from etl.tables.subdaily import read_cyclonic_days


def run(batch: Batch) -> None:
    settings, scope = batch.settings.storms, batch.whole_stations
    rules = StormRules(**{field.name: getattr(settings, field.name) for field in fields(StormRules)})
    storms: list[Columns] = []
    years: list[Columns] = []
    curves: list[Columns] = []
    for station, record in records(batch):
        spells = separate(record, rules, read_cyclonic_days(batch.conn, station))
        kept = spells[spells["size"] != "negligible"].reset_index(drop=True)
        analysed = pd.DataFrame(
            map(vars, analyse(record, kept, rules)), columns=[f.name for f in fields(Storm)]
        )
        table = kept.join(analysed).assign(station=station)
        storms.append(table)
        years.append(_years(record, spells).assign(station=station))
        curves += [{"station": station, **block} for block in _curves(table, settings.few_storms)]
    batch.counts["storms"] = replace_rows(batch.conn, "storm", scope, storms).rows
    replace_rows(batch.conn, "rain_year", scope, years)
    for (station,) in replace_rows(batch.conn, "huff_curve", scope, curves, report=["station"]).changed:
        batch.changed(station)


def _years(record: RainRecord, spells: pd.DataFrame) -> pd.DataFrame:
    years = yearly_coverage(record)
    negligible = spells.loc[spells["size"] == "negligible", "raw_start"].dt.year.value_counts()
    return years.assign(negligible=negligible.reindex(years["year"], fill_value=0).to_numpy())


def _curves(storms: pd.DataFrame, few_storms: int) -> list[dict[str, Any]]:
    used = storms[(storms["size"] == "significant") & storms["reason"].isna()]
    return [
        {
            "storm_type": storm_type,
            "percentile": PERCENTILES,
            "storms": len(own),
            "few_storms": len(own) < few_storms,
            "mass": huff_curves(np.stack(own["mass_curve"].tolist())),
        }
        for storm_type, own in used.groupby("storm_type")
    ]
