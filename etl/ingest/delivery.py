"""Loads one file and logs it."""

import logging
from collections import defaultdict
from pathlib import Path

import psycopg

from etl.errors import UsageError
from etl.ingest.ahead import one_ahead
from etl.ingest.loaders import LOADERS, Loader
from etl.ingest.repeats import ContentDigest, file_digest, repeated_content, repeated_file
from etl.ingest.report import Report
from etl.ingest.stations import noting_new_stations
from etl.readers.common.text.archives import check_file_size
from etl.readers.formats import read
from etl.readers.model import NotDataError, ReadError, ReadOptions, Refusal, Remark, StationInfo, TableColumns
from etl.settings import Settings
from etl.store.database import Connection, working
from etl.tables.copy import storable

_log = logging.getLogger(__name__)

# SQLSTATE codes and classes (PostgreSQL manual, appendix A).
_OVER_A_LIMIT = ("54", "53400")  # a program limit, or one that is set, such as temp_file_limit
_FILE_FAULTS = (*_OVER_A_LIMIT, "27")  # psycopg counts these among the operational errors
_SERVER_FAULTS = ("25", "42501", "XX001", "XX002")  # and not these: read-only, no privilege, corruption


class _RepeatError(Exception):
    """Everything in the file was already delivered."""


def ingest_file(
    conn: Connection,
    path: Path,
    options: ReadOptions,
    settings: Settings,
    *,
    named: bool = True,
    dry_run: bool = False,
    force: bool = False,
) -> Report:
    """Load `path`, unless the same content came before and `force` is off. A bad file gives a report too.

    A file that is not data fails if it was `named`, and is passed over if it only lay in a folder. A
    `dry_run` does the same work, then rolls it back.
    """
    digest = None
    try:
        check_file_size(path, settings.ingest)
        digest = file_digest(path, options, settings.ingest)
        with working(conn):
            # Deliveries take turns, so that their order is that of their numbers.
            conn.execute("SELECT pg_advisory_xact_lock(hashtext('pentada ingest'), 0)")
            if not force and (earlier := repeated_file(conn, digest)):
                return Report(path, "repeated", earlier)
            report = _load(conn, path, digest, options, settings, force=force)
            if dry_run:
                report.delivery = None
                raise psycopg.Rollback
        return report
    except _RepeatError as error:
        report = Report(path, "repeated", str(error))
    except Exception as error:  # one file must not stop the others
        if not _is_the_files_fault(error):
            raise
        if isinstance(error, NotDataError) and not named:
            return Report(path, "not data", str(error))
        report = Report(path, "failed", _cause(path, error))
    if not dry_run:
        log_unloaded(conn, report, digest)
    return report


def log_unloaded(conn: Connection, report: Report, digest: str | None = None) -> None:
    """Log a file that failed or was repeated."""
    error = storable(report.cause) if report.status == "failed" else None
    conn.execute(
        "INSERT INTO delivery (name, status, file_digest, error) VALUES (%s, %s, %s, %s)",
        [storable(report.path.name), report.status, digest, error],
    )


def log_set_aside(conn: Connection, report: Report, place: Path) -> None:
    """Make a failed file's report and its entry in the log name the place that it was moved to."""
    report.cause = report.cause.replace(str(report.path), str(place))
    conn.execute(
        """UPDATE delivery SET error = %s, set_aside = %s
           WHERE id = (SELECT max(id) FROM delivery WHERE name = %s AND status = 'failed')""",
        [storable(report.cause), storable(str(place)), storable(report.path.name)],
    )


def _is_the_files_fault(error: Exception) -> bool:
    """Return False for a wrong flag or trouble in the server, where the file must wait and not be rejected."""
    state = _sqlstate(error)
    if isinstance(error, psycopg.OperationalError):
        return state.startswith(_FILE_FAULTS)
    return not isinstance(error, UsageError) and not state.startswith(_SERVER_FAULTS)


def _sqlstate(error: Exception) -> str:
    return error.sqlstate or "" if isinstance(error, psycopg.Error) else ""


def _cause(path: Path, error: Exception) -> str:
    if _sqlstate(error).startswith(_OVER_A_LIMIT):
        limit = str(error).partition("\n")[0]
        return f"{path}: it exceeds a limit of the database ({limit}); shorten very long names, or split the file"
    if isinstance(error, ReadError):
        return str(error) if path.name in str(error) else f"{path}: {error}"
    if isinstance(error, OSError):
        return f"{path}: {error.strerror or error}"
    _log.debug("%s could not be loaded", path, exc_info=error)
    return f"{path}: {type(error).__name__}: {error}"


def _load(
    conn: Connection, path: Path, digest: str, options: ReadOptions, settings: Settings, *, force: bool
) -> Report:
    report = Report(
        path, delivery=_open_log(conn, path, digest), most_refusals=settings.ingest.max_refused_rows
    )
    loaders, digests = _read(conn, report, options, settings)
    kinds = list(digests) if force else _new_kinds(conn, report, digests)
    unreadable = report.refused
    with noting_new_stations(conn, report):
        for kind in kinds:
            loaders[kind].store(conn, report)
    if report.refused > unreadable and not (report.new or report.unchanged or report.corrected):
        raise ReadError(f"Nothing could be stored. {report.examples[0]}")
    _close_log(conn, report, list(digests.values()))
    return report


def _read(
    conn: Connection, report: Report, options: ReadOptions, settings: Settings
) -> tuple[dict[type, Loader], dict[type, str]]:
    """For each kind of item in the file, a loader that holds them, and their digest, in the order of storing."""
    loaders: dict[type, Loader] = {}
    contents: dict[type, ContentDigest] = defaultdict(ContentDigest)
    refused = ContentDigest()
    for reading in read(report.path, options, settings.ingest):
        if reading.format not in report.formats:
            report.formats.append(reading.format)
        refusals = []
        for item in one_ahead(reading.items):
            if isinstance(item, Refusal):
                refusals.append(item)
                refused.add(item.text)
            elif isinstance(item, Remark):
                report.remarks.append(item.text)
            elif isinstance(item, TableColumns):
                report.tables.append(item)
            else:
                kind = type(item)
                if kind not in loaders:
                    loaders[kind] = LOADERS[kind]()
                loaders[kind].add(item, reading.name)
                contents[kind].add(item)
        report.refuse(conn, reading.name, refusals)
    # A file with other bad rows is another delivery, with its own report.
    for content in contents.values():
        content.add(refused.hexdigest())
    return loaders, {kind: contents[kind].hexdigest() for kind in LOADERS if kind in contents}


def _new_kinds(conn: Connection, report: Report, digests: dict[type, str]) -> list[type]:
    """The kinds of item to store: an old file with a new position brings only the position."""
    repeats = repeated_content(conn, digests)
    if repeats and len(repeats) == len(digests):
        raise _RepeatError(repeats.popitem()[1])
    # Some formats describe the station in every file, which makes no file an old one.
    repeats.pop(StationInfo, None)
    report.remarks += [f"its content was {earlier}" for earlier in repeats.values()]
    return [kind for kind in digests if kind not in repeats]


def _open_log(conn: Connection, path: Path, digest: str) -> int:
    """Number the delivery, and make it the one that the triggers name for the rest of the transaction."""
    [(delivery,)] = conn.execute(
        "INSERT INTO delivery (name, status, file_digest) VALUES (%s, 'loaded', %s) RETURNING id",
        [storable(path.name), digest],
    )
    conn.execute("SELECT set_config('pentada.delivery', %s, true)", [str(delivery)])
    return delivery


def _close_log(conn: Connection, report: Report, content_digests: list[str]) -> None:
    conn.execute(
        """UPDATE delivery SET format = %s, content_digests = %s, new = %s, unchanged = %s, corrected = %s,
                  refused = %s, remarks = %s WHERE id = %s""",
        [
            ", ".join(report.formats),
            content_digests,
            *(report.new, report.unchanged, report.corrected, report.refused),
            [storable(remark) for remark in report.remarks],
            report.delivery,
        ],
    )
