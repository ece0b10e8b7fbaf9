"""Hurricane frequency and design storms."""

import math

from etl.publish.charts import hurricanes as hurricane_charts
from etl.publish.charts import storms as storm_charts
from etl.publish.hazards.design import design, gauge_pattern
from etl.publish.hazards.hurricanes import CATEGORIES, HurricaneStudy, read_tracks, study_hurricanes
from etl.publish.hazards.storms import Gauge, find_gauge
from etl.publish.language import Text
from etl.web import choices
from etl.web.page import Column, Empty, Page, Tile, panel

_BLOCK_MIN = 5
_CHRONOLOGY = (
    Column("date", choices.DATE),
    Column("name", Text("Name", "Nombre")),
    Column("category", Text("Category", "Categoría"), 0),
    Column("wind_kt", Text("Wind (kt)", "Viento (kt)"), 0),
    Column("areas", Text("Areas", "Áreas")),
)
_STORM_TYPES = (
    Column("storm_type", Text("Type", "Tipo")),
    Column("storms", Text("Storms", "Tormentas"), 0),
    Column("max_depth_mm", Text("Greatest depth (mm)", "Mayor lámina (mm)"), 1),
    Column("max_peak_mm_per_min", Text("Highest peak (mm/min)", "Mayor pico (mm/min)"), 2),
    Column("max_duration_min", Text("Longest (min)", "Más larga (min)"), 0),
)
_NO_TRACKS = Text(
    "Hurricane frequency needs tracks (HURDAT2 or IBTrACS) and areas (GeoJSON), or a chronology. "
    "Load them with “pentada run FILES”.",
    "La frecuencia de huracanes requiere trayectorias (HURDAT2 o IBTrACS) y áreas (GeoJSON), o una cronología. "
    "Cárguelas con «pentada run ARCHIVOS».",
)
_NO_HURRICANES = Text(
    "No such hurricane affected the area in these years.", "Ningún huracán así afectó el área en estos años."
)
_NO_PATTERN = Text(
    "No storm of this gauge can shape a pattern.", "Ninguna tormenta de este pluviógrafo sirve de patrón."
)
_NO_GAUGES = Text(
    "No station has sub-daily rain. Load a recording gauge's file with “pentada run FILE”.",
    "Ninguna estación tiene lluvia subdiaria. Cargue el archivo de un pluviógrafo con «pentada run ARCHIVO».",
)


@panel(
    "hurricanes",
    Text("Hurricanes", "Huracanes"),
    Text(
        "Each hurricane that affected the area counts once, at its highest category there. Yearly counts follow a "
        "Poisson law whose rate is their mean; the return period is 1 over the chance of at least one in a year.",
        "Cada huracán que afectó el área cuenta una vez, con su mayor categoría allí. Los conteos anuales siguen una "
        "ley de Poisson cuya tasa es su media; el período de retorno es 1 sobre la probabilidad anual de al menos uno.",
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
    page.table(page.data[::-1], _CHRONOLOGY, page.say("Chronology", "Cronología"))


def _chosen_study(page: Page) -> HurricaneStudy:
    say = page.say
    areas = page.rows("SELECT area, region FROM climate.areas ORDER BY area")
    [(earliest, latest)] = page.connection.execute(
        "SELECT min(first_year), max(last_year) FROM climate.hurricane_sources"
    )
    if areas.empty or earliest is None:
        raise Empty(_NO_TRACKS)
    names = (*sorted(areas["region"].dropna()), *areas["area"])
    places = {"all": say("All areas", "Todas las áreas"), **{name: name for name in names}}
    area = page.choice("area", say("Area", "Área"), places)
    first = page.number("first_year", say("From", "Desde"), earliest, (earliest, latest, 1))
    last = page.number("last_year", say("To", "Hasta"), latest, (earliest, latest, 1))
    first, last = sorted((first, last))
    least = page.choice("min_category", say("Category", "Categoría"), {n: f"≥ {n}" for n in CATEGORIES})
    page.describe(f"{places[area]}, {first}-{last}")
    return study_hurricanes(page.connection, area, (first, last), CATEGORIES[least - 1 :])


def _frequency_tiles(page: Page, study: HurricaneStudy) -> list[Tile]:
    say, number = page.say, page.language.number
    years, chance = study.last_year - study.first_year + 1, -math.expm1(-study.fit.rate)
    span = say("in 1 year", "en 1 año") if years == 1 else say(f"in {years} years", f"en {years} años")
    return [
        Tile(say("Hurricanes", "Huracanes"), str(len(study.storms)), span),
        Tile(say("Rate a year", "Tasa anual"), number(study.fit.rate, 3)),
        Tile(
            say("Chance of one or more a year", "Probabilidad anual de uno o más"),
            f"{number(100 * chance)} %",
        ),
        Tile(say("Return period", "Período de retorno"), number(1 / chance) + say(" years", " años")),
    ]


@panel(
    "storms",
    Text("Design storms", "Tormentas de diseño"),
    Text(
        "Storms are separated from the gauge's record and typed by when their peak comes. Huff curves are percentiles "
        "of their dimensionless mass curves, and the design storm shares a depth, yours or the IDF curves', "
        "among 5-minute blocks by one of them. IDF curves come from annual maxima. “pentada storms” has more "
        "patterns and writes SWMM input.",
        "Las tormentas se separan del registro del pluviógrafo y se tipifican por el momento de su pico. Las curvas de "
        "Huff son percentiles de sus curvas de masa adimensionales, y la tormenta de diseño reparte una lámina, "
        "propia o de las curvas IDF, en bloques de 5 minutos según una de ellas. Las curvas IDF salen de "
        "máximos anuales. «pentada storms» tiene más patrones y escribe la entrada de SWMM.",
    ),
)
def storms(page: Page) -> None:
    say = page.say
    gauge = find_gauge(
        page.connection, choices.station(page, "SELECT station_id FROM climate.rain_gauges", _NO_GAUGES)
    )
    page.data = gauge.table("storms")
    if len(gauge.table("curves")):
        _design_storm(page, gauge)
    else:
        page.notice(_NO_PATTERN)
    if gauge.idf_reason:
        page.notice(say("No IDF curves: ", "Sin curvas IDF: ") + page.reason(gauge.idf_reason))
    else:
        caption = say(
            f"From {gauge.idf_years} years of maxima.", f"A partir de {gauge.idf_years} años de máximos."
        )
        page.figure(
            storm_charts.idf_chart(gauge.table("idf"), page.language),
            say("IDF curves", "Curvas IDF"),
            caption=caption,
        )
    page.table(gauge.table("summary"), _STORM_TYPES, say("Storms by type", "Tormentas por tipo"))


def _design_storm(page: Page, gauge: Gauge) -> None:
    say, curves = page.say, gauge.table("curves")
    counts = curves.groupby("storm_type")["storms"].max()
    types = {int(kind): f"{kind} (n = {count})" for kind, count in counts.items()}
    kind = page.choice("type", say("Type", "Tipo"), types, int(counts.idxmax()), ["station"])
    percentile = page.choice(
        "percentile", say("Percentile", "Percentil"), {n: str(n) for n in curves["percentile"].tolist()}, 50
    )
    minutes = page.choice(
        "duration", say("Duration", "Duración"), {n: f"{n} min" for n in (30, 45, 60, 90, 120, 180, 240)}, 60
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
    periods = {} if gauge.idf_reason else {n: say(f"{n} years", f"{n} años") for n in (2, 5, 10, 25, 50, 100)}
    options = {**periods, 0: say("My own depth", "Lámina propia")}
    period = page.choice(
        "return_period", say("Return period", "Período de retorno"), options, 10, ["station"]
    )
    if not period:
        return page.number("depth", say("Depth (mm)", "Lámina (mm)"), 60.0, (1, 1000, 0.1))
    page.describe(options[period])
    for warning in gauge.idf_warnings(period, minutes):
        page.notice(page.reason(warning))
    try:
        return gauge.idf(page.settings).depth_at(period, minutes).item()
    except ValueError as error:
        raise Empty(page.reason(str(error))) from None
