"""`pentada hurricanes`."""

from typing import Annotated, Any, Literal

import typer

from etl.errors import PentadaError
from etl.language import Language
from etl.products.service.health import waiting_warning
from etl.wording import counted
from jobs.cli.options import AreaArgument, YearsOption, years_of
from jobs.cli.output import print_frame, remark, warn
from jobs.cli.saving import LanguageOption, OutputOption, save_outputs
from jobs.cli.session import connected, current_settings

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
    from etl.products.hurricanes.answers import CATEGORIES, hurricane_tables, read_tracks, study_hurricanes

    with connected() as conn:
        warn([waiting_warning(conn, "hurricanes")])
        study = study_hurricanes(conn, area, years_of(years) if years else None, category or CATEGORIES)
        tables = hurricane_tables(conn, study)
        shown = table or ("return-periods" if category else "frequency")
        print_frame(tables[shown])
        fit = study.fit
        remark(
            f"{counted(len(study.storms), 'hurricane')} in {study.first_year}-{study.last_year}: {study.equation}"
        )
        verdict = "rejected" if fit.rejected else "not rejected"
        remark(
            f"The Poisson law is {verdict} at 5% (Kolmogorov-Smirnov {fit.ks_d:.3f}, limit {fit.ks_critical:.3f})."
        )
        if buffer_km := current_settings().hazards.buffer_km:
            remark(f"A track within {buffer_km:g} km of an area counts as a hit.")
        warn([study.warning])

        def draw() -> Any:
            from etl.products.hurricanes import charts as module

            if chart != "map":
                return (module.poisson_chart if chart == "poisson" else module.season_chart)(study, language)
            if study.areas["geometry"].isna().all():
                raise PentadaError(
                    "A map needs outlines: ingest a GeoJSON file of areas, or give --chart poisson."
                )
            return module.hurricane_map(study, read_tracks(conn, study), language)

        save_outputs(output, {shown: tables[shown]} | tables, draw, language)
