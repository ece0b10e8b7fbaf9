"""The page of design storms."""

from etl.display.page import Column, Empty, Page, panel
from etl.language import Text
from etl.products.network.panels import choose_station
from etl.products.storms import answers, charts, design

_STORM_TYPES = (
    Column("storm_type", Text("Type")),
    Column("storms", Text("Storms"), 0),
    Column("max_depth_mm", Text("Greatest depth (mm)"), 1),
    Column("max_peak_mm_per_min", Text("Highest peak (mm/min)"), 2),
    Column("max_duration_min", Text("Longest (min)"), 0),
)
_NO_GAUGES = Text("No station has sub-daily rain. Load a recording gauge's file with “pentada run FILE”.")


@panel(
    "storms",
    Text("Design storms"),
    Text(
        "Storms are separated from the gauge's record and typed by when their peak comes. Huff curves are percentiles "
        "of their dimensionless mass curves, and the design storm shares a depth, yours or the IDF curves', "
        "among 5-minute blocks by one of them or a model fitted to it. "
        "IDF curves come from annual maxima. “pentada storms” has more "
        "patterns and writes SWMM input."
    ),
)
def storms(page: Page) -> None:
    say, gauges = page.say, answers.gauges(page.connection)
    gauge = gauges[choose_station(page, gauges, _NO_GAUGES)]
    page.data = gauge.table("storms")
    _design_storm(page, gauge)
    if gauge.idf_reason:
        page.notice(Text("No IDF curves: {reason}", reason=gauge.idf_reason))
    else:
        caption = say("From {count} years of maxima.", count=gauge.idf_years)
        page.figure(charts.idf_chart(gauge.idf_table(), page.language), say("IDF curves"), caption=caption)
    page.table(gauge.table("summary"), _STORM_TYPES, say("Storms by type"))


def _design_storm(page: Page, gauge: answers.Gauge) -> None:
    say, curves = page.say, gauge.table("curves")
    if curves.empty:
        page.notice(Text("No storm of this gauge can shape a pattern."))
        return
    types = {kind: f"{kind} (n = {n})" for kind, n in curves[["storm_type", "storms"]].values.tolist()}
    kind = page.choice("type", say("Type"), types, answers.commonest_type(curves), ["station"])
    patterns = {answers.DEFAULT_MODEL: say("Sherman's model"), "huff": say("Huff curve")}
    pattern = page.choice("pattern", say("Pattern"), patterns)
    percentiles = {
        n: str(n) for n in (curves if pattern == "huff" else gauge.table("fits"))["percentile"].tolist()
    }
    percentile = page.choice("percentile", say("Percentile"), percentiles, design.PERCENTILE)
    durations = {n: f"{n} min" for n in (30, 45, 60, 90, 120, 180, 240)}
    minutes = page.choice("duration", say("Duration"), durations, 60)
    periods = {} if gauge.idf_reason else {n: say("{n} years", n=n) for n in (2, 5, 10, 25, 50, 100)}
    options = periods | {0: say("My own depth")}
    period = page.choice("return_period", say("Return period"), options, 10, ["station"])
    depth = None if period else page.number("depth", say("Depth (mm)"), 60.0, (1, 1000, 0.1))
    page.describe(periods.get(period, ""))
    try:
        storm = design.gauge_design(gauge, minutes, period or None, depth, pattern, kind, percentile)
    except ValueError as error:
        raise Empty(error.args[0]) from None
    page.data = storm.blocks
    for warning in storm.warnings:
        page.notice(warning)
    page.figure(charts.huff_chart(gauge.patterns("curves", kind), page.language), span=6)
    page.figure(charts.design_chart(storm, page.language), span=6)
