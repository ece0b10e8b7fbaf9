"""The spatial check of rain, then the filling of rain and temperature. Both stages see the whole network.

Their code is imported only when they have work, since it loads numba.
"""

from etl.stages.reconstruction.layout import ESTIMATES, MODELS, PLANS, SPATIAL
from etl.stages.stage import Batch, Stage


def _check(batch: Batch) -> None:
    from etl.stages.reconstruction import spatial

    spatial.run(batch)


def _estimate(batch: Batch) -> None:
    from etl.stages.reconstruction import estimates

    estimates.run(batch)


SPATIAL_STAGE = Stage(
    "spatial",
    inputs=("record", "quality", "station"),
    tables=(SPATIAL,),
    run=_check,
    method=lambda settings: settings.reconstruction.model_dump(
        include={"method", "covariates", "max_gap_years"}
    ),
    enabled=lambda settings: settings.reconstruction.enabled,
    network=True,
)
STAGE = Stage(
    "reconstruction",
    inputs=("record", "quality", "station", "spatial"),
    tables=(PLANS, MODELS, ESTIMATES),
    run=_estimate,
    method=lambda settings: settings.reconstruction.model_dump(exclude={"use_filled"}),
    enabled=lambda settings: settings.reconstruction.enabled,
    network=True,
)
