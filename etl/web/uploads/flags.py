"""A report's advice in the words of the preview's form, since the readers word it for the command line."""

import re

from etl.language import Language, Text
from etl.web.uploads.form import CLOCK_FIELD, FIELDS_BY_FLAG, Field
from etl.web.uploads.names import ROLE_NAMES

_FIELDS = FIELDS_BY_FLAG | {
    "--column": Field("column", Text("Role"), choices=ROLE_NAMES),
    "--force": Field("force", Text("Load it again, even over later corrections")),
}
_COMMAND_OR_FLAG = re.compile(
    r"`[^`]*`|(?<![^\s(])(?P<flag>--[a-z]+(?:-[a-z]+)*)"
    r"""(?P<rest> (?:'(?P<quoted>[^']*)'|(?P<word>[^\s,;:()]*[^\s,;:().]))(?:, mdy \w+ ymd)?)?"""
)


def with_fields(text: str, language: Language) -> str:
    """A translated text with the field in place of each flag that has one. A whole command stays as it is."""

    def named(found: re.Match[str]) -> str:
        if (field := _FIELDS.get(found["flag"])) is None:
            return found[0]
        label, rest, value = language.say(field.label), found["rest"] or "", found["quoted"] or found["word"]
        key, _, value = (value or "").rpartition("=")
        if (field.name, value) == ("column", "name"):  # a property of outlines, which have no grid of roles
            return found[0]
        if key == "clock":
            field = CLOCK_FIELD
            label = language.say(field.label)
        elif field.name == "column" and key and not key.isupper():
            label = language.say("Role of {header}", header=key)
        if ", mdy " in rest or (value.isupper() and value not in field.choices):
            rest = ""  # the field's own list, or a word such as ID or HEADER that stands for the answer
        elif value and value in field.choices:
            rest = f" = “{language.said(field.choices[value])}”"
        return f"“{label}”{with_fields(rest, language)}"

    return _COMMAND_OR_FLAG.sub(named, text)
