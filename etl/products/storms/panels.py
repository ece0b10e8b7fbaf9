"""Hurricane frequency and design storms."""

import math

from etl.display.page import Column, Empty, Page, Tile, panel
from etl.language import Text
from etl.products.hurricanes import charts as hurricane_charts
from etl.products.hurricanes.answers import CATEGORIES, HurricaneStudy, read_tracks, study_hurricanes
from etl.products.network import panels as network_panels
from etl.products.storms import charts as storm_charts
from etl.products.storms.answers import Gauge, find_gauge
from etl.products.storms.design import design, gauge_pattern

_BLOCK_MIN = 5
_CHRONOLOGY = (
    Column("date", network_panels.DATE),
    Column("name", Text("Name")),
    Column("category", Text("Category"), 0),
    Column("wind_kt", Text("Wind (kt)"), 0),
    Column("areas", Text("Areas")),
)
_STORM_TYPES = (
    Column("storm_type", Text("Type")),
    Column("storms", Text("Storms"), 0),
    Column("max_depth_mm", Text("Greatest depth (mm)"), 1),
    Column("max_peak_mm_per_min", Text("Highest peak (mm/min)"), 2),
    Column("max_duration_min", Text("Longest (min)"), 0),
)
_NO_TRACKS = Text(
    "Hurricane frequency needs tracks (HURDAT2 or IBTrACS) and areas (GeoJSON), or a chronology. "
    "Load them with “pentada run FILES”."
)
_NO_HURRICANES = Text("No such hurricane affected the area in these years.")
_NO_PATTERN = Text("No storm of this gauge can shape a pattern.")
_NO_GAUGES = Text("No station has sub-daily rain. Load a recording gauge's file with “pentada run FILE”.")


@panel(
    "hurricanes",
    Text("Hurricanes"),
    Text(
        "Each hurricane that affected the area counts once, at its highest category there. Yearly counts follow a "
        "Poisson law whose rate is their mean; the return period is 1 over the chance of at least one in a year."
    ),
)
def hurricanes(page: Page) -> None:
    study = _chosen_study(page)
    page.data = study.storms.assign(date=study.storms["date"].dt.date)
    if study.warning:
        page.notice(page.reason(study.warning))
    if study.storms.empty:
        raise Empty(_NO_HURRICANES)
    page.tiles(*_frequency_tiles(page, study))
    if study.areas["geometry"].notna().any():
        page.figure(hurricane_charts.hurricane_map(study, read_tracks(page.connection, study), page.language))
    page.figure(hurricane_charts.poisson_chart(study, page.language), span=6)
    page.figure(hurricane_charts.season_chart(study, page.language), span=6)
    page.table(page.data[::-1], _CHRONOLOGY, page.say("Chronology"))


def _chosen_study(page: Page) -> HurricaneStudy:
    say = page.say
    areas = page.rows("SELECT area, region FROM climate.areas ORDER BY area")
    [(earliest, latest)] = page.connection.execute(
        "SELECT min(first_year), max(last_year) FROM climate.hurricane_sources"
    )
    if areas.empty or earliest is None:
        raise Empty(_NO_TRACKS)
    names = (*sorted(areas["region"].dropna()), *areas["area"])
    places = {"all": say("All areas"), **{name: name for name in names}}
    area = page.choice("area", say("Area"), places)
    first = page.number("first_year", say("From"), earliest, (earliest, latest, 1))
    last = page.number("last_year", say("To"), latest, (earliest, latest, 1))
    first, last = sorted((first, last))
    least = page.choice("min_category", say("Category"), {n: f"≥ {n}" for n in CATEGORIES})
    page.describe(f"{places[area]}, {first}-{last}")
    return study_hurricanes(page.connection, area, (first, last), CATEGORIES[least - 1 :])


def _frequency_tiles(page: Page, study: HurricaneStudy) -> list[Tile]:
    say, number = page.say, page.language.number
    years, chance = study.last_year - study.first_year + 1, -math.expm1(-study.fit.rate)
    span = say("in 1 year") if years == 1 else say("in {years} years", years=years)
    return [
        Tile(say("Hurricanes"), str(len(study.storms)), span),
        Tile(say("Rate a year"), number(study.fit.rate, 3)),
        Tile(
            say("Chance of one or more a year"),
            f"{number(100 * chance)} %",
        ),
        Tile(say("Return period"), number(1 / chance) + say(" years")),
    ]


@panel(
    "storms",
    Text("Design storms"),
    Text(
        "Storms are separated from the gauge's record and typed by when their peak comes. Huff curves are percentiles "
        "of their dimensionless mass curves, and the design storm shares a depth, yours or the IDF curves', "
        "among 5-minute blocks by one of them. IDF curves come from annual maxima. “pentada storms” has more "
        "patterns and writes SWMM input."
    ),
)
def storms(page: Page) -> None:
    say = page.say
    gauge = find_gauge(
        page.connection,
        network_panels.choose_station(
            page, page.rows("SELECT station_id FROM climate.rain_gauges")["station_id"], _NO_GAUGES
        ),
    )
    page.data = gauge.table("storms")
    if len(gauge.table("curves")):
        _design_storm(page, gauge)
    else:
        page.notice(_NO_PATTERN)
    if gauge.idf_reason:
        page.notice(say("No IDF curves: ") + page.reason(gauge.idf_reason))
    else:
        caption = say("From {count} years of maxima.", count=gauge.idf_years)
        page.figure(
            storm_charts.idf_chart(gauge.table("idf"), page.language),
            say("IDF curves"),
            caption=caption,
        )
    page.table(gauge.table("summary"), _STORM_TYPES, say("Storms by type"))


def _design_storm(page: Page, gauge: Gauge) -> None:
    say, curves = page.say, gauge.table("curves")
    counts = curves.groupby("storm_type")["storms"].max()
    types = {int(kind): f"{kind} (n = {count})" for kind, count in counts.items()}
    kind = page.choice("type", say("Type"), types, int(counts.idxmax()), ["station"])
    percentile = page.choice(
        "percentile", say("Percentile"), {n: str(n) for n in curves["percentile"].tolist()}, 50
    )
    minutes = page.choice(
        "duration", say("Duration"), {n: f"{n} min" for n in (30, 45, 60, 90, 120, 180, 240)}, 60
    )
    depth = _depth(page, gauge, minutes)
    storm = design(gauge_pattern(gauge, "huff", kind, percentile), depth, minutes, _BLOCK_MIN)
    page.data = storm.blocks
    for warning in storm.warnings:
        page.notice(page.reason(warning))
    page.figure(storm_charts.huff_chart(curves[curves["storm_type"] == kind], page.language), span=6)
    caption = f"{page.language.number(depth)} mm, {minutes} min"
    page.figure(storm_charts.design_chart(storm.blocks, caption, page.language), span=6)


def _depth(page: Page, gauge: Gauge, minutes: int) -> float:
    """The depth for a return period, where the gauge has IDF curves, or else the reader's own."""
    say = page.say
    periods = {} if gauge.idf_reason else {n: say("{n} years", n=n) for n in (2, 5, 10, 25, 50, 100)}
    options = {**periods, 0: say("My own depth")}
    period = page.choice("return_period", say("Return period"), options, 10, ["station"])
    if not period:
        return page.number("depth", say("Depth (mm)"), 60.0, (1, 1000, 0.1))
    page.describe(options[period])
    for warning in gauge.idf_warnings(period, minutes):
        page.notice(page.reason(warning))
    try:
        return gauge.idf(page.settings).depth_at(period, minutes).item()
    except ValueError as error:
        raise Empty(page.reason(str(error))) from None
