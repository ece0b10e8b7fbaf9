"""The main job on 356 stations and 63 years, with default settings: the backfill, nights and queries."""

from collections.abc import Iterator

from benchmarks.harness.bench import Bench
from benchmarks.harness.figure import Figure, Goal
from benchmarks.harness.generated import compile_kernels, deliveries, write_network
from benchmarks.harness.home import Home, Run, time_query
from etl.settings import load_settings
from etl.settings.extremes import ExtremesSettings
from jobs.flow import STAGES, enabled_stages

_NIGHT = Goal(most=10)
_INDICES_QUERY = Goal(most=50)
_SPI_3 = "index_name = 'spi' AND scale = 3"
_ONE_DATE, _ONE_STATION = "period_end = '2010-06-30'", "station_id = %(station)s"
_QUERIES = (
    (
        "indices: one date, one index",
        f"* FROM climate.indices WHERE {_ONE_DATE} AND {_SPI_3}",
        _INDICES_QUERY,
    ),
    (
        "indices: one date, all 50, value only",
        f"value FROM climate.indices WHERE {_ONE_DATE}",
        _INDICES_QUERY,
    ),
    ("indices: one date, all 50, every column", f"* FROM climate.indices WHERE {_ONE_DATE}", _INDICES_QUERY),
    (
        "indices: one station's series",
        f"* FROM climate.indices WHERE {_ONE_STATION} AND {_SPI_3}",
        _INDICES_QUERY,
    ),
    ("current_conditions: one index", f"* FROM climate.current_conditions WHERE {_SPI_3}", Goal(most=200)),
    ("windows: one station's series", f"* FROM climate.windows WHERE {_ONE_STATION} AND scale = 3", None),
    (
        "daily: one station's year",
        f"* FROM climate.daily WHERE {_ONE_STATION} AND date BETWEEN '2010-01-01' AND '2010-12-31'",
        None,
    ),
    (
        "observations: one day's rain",
        "* FROM climate.observations WHERE date = '2010-06-30' AND variable = 'prcp'",
        None,
    ),
)


def measure(bench: Bench) -> Iterator[Figure]:
    compile_kernels(bench)
    home = Home(bench.new_folder("network"))
    yield from main_job(home, stations(bench))
    yield home.load().time("nothing new", Goal(most=2))
    correction = home.folder / "correction.csv"
    correction.write_text(f"station_id,date,prcp\n{_first_station(home)},1985-05-31,88.4\n")
    yield home.load(correction).time("one corrected 1985 value", Goal(most=15))
    # Once a year the annual series gain a value, and every trend and return level is fitted again.
    yield home.load(deliveries(home).next(3)).time("26-28 December, when the year first counts", _NIGHT)


def stations(bench: Bench) -> int:
    return bench.size(356, 3)


def loaded_network(bench: Bench) -> Home:
    """The home that this benchmark leaves, for those that build on it."""
    bench.require("network")
    return Home(bench.folder / "network")


def main_job(home: Home, count: int) -> Iterator[Figure]:
    """From CSV into an empty database, then the queries, an ordinary night and one that closes a pentad."""
    files = write_network(home, count)
    backfill = home.load(files.history)
    files.discard_history()
    yield from _run_figures("backfill", backfill, Goal(most=300), Goal(most=2000))
    yield Figure("backfill, disk", home.disk_gb(), "GB", Goal(most=3))
    extremes = backfill.seconds_in(*_stages_of_extremes(home))
    yield Figure(
        "backfill, drought products with all checks", backfill.cost.seconds - extremes, "s", Goal(most=180)
    )
    yield Figure("backfill, added by the climate extremes", extremes, "s", Goal(most=120))
    for name in dict(backfill.stages):
        serial = ", in one batch" if name in STAGES and STAGES[name].network else ""
        yield Figure(f"backfill, stage {name}{serial}", backfill.seconds_in(name), "s")

    asked = {"station": _first_station(home)}
    with home.connect() as conn:
        for what, query, goal in _QUERIES:
            yield time_query(conn, what, f"SELECT {query}", asked, goal)

    yield from _run_figures("ordinary night", home.load(files.next()), _NIGHT)
    yield from _run_figures("pentad's night", home.load(files.next()), _NIGHT)
    yield Figure("pentad's night, fits made again", _fits_of_last_run(home), goal=Goal(0, 0))


def _run_figures(what: str, run: Run, time_goal: Goal, memory_goal: Goal | None = None) -> Iterator[Figure]:
    yield run.time(what, time_goal)
    yield run.memory(what, memory_goal)
    yield Figure(f"{what}, Python", run.cost.python, "CPU-s")
    yield Figure(f"{what}, PostgreSQL", run.cost.server, "CPU-s")
    yield Figure(f"{what}, write-ahead log", run.wal_mb, "MB written")


def _stages_of_extremes(home: Home) -> set[str]:
    settings = load_settings(home.folder)
    without = settings.model_copy(update={"extremes": ExtremesSettings(enabled=False)})
    return {stage.name for stage in enabled_stages(settings) if not stage.enabled(without)}


def _first_station(home: Home) -> str:
    with home.connect() as conn:
        [(station,)] = conn.execute("SELECT min(station_id) FROM climate.stations")
    return station


def _fits_of_last_run(home: Home) -> int:
    with home.connect() as conn:
        [(counts,)] = conn.execute(
            "SELECT counts FROM climate.runs WHERE stage = 'indices' AND run = (SELECT max(run) FROM climate.runs)"
        )
    return counts.get("fits", 0)
