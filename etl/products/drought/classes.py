"""The drought classes, as they are worded and drawn. The keys are the values in the views."""

import pandas as pd

from etl.display import colours
from etl.display.classes import Class
from etl.language import Language, Text
from etl.science.drought.indices import INDICES

_DOWN, _UP = "triangle-down", "triangle-up"
_BROWN_GREEN, _DRY, _WET = colours.DRY_TO_WET, colours.MONITOR_DRY, colours.MONITOR_WET

# CRC-SAS (2023), Table 4.
CATEGORIES = {
    "extreme drought": Class(Text("Extreme drought"), _BROWN_GREEN[0], _DOWN, 260),
    "severe drought": Class(Text("Severe drought"), _BROWN_GREEN[1], _DOWN, 180),
    "moderate drought": Class(Text("Moderate drought"), _BROWN_GREEN[2], _DOWN, 115),
    "normal": Class(Text("Normal"), _BROWN_GREEN[3]),
    "moderately wet": Class(Text("Moderately wet"), _BROWN_GREEN[4], _UP, 115),
    "severely wet": Class(Text("Severely wet"), _BROWN_GREEN[5], _UP, 180),
    "extremely wet": Class(Text("Extremely wet"), _BROWN_GREEN[6], _UP, 260),
}

# Table 5, each side from the mildest class outwards.
DROUGHT = {
    "abnormally dry": Class(Text("Abnormally dry"), _DRY[0], _DOWN, 100),
    "moderately dry": Class(Text("Moderate drought"), _DRY[1], _DOWN, 140),
    "severely dry": Class(Text("Severe drought"), _DRY[2], _DOWN, 185),
    "extremely dry": Class(Text("Extreme drought"), _DRY[3], _DOWN, 235),
    "exceptionally dry": Class(Text("Exceptional drought"), _DRY[4], _DOWN, 290),
}
EXCESS = {
    "abnormally wet": Class(Text("Abnormally wet"), _WET[0], _UP, 100),
    "moderately wet": Class(Text("Moderately wet"), _WET[1], _UP, 140),
    "severely wet": Class(Text("Severely wet"), _WET[2], _UP, 185),
    "extremely wet": Class(Text("Extremely wet"), _WET[3], _UP, 235),
    "exceptionally wet": Class(Text("Exceptionally wet"), _WET[4], _UP, 290),
}
MONITOR = {**dict(reversed(DROUGHT.items())), "normal": CATEGORIES["normal"], **EXCESS}

# These have a Drought Monitor class too.
WITH_PERCENTILE = tuple(name for name, index in INDICES.items() if index.law.gives_probability)


def category_bands(index: str, language: Language) -> pd.DataFrame:
    """The seven categories as ``low``, ``high`` and ``label``."""
    edges = INDICES[index].form.edges
    labels = [language.say(one.label) for one in CATEGORIES.values()]
    return pd.DataFrame({"low": edges[:-1], "high": edges[1:], "label": labels})
