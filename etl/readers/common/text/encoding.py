"""From the bytes of a text file, however it was saved, to UTF-8 with Unix line ends."""

import codecs
import re
import unicodedata
from collections.abc import Iterable, Iterator

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Windows, the DOS console and old Macs, as they are set up for Spanish and Portuguese.
_CODE_PAGES = ("cp1252", "cp850", "mac_roman")
_EXPECTED = re.compile("[áéíóúüñãõçâêô°º]|(?<![a-z])[ÁÉÍÓÚÑÃÕÇÂÊÔ]")
_STRAY = re.compile("[\udc80-\udcff]+")  # what surrogateescape makes of bytes that are not UTF-8
_INVISIBLE = {"\ufeff": "", "\u200b": "", "\u200e": "", "\xa0": " ", "\u202f": " "}
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a byte-order mark declares, or that the zero bytes of UTF-16 give away."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    for zeros, letters, encoding in (
        (start[1::2], start[::2], "utf-16-le"),
        (start[::2], start[1::2], "utf-16-be"),
    ):
        if zeros.count(0) > 0.8 * len(zeros) and not _CONTROL.search(letters):
            return encoding
    return None


def is_binary(start: bytes) -> bool:
    """Whether a file that begins so is not text. One stray control byte does not make it binary."""
    is_tar = start[257:262] == b"ustar"
    return is_tar or (marked_encoding(start) is None and len(_CONTROL.findall(start)) > 1 + len(start) // 50)


def to_utf8(pieces: Iterable[bytes], encoding: str | None) -> Iterator[bytes]:
    """Recode a stream and unify its line ends. With no encoding, ``repair`` must see its whole lines."""
    decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding not in (None, "utf-8") else None
    held = b""
    for piece in pieces:
        piece = held + (decoder.decode(piece).encode(errors="replace") if decoder else piece)
        held = b""
        if b"\r" in piece:
            # The other half of a CR LF may come with the next piece.
            body = piece.rstrip(b"\r")
            held = piece[len(body) :][:2]
            piece = body.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        yield piece
    yield b"\n" if held else b""


def repair(block: bytes) -> bytes:
    """Make whole lines plain UTF-8. Only stray bytes get a code page, since files joined by hand mix both."""
    block = block.replace(b"\x1a", b"")  # the end-of-file mark of DOS
    if block.isascii():
        return block
    text = block.decode(errors="surrogateescape")
    if page := _code_page(text)[0]:
        text = _STRAY.sub(lambda run: _in_page(run[0], page), text)
    for invisible, meant in _INVISIBLE.items():
        text = text.replace(invisible, meant)
    return unicodedata.normalize("NFC", text).encode()


def is_foreign(start: bytes) -> bool:
    """Whether a file has bytes that are neither UTF-8 nor, mostly, Spanish or Portuguese letters."""
    text = "" if marked_encoding(start) else start[:-3].decode(errors="surrogateescape")
    return _code_page(text)[1] < 0.5 or any(len(run) > 3 for run in _STRAY.findall(text))


def _code_page(text: str) -> tuple[str | None, float]:
    """The page that best explains the stray bytes, and the share of them that it makes usual letters."""
    first = _STRAY.search(text)
    if first is None:
        return None, 1.0
    sample = "".join(re.findall("[a-z]?[\udc80-\udcff]", text[max(first.start() - 1, 0) :][:50_000]))
    strays = sum(map(len, _STRAY.findall(sample)))
    shares = {page: len(_EXPECTED.findall(_in_page(sample, page))) / strays for page in _CODE_PAGES}
    # Windows-1252 is by far the commonest, so another page must fit much better to be chosen.
    page = max(shares, key=lambda page: shares[page] * (3 if page == "cp1252" else 1))
    return page, shares[page]


def _in_page(text: str, page: str) -> str:
    return text.encode(errors="surrogateescape").decode(page, "replace")
