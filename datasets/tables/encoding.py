"""From bytes to text."""

import codecs
import re
from collections.abc import Sequence
from contextlib import suppress

from liveload.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = ("cp1252", "cp932", "gb18030", "cp1250", "cp1251", "cp949", "cp950", "latin-1")
_SAMPLE = 2**16
_POWER_CUT = "(?<=[^\0])\0{16,}"
_EVERYDAY = {
    "cp932": rb"(?:[\0-\x7f]|[\x81-\x83\x88-\x9f][\x40-\xfc])*",
    "cp1251": rb"(?:[\0-\x7f]|[\xa8\xc0-\xdf]?[\xb8\xe0-\xff]{2,}+)*",
    "gb18030": rb"(?:[\0-\x7f]|[\xa1-\xa3\xb0-\xd7][\xa1-\xfe])*",
}
"""Text of only kana and the commonest kanji, of Cyrillic words, and of the commonest Chinese characters."""
_STRAY = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
"""A byte that is not UTF-8, in a file that otherwise is, was most likely typed on Windows."""


class Decoder:
    """Decodes a file piece by piece. The first piece that is not ASCII settles the encoding.

    Of the older code pages, the one that shows most of the `expected` words is taken.
    """

    def __init__(self, name: str, expected: Sequence[str] = (), encoding: str | None = None) -> None:
        self._name, self._expected, self._encoding = name, expected, encoding
        self._decoder: codecs.IncrementalDecoder | None = None

    def decode(self, piece: bytes, final: bool) -> str:
        if self._decoder is None and (not piece.isascii() or b"\0" in piece[:_SAMPLE]):
            encoding = _unicode(piece) or self._encoding or _likeliest(piece, self._expected)
            self._decoder = codecs.getincrementaldecoder(encoding)(
                "surrogateescape" if encoding.startswith("utf-8") else "replace"
            )
        text = piece.decode("ascii") if self._decoder is None else self._decoder.decode(piece, final)
        if not text.isascii() and re.search("[\udc80-\udcff]", text):
            text = text.translate(_STRAY)
        text = text.rstrip("\0\x1a") if final else text
        # A power cut leaves a run of zeros, which spoils only its row.
        if "\0" in text and "\0" in (text := re.sub(_POWER_CUT, "\ufffd", text)):
            raise InputError(
                f"{self._name} is not a text file that can be read. Save it as CSV or text in UTF-8."
            )
        return text


def decode(content: bytes, name: str) -> str:
    return Decoder(name).decode(content, True)


def _unicode(piece: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zeros of UTF-16, give away."""
    head = re.sub(_POWER_CUT.encode(), b"", piece[:_SAMPLE]).rstrip(b"\0")
    marked = next((encoding for mark, encoding in _MARKS.items() if piece.startswith(mark)), None)
    if marked is None and head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return marked


def _likeliest(piece: bytes, expected: Sequence[str]) -> str:
    found = re.search(rb"[\x80-\xff]", piece)
    start = max(found.start() - 100, 0) if found else 0
    sample = piece[start : start + _SAMPLE]
    as_utf8 = codecs.getincrementaldecoder("utf-8")("replace").decode(sample, len(sample) < _SAMPLE)
    if len(re.findall("[^\0-\x7f]", as_utf8)) >= 4 * as_utf8.count("\ufffd"):
        return "utf-8"
    texts = {}
    for page in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            texts[page] = codecs.getincrementaldecoder(page)().decode(sample)
    # Western text has its accents, quotes and dashes singly among ASCII, where other scripts come in runs.
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", sample)]
    western = max(runs) <= 2 and min(runs) == 1 and not re.search(rb"[\x81-\x83\x88-\x90]", sample)
    lines = sample[: sample.rfind(b"\n") + 1 or None] if len(sample) == _SAMPLE else sample
    everyday = [page for page, form in _EVERYDAY.items() if not western and re.fullmatch(form, lines)]
    shown = {page: sum(word in text for word in expected) for page, text in texts.items()}
    return max(texts, key=lambda page: (shown[page], page in everyday[:1]))
