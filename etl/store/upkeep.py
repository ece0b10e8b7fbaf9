"""Keeps tables compact and their statistics current.

The embedded server runs only while a command does, so autovacuum may never get its turn.
"""

from psycopg import sql

from etl.store.database import Connection

# Times 300 rows. The usual 100 takes half a second on each table of arrays, while the workers wait.
_SAMPLE = 20
_TABLES = """
    SELECT schemaname, relname FROM pg_stat_all_tables
    WHERE schemaname = ANY (%s) AND has_table_privilege(relid, 'SELECT') AND ({})"""


def analyze(conn: Connection) -> None:
    """Refresh the statistics of tables that have changed by a tenth."""
    due = "n_mod_since_analyze > 50 + n_live_tup / 10"
    _apply(conn, f"SET LOCAL default_statistics_target = {_SAMPLE}; ANALYZE (SKIP_LOCKED)", due, ["store"])


def vacuum(conn: Connection, percent: int) -> None:
    """Free the space of replaced rows once they are that share of a table, and after a large load."""
    due = f"n_dead_tup > 200 + n_live_tup * {percent:d} / 100 OR n_ins_since_vacuum > 10000 + n_live_tup / 5"
    _apply(conn, "VACUUM (SKIP_LOCKED, TRUNCATE false)", due, ["store", "pg_catalog"])


def publish_statistics(conn: Connection) -> None:
    """Report this connection's writes now, rather than when the server next flushes its statistics."""
    conn.execute("SELECT pg_stat_force_next_flush()")


def _apply(conn: Connection, command: str, condition: str, schemas: list[str]) -> None:
    publish_statistics(conn)
    for name in conn.execute(_TABLES.format(condition), [schemas]).fetchall():
        conn.execute(sql.SQL(command + " {}").format(sql.Identifier(*name)))
