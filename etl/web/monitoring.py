"""/health for probes and /metrics for Prometheus. Both answer while the database is down."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time

import psycopg
from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse
from prometheus_client import generate_latest
from prometheus_client.core import GaugeMetricFamily as Gauge

from etl.products.service.health import Health, log_totals, read_health
from etl.settings import Settings
from etl.store.database import Connection
from etl.web.requests import Connect

_TEXT_FORMAT = "text/plain; version=0.0.4; charset=utf-8"


@dataclass(frozen=True)
class _Scrape:
    gauges: list[Gauge]

    def collect(self) -> list[Gauge]:
        return self.gauges


def monitoring_routes(connect: Connect, settings: Settings) -> APIRouter:
    """The two routes, to be included in the application."""
    router = APIRouter()

    @router.api_route("/health", methods=["GET", "HEAD"])
    def health(strict: bool = False) -> Response:
        """503 when the database is down; with `strict`, also when anything needs a person."""
        try:
            with connect() as conn:
                problems = read_health(conn, settings).problems
        except psycopg.Error:
            return JSONResponse({"status": "down", "problems": ["the database is not answering"]}, 503)
        body = {"status": "degraded" if problems else "ok", "problems": problems}
        return JSONResponse(body, 503 if strict and problems else 200)

    @router.get("/metrics")
    def metrics() -> Response:
        try:
            with connect() as conn:
                found = read_health(conn, settings)
                gauges, healthy = [*_state(found), *_history(conn)], found.healthy
        except psycopg.Error:
            gauges, healthy = [], False
        gauges += [
            Gauge("pentada_database_up", "1 if the database answers.", bool(gauges)),
            Gauge("pentada_healthy", "1 if nothing needs a person.", healthy),
        ]
        return Response(generate_latest(_Scrape(gauges)), media_type=_TEXT_FORMAT)

    return router


def _state(health: Health) -> Iterator[Gauge]:
    yield Gauge("pentada_stations", "Stations.", health.stations)
    yield Gauge("pentada_silent_stations", "Stations with no recent data.", len(health.silent_stations))
    yield Gauge("pentada_failures", "Stations and stages whose work fails.", len(health.failures))
    yield Gauge("pentada_failed_files", "Recent files that could not be loaded.", len(health.failed_files))
    refused = health.refused_rows
    yield Gauge("pentada_refused_rows", "Rows or cells refused from recent files that were loaded.", refused)
    yield Gauge("pentada_failed_sources", "Remote files that were not collected.", len(health.failed_sources))
    yield _labelled("pentada_pending_stations", "Stations with waiting work.", "stage", health.pending)
    moments = {
        "last_run": ("Start of the last run.", health.last_run and health.last_run["started_at"]),
        "last_success": ("End of the last run with no error.", health.last_success),
        "newest_data": ("Newest day observed.", health.data_through and _midnight(health.data_through)),
    }
    for name, (text, moment) in moments.items():
        if isinstance(moment, datetime):
            yield Gauge(f"pentada_{name}_timestamp_seconds", text, moment.timestamp())


def _midnight(day: date) -> datetime:
    return datetime.combine(day, time(), UTC)


def _history(conn: Connection) -> Iterator[Gauge]:
    runs, deliveries, seconds = log_totals(conn)
    yield _labelled("pentada_runs", "Runs in the log.", "status", runs)
    yield _labelled("pentada_deliveries", "Deliveries in the log.", "status", deliveries)
    yield _labelled(
        "pentada_stage_duration_seconds", "Time of a stage when it last had work.", "stage", seconds
    )


def _labelled(name: str, text: str, label: str, values: Mapping[str, float]) -> Gauge:
    gauge = Gauge(name, text, labels=[label])
    for key, value in sorted(values.items()):
        gauge.add_metric([key], value)
    return gauge
