"""The chart of the review queue."""

import altair as alt
import pandas as pd

from etl.display.symbols import chart_of, tip
from etl.language import Language


def queue_chart(counts: pd.DataFrame, severities: list[str], language: Language) -> alt.Chart:
    """Flagged ``values`` by ``year`` and ``state``; ``severities`` words the states, the worst first."""
    values = language.say("Values")
    years = list(range(counts["year"].min(), counts["year"].max() + 1))
    return (
        chart_of(counts, "year", "state", "values")
        .mark_bar(stroke="white", strokeWidth=0.5)
        .encode(
            x=alt.X(
                "year:O", title=None, scale={"domain": years}, axis={"labelAngle": 0, "labelSeparation": 8}
            ),
            y=alt.Y("values:Q", title=values, axis={"tickMinStep": 1, "format": "d"}),
            fill=alt.Fill(
                "state:N", title=None, scale={"domain": severities, "range": ["#8e1424", "#f0b35a"]}
            ),
            tooltip=[
                tip("year", language.say("Year")),
                tip("state", language.say("Severity")),
                tip("values", values, 0),
            ],
        )
        .properties(height=150)
    )
