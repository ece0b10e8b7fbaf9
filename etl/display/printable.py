"""Self-contained, printable HTML pages, from the Jinja templates in ``templates``."""

from functools import cache
from typing import Any

import jinja2
from markupsafe import Markup

from etl.language import Language, Message, Plural


@cache
def templates(language: Language, *packages: str) -> jinja2.Environment:
    """The templates of ``packages`` and of this one. Every value is escaped.

    They can call ``say(english)`` and use the filters ``number(digits)``, ``date`` and ``svg`` (of a chart).
    """
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(name) for name in (*packages, "etl.display")]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(language=language, say=language.say, Plural=Plural, Message=Message)
    environment.filters.update(
        number=language.number, date=language.date, svg=lambda chart: _inline_svg(chart, language)
    )
    return environment


def render_page(package: str, template: str, language: Language, **values: Any) -> str:
    """Fill a template of ``package`` that extends ``printable.html``."""
    return templates(language, package).get_template(template).render(values)


def _inline_svg(chart: Any, language: Language) -> Markup:
    from etl.display.render import render_chart

    return Markup(render_chart(chart, "svg", language).decode())  # Vega escapes the text that it draws
