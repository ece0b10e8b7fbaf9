"""The stages of hurricanes and storms. Their modules load only when there is work, which is seldom."""

from collections.abc import Callable
from importlib import import_module

from etl.stages.stage import Batch, Stage

_IDF_ONLY = {"durations_min", "idf_law", "min_coverage"}


def _run(module: str) -> Callable[[Batch], None]:
    return lambda batch: import_module(f"{__name__}.{module}").run(batch)


STAGES = (
    Stage(
        "hurricanes",
        inputs=("cyclones",),
        tables=("hurricane",),
        run=_run("hurricanes"),
        method=lambda settings: settings.hazards.buffer_km,
        network=True,
    ),
    Stage(
        "storms",
        inputs=("subdaily rain", "cyclonic days"),
        tables=("storm", "rain_year", "huff_curve"),
        run=_run("storms"),
        method=lambda settings: settings.storms.model_dump(exclude=_IDF_ONLY),
    ),
    Stage("hyetographs", inputs=("storms",), tables=("hyetograph_fit",), run=_run("hyetographs")),
    Stage(
        "idf",
        inputs=("subdaily rain",),
        tables=("rain_gauge", "rain_maximum", "idf_point"),
        run=_run("idf"),
        method=lambda settings: (
            settings.storms.model_dump(include=_IDF_ONLY | {"breakpoint_step_min"}),
            settings.hazards.regression,
            settings.extremes.return_periods,
        ),
    ),
)
