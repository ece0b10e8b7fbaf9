"""The chart of the service's runs."""

import altair as alt
import numpy as np
import pandas as pd

from etl.display import colours
from etl.display.symbols import chart_of, date_tip, time_axis, tip
from etl.language import Language

_CROSS = "\N{MULTIPLICATION SIGN}"


def run_times(runs: pd.DataFrame, language: Language) -> alt.LayerChart:
    """Each run's ``seconds``, with a cross over those that are not ``ok``."""
    run, seconds = language.say("Run"), language.say("Seconds")
    runs = runs.assign(cross=np.where(runs["status"].isin(["failed", "interrupted"]), _CROSS, ""))
    base = chart_of(runs, "run", "seconds", "cross", "state").encode(
        x=alt.X("run:O", title=run, axis={"labelAngle": 0}),
        y=alt.Y("seconds:Q", title=seconds, scale={"type": "sqrt"}, axis={"tickCount": 4}),
        tooltip=[tip("run", run), tip("state", language.say("Status")), tip("seconds", seconds, 1)],
    )
    return alt.layer(
        base.mark_bar(size={"expr": f"min(36, 0.7 * width / {len(runs)})"}),
        base.mark_text(dy=-9, fontSize=22, color=colours.WARM).encode(text="cross:N"),
    ).properties(height=160)


def window_rain(days: pd.DataFrame, language: Language) -> alt.LayerChart:
    """Daily ``prcp``, with a grey cross where there is no value."""
    rain = language.say("Rain (mm)")
    tips = [date_tip("date", language.say("Date")), tip("prcp", rain, 1)]
    days = days.assign(cross=np.where(days["prcp"].isna(), _CROSS, ""))
    base = chart_of(days, "date", "prcp", "cross").encode(
        x={**time_axis("date"), "scale": {"padding": 8}}, tooltip=tips
    )
    return alt.layer(
        base.mark_bar(size={"expr": f"clamp(0.75 * width / {len(days)}, 1, 18)"}).encode(
            y=alt.Y("prcp:Q", title=rain)
        ),
        base.mark_text(dy=-6, color=colours.MUTED, fontSize=15).encode(y=alt.datum(0), text="cross:N"),
    ).properties(height=200)
