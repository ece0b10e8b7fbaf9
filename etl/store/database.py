"""Opens the database that the settings name: a server, or else the embedded one."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from etl.errors import PentadaError, UsageError
from etl.settings import Settings
from etl.store import migrate
from etl.store.arrays import load_arrays_as_numpy

Connection = psycopg.Connection[Any]


@dataclass(frozen=True)
class Database:
    """A migrated database. `revive` restarts the embedded server if it has stopped."""

    conninfo: str = field(repr=False)
    revive: Callable[[], object] = lambda: None

    def connect(self) -> Connection:
        self.revive()
        return connect(self.conninfo)


def connect(conninfo: str) -> Connection:
    """A connection in autocommit mode, on which the names of `store` need no schema."""
    try:
        conn = psycopg.connect(conninfo, autocommit=True, client_encoding="utf8", prepare_threshold=None)
    except psycopg.OperationalError as error:
        raise PentadaError(f"Cannot reach the database: {error}") from None
    conn.execute("SET search_path = store; SET TimeZone = 'UTC'; SET DateStyle = 'ISO'; SET jit = off")
    load_arrays_as_numpy(conn)
    return conn


@contextmanager
def working(conn: Connection) -> Iterator[psycopg.Transaction]:
    """A transaction for work on a part of large tables.

    They can grow a thousandfold within a run, and on old statistics the planner would read one whole for
    every station.
    """
    with conn.transaction() as transaction:
        conn.execute("SET LOCAL enable_seqscan = off")
        yield transaction


@contextmanager
def open_database(settings: Settings) -> Iterator[Database]:
    """The database, created and migrated if need be. The embedded server runs while anyone has it open."""
    with ExitStack() as stack:
        if settings.database_url:
            database = Database(_conninfo(settings.database_url.get_secret_value()))
        else:
            from etl.store.embedded import embedded_server

            server = stack.enter_context(
                embedded_server(settings.home / "database", port=settings.database.port)
            )
            database = Database(server.conninfo, server.ensure_running)
        with database.connect() as conn:
            migrate.upgrade(database.conninfo, conn)
        yield database


def _conninfo(url: str) -> str:
    try:
        given = conninfo_to_dict(url.replace("postgresql+psycopg://", "postgresql://", 1))
    except psycopg.ProgrammingError:
        # libpq's message would repeat the URL, password and all.
        raise UsageError(
            "PENTADA_DATABASE_URL is not a PostgreSQL URL. It looks like postgresql://user:password@host/name, "
            "with any special character in the password percent-encoded."
        ) from None
    return make_conninfo("", **({"connect_timeout": 15, "application_name": "pentada"} | given))
