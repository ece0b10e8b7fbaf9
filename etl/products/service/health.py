"""Whether the service is doing its job, read from the `climate` views and the home."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

from psycopg.rows import dict_row

from etl.errors import UsageError
from etl.settings import Settings, load_settings
from etl.settings.health import HealthSettings
from etl.store.database import Connection

_OVERALL = """
    SELECT now(), min(started_at) AS first_run, max(finished_at) FILTER (WHERE status = 'ok') AS last_success,
           (SELECT count(*) FROM climate.stations) AS stations
    FROM climate.runs"""
_LAST_RUN = """
    SELECT run, started_at, finished_at, string_agg(error, E'\\n') AS error,
           -- A run that was killed still says that it is running, but no longer holds the lock.
           CASE WHEN status = 'running' AND NOT EXISTS (
               SELECT FROM pg_locks JOIN pg_database AS d ON d.oid = database
               WHERE locktype = 'advisory' AND granted AND classid = hashtext('pentada run')::oid
                 AND datname = current_database()) THEN 'interrupted' ELSE status END AS status
    FROM climate.runs WHERE run = (SELECT max(run) FROM climate.runs)
    GROUP BY run, status, started_at, finished_at"""
_FAILED_FILES = """
    SELECT DISTINCT ON (name) name, error, set_aside, delivered_at FROM climate.deliveries AS d
    WHERE status = 'failed' AND delivered_at > now() - %s AND NOT EXISTS (
        SELECT FROM climate.deliveries WHERE name = d.name AND status <> 'failed' AND delivery > d.delivery)
    ORDER BY name, delivery DESC"""
_REFUSED_ROWS = """
    SELECT name, refused, delivered_at FROM climate.deliveries
    WHERE status = 'loaded' AND refused > 0 AND delivered_at > now() - %s ORDER BY delivery"""
_FAILED_SOURCES = """
    SELECT source, file, error, checked_at FROM climate.remote_files
    WHERE error IS NOT NULL AND checked_at > now() - %s ORDER BY source, file"""
# Records that had ended this long before the first run are an archive, not a feed that has stopped.
_ARCHIVE = timedelta(days=60)

_Row = dict[str, Any]


@dataclass(frozen=True)
class Health:
    """The state of an installation. `problems` is empty when nothing needs a person."""

    problems: list[str]
    stations: int
    data_through: date | None
    silent_stations: list[_Row]
    last_run: _Row | None
    last_success: datetime | None
    pending: dict[str, int]
    failures: list[_Row]
    failed_files: list[_Row]
    failed_sources: list[_Row]
    files_with_refused_rows: list[_Row]

    @property
    def healthy(self) -> bool:
        return not self.problems


def read_health(conn: Connection, settings: Settings) -> Health:
    """The state now, by the database's clock, judged by the limits of [health]."""
    limits = settings.health
    recently = timedelta(hours=limits.failed_file_hours)

    def rows(query: str, *parameters: object) -> list[_Row]:
        with conn.cursor(row_factory=dict_row) as cursor:
            return cursor.execute(query, parameters).fetchall()

    [overall] = rows(_OVERALL)
    now = overall["now"]
    records = rows("SELECT station_id, last_day FROM climate.freshness ORDER BY 2 DESC, 1")
    pending = rows("SELECT stage, count(*) FROM climate.pending GROUP BY 1 ORDER BY 1")
    found = Health(
        problems=[],
        stations=overall["stations"],
        data_through=records[0]["last_day"] if records else None,
        silent_stations=[row for row in records if (now.date() - row["last_day"]).days > limits.silent_days],
        last_run=next(iter(rows(_LAST_RUN)), None),
        last_success=overall["last_success"],
        pending={row["stage"]: row["count"] for row in pending},
        failures=rows("SELECT * FROM climate.failures ORDER BY stage, station_id"),
        failed_files=[row for row in rows(_FAILED_FILES, recently) if not _dealt_with(row, settings.home)],
        failed_sources=rows(_FAILED_SOURCES, timedelta(hours=limits.max_run_age_hours)),
        files_with_refused_rows=rows(_REFUSED_ROWS, recently),
    )
    problems = [*_settings_problems(settings.home), *_problems(found, limits, overall["first_run"], now)]
    return replace(found, problems=problems)


def _dealt_with(failed_file: _Row, home: Path) -> bool:
    """Someone has taken it out of this home's `rejected/`."""
    place = failed_file["set_aside"]
    return bool(place) and Path(place).is_relative_to(home) and not os.path.lexists(place)


def _settings_problems(home: Path) -> Iterator[str]:
    """A service outlives the settings that it started with, and each of its runs reads them afresh."""
    try:
        load_settings(home)
    except UsageError as error:
        yield f"runs wait until the settings are mended: {' '.join(str(error).split())}"


def _problems(
    health: Health, limits: HealthSettings, first_run: datetime | None, now: datetime
) -> Iterator[str]:
    if last := health.last_run:
        cause = f": {last['error'].splitlines()[0]}" if last["error"] else ""
        if last["status"] == "failed":
            yield f"the last run failed{cause}"
        if last["status"] == "interrupted":
            yield f"the last run was interrupted{cause}"
        if (idle_hours := (now - last["started_at"]) / timedelta(hours=1)) > limits.max_run_age_hours:
            yield f"no run has started for {idle_hours:.0f} hours"
    if health.failures:
        yield f"stations with failed work: {len({row['station_id'] for row in health.failures})}"
    if health.failed_files:
        yield f"files that could not be loaded: {len(health.failed_files)}"
    if health.failed_sources:
        names = sorted({row["source"] for row in health.failed_sources})
        yield f"collection has failed for {', '.join(names)}"
    if (newest := health.data_through) and first_run:
        was_live = newest > first_run.date() - _ARCHIVE
        if was_live and (now.date() - newest).days > limits.max_data_age_days:
            yield f"no station has reported since {newest}"


def waiting_warning(conn: Connection, *stages: str) -> str | None:
    """A warning if the results of those stages are behind their inputs."""
    waiting = conn.execute("SELECT FROM store.stale WHERE stage = ANY (%s) LIMIT 1", [list(stages)]).rowcount
    return "new data is waiting; `pentada run` brings these results up to date" if waiting else None
