"""`pentada extremes`: climate indices, normals, and the trends of the whole network."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from etl.errors import PentadaError, UsageError
from etl.language import Language
from jobs.cli.analysis import charts, require_known, significance
from jobs.cli.options import AlphaOption, Station, years_of
from jobs.cli.output import print_frame, remark, warn
from jobs.cli.saving import LanguageOption, OutputOption, TableOutputOption, save_outputs
from jobs.cli.series.source import is_file
from jobs.cli.session import connected, current_settings

if TYPE_CHECKING:
    import pandas as pd

app = typer.Typer(
    name="extremes", help="Climate indices, normals and the network's trends.", no_args_is_help=True
)

_Period = Annotated[
    str | None,
    typer.Option(metavar="FIRST-LAST", help="Years of the normal; by default extremes.normal_period."),
]
_Variables = Annotated[
    list[str] | None, typer.Option("--variable", help="Only this variable. May be repeated.")
]


@app.command()
def catalogue(output: TableOutputOption = None) -> None:
    """List the indices with their definitions and units."""
    table = _catalogue()
    print_frame(table)
    save_outputs(output, {"Catalogue": table})


@app.command()
def indices(
    source: Annotated[
        str,
        typer.Argument(
            metavar="STATION|FILE", help="A station id, or a daily file to read without the database."
        ),
    ],
    index: Annotated[
        list[str] | None, typer.Option(help="An index; by default the ETCCDI's and dc40. May be repeated.")
    ] = None,
    monthly: Annotated[
        bool, typer.Option("--monthly", help="Monthly values in place of annual ones.")
    ] = False,
    lat: Annotated[
        float | None, typer.Option(min=-90, max=90, help="Latitude of the file's station, in degrees north.")
    ] = None,
    output: TableOutputOption = None,
) -> None:
    """Climate indices, a row a year or a month. A workbook also says why each missing value is."""
    known = _catalogue().query("family != 'statistic'")
    known = known[known.monthly] if monthly else known
    require_known(index or (), list(known.index_name), f"There is no {'monthly ' * monthly}index")
    names = list(dict.fromkeys(index or known.index_name[known.family.isin(["etccdi", "icce"])]))
    if is_file(source):
        from jobs.cli.indices_of_file import indices_of_file

        rows = indices_of_file(Path(source), lat, names, monthly)
    elif lat is not None:
        raise UsageError("--lat is for a file: a stored station has its own")
    else:
        query = f"""SELECT * FROM climate.climate_indices WHERE station_id = %s AND index_name = ANY (%s)
                    AND month IS {"NOT" if monthly else ""} NULL ORDER BY index_name, year, month"""
        rows = _station_rows(source, query, [names])
    if rows.empty:
        raise PentadaError(
            f"{source} lacks the variables of {', '.join(names[:5])}, or has not been run yet."
        )
    table = rows.pivot(index=["year", "month"] if monthly else "year", columns="index_name", values="value")
    table = table[[name for name in names if name in table]].astype(float).reset_index()
    print_frame(table)
    for name, reasons in rows.groupby("index_name").reason:
        if reasons.notna().all():
            remark(f"{name} has no value: {reasons.mode()[0]}.")
    save_outputs(
        output, {"Indices": table, "Details": rows, "Catalogue": known[known.index_name.isin(names)]}
    )


@app.command()
def normals(
    station: Station, period: _Period = None, variable: _Variables = None, output: TableOutputOption = None
) -> None:
    """Monthly and annual normals under the WMO's rules. The row without a month is the year's."""
    _from_normals("normals", "month", station, period, variable, output)


@app.command()
def anomalies(
    station: Station, period: _Period = None, variable: _Variables = None, output: TableOutputOption = None
) -> None:
    """Departures of each month and year from the normals."""
    _from_normals("anomalies", "year, month", station, period, variable, output)


@app.command()
def network(
    series: Annotated[str, typer.Argument(help="An annual series, such as cdd.")],
    other: Annotated[
        str | None, typer.Argument(help="A second one, to list the stations where both rise.")
    ] = None,
    alpha: AlphaOption = None,
    output: OutputOption = None,
    language: LanguageOption = Language.EN,
) -> None:
    """Count the stations that rise and fall, with false-discovery control. The chart is a map."""
    from etl.store.queries import read_frame

    level, names = significance(alpha), [series, other] if other else [series]
    with connected() as conn:
        known = [name for (name,) in conn.execute("SELECT DISTINCT series FROM climate.trends ORDER BY 1")]
        require_known(names, known, "No station has a trend of")
        counts = (
            "SELECT name AS series, c.* FROM unnest(%s::text[]) AS name, climate.trend_counts(name, %s) AS c"
        )
        of_names = "SELECT * FROM climate.{} WHERE series = ANY (%s) ORDER BY series, station_id"
        sheets = {
            "Counts": read_frame(conn, counts, [names, level]),
            "Stations": read_frame(conn, of_names.format("network_trends"), [names]),
            "Lone breaks": read_frame(conn, of_names.format("lone_breaks"), [names]),
        }
        if other:
            rises = read_frame(conn, "SELECT * FROM climate.joint_rises(%s, %s, %s)", [*names, level])
            sheets = {"Both rise": rises} | sheets
    print_frame(next(iter(sheets.values())))
    for name, breaks in sheets["Lone breaks"].groupby("series"):
        where = ", ".join(f"{row.station_id} ({row.pettitt_year})" for row in breaks.itertuples())
        warn([f"{name} has a break that the neighbours lack at {where}"])

    def chart() -> Any:
        if other:
            return charts("trend_map").joint_rise_map(
                sheets["Both rise"], sheets["Stations"], level, language
            )
        return charts("trend_map").trend_map(sheets["Stations"], level, language)

    save_outputs(output, sheets, chart, language)


def _catalogue() -> "pd.DataFrame":
    """From the settings, so that it needs no database."""
    import pandas as pd

    from etl.science.extremes.catalogue import catalogue

    return pd.DataFrame(
        {
            "index_name": index.name,
            "family": index.family,
            "unit": index.unit,
            "monthly": index.monthly,
            "bootstrap": index.bootstrap,
            "definition": index.definition[0],
        }
        for index in catalogue(current_settings().extremes.index_options())
        if index.family not in ("normal", "detail")
    )


def _station_rows(station_id: str, query: str, parameters: list[Any]) -> "pd.DataFrame":
    from etl.store.queries import read_frame
    from etl.tables.stations import find_station

    with connected() as conn:
        return read_frame(conn, query, [find_station(conn, station_id).station_id, *parameters])


def _from_normals(
    view: str,
    order: str,
    station: str,
    period: str | None,
    variables: list[str] | None,
    output: list[Path] | None,
) -> None:
    first, last = years_of(period or current_settings().extremes.normal_period, "--period")
    query = (
        f"SELECT * FROM climate.{view}_for({first}, {last}) WHERE station_id = %s ORDER BY variable, {order}"
    )
    rows = _station_rows(station, query, []).astype({"month": "Int64"})
    known = sorted(set(rows.variable))
    require_known(variables or (), known, f"Station {station} has no monthly values of")
    if rows.empty:
        raise PentadaError(f"{station} has no daily or monthly data, or has not been run yet.")
    rows = rows[rows.variable.isin(variables or known)]
    print_frame(rows)
    save_outputs(output, {view.capitalize(): rows})
