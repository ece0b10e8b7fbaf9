"""Quality flags that are words. A letter means something else at every agency, so a mapping must name it."""

from collections.abc import Mapping

from etl.readers.common.text.words import plain
from etl.science.variables import Mark

_WORDS = {
    "good": "0|ok|good|valid|valido|bueno|bom|na",
    "trace": "t|tr|trace|traza|traco",
    "bad": "bad|wrong|error|invalid|rejected|malo|erroneo|invalido|rechazado|ruim|errado|rejeitado",
    "doubtful": "suspect|doubtful|dudoso|sospechoso|duvidoso|suspeito",
    "estimated": "estimated|estimado",
    "accumulated": "accumulated|acumulado",
}
_MEANINGS = {word: meaning for meaning, words in _WORDS.items() for word in words.split("|")}


def flag_marks(codes: Mapping[str, str], text: str) -> int | None:
    """The bits of Mark for a flag, by these codes or as a word; None if its meaning is not known."""
    code = codes.get(text) or codes.get(text.upper().removesuffix(".0"))
    meaning = code or _MEANINGS.get(plain(text)) if text else "good"
    return None if meaning is None else 0 if meaning == "good" else Mark[meaning.upper()]
