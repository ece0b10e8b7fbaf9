"""From the bytes of a text file, however it was saved, to UTF-8 with Unix line ends."""

import codecs
import re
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
    return marked_encoding(start) is None and len(_CONTROL.findall(start)) > 1 + len(start) // 50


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
    """Make whole lines valid UTF-8, line by line, since files joined by hand mix encodings."""
    block = block.replace(b"\x1a", b"")  # the end-of-file mark of DOS
    if block.isascii():
        return block
    block = block.replace(codecs.BOM_UTF8, b"")
    if _is_utf8(block):
        return block
    lines = block.split(b"\n")
    legacy = [number for number, line in enumerate(lines) if not _is_utf8(line)]
    sample = b"\n".join(lines[number] for number in legacy[:200])
    page = max(_CODE_PAGES, key=lambda page: _likeness(sample.decode(page, "replace"), page))
    for number in legacy:
        lines[number] = lines[number].decode(page, "replace").encode()
    return b"\n".join(lines)


def _likeness(text: str, page: str) -> int:
    # Windows-1252 is by far the commonest, so another page must fit much better to be chosen.
    return len(_EXPECTED.findall(text)) * (3 if page == "cp1252" else 1)


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True
