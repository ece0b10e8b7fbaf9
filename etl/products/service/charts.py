"""The chart of the service's runs."""

import altair as alt
import numpy as np
import pandas as pd

from etl.display import colours
from etl.display.symbols import chart_of, tip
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
