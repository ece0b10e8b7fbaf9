"""Return levels of the series of annual maxima and minima, by every method."""

from collections.abc import Sequence
from typing import Any

from etl.science.series.annual import AnnualSeries
from etl.science.series.levels import ReturnLevels
from etl.settings import Settings
from etl.stages.extremes.catalogue import enabled
from etl.stages.extremes.per_series import update_results
from etl.stages.stage import Batch, Stage


def fit_every_method(
    series: AnnualSeries, periods: Sequence[float], settings: Settings
) -> list[ReturnLevels]:
    """The fits that are stored. A further method is one more line here."""
    # SciPy is slow to import, and seldom needed.
    from etl.science.hazards.reduced_variate import reduced_variate_levels
    from etl.science.series.gev import gev_levels

    polynomial = settings.extremes.lh_shape == "polynomial"
    return [
        *gev_levels(series.values, periods, minima=series.minima, polynomial=polynomial),
        *reduced_variate_levels(
            series.values, periods, minima=series.minima, regress=settings.hazards.regression
        ),
    ]


def _run(batch: Batch) -> None:
    extremes = batch.settings.extremes

    def analyse(series: AnnualSeries) -> list[dict[str, Any]]:
        from etl.science.series.analysis import level_warning

        warning = level_warning(series.values, extremes.significance)
        return [
            {
                **vars(fit),
                "position": position,
                "parameters": fit.parameters or None,
                "return_period": None if fit.reason else extremes.return_periods,
                "warning": warning,
            }
            for position, fit in enumerate(fit_every_method(series, extremes.return_periods, batch.settings))
        ]

    update_results(batch, "level_fit", analyse, extremes_only=True)


def _method(settings: Settings) -> object:
    extremes = settings.extremes
    return extremes.return_periods, extremes.lh_shape, extremes.significance, settings.hazards.regression


STAGE = Stage(
    "return levels",
    inputs=("annual series",),
    tables=("level_fit",),
    run=_run,
    method=_method,
    enabled=enabled,
)
