"""Spanish and English. Both wordings stand side by side where they are used, so neither can be forgotten."""

import datetime as dt
import math
from enum import StrEnum
from typing import NamedTuple

_MONTHS = {
    "en": "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec",
    "es": "ene feb mar abr may jun jul ago sep oct nov dic",
}
NO_VALUE = "\N{EN DASH}"


class Text(NamedTuple):
    """A wording declared before the reader's language is known."""

    en: str
    es: str


class Language(StrEnum):
    """The reader's language, with its wordings, numbers and dates."""

    EN = "en"
    ES = "es"

    def say(self, en: str | Text, es: str | None = None) -> str:
        """Choose a wording: ``say("Year", "Año")`` or ``say(text)``. A lone string serves both languages."""
        if isinstance(en, Text):
            en, es = en
        return es if self is Language.ES and es is not None else en

    def number(self, value: float | None, digits: int = 1) -> str:
        """A number with the language's decimal mark, or a dash for a missing one."""
        if value is None or not math.isfinite(value):
            return NO_VALUE
        text = f"{value:z.{digits}f}"
        return text.replace(".", ",") if self is Language.ES else text

    def p_value(self, p: float) -> str:
        """Such as ``p = 0.042``."""
        return f"p < {self.number(0.001, 3)}" if p < 0.001 else f"p = {self.number(p, 3)}"

    def month(self, month: int) -> str:
        """The short name of month 1 to 12."""
        return _MONTHS[self].split()[month - 1]

    def date(self, day: dt.date | None) -> str:
        """A date that cannot be misread, such as ``5 ene 2021``."""
        return NO_VALUE if day is None else f"{day.day} {self.month(day.month)} {day.year}"

    def moment(self, time: dt.datetime) -> str:
        """A date and time; in UTC, and saying so, if it has a time zone."""
        if time.tzinfo is None:
            return f"{self.date(time)} {time:%H:%M}"
        return self.moment(time.astimezone(dt.UTC).replace(tzinfo=None)) + " UTC"
