"""Collects the wordings of the code, the templates and the schema, and brings the catalogues up to date with them.

python -m tests.catalogues
"""

import ast
import re
from pathlib import Path

import jinja2
from babel.messages import Catalog
from babel.messages.pofile import write_po

from etl.language import CATALOGUES, Language, read_catalogue

ROOT = Path(__file__).parents[1]
TRANSLATED = [language for language in Language if language is not Language.EN]

_LITERALS = {"say": 1, "Text": 1, "Plural": 2, "Message": 2}  # how many of each call's arguments are wordings
_SQL_STRING = r"'((?:[^']|'')*)'"
_SQL_MESSAGE = re.compile(rf"store\.message\(\s*{_SQL_STRING},\s*{_SQL_STRING}")


def wordings():
    """A catalogue without translations."""
    found = Catalog()
    for path in sorted(
        [*ROOT.glob("etl/**/*.*"), *ROOT.glob("jobs/**/*.py"), *ROOT.glob("sql/schema/*.sql")]
    ):
        if collect := {".py": _in_python, ".html": _in_template, ".sql": _in_sql}.get(path.suffix):
            for call, literals in collect(path):
                context = literals.pop(0) if call == "Message" else None
                found.add(tuple(literals) if call == "Plural" else literals[0], context=context)
    return found


def _in_python(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        call = isinstance(node, ast.Call) and getattr(node.func, "id", getattr(node.func, "attr", None))
        if call in _LITERALS:
            given = node.args[: _LITERALS[call]]
            if all(isinstance(one, ast.Constant) for one in given):
                yield call, [one.value for one in given]
            elif any(map(_is_built, given)):
                raise ValueError(
                    f"{path}:{node.lineno}: give {call}() a literal, with named fields for what varies"
                )


def _is_built(node):
    """Whether a wording is put together or chosen inside the call, where no catalogue can find it."""
    if isinstance(node, ast.IfExp):
        return _is_built(node.body) or _is_built(node.orelse)
    return isinstance(node, ast.JoinedStr | ast.BinOp | ast.Constant)


def _in_template(path):
    for node in jinja2.Environment().parse(path.read_text(encoding="utf-8")).find_all(jinja2.nodes.Call):
        call = getattr(node.node, "name", None)
        given = node.args[: _LITERALS.get(call, 0)]
        if given and all(isinstance(one, jinja2.nodes.Const) for one in given):
            yield call, [one.value for one in given]


def _in_sql(path):
    for literals in _SQL_MESSAGE.findall(path.read_text(encoding="utf-8")):
        yield "Message", [one.replace("''", "'") for one in literals]


def update():
    """Add the new wordings, with nothing for a translation, and drop those no longer used."""
    template = wordings()
    for language in TRANSLATED:
        path = CATALOGUES / f"{language}.po"
        header, old = path.read_bytes().partition(b"\n\n")[0], read_catalogue(language)
        catalogue = Catalog()
        catalogue.mime_headers = old.mime_headers
        for one in filter(lambda one: one.id, template):
            known = old.get(one.id, one.context)
            catalogue.add(one.id, known and known.string, context=one.context)
        with path.open("wb") as file:
            file.write(header + b"\n\n")
            write_po(file, catalogue, width=None, sort_output=True, omit_header=True)
        print(f"{path.name}: {sum(not all(translations(one)) for one in catalogue if one.id)} to translate")


def translations(entry):
    """Its translation, or one for each plural form."""
    return [entry.string] if isinstance(entry.string, str | None) else list(entry.string)


if __name__ == "__main__":
    update()
