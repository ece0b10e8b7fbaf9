"""What a new user waits for: the help, and the demo with no kernel compiled yet."""

from collections.abc import Iterator

from benchmarks.harness.bench import Bench
from benchmarks.harness.figure import Figure, Goal
from benchmarks.harness.home import Home


def measure(bench: Bench) -> Iterator[Figure]:
    home = Home(bench.new_folder("startup"))
    seconds = sorted(home.pentada("--help").cost.seconds for _ in range(3))
    yield Figure("pentada --help", seconds[1], "s", Goal(most=0.5))
    no_kernels = bench.size({"NUMBA_CACHE_DIR": str(home.folder / "kernels")}, {})
    demo = home.pentada("demo", *bench.size((), ("--stations", 1)), environment=no_kernels)
    yield Figure("pentada demo, compiling its kernels", demo.cost.seconds, "s", Goal(most=120))
