"""The same nights after records of two lengths. Start-up is left out, since it would hide any growth."""

import statistics
from collections.abc import Iterator

from benchmarks.harness.bench import Bench
from benchmarks.harness.figure import Figure, Goal
from benchmarks.harness.generated import LAST_YEAR, write_network
from benchmarks.harness.home import Home

_SHORT, _LONG = 53, 159  # years; the shorter just covers the default reference periods
_NO_GROWTH = Goal(most=1.2)  # allows for the noise of timing


def measure(bench: Bench) -> Iterator[Figure]:
    short, long = (_nights(bench, years) for years in (_SHORT, bench.size(_LONG, _SHORT + 1)))
    for night in short:
        yield Figure(
            f"{night}, CPU after {_LONG} years over that after {_SHORT}",
            long[night] / short[night],
            "x",
            _NO_GROWTH,
            detail=f"{long[night]:.2f} and {short[night]:.2f} CPU-s, of Python and the server",
        )


def _nights(bench: Bench, years: int) -> dict[str, float]:
    """The median CPU seconds of each kind of night."""
    home = Home(bench.new_folder(f"growth-{years}"), "workers = 1")
    files = write_network(home, bench.size(12, 1), LAST_YEAR + 1 - years, last_day=f"{LAST_YEAR}-06-05")

    def night(days: int = 1) -> float:
        cost = home.pentada_here("run", files.next(days)).cost
        return cost.python + cost.server

    ordinary, closing = [], []
    with home.connect():
        home.pentada_here("run", files.history)
        for _ in range(bench.size(3, 1)):
            ordinary.append(night())
            closing.append(night(days=4))
    return {"ordinary night": statistics.median(ordinary), "pentad's night": statistics.median(closing)}
