"""The chart of one station's past events, by two of their measures (CRC-SAS 2023, Figure 15)."""

from collections.abc import Sequence

import altair as alt
import pandas as pd

from etl.display import colours
from etl.display.symbols import chart_of, date_tip, time_axis, tip
from etl.language import Language, Text
from etl.products.drought.answers import PENTADS_IN, Series
from etl.products.drought.conditions import EventRule
from etl.science.drought.indices import INDICES

MEASURES = {
    "duration": Text("Duration (pentads)"),
    "intensity": Text("Intensity"),
    "magnitude": Text("Magnitude"),
}
_LABELLED = 5
_LABEL_ROOM = 0.035  # of the record's length
_RAMPS = {"dry": ["#e3c47f", colours.DRY, "#3d2204"], "wet": ["#9ad6c6", colours.WET, "#002b22"]}


def are_monthly(events: pd.DataFrame) -> bool:
    """Whether every event is of whole calendar months, as those of monthly totals are."""
    is_whole = events["duration"] % PENTADS_IN["month"] == 0
    return not events.empty and bool((is_whole & pd.to_datetime(events["end_date"]).dt.is_month_end).all())


def as_shown(events: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, Text]]:
    """The events and the titles of their measures, with the duration in months if they `are_monthly`."""
    if not are_monthly(events):
        return events, MEASURES
    months = events["duration"] // PENTADS_IN["month"]
    return events.assign(duration=months), MEASURES | {"duration": Text("Duration (months)")}


def history_chart(
    events: pd.DataFrame,
    values: pd.DataFrame,
    series: Series,
    rule: EventRule,
    height: str,
    colour: str,
    language: Language,
) -> alt.LayerChart:
    """A bar over the dates of each event, along the station's `values`. Longer and darker is more severe."""
    say, form, is_dry = language.say, INDICES[series.index].form, rule.kind == "dry"
    threshold = form.thresholds[not is_dry] if rule.threshold is None else rule.threshold
    bases = {"duration": 0.0, "intensity": float(threshold), "magnitude": 0.0}
    events, titles = as_shown(events)
    rows = events.astype(dict.fromkeys(MEASURES, float)).assign(base=bases[height])
    ends = pd.to_datetime(values["period_end"])
    span = [
        f"{day:%Y-%m-%d}T00:00:00" for day in (min(ends.min().date(), rows["start_date"].min()), ends.max())
    ]
    x = {**time_axis("start_date"), "scale": {"domain": span}}
    y = {"field": height, "type": "quantitative", "title": say(titles[height]), "scale": {"zero": False}}
    ramp = {"range": _RAMPS[rule.kind], "reverse": bool((rows[colour] - bases[colour]).mean() < 0)}
    shade = {"field": colour, "type": "quantitative", "title": say(titles[colour]), "scale": ramp}
    tips = [date_tip("start_date", say("Start")), date_tip("end_date", say("End"))]
    tips += [tip(name, say(title), 0 if name == "duration" else 2) for name, title in titles.items()]
    # The outline keeps an event of a few pentads visible among decades.
    bars = (
        chart_of(rows, "start_date", "end_date", "base", *MEASURES)
        .mark_rect(stroke={"expr": f"scale('fill', datum.{colour})"}, strokeWidth=1)
        .encode(x=x, x2="end_date:T", y=y, y2="base:Q", fill=shade, tooltip=tips)
    )
    downwards = (rows[height] - rows["base"]).mean() < 0
    years = (
        chart_of(_greatest(rows, height, _LABEL_ROOM * (ends.max() - ends.min())), "middle", height, "year")
        .mark_text(dy=9 if downwards else -7, fontSize=11, color=colours.INK, aria=False)
        .encode(x={**x, "field": "middle"}, y=y, text="year:N")
    )
    note = say(
        "Events at or beyond {threshold:g}. The greatest carry the year of their start, "
        "and grey is time without values.",
        threshold=threshold,
    )
    title = alt.Title(say("Past dry events") if is_dry else say("Past wet events"), subtitle=note)
    return alt.layer(*_gaps(ends, values["value"].isna(), x), bars, years).properties(height=300, title=title)


def titled(chart: alt.LayerChart, selection: Sequence[str], language: Language) -> alt.LayerChart:
    """The `history_chart` with the station and series that a page would name beside it."""
    title = chart.title.to_dict()
    subtitle = [" · ".join(map(language.said, selection)), title["subtitle"]]
    return chart.properties(width=760, title=title | {"subtitle": subtitle})


def _greatest(rows: pd.DataFrame, measure: str, apart: pd.Timedelta) -> pd.DataFrame:
    """The first few by that measure, but for one whose label would cover a greater one's."""
    start, end = pd.to_datetime(rows["start_date"]), pd.to_datetime(rows["end_date"])
    rows = rows.assign(middle=start + (end - start) / 2, year=start.dt.year)
    kept: list[int] = []
    for row in (rows[measure] - rows["base"]).abs().nlargest(_LABELLED).index:
        if ((rows["middle"][kept] - rows["middle"][row]).abs() > apart).all():
            kept.append(row)
    return rows.loc[kept].drop(columns="link", errors="ignore")


def _gaps(ends: pd.Series, missing: pd.Series, x: dict[str, object]) -> list[alt.Chart]:
    """Shade the runs of missing values, which would otherwise read as time without an event."""
    runs = ends[missing].groupby((~missing).cumsum()).agg(start_date="min", end_date="max")
    shade = chart_of(runs).mark_rect(color=colours.GRID, aria=False)
    return [shade.encode(x=x, x2="end_date:T")] if len(runs) else []
