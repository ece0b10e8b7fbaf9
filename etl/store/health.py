"""Whether the service is doing its job, read from the `climate` views alone."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

from psycopg.rows import dict_row

from etl.settings import Settings
from etl.store.database import Connection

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
    SELECT DISTINCT ON (name) name, error, delivered_at FROM climate.deliveries AS d
    WHERE status = 'failed' AND delivered_at > now() - %s AND NOT EXISTS (
        SELECT FROM climate.deliveries WHERE name = d.name AND status <> 'failed' AND delivery > d.delivery)
    ORDER BY name, delivery DESC"""
_FAILED_SOURCES = """
    SELECT source, file, error, checked_at FROM climate.sources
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

    @property
    def healthy(self) -> bool:
        return not self.problems


def read_health(conn: Connection, settings: Settings) -> Health:
    limits = settings.health
    with conn.cursor(row_factory=dict_row) as cursor:
        [runs] = cursor.execute(
            """SELECT now(), min(started_at) AS first, max(finished_at) FILTER (WHERE status = 'ok') AS success,
                      (SELECT count(*) FROM climate.stations) AS stations FROM climate.runs"""
        )
        records = cursor.execute(
            "SELECT station_id, last_day FROM climate.freshness ORDER BY 2 DESC, 1"
        ).fetchall()
        pending = cursor.execute(
            "SELECT stage, count(*) FROM climate.pending GROUP BY 1 ORDER BY 1"
        ).fetchall()
        today = runs["now"].date()
        health = Health(
            problems=[],
            stations=runs["stations"],
            data_through=records[0]["last_day"] if records else None,
            silent_stations=[row for row in records if (today - row["last_day"]).days > limits.silent_days],
            last_run=cursor.execute(_LAST_RUN).fetchone(),
            last_success=runs["success"],
            pending={row["stage"]: row["count"] for row in pending},
            failures=cursor.execute("SELECT * FROM climate.failures ORDER BY stage, station_id").fetchall(),
            failed_files=cursor.execute(
                _FAILED_FILES, [timedelta(hours=limits.failed_file_hours)]
            ).fetchall(),
            failed_sources=cursor.execute(
                _FAILED_SOURCES, [timedelta(hours=limits.max_run_age_hours)]
            ).fetchall(),
        )

    if last := health.last_run:
        if last["status"] in ("failed", "interrupted"):
            cause = f": {last['error'].splitlines()[0]}" if last["error"] else ""
            health.problems.append(
                f"the last run {'failed' if last['status'] == 'failed' else 'was interrupted'}{cause}"
            )
        if (idle := runs["now"] - last["started_at"]) > timedelta(hours=limits.max_run_age_hours):
            health.problems.append(f"no run has started for {idle / timedelta(hours=1):.0f} hours")
    if health.failures:
        health.problems.append(
            f"work has failed for {len({row['station_id'] for row in health.failures})} station(s)"
        )
    if health.failed_files:
        health.problems.append(f"{len(health.failed_files)} file(s) could not be loaded")
    if health.failed_sources:
        names = sorted({row["source"] for row in health.failed_sources})
        health.problems.append(f"collection has failed for {', '.join(names)}")
    newest = health.data_through
    was_live = newest and runs["first"] and newest > runs["first"].date() - _ARCHIVE
    if newest and was_live and (today - newest).days > limits.max_data_age_days:
        health.problems.append(f"no station has reported since {newest}")
    return health
