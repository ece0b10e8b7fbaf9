"""Give a chart the house style and turn it into a Vega-Lite specification or an image, offline."""

import json
import re
from pathlib import Path
from typing import Any

import altair as alt
import vl_convert
from altair.utils.schemapi import disable_debug_mode

from etl.display import colours
from etl.display.sheets import NOT_XML
from etl.errors import UsageError
from etl.files import save_bytes
from etl.language import Language, Message

IMAGE_TYPES = {"png": "image/png", "svg": "image/svg+xml", "pdf": "application/pdf"}

_ESCAPED_CONTROL = re.compile(r"\\(u00[01]|[bf]|ufff[ef])")
_LABELS = {"labelColor": colours.INK, "labelFontSize": 12, "titleColor": colours.MUTED, "titleFontSize": 12}
_THEME: dict[str, Any] = {
    "background": "white",
    "font": "Liberation Sans, Arial, Helvetica, sans-serif",
    "view": {"stroke": None, "continuousWidth": 640, "continuousHeight": 320},
    "title": {
        "anchor": "start",
        "offset": 10,
        "fontSize": 15,
        "color": colours.INK,
        "subtitleColor": colours.MUTED,
    },
    "axis": {**_LABELS, "gridColor": colours.GRID, "titleFontWeight": "normal", "labelOverlap": True},
    "legend": {
        **_LABELS,
        "orient": "bottom",
        "titleFontWeight": "normal",
        "labelLimit": 260,
        "columns": 4,
        "gridAlign": "each",
        "layout": {
            "expr": "{offset: 16, margin: 8, direction: 'vertical'}"
        },  # several legends, one above another
    },
    "header": _LABELS,
    "mark": {"color": colours.PRIMARY},
    "text": {"color": colours.INK},
    "range": {"category": list(colours.SERIES)},
}

# Checking each object against the Vega-Lite schema takes longer than a whole page may; the tests draw them.
disable_debug_mode()
alt.data_transformers.disable_max_rows()


def chart_spec(chart: alt.TopLevelMixin, language: Language = Language.EN) -> dict[str, Any]:
    """The Vega-Lite specification, with its data, the theme and the language's numbers and dates."""
    spec = chart.to_dict(validate=False)
    config = {**_THEME, "locale": _locale(language)}
    for key, own in spec.get("config", {}).items():
        if key == "view":  # drop the size that Altair's own theme adds
            own = {name: value for name, value in own.items() if not name.startswith("continuous")}
        config[key] = {**config.get(key, {}), **own} if isinstance(own, dict) else own
    return {**spec, "config": config}


def render_chart(chart: alt.TopLevelMixin, kind: str, language: Language = Language.EN) -> bytes:
    """The chart as ``png``, ``svg`` or ``pdf``. Nothing may be fetched while it is drawn."""
    spec = _drawable(chart_spec(chart, language))
    if kind == "svg":
        return vl_convert.vegalite_to_svg(spec, allowed_base_urls=[]).encode()
    if kind == "png":
        return vl_convert.vegalite_to_png(spec, scale=2, allowed_base_urls=[])
    if kind == "pdf":
        return vl_convert.vegalite_to_pdf(spec, allowed_base_urls=[])
    raise UsageError(f"a chart is saved as .{', .'.join(IMAGE_TYPES)}, not .{kind}")


def save_chart(chart: alt.TopLevelMixin, path: Path, language: Language = Language.EN) -> None:
    """Write the chart in the format that the file's extension names."""
    save_bytes(render_chart(chart, path.suffix.lower().lstrip("."), language), path)


def _drawable(part: Any, *, data: bool = False) -> Any:
    """A specification without control characters, on which vl-convert would end the whole process."""
    if isinstance(part, dict):
        return {key: _drawable(one, data=data or key in ("datasets", "values")) for key, one in part.items()}
    if isinstance(part, list):
        return [_drawable(one) for one in part]
    if isinstance(part, str) and data and _ESCAPED_CONTROL.search(part):  # records that went in as JSON text
        return json.dumps(_drawable(json.loads(part)))
    return NOT_XML.sub(" ", part) if isinstance(part, str) else part


def _locale(language: Language) -> dict[str, Any]:
    name: Any = language.say(Message("vega_time_locale", "en-GB"))
    time = vl_convert.get_time_format_locale(name)
    # No mark between thousands: years are numbers too.
    number = {"decimal": language.decimal_mark, "thousands": "", "grouping": [3], "currency": ["", ""]}
    return {"number": number, "time": time}
