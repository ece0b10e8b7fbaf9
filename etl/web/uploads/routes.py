"""The way of a file: it is sent, read, corrected and loaded. Each step is a task, which `/progress` shows."""

import io
from dataclasses import replace
from typing import IO, Any

from fastapi import APIRouter, HTTPException, Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile

from etl.errors import UsageError, words_of
from etl.files import csv_bytes
from etl.ingest.preview import Preview
from etl.language import Text, replaced
from etl.products.network.answers import unplaced_stations
from etl.products.service.stage_names import STAGE_NAMES
from etl.store.logins import Role
from etl.web.access import needs
from etl.web.dashboard import render
from etl.web.requests import form_of, language_of, reading, see_other
from etl.web.uploads import charts, storage
from etl.web.uploads.flags import with_fields
from etl.web.uploads.form import MOST_COLUMNS, Form
from etl.web.uploads.names import VARIABLE_NAMES
from etl.web.uploads.tasks import Order, Task, Tasks
from etl.wording import listed

router = APIRouter()
_MB = 1_000_000
_FORM_BYTES = 10_000  # around the file
_MOST_TYPED = 50
_MOST_CHARTS = 8
_DETAILS = ("station_id", "name", "lat", "lon", "elevation")
_GONE = Text("This work is no longer kept. The page of deliveries shows whatever was stored.")


def tasks_of(request: Request) -> Tasks:
    return request.app.state.tasks


def login_of(request: Request) -> str:
    """The user's name, on a route that needs a login."""
    return request.state.user.name


def find_task(request: Request) -> Task:
    """The task that the address names."""
    if task := tasks_of(request).find(request.query_params.get("id", "")):
        return task
    raise HTTPException(404, _GONE)


@router.get("/upload")
@needs(Role.OPERATOR)
def _start(request: Request) -> Response:
    limit = request.app.state.settings.serve.max_upload_mb
    tasks = [task for task in tasks_of(request).latest() if task.order.action in ("read", "load")]
    unfinished = [task for task in tasks if not task.progress.ended or task.order.path.exists()]
    return render(
        request,
        "upload.html",
        limit=limit,
        most_bytes=int(limit * _MB),
        too_large=_too_large(limit),
        unfinished=unfinished[:5],
        **_unplaced(request),
    )


@router.post("/upload")
@needs(Role.OPERATOR)
async def _receive(request: Request) -> Response:
    limit, length = request.app.state.settings.serve.max_upload_mb, request.headers.get("content-length", "")
    if not length.isdigit():  # the server holds a body to its stated length
        raise HTTPException(411, Text("An upload must state its length."))
    if int(length) > limit * _MB + _FORM_BYTES:
        raise HTTPException(413, _too_large(limit))
    async with request.form(max_files=1, max_fields=4) as form:
        if not isinstance(file := form.get("file"), UploadFile) or not file.filename:
            raise UsageError(Text("Choose a file first."))
        if (file.size or 0) > limit * _MB:
            raise HTTPException(413, _too_large(limit))
        return await run_in_threadpool(_read, request, file.filename, file.file)


@router.post("/positions")
@needs(Role.OPERATOR)
def _typed_positions(request: Request) -> Response:
    """What is typed becomes a station list, and goes the way of any file."""
    columns = [form_of(request).getlist(name) for name in _DETAILS]
    rows = [row for row in zip(*columns, strict=False) if "".join(row[1:]).strip()]
    if not rows:
        raise UsageError(Text("Type a position first."))
    return _read(request, "typed-positions.csv", io.BytesIO(csv_bytes([_DETAILS, *rows], ";")))


@router.post("/answers")
@needs(Role.OPERATOR)
def _answer(request: Request) -> Response:
    """Load with the very options that were shown. Any change is shown first."""
    task, sent = find_task(request), form_of(request)
    if preview := task.progress.preview:
        order = replace(task.order, login=login_of(request), force="force" in sent, options=preview.options)
        order = replace(order, keep_as=sent.get("pattern", "").strip() if "keep" in sent else "")
        if not order.path.exists():
            raise HTTPException(404, _GONE)
        try:
            options = Form(preview).options(sent)
        except UsageError as error:
            return _show_preview(request, task, preview, 400, sent=sent, mistake=words_of(error))
        if sent.get("then") == "reset":
            order = Order("read", order.login, order.path)
        elif (
            sent.get("then") == "load"
            and preview.loads
            and (options, order.force) == (order.options, task.order.force)
        ):
            order = replace(order, action="load")
        else:
            order = replace(order, options=options)
        tasks_of(request).begin(order, after=task)
    return see_other(request, "progress", id=task.id)


@router.get("/progress")
@needs(Role.OPERATOR)
def _progress(request: Request) -> Response:
    task = find_task(request)
    progress = task.progress
    if progress.preview:
        return _show_preview(request, task, progress.preview)
    places = _unplaced(request) if progress.ended and task.order.action == "load" else {"unplaced": []}
    return _render(request, "progress.html", task, progress=progress, stage_names=STAGE_NAMES, **places)


def _read(request: Request, name: str, content: IO[bytes]) -> Response:
    tasks = tasks_of(request)
    in_use = [task.order.path for task in tasks.latest() if not task.progress.ended]
    path = storage.store(request.app.state.settings.home, name, content, in_use)
    return see_other(request, "progress", id=tasks.begin(Order("read", login_of(request), path)).id)


def _show_preview(request: Request, task: Task, preview: Preview, status: int = 200, **more: Any) -> Response:
    station = request.query_params.get("station", "")
    station = station if station in preview.traces else next(iter(preview.traces), "")
    traces, positions = preview.traces.get(station, [])[:_MOST_CHARTS], preview.positions
    values: dict[str, Any] = {
        "preview": preview,
        "form": Form(preview),
        "most_columns": MOST_COLUMNS,
        "pattern": task.order.keep_as or storage.pattern_for(task.order.path.name),
        "station": station,
        "charts": [(trace.variable, charts.trace_chart(trace)) for trace in traces],
        "map": charts.positions_chart(positions, language_of(request)) if len(positions) else None,
        "sent": {},
        "mistake": "",
    }
    return _render(request, "preview.html", task, status, **values | more)


def _render(request: Request, template: str, task: Task, status: int = 200, **values: Any) -> Response:
    def told(text: str) -> str:
        """A report's words, with the file's name and not its place on the server, and with fields for flags."""
        folder, language = f"{task.order.path.parent}/", language_of(request)
        said = language.said(replaced(text, folder, "") if task.order.path.name else text)
        return with_fields(said, language)

    shared = {"task": task, "told": told, "listed": listed, "variable_names": VARIABLE_NAMES}
    return render(request, template, status, **shared, **values)


def _unplaced(request: Request) -> dict[str, Any]:
    with reading(request) as conn:
        stations = unplaced_stations(conn)
    return {"unplaced": stations[:_MOST_TYPED], "unplaced_count": len(stations)}


def _too_large(limit: float) -> Text:
    return Text(
        "The file is over the limit of {limit:g} MB. Zip it, split it, or put it in the inbox.", limit=limit
    )
