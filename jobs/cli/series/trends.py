"""`pentada series stats`, `trend`, `change` and `sneyers`."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from etl.language import Language
from jobs.cli.analysis import charts, significance
from jobs.cli.options import AlphaOption, YearsOption
from jobs.cli.output import echo, print_frame, print_table, remark, warn
from jobs.cli.saving import LanguageOption, OutputOption, save_outputs
from jobs.cli.series.source import SeriesArgument, SourceArgument, UnitOption, is_file, load_series
from jobs.cli.session import connected

if TYPE_CHECKING:
    import pandas as pd

    from etl.science.series.annual import AnnualSeries

_CHANGE_COLUMNS = ("pettitt_k", "pettitt_year", "pettitt_p", "mean_before", "mean_after")


def stats(
    source: SourceArgument,
    name: SeriesArgument = None,
    years: YearsOption = None,
    unit: UnitOption = None,
    output: OutputOption = None,
    language: LanguageOption = Language.EN,
) -> None:
    """Descriptive statistics. The chart is the series itself."""
    import pandas as pd

    from etl.products.extremes.series_tables import statistics_table, values_table

    series = load_series(source, name, unit, years, to_test=False)
    sheets = {"Statistics": statistics_table(series), "Series": values_table(series)}
    _print_row(sheets["Statistics"])
    save_outputs(
        output,
        sheets,
        lambda: charts("series").trend_chart(sheets["Series"], pd.DataFrame(), language),
        language,
    )


def trend(
    source: SourceArgument,
    name: SeriesArgument = None,
    alpha: AlphaOption = None,
    years: YearsOption = None,
    unit: UnitOption = None,
    output: OutputOption = None,
    language: LanguageOption = Language.EN,
) -> None:
    """Mann-Kendall, Hamed-Rao, Sen's slope, Spearman and Pettitt, with a verdict."""
    sheets = _trend_sheets(load_series(source, name, unit, years), significance(alpha))
    _print_row(sheets["Trend"])
    _warn_of_lone_break(source, name)
    save_outputs(
        output,
        sheets,
        lambda: charts("series").trend_chart(sheets["Series"], sheets["Trend"], language),
        language,
    )


def change(
    source: SourceArgument,
    name: SeriesArgument = None,
    alpha: AlphaOption = None,
    years: YearsOption = None,
    unit: UnitOption = None,
    output: OutputOption = None,
    language: LanguageOption = Language.EN,
) -> None:
    """Pettitt's change point, with the means before and after it."""
    sheets = _trend_sheets(load_series(source, name, unit, years), significance(alpha))
    _print_row(sheets["Trend"][["series", "n", *_CHANGE_COLUMNS, "verdict"]])
    _warn_of_lone_break(source, name)
    save_outputs(
        output,
        sheets,
        lambda: charts("series").change_chart(sheets["Series"], sheets["Trend"], language),
        language,
    )


def sneyers(
    source: SourceArgument,
    name: SeriesArgument = None,
    alpha: AlphaOption = None,
    correct_ties: Annotated[
        bool, typer.Option(help="Without it a tie counts as a fall, as in Sneyers' own form.")
    ] = True,
    years: YearsOption = None,
    unit: UnitOption = None,
    output: OutputOption = None,
    language: LanguageOption = Language.EN,
) -> None:
    """Sneyers' forward and backward series, and where they cross."""
    from etl.products.extremes.series_tables import sneyers_table

    series, level = load_series(source, name, unit, years), significance(alpha)
    sheets, curves = _trend_sheets(series, level), sneyers_table(series, correct_ties=correct_ties)
    print_frame(curves)
    crossed = ", ".join(map(str, curves.year[curves.crossing]))
    remark(f"The series cross in {crossed}." if crossed else "The series do not cross.")
    if crossed and sheets["Trend"].direction[0] == "none":
        remark("The trend is not significant, so a crossing marks no change.")
    del sheets["Sneyers"]  # that one is always corrected for ties
    save_outputs(
        output,
        {"Sneyers": curves} | sheets,
        lambda: charts("series").sneyers_chart(curves, level, language),
        language,
    )


def _trend_sheets(series: "AnnualSeries", alpha: float) -> dict[str, "pd.DataFrame"]:
    from etl.products.extremes.series_tables import sneyers_table, statistics_table, trend_table, values_table
    from etl.science.series.analysis import analyse_trend

    return {
        "Trend": trend_table(series, analyse_trend(series.years, series.values), alpha),
        "Sneyers": sneyers_table(series),
        "Statistics": statistics_table(series),
        "Series": values_table(series),
    }


def _print_row(table: "pd.DataFrame") -> None:
    """A pipe gets the row; a terminal gets it upright, with the verdict below."""
    if not sys.stdout.isatty():
        print_frame(table)
        return
    [row] = table.to_dict("records")
    verdict = row.pop("verdict", None)
    print_table(["quantity", "value"], row.items())
    if verdict:
        echo(f"\n{verdict}")


def _warn_of_lone_break(source: str, name: str | None) -> None:
    if not is_file(source):
        query = "SELECT warning, neighbours FROM climate.lone_breaks WHERE (station_id, series) = (%s, %s)"
        with connected() as conn:
            for warning, neighbours in conn.execute(query, [source, name]):
                warn([f"{warning} Neighbours: {neighbours}"])
