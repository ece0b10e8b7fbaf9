"""The spatial check of rain, the plan of each station's estimates, and the filling of rain and temperature.

The code of these stages is imported only when they have work, since it loads numba.
"""

from collections.abc import Callable

from etl.settings import Settings
from etl.stages.reconstruction.layout import ESTIMATES, MODELS, PLANS, SPATIAL
from etl.stages.stage import Batch, Stage


def _run_spatial(batch: Batch) -> None:
    from etl.stages.reconstruction import spatial

    spatial.run(batch)


def _run_plans(batch: Batch) -> None:
    from etl.stages.reconstruction import plans

    plans.run(batch)


def _run_estimates(batch: Batch) -> None:
    from etl.stages.reconstruction import estimates

    estimates.run(batch)


def _chosen(*names: str) -> Callable[[Settings], object]:
    return lambda settings: settings.reconstruction.model_dump(include=set(names))


def _enabled(settings: Settings) -> bool:
    return settings.reconstruction.enabled


STAGES = (
    Stage(
        "spatial",
        inputs=("record", "quality", "station"),
        tables=(SPATIAL,),
        run=_run_spatial,
        method=_chosen("method", "covariates", "max_gap_years"),
        enabled=_enabled,
        network=True,
    ),
    Stage(
        "plans",
        inputs=("record", "quality", "station"),
        inputs_if={"spatial": lambda settings: settings.reconstruction.method == "glm"},
        tables=(PLANS,),
        run=_run_plans,
        method=_chosen("method", "baseline", "max_gap_years", "max_distance_km"),
        enabled=_enabled,
        network=True,
    ),
    Stage(
        "reconstruction",
        inputs=("plans",),
        tables=(MODELS, ESTIMATES),
        run=_run_estimates,
        method=_chosen("window"),
        enabled=_enabled,
        batch_days=2_000_000,  # large, since every batch reads the neighbours of its stations
    ),
)
