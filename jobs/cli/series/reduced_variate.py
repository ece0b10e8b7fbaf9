"""`pentada series reduced-variate`."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from etl.errors import PentadaError, UsageError
from etl.language import Language
from jobs.cli.analysis import charts
from jobs.cli.options import ReturnPeriodsOption, YearsOption, return_periods
from jobs.cli.output import print_frame, remark, warn
from jobs.cli.saving import LanguageOption, OutputOption, save_outputs
from jobs.cli.series.levels import MinimaOption, fittable, gev_options, smooth_periods
from jobs.cli.series.source import SeriesArgument, SourceArgument, UnitOption
from jobs.cli.session import current_settings

if TYPE_CHECKING:
    from etl.science.hazards.reduced_variate import LineFit
    from etl.science.series.annual import AnnualSeries

_Law = Literal["frechet", "gumbel", "lognormal", "weibull_min", "gumbel_min"]
_Position = Literal["weibull", "beard", "cunnane", "hazen"]
_Table = Literal["levels", "fits", "worksheet", "all-levels", "distribution", "statistics"]
_Chart = Literal["probability", "levels", "distribution"]
_LOG_LAWS = "the laws in ln x need every value above zero, and {} has {:g}"


def reduced_variate(
    source: SourceArgument,
    name: SeriesArgument = None,
    law: Annotated[_Law | None, typer.Option(help="Choose the best fit of this law only.")] = None,
    position: Annotated[
        _Position | None, typer.Option("--plotting-position", help="Choose among the fits by this one only.")
    ] = None,
    periods: ReturnPeriodsOption = None,
    minima: MinimaOption = None,
    years: YearsOption = None,
    unit: UnitOption = None,
    table: Annotated[_Table, typer.Option(help="The table to print. A workbook gets all.")] = "levels",
    chart: Annotated[_Chart, typer.Option(help="The chart to save.")] = "probability",
    output: OutputOption = None,
    language: LanguageOption = Language.EN,
) -> None:
    """Return levels by the reduced variate (SEVECLIM), beside the GEV's."""
    from etl.products.extremes import series_tables
    from etl.products.wind import reduced_variate as own_tables
    from etl.science.series.gev import gev_levels

    periods = return_periods(periods)
    series, notes = fittable(source, name, unit, years, minima)
    fits = _fits(series, law)
    wanted = [fit for fit in fits if law in (None, fit.law) and position in (None, fit.plotting_position)]
    chosen = max(wanted, key=lambda fit: (fit.best, fit.r))
    gev = series_tables.levels_table(
        series, gev_levels(series.values, periods, **gev_options(series)), periods
    )
    values = series_tables.values_table(series)
    tables = {
        "levels": own_tables.beside_gev(own_tables.line_levels(series, [chosen], periods), gev),
        "fits": own_tables.fits_table(fits),
        "worksheet": own_tables.worksheet(series),
        "all-levels": own_tables.line_levels(series, fits, periods),
        "distribution": series_tables.distribution_table(chosen),
        "statistics": series_tables.statistics_table(series),
        "gev": gev,
        "series": values,
    }
    print_frame(tables[table])
    fit_name = f"{chosen.law}, {chosen.plotting_position}"
    remark(f"{'Best fit' if chosen.best else 'Fit'}: {fit_name}, r = {chosen.r:.4f}. {chosen.equation}")
    for note in notes:
        remark(note)
    warn([own_tables.gap_warning(series)])

    def draw() -> Any:
        if chart == "probability":
            return charts("reduced_variate").probability_plots(wanted, values, language)
        if chart == "distribution":
            return charts("series").distribution_chart(tables["distribution"], values, language, fit_name)
        curve = own_tables.line_levels(series, [chosen], smooth_periods(series, periods))
        return charts("series").return_level_chart(curve.assign(method=fit_name), values, language)

    save_outputs(output, {table: tables[table]} | tables, draw, language)


def _fits(series: "AnnualSeries", law: str | None) -> list["LineFit"]:
    """Every fit that the series allows, which must include the law asked for."""
    from etl.science.hazards.reduced_variate import LAWS, fit_lines

    if law and LAWS[law].minima != series.minima:
        raise UsageError(f"{law} is not a law of {'minima' if series.minima else 'maxima'}")
    try:
        fits = fit_lines(series.values, series.minima, current_settings().hazards.regression)
    except ValueError as error:
        raise PentadaError(f"{series.name} cannot be fitted: {error}.") from None
    if (lowest := series.values.min()) <= 0:
        cause = _LOG_LAWS.format(series.years[series.values.argmin()], lowest)
        if law and LAWS[law].logarithmic:
            raise PentadaError(f"{series.name} cannot be fitted by {law}: {cause}.")
        remark(f"Only Gumbel's law was fitted: {cause}.")
    return fits
