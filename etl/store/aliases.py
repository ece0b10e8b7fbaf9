"""Declares which ids belong to one station. Triggers mark the work that follows."""

from collections.abc import Iterable

from etl.errors import PentadaError
from etl.store.database import Connection
from etl.store.stations import find_station, read_stations, station_keys


def add_aliases(conn: Connection, pairs: Iterable[tuple[str, str]]) -> int:
    """Store (station id, alias) pairs, all or none, and return how many are new.

    The station must be known. The alias need not be: its data may come later.
    """
    with conn.transaction():
        known = {station.station_id for station in read_stations(conn)}
        main_of = dict(conn.execute("SELECT alias, station_id FROM climate.station_aliases").fetchall())
        new = []
        for main, alias in pairs:
            if main not in known:
                find_station(conn, main)
            if main_of.get(alias) != main:
                _refuse_if_wrong(main, alias, main_of)
                main_of[alias] = main
                new.append((main, alias))
        keys = station_keys(conn, [name for pair in new for name in pair])
        conn.cursor().executemany(
            "INSERT INTO alias (station, alias) VALUES (%s, %s)", [(keys[a], keys[b]) for a, b in new]
        )
    return len(new)


def _refuse_if_wrong(main: str, alias: str, main_of: dict[str, str]) -> None:
    if not alias or alias == main:
        raise PentadaError(f"An alias of {main!r} must be another id.")
    if alias in main_of:
        raise PentadaError(f"{alias!r} is already an alias of {main_of[alias]!r}: remove that first.")
    if main in main_of:
        raise PentadaError(f"{main!r} is itself an alias: give {alias!r} to {main_of[main]!r} instead.")
    if alias in main_of.values():
        raise PentadaError(f"{alias!r} has aliases of its own: remove those first.")


def remove_aliases(conn: Connection, aliases: Iterable[str]) -> None:
    """Make each alias a station of its own again, all or none."""
    with conn.transaction():
        for alias in dict.fromkeys(aliases):
            if not conn.execute(
                "DELETE FROM alias WHERE alias = %s", [find_station(conn, alias).key]
            ).rowcount:
                raise PentadaError(f"{alias!r} is not an alias. See: pentada alias list")
