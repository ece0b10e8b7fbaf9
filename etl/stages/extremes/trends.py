"""Trend and change point of every annual series."""

from typing import Any

from etl.science.series.annual import AnnualSeries
from etl.stages.extremes.catalogue import enabled
from etl.stages.extremes.per_series import update_results
from etl.stages.stage import Batch, Stage

_KEPT_WITH_THE_SERIES = ("n", "first_year", "last_year")


def _run(batch: Batch) -> None:
    alpha = batch.settings.extremes.significance

    def analyse(series: AnnualSeries) -> list[dict[str, Any]]:
        from etl.science.series.analysis import analyse_trend  # SciPy is slow to import, and seldom needed

        result = analyse_trend(series.years, series.values)
        row = {name: value for name, value in vars(result).items() if name not in _KEPT_WITH_THE_SERIES}
        return [row | {"direction": result.direction(alpha), "verdict": result.verdict(alpha, series.unit)}]

    update_results(batch, "trend", analyse)


STAGE = Stage(
    "trends",
    inputs=("annual series",),
    tables=("trend",),
    run=_run,
    method=lambda settings: settings.extremes.significance,
    enabled=enabled,
)
