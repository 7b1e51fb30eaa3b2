"""A text file as batches of lines, so that a file of any size is read in little memory."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from liveload.datasets.size_limits import MAX_LINE_CHARACTERS
from liveload.datasets.tables.compression import Content
from liveload.datasets.tables.encoding import Decoder
from liveload.errors import InputError

_PIECE = 2**23
_MOST_LINES = 200_000


@dataclass(frozen=True, eq=False)
class Lines:
    first: int
    """The number of the first of them in the file."""
    texts: pa.Array
    cut: bool
    """Whether the file stops in the last of them, with no line end."""


def read_text(
    content: Content, expected: Sequence[str] = (), encoding: str | None = None
) -> Iterator[tuple[str, bool]]:
    """The file's text piece by piece, and whether each piece is the last."""
    decoder = Decoder(content.name, expected, encoding)
    return ((decoder.decode(piece, final), final) for piece, final in _pieces(content))


def read_lines(
    content: Content, expected: Sequence[str] = (), encoding: str | None = None
) -> Iterator[Lines]:
    rest, number = "", 1
    for piece, final in read_text(content, expected, encoding):
        text = rest + piece
        # A carriage return at the end may belong to a line feed in the next piece.
        end = len(text) if final else max(text.rfind("\n"), text.rstrip("\r").rfind("\r")) + 1
        text, rest = text[:end], text[end:]
        if "\r" in text:
            text = re.sub(r"\r\r\n", "\n", text).replace("\r\n", "\n").replace("\r", "\n")
        texts = pc.split_pattern(
            pa.array([text.removesuffix("\n")] if text else [], pa.string()), "\n"
        ).flatten()
        long = pc.index(pc.greater(pc.utf8_length(texts), MAX_LINE_CHARACTERS), True).as_py()
        if long >= 0 or len(rest) > MAX_LINE_CHARACTERS:
            raise InputError(
                f"{content.name}, row {number + (long if long >= 0 else len(texts))}: "
                f"longer than the limit of {MAX_LINE_CHARACTERS:,} characters."
            )
        size = len(texts) // (len(texts) // _MOST_LINES + 1) + 1
        for start in range(0, len(texts), size):
            cut = start + size >= len(texts) and not text.endswith("\n")
            yield Lines(number + start, texts[start : start + size], cut)
        number += len(texts)


def _pieces(content: Content) -> Iterator[tuple[bytes, bool]]:
    """Each piece, and whether it is the last. A short end joins the piece before it."""
    with content.open() as file:
        piece = file.read(_PIECE)
        while len(following := file.read(_PIECE)) == _PIECE:
            yield piece, False
            piece = following
    yield piece + following, True
