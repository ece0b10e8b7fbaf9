"""Columns that line up under their headers, so that a cell may be blank or hold several words."""

import re
from bisect import bisect_right
from typing import NamedTuple

_PHRASE = re.compile(r"[^\W\d]\S{0,40} [^\W\d]")
_NUMBER = re.compile(r"[-+]?[\d.,]+")
# Names that two blanks set apart, and else single words, each with its unit in brackets.
_NAMES = (re.compile(r"\S+(?: \S+)*"), re.compile(r"\S+(?: [(\[][^)\]]{0,40}[)\]])?"))
_LONGEST_LINE = 2000


class _Name(NamedTuple):
    start: int
    end: int
    text: str


class Ruler:
    """Splits lines by the places of a header's names."""

    def __init__(self, names: list[_Name]) -> None:
        self.names = [name.text for name in names]
        self._starts, self._ends = [name.start for name in names], [name.end for name in names]
        self._has_phrases = False

    @classmethod
    def of(cls, header: str, lines: list[str]) -> "Ruler | None":
        """The ruler of a header, if nearly all the rows below it line up."""
        header = re.sub(r"^[#/@]+", lambda marks: " " * len(marks[0]), header.expandtabs())
        rows = [line.expandtabs() for line in lines if re.search(r"\d", line)][:60]
        if len(header) > _LONGEST_LINE:
            return None
        apart, single = ([_Name(*name.span(), name[0]) for name in each.finditer(header)] for each in _NAMES)
        plain = any(len(row.split()) == len(single) and not _PHRASE.search(row) for row in rows)
        choices = [single] if plain else [apart, single, _subdivided(single, "".join(lines[:1]))]
        return next((ruler for ruler in map(cls, choices) if ruler._fits(rows)), None)

    def split(self, text: str) -> list[str]:
        """The cells of a line; the line as one cell if its words could belong to other columns."""
        words = text.split()
        if len(words) == len(self.names) and not _PHRASE.search(text):
            return words
        if placed := self._placed(text.expandtabs()):
            return placed
        if not self._has_phrases:
            return words
        cells = text.split(None, len(self.names) - 1)
        return cells if all(map(_NUMBER.fullmatch, cells[:-1])) else [text]

    def _fits(self, rows: list[str]) -> bool:
        if len(self.names) < 2:
            return False
        placed = {row: cells for row in rows if (cells := self._placed(row))}
        self._has_phrases = any(" " in cell for cells in placed.values() for cell in cells)
        whole = (row for row in placed if len(row.split()) == len(self.names) and not _PHRASE.search(row))
        return len(placed) > 0.7 * len(set(rows)) and all(placed[row] == row.split() for row in whole)

    def _placed(self, text: str) -> list[str] | None:
        """Each word under the name that it touches, or else the nearest. None if one touches two."""
        cells, column, end = [""] * len(self.names), 0, -2
        for word in re.finditer(r"\S+", text):
            first, last = (
                bisect_right(self._ends, word.start()),
                bisect_right(self._starts, word.end() - 1) - 1,
            )
            follows = word.start() == end + 1
            if first < last:
                return None
            if first == last:
                column = first
            elif not (follows and re.search(r"[^\W\d]", cells[column])):  # which would go on with a name
                before = word.start() - self._ends[last] if last >= 0 else len(text)
                column = last if first == len(cells) or before < self._starts[first] - word.end() else first
            if cells[column] and not (follows and re.search(r"[^\W\d]", cells[column] + word[0])):
                return None
            cells[column], end = f"{cells[column]} {word[0]}".lstrip(), word.end()
        return cells


def _subdivided(names: list[_Name], below: str) -> list[_Name]:
    """A name may stand over several columns, which the next line shows: ``[gr] [min]`` under ``LATITUD``."""
    parts: dict[_Name, list[_Name]] = {name: [] for name in names}
    for word in (
        re.finditer(r"\S+", below[:_LONGEST_LINE].expandtabs())
        if names and not re.search(r"\d", below)
        else ()
    ):
        above = names[max(bisect_right([name.start for name in names], word.end() - 1) - 1, 0)]
        parts[above].append(_Name(*word.span(), "" if parts[above] else above.text))
    return sorted(part for name, own in parts.items() for part in (own if len(own) > 1 else [name]))
