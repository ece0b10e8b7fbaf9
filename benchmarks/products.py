"""Each drought query, for one station or one date, on the database of `network`."""

from collections.abc import Iterator

from benchmarks.harness.bench import Bench
from benchmarks.harness.figure import Figure, Goal
from benchmarks.harness.home import Home, time_query
from benchmarks.network import loaded_network

_QUERIES = (
    "conditions(%(day)s)",
    "conditions()",
    "class_shares('spi', 3, %(day)s, %(day)s)",
    "events_on(%(day)s)",
    "events_on(%(long_drought)s, 'spi', 48)",
    "days_without_rain(%(day)s, 3)",
    "outlook",
    "outlook_for(NULL, 48, 12)",
    "index_series(%(station)s)",
    "index_series(%(station)s, step => 'month')",
    "neighbours(%(station)s)",
    "events(%(station)s)",
    "ranking(%(station)s)",
    "outlook WHERE station_id = %(station)s",
    "outlook_scenario(%(station)s, 50)",
    "outlook_bands(%(station)s)",
    "outlook_terciles(%(station)s)",
    "outlook_curves(%(station)s, 3, 1, 0.5, 0.2)",
)
# The generator numbers stations from the centre, so the first has most neighbours.
_CENTRAL_STATION = "SELECT min(station_id) FROM climate.stations"
_DRIEST_MONTH = """SELECT period_end FROM climate.class_shares('spi', {}) WHERE usdm_category LIKE '%dry'
                   GROUP BY 1 ORDER BY sum(stations) DESC, 1 LIMIT 1"""


def measure(bench: Bench) -> Iterator[Figure]:
    yield from queries(loaded_network(bench))


def queries(home: Home) -> Iterator[Figure]:
    """Ask about a station with many neighbours, and the months with most stations in drought."""
    with home.connect() as conn:
        [row] = conn.execute(
            f"SELECT ({_CENTRAL_STATION}), ({_DRIEST_MONTH.format(3)}), ({_DRIEST_MONTH.format(48)})"
        )
        asked = dict(zip(("station", "day", "long_drought"), row, strict=True))
        for query in _QUERIES:
            what = query % {name: name for name in asked}
            yield time_query(conn, what, f"SELECT * FROM climate.{query}", asked, Goal(most=200))
