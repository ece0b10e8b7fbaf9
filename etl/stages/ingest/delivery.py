"""Loads one file and logs it."""

import logging
from collections import defaultdict
from pathlib import Path

import psycopg

from etl.errors import UsageError
from etl.readers.common.archives import check_file_size
from etl.readers.formats import read
from etl.readers.model import NotDataError, ReadError, ReadOptions, Refusal, Remark, StationInfo
from etl.settings import Settings
from etl.stages.ingest.ahead import one_ahead
from etl.stages.ingest.digest import ContentDigest, file_digest
from etl.stages.ingest.loaders import LOADERS, Loader
from etl.stages.ingest.report import Report
from etl.store.copy import storable
from etl.store.database import Connection, working

_log = logging.getLogger(__name__)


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

    A file that is not data fails if it was `named`, and is passed over if it only lay in a folder.
    """
    report, digest = Report(path, most_refusals=settings.ingest.max_refused_rows), None
    try:
        check_file_size(path, settings.ingest)
        digest = file_digest(path, options, settings.ingest)
        with working(conn):
            # Deliveries take turns, so that their order is that of their numbers.
            conn.execute("SELECT pg_advisory_xact_lock(hashtext('pentada ingest'), 0)")
            if not (force or dry_run) and (earlier := _earlier(conn, "file_digest = %s", digest)):
                return Report(path, "repeated", earlier)
            _load(conn, report, options, settings, digest, force=force, dry_run=dry_run)
            if dry_run or report.status == "repeated":
                report.delivery = None
                raise psycopg.Rollback
    except ReadError as error:
        if isinstance(error, NotDataError) and not named:
            return Report(path, "not data", str(error))
        report = Report(path, "failed", str(error) if path.name in str(error) else f"{path}: {error}")
    except OSError as error:
        report = Report(path, "failed", f"{path}: {error.strerror or error}")
    except (UsageError, psycopg.OperationalError):
        raise
    except Exception as error:  # one file must not stop the others
        _log.debug("%s could not be loaded", path, exc_info=True)
        report = Report(path, "failed", f"{path}: {type(error).__name__}: {error}")
    if report.status != "loaded":
        report = Report(path, report.status, report.cause)
        if not dry_run:
            conn.execute(
                "INSERT INTO delivery (name, status, file_digest, error) VALUES (%s, %s, %s, %s)",
                [
                    storable(path.name),
                    report.status,
                    digest,
                    storable(report.cause) if report.status == "failed" else None,
                ],
            )
    return report


def _load(
    conn: Connection,
    report: Report,
    options: ReadOptions,
    settings: Settings,
    digest: str,
    *,
    force: bool,
    dry_run: bool,
) -> None:
    [(report.delivery,)] = conn.execute(
        "INSERT INTO delivery (name, status, file_digest) VALUES (%s, 'loaded', %s) RETURNING id",
        [storable(report.path.name), digest],
    )
    conn.execute("SELECT set_config('pentada.delivery', %s, true)", [str(report.delivery)])
    loaders, contents = _read(conn, report, options, settings)
    repeats = {} if force else _repeats(conn, contents)
    if repeats and repeats.keys() == loaders.keys() and not dry_run:
        report.status, report.cause = "repeated", repeats.popitem()[1]
        return
    # An old file with a new position brings only the position. A station's details are cheap to store
    # again, and come with every file of some formats.
    if len(loaders) > 1:
        repeats.pop(StationInfo, None)
    report.remarks += [f"its content was {earlier}" for earlier in repeats.values()]
    if not dry_run:
        loaders = {kind: loader for kind, loader in loaders.items() if kind not in repeats}
    for kind in LOADERS:
        if kind in loaders:
            loaders[kind].store(conn, report)
    is_station_list = loaders.keys() == {StationInfo}
    if report.refused and not (report.new or report.unchanged or report.corrected or is_station_list):
        raise ReadError(f"Nothing could be read. {report.examples[0]}")
    conn.execute(
        """UPDATE delivery SET format = %s, content_digests = %s, new = %s, unchanged = %s, corrected = %s,
                  refused = %s, remarks = %s WHERE id = %s""",
        [
            ", ".join(report.formats),
            list(contents.values()),
            *(report.new, report.unchanged, report.corrected, report.refused),
            [storable(remark) for remark in report.remarks],
            report.delivery,
        ],
    )


def _read(
    conn: Connection, report: Report, options: ReadOptions, settings: Settings
) -> tuple[dict[type, Loader], dict[type, str]]:
    """A loader for each kind of item in the file, and a digest of the items of that kind."""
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
            elif type(item) in LOADERS:
                contents[type(item)].add(item)
                if type(item) not in loaders:
                    loaders[type(item)] = LOADERS[type(item)]()
                loaders[type(item)].add(item, reading.name)
        report.refuse(conn, reading.name, refusals)
    for content in contents.values():
        content.add(
            refused.hexdigest()
        )  # a file with other bad rows is another delivery, with its own report
    return loaders, {kind: contents[kind].hexdigest() for kind in LOADERS if kind in contents}


def _repeats(conn: Connection, contents: dict[type, str]) -> dict[type, str]:
    """What to say about each kind of content that came before."""
    found = {
        kind: _earlier(conn, "content_digests @> ARRAY[%s]", digest) for kind, digest in contents.items()
    }
    return {kind: earlier for kind, earlier in found.items() if earlier}


def _earlier(conn: Connection, condition: str, digest: str) -> str | None:
    """What to say about a delivery that came before."""
    query = f"""SELECT name, delivered_at, new + unchanged + corrected FROM delivery
                WHERE {condition} AND status <> 'failed' ORDER BY id LIMIT 1"""
    if (found := conn.execute(query, [digest]).fetchone()) is None:
        return None
    name, time, values = found
    counted = f" (0 new, {values:,} unchanged)" if values else ""
    return f"already loaded as {name} on {time:%Y-%m-%d}{counted}; --force loads it again"
