"""How well the reconstruction estimates each station."""

import numpy as np
import pandas as pd

from etl.display.classes import Class, classified
from etl.display.page import Column, Empty, Page, panel
from etl.language import Text
from etl.products.network import answers as network_answers
from etl.products.network import panels as network_panels
from etl.products.network.panels import draw_classes

_VARIABLES = {
    "prcp": Text("Rain"),
    "tmax": Text("Maximum temperature"),
    "tmin": Text("Minimum temperature"),
}
_SKILL_SYMBOLS = (
    ("#f4d7a8", "cross", 150),
    ("#c6dbea", "diamond", 130),
    ("#5f9bc4", "circle", 130),
    ("#123f5e", "circle", 210),
)
_NO_SCORES = Text(
    "There are no scores: they need enabled = true under [reconstruction] in pentada.toml, and stations with "
    "neighbours."
)


@panel(
    "reconstruction",
    Text("Reconstruction skill"),
    Text(
        "Each observed day is estimated from the neighbours alone and compared with what was measured. KGE, the "
        "Kling-Gupta efficiency, joins correlation, bias and variability; it and r are 1 when perfect. The scores use "
        "the days that the method learned from, so they are optimistic."
    ),
)
def skill(page: Page) -> None:
    say = page.say
    rows = page.rows(
        """SELECT skill.*, name, lat, lon
           FROM climate.reconstruction_skill AS skill JOIN climate.stations USING (station_id)"""
    )
    if rows.empty:
        raise Empty(_NO_SCORES)
    scored = {name: say(text) for name, text in _VARIABLES.items() if name in set(rows["variable"])}
    variable = page.choice("variable", "Variable", scored)
    page.describe(scored[variable])
    rain = variable == "prcp"
    score, unit = (Column("kge", "KGE", 2), "mm") if rain else (Column("r", "r", 2), "°C")
    rows = rows[rows["variable"] == variable].astype({score.name: float})
    page.data = rows = rows.sort_values(score.name)
    rows = network_answers.named(rows)
    _draw_scores(page, rows, score, (0.6, 0.7, 0.8) if rain else (0.9, 0.95, 0.98))
    columns = [
        network_panels.station_column(),
        Column("n", say("Days"), 0),
        *([score] if rain else []),
        Column("r", "r", 2),
        Column("bias", say("Bias") + f" ({unit})", 2),
        Column("mae", say("Mean absolute error") + f" ({unit})", 2),
        Column("coverage", say("Inside the 90% interval"), 2),
    ]
    page.table(rows, columns, say("Stations, the weakest first"))


def _draw_scores(page: Page, rows: pd.DataFrame, score: Column, edges: tuple[float, ...]) -> None:
    """Map the stations in the four classes that ``edges`` part."""
    number, scores = page.language.number, rows[score.name]
    low, middle, high = (number(edge, 2) for edge in edges)
    labels = [
        f"{score.title} {span}" for span in (f"< {low}", f"{low}-{middle}", f"{middle}-{high}", f"≥ {high}")
    ]
    classes = {key: Class(Text(label), *_SKILL_SYMBOLS[key]) for key, label in enumerate(labels)}
    rows = rows.assign(
        key=np.where(scores.isna(), -1, np.digitize(scores, edges)),
        shown=[number(value, 2) for value in scores],
    )
    title = f"{score.title}, {page.say('median')} {number(scores.median(), 2)}"
    draw_classes(page, title, rows, classified(rows, "key", classes, page.language), classes)
