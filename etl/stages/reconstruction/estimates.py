"""Learns each station's model, and stores its estimates with what the reconstructed series takes from them."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from etl.science.reconstruction import skill, standardise, weighted
from etl.science.reconstruction.intervals import Estimates
from etl.science.reconstruction.periods import GroupedDates
from etl.science.span import Span, merged
from etl.science.variables import Mark
from etl.stages.reconstruction.filled import uses_filled
from etl.stages.reconstruction.layout import ESTIMATES, MODELS, PASSED, SPATIAL, State, from_rows, to_grid
from etl.stages.reconstruction.network import VARIABLES, read_values
from etl.stages.reconstruction.work import Job, days_read, groups, read_jobs
from etl.stages.stage import Batch
from etl.store.arrays import trimmed
from etl.tables.copy import Columns
from etl.tables.rows import Scope, read_rows, replace_rows
from etl.tables.stations import places, read_stations

_ARRAYS = ("raw", "estimate", "lower", "upper")


def run(batch: Batch) -> None:
    jobs = read_jobs(batch)
    _drop_unplanned(batch, jobs)
    for some in groups(jobs):
        group = _JobGroup(batch, some)
        learned, blocks = [], []
        for job in some:
            fitted = None
            if job.learn:
                model, fitted = group.learn(job)
                learned.append(model)
            if job.days:
                blocks.append(group.rows(job, job.days, fitted))
        replace_rows(batch.conn, MODELS, [job.series for job in some if job.learn], learned)
        batch.counts["models"] += len(learned)
        _store(batch, [job.series | {"year": job.years.years} for job in some], _joined(blocks))


def _drop_unplanned(batch: Batch, jobs: list[Job]) -> None:
    """Remove the series that have lost their data."""
    planned = {(job.station.key, job.variable) for job in jobs}
    scope = [{"station": task.station.key} for task in batch.tasks]
    stored = read_rows(batch.conn, MODELS, scope, ["station", "variable"])
    gone = [row._asdict() for row in stored if row not in planned]
    replace_rows(batch.conn, MODELS, gone, [])
    _store(batch, gone, [])


def _store(batch: Batch, scope: Scope, blocks: list[Columns]) -> None:
    written = replace_rows(batch.conn, ESTIMATES, scope, blocks, report=["station", "year"])
    if uses_filled(batch.settings):
        years = defaultdict(list)
        for key, year in written.changed:
            years[key].append(Span.of_years(year, year))
        for key, spans in years.items():
            batch.changed(key, merged(spans))


class _JobGroup:
    """Jobs, with everything that they read."""

    def __init__(self, batch: Batch, jobs: list[Job]) -> None:
        self._window, self._span = batch.settings.reconstruction.window, days_read(jobs)
        self._calendars: dict[Span, GroupedDates] = {}
        keys = {key for job in jobs for key in (job.station.key, *job.plan.neighbours)}
        self._stations = {station.key: station for station in read_stations(batch.conn, keys)}
        self._row = {key: row for row, key in enumerate(self._stations)}
        variables = VARIABLES if any(job.variable != "prcp" for job in jobs) else ["prcp"]
        self._series = read_values(batch.conn, batch.settings, list(self._row), self._span, variables)

        scope = [
            {"station": job.station.key, "year": self._span.years} for job in jobs if job.method == "glm"
        ]
        self._spatial = defaultdict(list)
        for row in read_rows(batch.conn, SPATIAL, scope):
            self._spatial[row.station].append(row)
        reused = [
            job.series for job in jobs if not job.learn and job.days and self._wanted(job, job.days).any()
        ]
        rows = read_rows(batch.conn, MODELS, reused, ["station", "variable", "model"])
        self._models = {(row.station, row.variable): row.model for row in rows}

    def learn(self, job: Job) -> tuple[Columns, Estimates]:
        """Learn the job's model. Returns its row, and its estimates for the days learned from."""
        period = job.plan.period
        calendar, rain = self._calendar(period), job.variable == "prcp"
        keys = [job.station.key, *job.plan.neighbours]
        series = self._values(job.variable, keys, period)
        if job.method == "glm":
            raw, error = (self._checked(job, column, period) for column in ("raw", "error"))
            model = standardise.learn(series[0], self._kept(job, period), raw, calendar.dates)
            fitted = standardise.estimate(model, raw, error, calendar.dates, self._window)
        else:
            model, fitted = weighted.learn(
                series, places(self._stations[key] for key in keys), calendar, rain
            )
        self._models[job.station.key, job.variable] = model.tobytes()
        scores = skill.scores(skill.tally(series[0], fitted, calendar.month).sum(axis=1), rain)
        return {
            **job.series,
            "method": job.method,
            "first_year": period.first.year,
            "last_year": period.last.year,
            "neighbours": [[self._stations[key].station_id for key in job.plan.neighbours]],
            "model": model.tobytes(),
            **{name: round(score.item(), 4) for name, score in scores.items()},
        }, fitted

    def rows(self, job: Job, days: Span, fitted: Estimates | None) -> dict[str, Any]:
        """The job's rows, one a year. Temperature has none for a year that is complete."""
        wanted, kept = self._wanted(job, days), self._kept(job, days)
        if not wanted.any():
            return {}
        arrays = np.full((len(_ARRAYS), days.days), np.nan)
        left = wanted.copy()
        if fitted is not None and (known := job.plan.period.overlap(days)):
            arrays[:, known.slice_of(days)] = np.array(fitted[: len(_ARRAYS)])[
                :, known.slice_of(job.plan.period)
            ]
            left[known.slice_of(days)] = False
        if left.any():
            arrays[:, left] = self._estimate(job, days, left)[: len(_ARRAYS)]
        if job.variable != "prcp":
            arrays = np.where(wanted, self._bounded(job, days, arrays), np.nan)
        if job.method == "glm" or job.variable != "prcp":
            arrays[0] = np.nan  # the GLM's raw estimate is stored with the check; temperature has none
        state = self._states(job, days, kept, np.isfinite(arrays[1]))
        years = to_grid(wanted, days, False).any(axis=1)
        grids = to_grid(arrays.astype(np.float32), days, np.nan)[:, years]
        return {
            "station": np.full(years.sum(), job.station.key),
            "year": days.first.year + np.flatnonzero(years),
            "variable": np.full(years.sum(), job.variable),
            "kept": to_grid(kept, days, False).sum(axis=1)[years],
            "state": to_grid(state, days, State.OUTSIDE)[years],
            **dict(zip(_ARRAYS, grids, strict=True)),
        }

    def _estimate(self, job: Job, days: Span, wanted: np.ndarray) -> np.ndarray:
        """The fields of `Estimates` (rows) on the wanted days."""
        stored, calendar = self._models[job.station.key, job.variable], self._calendar(days)
        if job.method == "glm":
            raw, error = (self._checked(job, column, days) for column in ("raw", "error"))
            model = np.frombuffer(stored, standardise.MODEL)
            return np.array(standardise.estimate(model, raw, error, calendar.dates, self._window))[:, wanted]
        model = np.frombuffer(stored, weighted.MODEL)
        neighbours = self._values(job.variable, job.plan.neighbours, days)
        if not wanted.all():
            neighbours, calendar = neighbours[:, wanted], GroupedDates(calendar.dates[wanted])
        return np.array(weighted.estimate(model, neighbours, calendar, job.variable == "prcp"))

    def _bounded(self, job: Job, days: Span, temperatures: np.ndarray) -> np.ndarray:
        """A maximum is not below the day's observed minimum, nor a minimum above its maximum."""
        other, bound = ("tmin", np.maximum) if job.variable == "tmax" else ("tmax", np.minimum)
        limit = self._values(other, [job.station.key], days)[0]
        return np.where(np.isnan(limit), temperatures, bound(temperatures, limit))

    def _states(self, job: Job, days: Span, kept: np.ndarray, estimated: np.ndarray) -> np.ndarray:
        """Each line overrules the ones before it."""
        state = np.where(estimated, State.FILLED, State.NO_NEIGHBOURS).astype(np.int16)
        if job.station.lat is None or job.station.lon is None:
            state[:] = State.NO_COORDINATES
        if not job.plan.observed:
            state[:] = State.NO_RECORD
        for gap in job.plan.long_gaps:
            if inside := gap.overlap(days):
                state[inside.slice_of(days)] = State.LONG_GAP
        state[self._marked(job, days, Mark.ACCUMULATED | Mark.COVERED)] = State.IN_TOTAL
        state[kept] = State.OBSERVED
        return state

    def _wanted(self, job: Job, days: Span) -> np.ndarray:
        return np.ones(days.days, bool) if job.variable == "prcp" else ~self._kept(job, days)

    def _kept(self, job: Job, days: Span) -> np.ndarray:
        """The days whose observation stays. A reviewer's word overrules the spatial check."""
        kept = np.isfinite(self._values(job.variable, [job.station.key], days)[0])
        if job.method == "glm":
            kept &= ~(self._checked(job, "code", days) > PASSED) | self._marked(job, days, Mark.REVIEWED)
        return kept

    def _values(self, variable: str, keys: Sequence[int], days: Span) -> np.ndarray:
        rows = [self._row[key] for key in keys]
        return self._series[variable].value[rows, days.slice_of(self._span)]

    def _marked(self, job: Job, days: Span, marks: Mark) -> np.ndarray:
        own = self._series[job.variable].mark[self._row[job.station.key], days.slice_of(self._span)]
        return own & marks.value > 0

    def _checked(self, job: Job, column: str, days: Span) -> np.ndarray:
        """A column of the spatial check."""
        return from_rows(self._spatial[job.station.key], column, days)

    def _calendar(self, days: Span) -> GroupedDates:
        if days not in self._calendars:
            self._calendars[days] = GroupedDates(days.dates())
        return self._calendars[days]


def _joined(blocks: list[dict[str, Any]]) -> list[Columns]:
    """One block out of many, which is much quicker to copy."""
    blocks = [block for block in blocks if block]
    if not blocks:
        return []
    columns = {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
    return [columns | {name: trimmed(columns[name]) for name in _ARRAYS}]
