"""`pentada hurricanes`."""

from typing import Annotated, Any, Literal

import typer

from etl.language import Language
from etl.products.hurricanes import answers
from etl.wording import counted
from jobs.cli.options import AreaArgument, YearsOption, years_of
from jobs.cli.output import print_frame, remark, warn
from jobs.cli.saving import LanguageOption, OutputOption, save_outputs
from jobs.cli.session import connected

app = typer.Typer()

_Table = Literal[
    "frequency",
    "chronology",
    "filtered",
    "categories",
    "years",
    "return-periods",
    "months",
    "model",
    "legend",
]


@app.command()
def hurricanes(
    area: AreaArgument = "all",
    years: YearsOption = None,
    category: Annotated[
        list[int] | None, typer.Option(min=1, max=5, help="Count only this category. May be repeated.")
    ] = None,
    table: Annotated[
        _Table | None,
        typer.Option(
            help="The table to print, by default frequency, or with --category return-periods. A workbook gets all."
        ),
    ] = None,
    chart: Annotated[Literal["map", "poisson", "months"], typer.Option(help="The chart to save.")] = "map",
    output: OutputOption = None,
    language: LanguageOption = Language.EN,
) -> None:
    """How often hurricanes hit an area: tables, the Poisson fit and a map."""
    with connected() as conn:
        warn([answers.waiting(conn)])
        period = years_of(years) if years else None
        study = answers.study_hurricanes(conn, area, period, category or answers.CATEGORIES)
        tables, fit = answers.hurricane_tables(conn, study), study.fit
        shown = table or ("return-periods" if category else "frequency")
        print_frame(tables[shown])
        count, verdict = (
            counted(len(study.storms), "hurricane"),
            "rejected" if fit.rejected else "not rejected",
        )
        remark(f"{count} in {study.first_year}-{study.last_year}: {study.equation}")
        remark(
            f"The Poisson law is {verdict} at 5% (Kolmogorov-Smirnov {fit.ks_d:.3f}, limit {fit.ks_critical:.3f})."
        )
        if buffer_km := answers.buffer_km(conn):
            remark(f"A track within {buffer_km:g} km of an area counts as a hit.")
        warn([study.warning])

        def draw() -> Any:
            from etl.products.hurricanes import charts

            if chart == "map":
                return charts.hurricane_map(study, answers.tracks(conn, study), language)
            return (charts.poisson_chart if chart == "poisson" else charts.season_chart)(study, language)

        save_outputs(output, {shown: tables[shown]} | tables, draw, language)
