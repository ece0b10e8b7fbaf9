"""`pentada storms design` and `pentada storms model`."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from etl.errors import UsageError, as_usage_error
from etl.language import Language
from jobs.cli.options import return_periods
from jobs.cli.output import print_frame, remark, warn
from jobs.cli.saving import LanguageOption, OutputOption, save_outputs
from jobs.cli.storm_gauge import ModelName, StationArgument, TypeOption, open_gauge

if TYPE_CHECKING:
    from etl.products.storms.design import Design

_Pattern = Literal[ModelName, "huff", "alternating"]
_DURATION = typer.Option(min=1, max=14_400, help="Duration, in minutes.")
_Block = Annotated[int, typer.Option(min=1, help="Length of a block, in minutes.")]
_Swmm = Annotated[Path | None, typer.Option(help="Save the blocks as a SWMM rain file.")]
_Start = Annotated[
    datetime,
    typer.Option(
        "--swmm-start", formats=["%Y-%m-%d", "%Y-%m-%dT%H:%M"], help="When the storm starts in the SWMM file."
    ),
]
_Shape = Annotated[float | None, typer.Option(help="A parameter, if the model has it.")]
_START = datetime(2000, 1, 1)


def design_for_gauge(
    station: StationArgument,
    duration: Annotated[int, _DURATION],
    period: Annotated[float | None, typer.Option("--return-period", help="Return period, in years.")] = None,
    depth: Annotated[float | None, typer.Option(help="Depth, in mm, instead of a return period.")] = None,
    pattern: Annotated[
        _Pattern, typer.Option(help="A fitted model, the Huff curve itself, or alternating blocks.")
    ] = "sherman",
    storm_type: TypeOption = None,
    percentile: Annotated[int, typer.Option(help="Of the Huff curves: 90 is the most front-loaded.")] = 50,
    block: _Block = 5,
    swmm: _Swmm = None,
    start: _Start = _START,
    output: OutputOption = None,
    language: LanguageOption = Language.EN,
) -> None:
    """From return period and duration to a design hyetograph, by default of the commonest type."""
    from etl.products.storms.design import alternating_pattern, design, gauge_pattern

    with open_gauge(station) as (settings, gauge), as_usage_error():
        if period is not None and depth is None:
            curves, [period] = gauge.idf(settings), return_periods([period])
            depth, doubts = float(curves.depth_at(period, duration)), gauge.idf_warnings(period, duration)
        elif period is None and depth is not None:
            doubts = []
        else:
            raise UsageError("give either --return-period or --depth")
        if pattern != "alternating":
            shape = gauge_pattern(gauge, pattern, storm_type, percentile)
        elif period is None:
            raise UsageError("alternating blocks come from the IDF curves: give --return-period")
        else:
            shape = alternating_pattern(curves, period, duration, block)
        storm = design(shape, depth, duration, block)
    storm.warnings.extend(doubts)
    origin = f"{station}, {period:g}-year storm" if period else station
    _deliver(storm, origin, output, language)
    _save_swmm(storm, swmm, station, start)


def given_model(
    model: Annotated[ModelName, typer.Argument(help="The model.")],
    rmax: Annotated[float, typer.Option(help="Peak over mean intensity.")],
    r: Annotated[float, typer.Option("--r", help="Share of the duration before the peak.")],
    b: _Shape = None,
    c: _Shape = None,
    n: _Shape = None,
    m: _Shape = None,
    depth: Annotated[
        float | None, typer.Option(help="Depth, in mm: with --duration, gives a design storm.")
    ] = None,
    duration: Annotated[int | None, _DURATION] = None,
    block: _Block = 5,
    swmm: _Swmm = None,
    start: _Start = _START,
    output: OutputOption = None,
    language: LanguageOption = Language.EN,
) -> None:
    """Evaluate a model from published parameters, without the database. Sherman's exponent is --c or --n."""
    from etl.products.storms.design import design, model_pattern, model_table
    from etl.science.hazards.hyetographs import hyetograph

    if model == "sherman" and c is None:
        c, n = n, None
    with as_usage_error():
        shape = {name: value for name, value in zip("bcnm", (b, c, n, m), strict=True) if value is not None}
        curve = hyetograph(model, rmax, r, **shape)
        if depth is not None and duration is not None:
            storm = design(model_pattern(model, curve), depth, duration, block)
            _deliver(storm, "Given parameters", output, language)
            _save_swmm(storm, swmm, "design", start)
            return
    if depth is not None or duration is not None or swmm:
        raise UsageError("a design storm needs both --depth and --duration")
    table = model_table(curve)
    print_frame(table)
    remark(f"a = {curve.a:.6g}; the hyetograph's area, i(1), is {curve.idf(1):.4f}.")
    warn(["the hyetograph is negative at its ends"] if table["intensity"].min() < 0 else [])
    save_outputs(output, {model: table}, lambda: _charts().model_chart(curve, model, language), language)


def _deliver(storm: "Design", origin: str, output: list[Path] | None, language: Language) -> None:
    import pandas as pd

    summary = f"{origin}: {storm.summary}"
    print_frame(storm.blocks)
    remark(f"{summary}.")
    warn(storm.warnings)
    sheets = {"blocks": storm.blocks, "notes": pd.DataFrame({"note": [summary, *storm.warnings]})}
    save_outputs(output, sheets, lambda: _charts().design_chart(storm.blocks, summary, language), language)


def _save_swmm(storm: "Design", path: Path | None, station_id: str, start: datetime) -> None:
    from etl.files import save_bytes
    from etl.products.storms.design import swmm_rain_file, swmm_station

    if path:
        save_bytes(swmm_rain_file(storm.blocks, station_id, start).encode(), path)
        interval = "{}:{:02}".format(*divmod(int(storm.blocks["end_min"].iloc[0]), 60))
        remark(
            f'Saved {path}. In [RAINGAGES]: RG1 VOLUME {interval} 1.0 FILE "{path.name}" {swmm_station(station_id)} MM'
        )


def _charts() -> Any:
    from etl.products.storms import charts

    return charts
