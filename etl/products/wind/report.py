"""The joint report of an area: hazard class, wind at its stations and hurricanes (the paper's steps 1-6)."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import shapely

from etl.language import Language
from etl.products.hurricanes.answers import HurricaneStudy, read_tracks, study_hurricanes
from etl.products.wind.answers import metres_per_second, with_wind_units
from etl.products.wind.reduced_variate import beside_gev
from etl.readers.common.words import plain
from etl.science.hazards.reduced_variate import METHOD, Line
from etl.store.database import Connection
from etl.store.queries import read_frame

# Outlines are coarse, and many stations stand on a cape or a quay: about 5 km.
_SHORE_DEGREES = 0.05
_WIND_NAME = re.compile("wind|gust|viento|racha|rafaga|vento|rajada")
_MAXIMA = """SELECT station_id, name, lat, lon, region, series, unit, first_year, last_year, n, max
             FROM climate.series_statistics JOIN climate.stations USING (station_id)
             WHERE tail = 'max' ORDER BY station_id, series"""
_OF_SERIES = "SELECT * FROM climate.{} WHERE station_id = %s AND series = %s"


@dataclass(frozen=True)
class StationWind:
    """One station's series of maxima, with the best fit and its levels, or the reason for none."""

    about: dict[str, Any]
    values: pd.DataFrame
    levels: pd.DataFrame
    gev: pd.DataFrame
    fit: dict[str, Any] | None
    caution: str | None

    @property
    def equation(self) -> str:
        assert self.fit
        return Line(self.fit["law"], self.fit["parameters"]["alpha"], self.fit["parameters"]["beta"]).equation

    @property
    def table(self) -> pd.DataFrame:
        """The levels, in m/s and km/h too, beside those of the GEV by L-moments."""
        return beside_gev(with_wind_units(self.levels, self.about["unit"]), self.gev)


@dataclass(frozen=True)
class Report:
    study: HurricaneStudy
    tracks: pd.DataFrame
    winds: list[StationWind]


def read_report(
    conn: Connection,
    area: str,
    years: tuple[int, int] | None = None,
    stations: Sequence[str] = (),
    series: str | None = None,
) -> Report:
    """Gather the report, by default for the stations within the area and every series of wind maxima."""
    study = study_hurricanes(conn, area, years)
    maxima = read_frame(conn, _MAXIMA)
    rows = maxima.astype(object).where(maxima.notna(), None).to_dict("records")
    rows = [row for row in rows if (row["series"] == series if series else _is_wind(row))]
    rows = [row for row in rows if row["station_id"] in stations] if stations else _within(study, rows)
    return Report(study, read_tracks(conn, study), [_station_wind(conn, row) for row in rows])


def save_report(
    report: Report, path: Path, comment: str = "", language: Language = Language.EN, buffer_km: float = 0
) -> None:
    """As a page that needs no other file or, for a name ending in .xlsx, as a workbook."""
    if path.suffix.lower() == ".xlsx":
        from etl.export.tables import save_workbook

        save_workbook(_sheets(report, comment), path)
        return
    from etl.display.printable import render_page
    from etl.files import save_bytes
    from etl.products.extremes import charts as series
    from etl.products.hurricanes import charts as hurricanes

    study = report.study
    has_outline = study.areas["geometry"].notna().any()
    page = render_page(
        __package__,
        "wind_report.html",
        language,
        study=study,
        hazards=study.areas.groupby(study.areas["hazard"].fillna(""))["area"].agg(", ".join).to_dict(),
        winds=report.winds,
        comment=comment,
        buffer_km=buffer_km if len(report.tracks) else None,
        map=hurricanes.hurricane_map(study, report.tracks, language) if has_outline else None,
        poisson=hurricanes.poisson_chart(study, language),
        series_chart=lambda wind: series.trend_chart(wind.values, pd.DataFrame(), language).properties(
            height=160
        ),
        level_chart=lambda wind: series.return_level_chart(
            wind.levels.assign(method=wind.fit["law"]), wind.values, language
        ).properties(height=220),
    )
    save_bytes(page.encode(), path)


def _is_wind(row: dict[str, Any]) -> bool:
    if row["unit"]:
        return row["series"] != "vmed_max" and metres_per_second(row["unit"]) is not None
    return _WIND_NAME.search(plain(row["series"])) is not None


def _within(study: HurricaneStudy, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The stations that lie in the area, or whose region is named like it or a part of it."""
    names = set(map(plain, [study.area, *study.areas["area"]]))
    outlines = [shapely.geometry.shape(geometry) for geometry in study.areas["geometry"].dropna()]

    def inside(row: dict[str, Any]) -> bool:
        if row["lon"] is None or row["lat"] is None:
            return False
        return bool(shapely.dwithin(outlines, shapely.Point(row["lon"], row["lat"]), _SHORE_DEGREES).any())

    return [row for row in rows if plain(row["region"] or "") in names or inside(row)]


def _station_wind(conn: Connection, about: dict[str, Any]) -> StationWind:
    values, levels, fits = (
        read_frame(conn, _OF_SERIES.format(view), [about["station_id"], about["series"]])
        for view in ("annual_series", "return_levels", "return_level_fits")
    )
    fit = next(iter(_of_best_line(fits).to_dict("records")), None)
    cautions = fits["warning" if fit else "reason"].dropna()
    levels = levels.sort_values("return_period")
    return StationWind(
        about,
        values,
        _of_best_line(levels),
        levels[levels["method"] == "gev_lh0"],
        fit,
        cautions.iloc[-1] if len(cautions) else None,
    )


def _of_best_line(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[(rows["method"] == METHOD) & rows["best"].eq(True)]


def _sheets(report: Report, comment: str) -> dict[str, pd.DataFrame]:
    study, fitted = report.study, [wind for wind in report.winds if wind.fit]
    sheets = {"areas": study.areas.drop(columns="geometry"), "hurricanes": study.frequency}
    sheets |= {"poisson": study.return_periods(), "model": study.model()}
    if fitted:
        sheets["return levels"] = pd.concat(
            wind.table.assign(series=wind.about["series"], equation=wind.equation) for wind in fitted
        )
    if report.winds:
        sheets["annual series"] = pd.concat(wind.values for wind in report.winds)
    return sheets | {"comment": pd.DataFrame({"comment": [comment]})}
