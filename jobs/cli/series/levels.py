"""`pentada series levels` and `pentada series distribution`: the GEV of one annual series."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from etl.errors import PentadaError, UsageError
from etl.language import Language
from jobs.cli.analysis import charts
from jobs.cli.options import ReturnPeriodsOption, YearsOption, return_periods
from jobs.cli.output import print_frame, remark
from jobs.cli.saving import LanguageOption, OutputOption, save_outputs
from jobs.cli.series.source import SeriesArgument, SourceArgument, UnitOption, left_out_years, load_series
from jobs.cli.session import current_settings

if TYPE_CHECKING:
    import pandas as pd

    from etl.science.series.annual import AnnualSeries
    from etl.science.series.gev import Gev

_METHODS = "gev_lh0 to gev_lh4 (LH-moments of that order) or gev_ml (maximum likelihood)"
MinimaOption = Annotated[
    bool | None,
    typer.Option("--minima/--maxima", help="Which tail to fit; by default the series' own, else maxima."),
]


def levels(
    source: SourceArgument,
    name: SeriesArgument = None,
    method: Annotated[
        list[str] | None,
        typer.Option(help=f"{_METHODS}; by default all. The chart shows the first. May be repeated."),
    ] = None,
    periods: ReturnPeriodsOption = None,
    minima: MinimaOption = None,
    years: YearsOption = None,
    unit: UnitOption = None,
    output: OutputOption = None,
    language: LanguageOption = Language.EN,
) -> None:
    """GEV return levels with their 95% intervals, and the parameters."""
    from etl.products.extremes import series_tables as tables
    from etl.science.series.gev import GEV_METHODS, gev_levels

    methods, periods = _checked(method or list(GEV_METHODS)), return_periods(periods)
    series, notes = fittable(source, name, unit, years, minima)
    fits = gev_levels(series.values, periods, methods=methods, **gev_options(series))
    fitted = [fit.method for fit in fits if not fit.reason]
    if not fitted:
        raise PentadaError(f"{series.name} cannot be fitted: {fits[0].reason}.")
    sheets = {
        "Return levels": tables.levels_table(series, fits, periods),
        "Parameters": tables.parameters_table(fits),
        f"Distribution {fitted[0]}": tables.distribution_table(_law(series, fitted[0])),
    }
    table = sheets["Return levels"]
    print_frame(table)
    notes.insert(0, _headline(table[table["method"] == fitted[0]]))
    figures = ["level", "lower_95", "upper_95"]
    table[figures] = table[figures].map(lambda value: float(f"{value:.5g}"))  # for the files
    for fit in fits:
        parameters = ", ".join(f"{key} {value:.5g}" for key, value in fit.parameters.items())
        remark(f"{fit.method}: {parameters or f'not fitted: {fit.reason}'}")

    def chart() -> Any:
        smooth = smooth_periods(series, periods)
        curve = gev_levels(series.values, smooth, methods=fitted[:1], **gev_options(series))
        return charts("series").return_level_chart(
            tables.levels_table(series, curve, smooth), tables.values_table(series), language
        )

    save_outputs(output, sheets | _closing_sheets(series, notes), chart, language)


def distribution(
    source: SourceArgument,
    name: SeriesArgument = None,
    value: Annotated[
        list[float] | None, typer.Option(help="A value whose return period is wanted. May be repeated.")
    ] = None,
    method: Annotated[str, typer.Option(help=f"{_METHODS}.")] = "gev_lh0",
    minima: MinimaOption = None,
    years: YearsOption = None,
    unit: UnitOption = None,
    output: OutputOption = None,
    language: LanguageOption = Language.EN,
) -> None:
    """The fitted GEV's density, distribution and return period, as a table or for given values."""
    import math

    from etl.products.extremes import series_tables as tables

    _checked([method])
    if not all(map(math.isfinite, value or ())):
        raise UsageError("--value must be a finite number")
    series, notes = fittable(source, name, unit, years, minima)
    law = _law(series, method)
    table = tables.distribution_table(law, value or None)
    print_frame(table)
    remark(f"{method}: location {law.location:.5g}, scale {law.scale:.5g}, shape_k {law.shape_k:.5g}")
    if value and table.return_period.isna().any():
        remark("A value without a return period lies beyond the bound of the fitted law.")
    save_outputs(
        output,
        {f"Distribution {method}": table} | _closing_sheets(series, notes),
        lambda: charts("series").distribution_chart(
            tables.distribution_table(law), tables.values_table(series), language
        ),
        language,
    )


def smooth_periods(series: "AnnualSeries", periods: list[float]) -> list[float]:
    """Enough return periods to draw a curve through these and past the observed years."""
    import numpy as np

    longest = max(periods[-1], 2 * series.years.size)
    return np.union1d(1 + np.geomspace(0.02, longest - 1, 60), periods).tolist()


def _headline(levels: "pd.DataFrame") -> str:
    """One method's level for 100 years, or for the nearest period that was asked for."""
    from etl.products.extremes.series_words import method_name

    row = levels.iloc[(levels["return_period"] - 100).abs().argmin()]
    unit = f" {row['unit']}" if row["unit"] else ""
    return (
        f"{row['return_period']:g} years: {row['level']:.4g}{unit} (95%: {row['lower_95']:.4g} to"
        f" {row['upper_95']:.4g}), {method_name(row['method'])}."
    )


def _checked(methods: list[str]) -> list[str]:
    from etl.science.series.gev import GEV_METHODS

    if not set(methods) <= set(GEV_METHODS):
        raise UsageError(f"--method must be one of {', '.join(GEV_METHODS)}")
    return list(dict.fromkeys(methods))


def fittable(
    source: str, name: str | None, unit: str | None, years: str | None, minima: bool | None
) -> tuple["AnnualSeries", list[str]]:
    """The series with the tail that is to be fitted, and what its user must know of it."""
    from etl.products.extremes.series_words import left_out_notes
    from etl.science.series.analysis import level_warning

    series = load_series(source, name, unit, years)
    if minima is None and series.tail is None:
        remark(f"{series.name} is taken for annual maxima; --minima says otherwise.")
    series = replace(series, tail="min" if (series.minima if minima is None else minima) else "max")
    notes = left_out_notes(series.years.tolist(), left_out_years(series, years))
    if warning := level_warning(series.values, current_settings().extremes.significance):
        notes.append(f"Warning: {warning}")
    return series, notes


def gev_options(series: "AnnualSeries") -> dict[str, Any]:
    """How the settings and the series' tail want a GEV fitted."""
    return {"minima": series.minima, "polynomial": current_settings().extremes.lh_shape == "polynomial"}


def _law(series: "AnnualSeries", method: str) -> "Gev":
    from etl.science.series.gev import fit_gev

    try:
        return fit_gev(series.values, method, **gev_options(series))
    except ValueError as error:
        raise PentadaError(f"{series.name} cannot be fitted by {method}: {error}.") from None


def _closing_sheets(series: "AnnualSeries", notes: list[str]) -> dict[str, "pd.DataFrame"]:
    """Print the notes on a fit, and return them as a sheet beside those of the series."""
    import pandas as pd

    from etl.products.extremes.series_tables import SIGN_CONVENTION, statistics_table, values_table

    notes = [SIGN_CONVENTION, *notes]
    remark("\n".join(notes))
    return {
        "Notes": pd.DataFrame({"note": notes}),
        "Statistics": statistics_table(series),
        "Series": values_table(series),
    }
