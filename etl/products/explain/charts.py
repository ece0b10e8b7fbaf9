"""The chart of the days behind a value."""

import altair as alt
import numpy as np
import pandas as pd

from etl.display import colours
from etl.display.symbols import chart_of, date_tip, time_axis, tip
from etl.language import Language


def window_rain(days: pd.DataFrame, language: Language) -> alt.LayerChart:
    """Daily ``prcp``, with a grey cross where there is no value."""
    rain = language.say("Rain (mm)")
    tips = [date_tip("date", language.say("Date")), tip("prcp", rain, 1)]
    days = days.assign(cross=np.where(days["prcp"].isna(), "\N{MULTIPLICATION SIGN}", ""))
    base = chart_of(days, "date", "prcp", "cross").encode(
        x={**time_axis("date"), "scale": {"padding": 8}}, tooltip=tips
    )
    return alt.layer(
        base.mark_bar(size={"expr": f"clamp(0.75 * width / {len(days)}, 1, 18)"}).encode(
            y=alt.Y("prcp:Q", title=rain)
        ),
        base.mark_text(dy=-6, color=colours.MUTED, fontSize=15).encode(y=alt.datum(0), text="cross:N"),
    ).properties(height=200)
