"""Charts of drought indices (CRC-SAS 2023, section 1.4). Rows carry the ``label`` of their class."""

import math
from collections.abc import Mapping
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from etl.publish import colours
from etl.publish.charts.symbols import (
    OUTLINE,
    category_bands,
    chart_of,
    date_tip,
    fills,
    symbols,
    time_axis,
    tip,
)
from etl.publish.classes import CATEGORIES, DROUGHT, EXCESS, INDEX_SCALES, MONITOR, classified
from etl.publish.language import Language

_GAUGE_CENTRE, _GAUGE_RADIUS = 98, 76
_PENTADS_IN = {"pentad": 1, "dekad": 2, "month": 6}


def gauge(
    index: str, value: float, previous: float, label: str, link: str, language: Language
) -> alt.LayerChart:
    """A dial of the seven categories with its needle, and below it the value and its change."""
    edges, digits = INDEX_SCALES[index].edges, INDEX_SCALES[index].digits

    def angle(values: Any) -> Any:
        return np.interp(values, (edges[0], edges[-1]), (-math.pi / 2, math.pi / 2))

    def text(words: str, below: int, **style: Any) -> alt.Chart:
        line = chart_of(pd.DataFrame({"words": [words], **({"link": [link]} if link else {})}), "words")
        return line.mark_text(y=_GAUGE_CENTRE + below, **style).encode(text="words:N")

    turn = {"theta": alt.Theta("low:Q", scale=None, stack=None), "theta2": "high:Q"}
    bands = pd.DataFrame({"low": angle(edges[:-1]), "high": angle(edges[1:]), "colour": colours.DRY_TO_WET})
    marks = range(1, 11) if index == "decile" else np.linspace(edges[0], edges[-1], 7)
    ticks = pd.DataFrame({"low": angle(marks), "words": [language.number(mark, 0) for mark in marks]})
    layers = [
        chart_of(bands, *bands)
        .mark_arc(
            y=_GAUGE_CENTRE,
            radius=_GAUGE_RADIUS,
            radius2=49,
            stroke=colours.MUTED,
            strokeWidth=0.5,
            aria=False,
        )
        .encode(**turn, fill=alt.Fill("colour:N", scale=None)),
        chart_of(ticks, *ticks)
        .mark_text(y=_GAUGE_CENTRE, radius=_GAUGE_RADIUS + 12, color=colours.MUTED, aria=False)
        .encode(theta=turn["theta"], text="words:N"),
        text(
            language.number(value, digits) + (" %" if index == "ppn" and pd.notna(value) else ""),
            28,
            fontSize=26,
            fontWeight="bold",
        ),
        text(label, 53, fontSize=14),
    ]
    if pd.notna(value):
        needle = pd.DataFrame({"low": [angle(value) - 0.012], "high": [angle(value) + 0.012]})
        style = {"y": _GAUGE_CENTRE, "fill": colours.INK, "stroke": colours.INK, "aria": False}
        layers.append(chart_of(needle, *needle).mark_arc(radius=71, strokeWidth=2, **style).encode(**turn))
        layers.append(chart_of(needle, "low").mark_circle(size=90, opacity=1, **style))
    if pd.notna(value) and pd.notna(previous):
        arrow, colour = {-1: ("▼", colours.WARM), 0: ("=", colours.MUTED), 1: ("▲", colours.WET)}[
            np.sign(value - previous)
        ]
        before = language.say("a pentad ago", "hace una péntada")
        layers.append(
            text(f"{arrow} {before}: {language.number(previous, digits)}", 74, fontSize=12, color=colour)
        )
    return alt.layer(*layers).properties(width=240, height=180)


def index_series(
    rows: pd.DataFrame,
    index: str,
    name: str,
    language: Language,
    *,
    boxes: bool = False,
    others: pd.DataFrame | None = None,
) -> alt.LayerChart:
    """A station's series, over box plots of the other years or over its neighbours' series."""
    y = _index_axis(
        index,
        name,
        rows["value"],
        *([rows["highest"]] if boxes else []),
        *([] if others is None else [others["value"]]),
    )
    x, layers = time_axis("period_end"), []
    if boxes:
        measures = {
            "highest": language.say("Maximum", "Máximo"),
            "q75": language.say("Upper quartile", "Tercer cuartil"),
            "median": language.say("Median", "Mediana"),
            "q25": language.say("Lower quartile", "Primer cuartil"),
            "lowest": language.say("Minimum", "Mínimo"),
        }
        tips = [tip(field, title, 2) for field, title in measures.items()]
        history = chart_of(rows.drop(columns="link"), "period_end", *measures).encode(x=x, tooltip=tips)
        width = {"expr": f"clamp(0.55 * width / {len(rows)}, 1, 16)"}
        layers += [
            history.mark_rule(color="#c9d0d7").encode(y={**y, "field": "lowest"}, y2="highest:Q"),
            history.mark_bar(color="#dde2e7", size=width).encode(y={**y, "field": "q25"}, y2="q75:Q"),
            history.mark_tick(color=colours.MUTED, size=width, orient="horizontal").encode(
                y={**y, "field": "median"}
            ),
        ]
    if others is not None:
        picked = alt.selection_point(name="picked", fields=["station"], bind="legend")
        names = {"domain": list(others["station"].unique())}
        greys = {**names, "range": ["#52606d", "#8794a1"]}
        layers.append(
            chart_of(others, "period_end", "value", "station")
            .mark_line(strokeWidth=1.3)
            .encode(
                x=x,
                y=y,
                stroke=alt.Stroke("station:N", title=None, scale=greys),
                strokeDash=alt.StrokeDash("station:N", title=None, scale=names),
                opacity=alt.when(picked).then(alt.value(0.85)).otherwise(alt.value(0.06)),
                tooltip=[tip("station", language.say("Station", "Estación"))],
            )
            .add_params(picked)
        )
    return alt.layer(*layers, *_line_with_symbols(rows, index, name, y, language)).properties(height=340)


def event_chart(
    rows: pd.DataFrame, event: Mapping[str, Any], threshold: float, index: str, name: str, language: Language
) -> alt.LayerChart:
    """The series around one event, with its threshold, its intensity and, shaded, its magnitude."""
    y, x = _index_axis(index, name, rows["value"]), time_axis("period_end")
    during = rows[(rows["period_end"] >= event["start_date"]) & (rows["period_end"] <= event["end_date"])]
    shade = colours.DRY if event["intensity"] <= threshold else colours.WET
    names = [language.say("Threshold", "Umbral"), language.say("Intensity", "Intensidad")]
    levels = pd.DataFrame({"value": [threshold, event["intensity"]], "level": names})
    dashes = alt.StrokeDash("level:N", title=None, scale={"domain": names, "range": [[1, 0], [5, 3]]})
    return alt.layer(
        chart_of(during.drop(columns="link").assign(threshold=threshold), "period_end", "value", "threshold")
        .mark_area(color=shade, opacity=0.25)
        .encode(x=x, y=y, y2="threshold:Q"),
        chart_of(levels, *levels).mark_rule(color=colours.INK).encode(y=y, strokeDash=dashes),
        *_line_with_symbols(rows, index, name, y, language),
    ).properties(height=300)


def heat_map(rows: pd.DataFrame, index: str, step: str, name: str, language: Language) -> alt.LayerChart:
    """Years down, the time of year across. Months carry their value, and narrower cells a sign."""
    span, digits = _PENTADS_IN[step], INDEX_SCALES[index].digits
    labels = [language.say(one.label) for one in CATEGORIES.values()]
    signs = dict(zip(labels, ["=", "\N{MINUS SIGN}", "", "", "", "+", "*"], strict=True))
    numbers = [language.number(value, min(digits, 1)) for value in rows["value"]]
    cells = rows.assign(
        year=[day.year for day in rows["period_end"]],
        left=rows["pentad"] - span,
        middle=rows["pentad"] - span / 2,
        words=numbers if step == "month" else rows["label"].map(signs).fillna(""),
        ink=np.where(rows["label"].isin([labels[0], labels[-1]]), "white", colours.INK),
    )
    months = [language.month(month) for month in range(1, 13)]
    axis = {
        "values": list(range(3, 72, 6)),
        "labelExpr": f"{months}[floor(datum.value / 6)]",
        "orient": "top",
        "grid": False,
        "ticks": False,
        "labelPadding": 5,
        "labelFontSize": 11,
        "domain": False,
    }
    scale = {"domain": [0, 72], "nice": False}
    base = chart_of(
        cells, "year", "left", "middle", "pentad", "words", "ink", "label", "value", "period_end"
    ).encode(
        y=alt.Y("year:O", title=None, axis={"ticks": False, "domain": False, "labelPadding": 5}),
        tooltip=_value_tips(index, name, language),
    )
    boxes = base.mark_rect(stroke=colours.GRID, strokeWidth=0.4).encode(
        x=alt.X("left:Q", title=None, scale=scale, axis=axis),
        x2="pentad:Q",
        fill=fills(CATEGORIES, language, missing=True),
    )
    words = base.transform_filter("datum.words != ''").mark_text(
        fontSize={"expr": "width < 480 ? 9 : 11"}, aria=False
    )
    return alt.layer(
        boxes, words.encode(x="middle:Q", text="words:N", color=alt.Color("ink:N", scale=None))
    ).properties(width=760, height=16 * cells["year"].nunique())


def ranking_chart(rows: pd.DataFrame, index: str, name: str, language: Language) -> alt.LayerChart:
    """Each station's value, on a bar from its record low to its record high for the time of year."""
    x = _index_axis(index, name, rows["season_high"])
    y = alt.Y(
        "station:N",
        title=None,
        sort=list(rows["station"]),
        axis={"labelLimit": {"expr": "clamp(width / 2, 90, 260)"}},
    )
    base = chart_of(rows, "station", "value", "label", "period_end", "season_low", "season_high").encode(y=y)
    return alt.layer(
        base.mark_bar(color="#dde2e7", size=9).encode(x={**x, "field": "season_low"}, x2="season_high:Q"),
        base.mark_point(stroke=OUTLINE, strokeWidth=0.7, opacity=1).encode(
            x=x, tooltip=_value_tips(index, name, language), **symbols(CATEGORIES, language, missing=False)
        ),
    ).properties(height=28 * len(rows))


def shares_chart(shares: pd.DataFrame, language: Language) -> alt.Chart:
    """The share of stations in each class: dry below the line and wet above it, the worst next to it."""
    depth = {key: -position for side in (DROUGHT, EXCESS) for position, key in enumerate(side)}
    rows = classified(shares[shares["usdm_category"].isin(depth)], "usdm_category", MONITOR, language)
    percent = 100 * rows["share"].astype(float)
    rows = rows.assign(
        percent=percent,
        signed=percent.where(rows["usdm_category"].isin(EXCESS), -percent),
        depth=rows["usdm_category"].map(depth),
        month=[day.replace(day=1) for day in rows["period_end"]],
        following=pd.to_datetime(rows["period_end"]) + pd.Timedelta(days=1),
    )
    rows = rows.sort_values("depth")
    rows["outer"] = rows.groupby(["period_end", rows["signed"] > 0])["signed"].cumsum()
    rows["inner"] = rows["outer"] - rows["signed"]
    title = language.say("← dry · % of stations · wet →", "← seco · % de estaciones · húmedo →")
    return (
        chart_of(rows, "month", "following", "period_end", "percent", "inner", "outer", "label")
        .mark_rect()
        .encode(
            x=time_axis("month"),
            x2="following:T",
            y=alt.Y(
                "inner:Q", title=title, scale={"domain": [-100, 100]}, axis={"labelExpr": "abs(datum.value)"}
            ),
            y2="outer:Q",
            fill=fills({key: one for key, one in MONITOR.items() if key in depth}, language),
            tooltip=[
                date_tip("period_end", language.say("Date", "Fecha")),
                tip("label", language.say("Class", "Categoría")),
                tip("percent", "%", 0),
            ],
        )
        .properties(height=220)
    )


def _line_with_symbols(
    rows: pd.DataFrame, index: str, name: str, y: dict[str, Any], language: Language
) -> list[alt.Chart]:
    base = chart_of(rows, "period_end", "value", "label").encode(x=time_axis("period_end"), y=y)
    normal = category_bands(index, language).iloc[[3]]
    return [
        chart_of(pd.DataFrame({"value": [*normal["low"], *normal["high"]]}), "value")
        .mark_rule(color=colours.MUTED, strokeDash=[2, 3], strokeWidth=0.6, aria=False)
        .encode(y=y),
        base.mark_line(color=colours.ACCENT, strokeWidth=2),
        base.mark_point(stroke=OUTLINE, strokeWidth=0.6, opacity=1).encode(
            tooltip=_value_tips(index, name, language),
            **symbols(CATEGORIES, language, missing=False, zoom=0.55),
        ),
    ]


def _index_axis(index: str, name: str, *values: pd.Series) -> dict[str, Any]:
    edges = INDEX_SCALES[index].edges
    top = np.nanmax([edges[-1], *(column.astype(float).max() for column in values)])  # PPN has no upper limit
    scale = {"domain": [edges[0], float(top)], "nice": False}
    return {"field": "value", "type": "quantitative", "title": name, "scale": scale, "axis": {"tickCount": 7}}


def _value_tips(index: str, name: str, language: Language) -> list[dict[str, Any]]:
    return [
        date_tip("period_end", language.say("Window ends", "Fin del período")),
        tip("value", name, INDEX_SCALES[index].digits),
        tip("label", language.say("Category", "Categoría")),
    ]
