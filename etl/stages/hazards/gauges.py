"""The rain of a batch's recording gauges, on the grid that storms and IDF curves share."""

from collections.abc import Iterator

import numpy as np

from etl.science.hazards.rain import RainRecord, to_grid
from etl.stages.stage import Batch
from etl.tables.subdaily import read_intervals, read_spans


def records(batch: Batch) -> Iterator[tuple[int, RainRecord]]:
    """Each station that has sub-daily rain, with its record at the coarsest step that was delivered."""
    gauges = {
        key for (key,) in batch.conn.execute("SELECT station FROM rain_span WHERE NOT isempty(observed)")
    }
    for station in (task.station.key for task in batch.tasks if task.station.key in gauges):
        intervals = read_intervals(batch.conn, station)
        starts, ends, steps = read_spans(batch.conn, station)
        minutes = np.where(steps == 0, batch.settings.storms.breakpoint_step_min, steps)
        # A logger's steps may be off the clock's; the grid follows them, so as not to smear the peaks.
        own_steps = starts[steps == minutes.max()]
        origin = own_steps[0] if own_steps.size else np.datetime64(0, "s")
        observed = np.append(starts, intervals[0]), np.append(ends, intervals[1])
        yield station, to_grid(intervals, observed, int(minutes.max()), origin)
