"""Refuses a pooler that shares a session among clients, since locks and settings belong to the session."""

from typing import Any

import psycopg

from etl.errors import UsageError

_ROUNDS = 4
_passed: set[str] = set()


class PoolerError(UsageError, psycopg.OperationalError):
    """The database is behind a pooler in transaction or statement mode."""


def is_pooled(conn: psycopg.Connection[Any]) -> bool:
    """A pooler gives its clients a process id of its own making."""
    return _server_pid(conn) != conn.info.backend_pid


def require_own_session(conninfo: str, conn: psycopg.Connection[Any]) -> None:
    """Call it before anything is set on `conn`. Two clients must each keep a server process to themselves."""
    if conninfo in _passed:
        return
    if is_pooled(conn):
        with psycopg.connect(conninfo, autocommit=True) as other:
            pairs = {(_server_pid(conn), _server_pid(other)) for _ in range(_ROUNDS)}
        if len(pairs) > 1 or len(set(*pairs)) == 1:
            raise PoolerError(
                "The database is behind a pooler in transaction mode, which would hand Pentada's locks and "
                "settings to other clients. Connect directly, or set pool_mode = session for this database."
            )
    _passed.add(conninfo)


def _server_pid(conn: psycopg.Connection[Any]) -> int:
    [(pid,)] = conn.execute("SELECT pg_backend_pid()", prepare=False)
    return pid
