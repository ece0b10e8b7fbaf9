"""Keeps the thresholds of single stations, so that a change in them has only those stations checked again."""

import json
import logging

from etl.stages.stage import Batch, Stage
from etl.tables.rows import replace_rows
from etl.tables.stations import read_stations

_log = logging.getLogger(__name__)


def _run(batch: Batch) -> None:
    overrides = batch.settings.quality.stations
    keys = {station.station_id: station.key for station in read_stations(batch.conn)}
    if unknown := sorted(overrides.keys() - keys.keys()):
        # No error: the station may be loaded later, and the others must not wait for it.
        _log.warning("[quality.stations] has ids of no station, which have no effect: %s", ", ".join(unknown))
    known = sorted(overrides.keys() & keys.keys())
    block = {
        "station": [keys[station_id] for station_id in known],
        "thresholds": [json.dumps(overrides[station_id], sort_keys=True) for station_id in known],
    }
    for (key,) in replace_rows(batch.conn, "override", [{}], [block], report=["station"]).changed:
        batch.changed(key)


STAGE = Stage(
    "overrides",
    inputs=("station",),
    tables=("override",),
    run=_run,
    method=lambda settings: settings.quality.stations,
    enabled=lambda settings: settings.quality.enabled and bool(settings.quality.stations),
    network=True,
)
