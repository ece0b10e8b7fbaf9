"""What is remembered of each remote file. It lives in the database, so that a restore rewinds it too."""

from psycopg.types.json import Jsonb

from etl.store.database import Connection
from etl.tables.copy import storable


def remembered(conn: Connection, source: str) -> dict[str, dict[str, str]]:
    """The state of each of a source's files, by name."""
    return dict(conn.execute("SELECT name, state FROM source_file WHERE source = %s", [source]).fetchall())


def forget_errors(conn: Connection, source: str) -> None:
    """Before a new attempt, which may no longer ask for the files that failed."""
    conn.execute("DELETE FROM source_file WHERE source = %s AND loaded_at IS NULL", [source])
    conn.execute("UPDATE source_file SET error = NULL WHERE source = %s AND error IS NOT NULL", [source])


def record_attempt(
    conn: Connection,
    source: str,
    name: str,
    *,
    state: dict[str, str] | None = None,
    loaded: bool = False,
    error: str | None = None,
) -> None:
    """Note that a file was asked for. Without `state`, the old one is kept."""
    conn.execute(
        """INSERT INTO source_file AS old
           VALUES (%(source)s, %(name)s, coalesce(%(state)s, '{}'::jsonb), now(),
                   CASE WHEN %(loaded)s THEN now() END, %(error)s)
           ON CONFLICT (source, name) DO UPDATE
           SET state = coalesce(%(state)s, old.state), checked_at = now(),
               loaded_at = coalesce(excluded.loaded_at, old.loaded_at), error = excluded.error""",
        {
            "source": source,
            "name": name,
            "state": None if state is None else Jsonb(state),
            "loaded": loaded,
            "error": error and storable(error),
        },
    )
