"""What people write under a table: rows that sum it up, and a legend of its marks."""

import re

from etl.readers.common.cells.numbers import is_missing, is_trace
from etl.readers.common.text.words import DATE_LIKE, is_total, plain

_SUMMARY = re.compile(
    r"((n|no|nro|num|numero|number|cant|cantidad) (de |of )?)?(dias|days)\b.*|(rain|rainy|wet|dry) days\b.*"
    r"|(desv|desvio|desviacion|std|mediana?|normal|anomalia|anomaly|frecuencia|frequencia)\b.*"
)
_LEGEND_TITLE = re.compile(r"(leyenda|legenda?|referencias?|simbologia|convenciones|convencoes)\b")
_ENTRY = re.compile(r"\(?(?P<mark>[^\s:=()]{1,7})\)?\s*(?P<sign>[:=\t])\s*[^\W\d]{2}")


def label_of(cells: list[str]) -> str:
    """The first cell that holds anything."""
    return next((cell.strip() for cell in cells if cell.strip()), "")


def is_summary(cells: list[str]) -> bool:
    """Whether a row is labelled as a total, a count of days or another statistic."""
    if any(DATE_LIKE.match(cell.strip()) for cell in cells):
        return False
    label = plain(label_of(cells))
    return is_total(label.partition(" ")[0]) or _SUMMARY.fullmatch(label) is not None


def is_legend(cells: list[str]) -> bool:
    """Whether a row only explains marks, as ``S/D: sin dato. T: traza`` does."""
    written = [cell.strip() for cell in cells if cell.strip()]
    if any(DATE_LIKE.search(cell) or re.fullmatch(r"[-+]?\d[\d.,]*", cell) for cell in written):
        return False
    if _LEGEND_TITLE.match(plain(label_of(cells))):
        return True
    if not (entry := _ENTRY.match("\t".join(written))):
        return False
    mark = entry["mark"]
    is_code = entry["sign"] != "\t" and re.fullmatch(r"\D|-?9[9.,]+", mark) is not None
    return is_code or is_missing(mark) or is_trace(mark)
