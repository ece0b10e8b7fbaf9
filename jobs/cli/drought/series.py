"""`pentada drought series`: a station's indices over time, as a table and a chart."""

from itertools import product
from typing import TYPE_CHECKING, Annotated, Any

import typer

from etl.errors import PentadaError
from etl.language import Language
from etl.products.network import answers as network_answers
from jobs.cli.drought.asking import (
    INDEX_HELP,
    NO_VALUES,
    Asker,
    Reference,
    Step,
    StepOption,
    asking,
    series_name,
)
from jobs.cli.options import FirstDay, LastDay, Station
from jobs.cli.output import print_frame, remark
from jobs.cli.saving import LanguageOption, OutputOption, save_outputs

if TYPE_CHECKING:
    import pandas as pd

app = typer.Typer()

_Tables = dict[tuple[str, int], "pd.DataFrame"]  # by index and scale

_IN_RANGE = "period_end BETWEEN coalesce(%(first)s, period_end) AND coalesce(%(last)s, period_end)"
_SERIES = f"""
    SELECT %(station)s::text AS station_id, %(index)s::text AS index_name, %(scale)s::integer AS scale, reference,
           period_start, period_end, value, percentile, category, years, lowest, q25, median, q75, highest, reason
    FROM climate.index_series(%(station)s, %(index)s, %(scale)s, %(step)s)
    WHERE reference = %(reference)s AND {_IN_RANGE}"""
_NEIGHBOURS = f"""
    SELECT station_id, period_end, value FROM climate.neighbours(%(station)s) JOIN climate.indices USING (station_id)
    WHERE (index_name, scale, reference) = (%(index)s, %(scale)s, %(reference)s) AND {_IN_RANGE}
    ORDER BY distance_km, station_id"""


@app.command()
def series(
    station: Station,
    index: Annotated[list[str], typer.Option(help=f"{INDEX_HELP} May be repeated.")] = ["spi"],  # noqa: B006
    scale: Annotated[list[int], typer.Option(help="Length of the window, in months. May be repeated.")] = [3],  # noqa: B006
    step: StepOption = Step.PENTAD,
    first: FirstDay = None,
    last: LastDay = None,
    interval: Annotated[
        bool, typer.Option("--interval", help="Add the 90% interval of SPI or SPEI to the table.")
    ] = False,
    neighbours: Annotated[
        bool, typer.Option("--neighbours", help="Add a column for each neighbour.")
    ] = False,
    reference: Reference = None,
    output: OutputOption = None,
    language: LanguageOption = Language.EN,
) -> None:
    """An index over time, as a table or a chart.

    One series comes with the extremes and quartiles of the same time of year in the other years. Several indices
    or scales come side by side, and a workbook also has a sheet for each.
    """
    from etl.stages.drought.coverage import coverage_notes

    tables: _Tables = {}
    with asking(station=station, step=step, first=first, last=last, reference=reference) as asker:
        for name, months in product(index, scale):
            one = asker.about(index=name, scale=months)
            tables[one.values["index"], months] = _table(one, interval, neighbours)
        sheets = {f"{name}_{months}": table for (name, months), table in tables.items()}
        if len(sheets) > 1:
            sheets = {"series": _side_by_side(sheets), **sheets}
        save_outputs(output, sheets, lambda: _chart(asker, tables, language), language)
        shown = next(iter(sheets.values()))
        print_frame(shown, f"{series_name(one.values)} at {station}" if len(sheets) == 1 else None)
        if shown.empty:
            remark(NO_VALUES)
        elif all(table["value"].isna().all() for table in tables.values()):
            remark("\n".join(["Every value is empty.", *coverage_notes(asker.conn, asker.settings)]))


def _table(asker: Asker, interval: bool, neighbours: bool) -> "pd.DataFrame":
    frame = asker.frame(_SERIES)
    if interval:
        _add_interval(asker, frame)
    if neighbours:
        for name, rows in asker.frame(_NEIGHBOURS).groupby("station_id", sort=False):
            frame[f"value_{name}"] = frame["period_end"].map(rows.set_index("period_end")["value"])
    return frame


def _add_interval(asker: Asker, frame: "pd.DataFrame") -> None:
    from etl.products.drought.intervals import series_bounds

    station, index, scale, reference = (
        asker.values[name] for name in ("station", "index", "scale", "reference")
    )
    ends = frame["period_end"]
    found = series_bounds(asker.conn, station, index, scale, reference, ends[frame["value"].notna()])
    for side, name in enumerate(("lower_90", "upper_90")):
        bounds = ends.map({day: pair[side] for day, pair in found.items()})
        frame.insert(list(frame).index("percentile"), name, bounds)


def _side_by_side(sheets: dict[str, "pd.DataFrame"]) -> "pd.DataFrame":
    """A row a date: the values, as spi_3 and spi_12, then spi_3_category and what else describes each."""
    import pandas as pd

    values, details = [], []
    for name, sheet in sheets.items():
        dated = sheet.set_index(["station_id", "reference", "period_end"])
        values.append(dated["value"].rename(name))
        details.append(
            dated.filter(regex="^(category|reason|lower_90|upper_90|value_)").add_prefix(f"{name}_")
        )
    return pd.concat([*values, *details], axis=1).sort_index().reset_index()


def _chart(asker: Asker, tables: _Tables, language: Language) -> Any:
    from etl.display import classes
    from etl.products.drought.charts import series_figure

    names = [classes.series_name(*key, language) for key in tables]
    for name, table in zip(names, tables.values(), strict=True):
        if table["value"].isna().all():
            reasons = table["reason"].mode()
            raise PentadaError(f"{name} has no value to draw: {reasons[0]}" if len(reasons) else NO_VALUES)
    days = [day for table in tables.values() for day in table["period_end"]]
    [station] = network_answers.named(
        asker.frame("SELECT * FROM climate.stations WHERE station_id = %(station)s")
    )["station"]
    subtitle = [
        f"{language.date(min(days))} \N{EN DASH} {language.date(max(days))}",
        language.say("reference ") + asker.values["reference"],
        language.say("CRC-SAS categories"),
    ]
    if network_answers.is_synthetic(asker.conn):
        subtitle.append(language.say("Synthetic data"))
    return series_figure(tables, f"{', '.join(names)} · {station}", " · ".join(subtitle), language)
