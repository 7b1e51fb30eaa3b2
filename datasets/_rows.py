"""From rows of text to columns: the delimiter, title lines, empty rows and repeated headers."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from liveload._arrays import Ints
from liveload._errors import InputError
from liveload.datasets._limits import MAX_LINE_CHARACTERS

_HEAD = 60
"""Rows searched for the header."""
_BATCH = 5000


@dataclass(frozen=True, eq=False)
class Cells:
    header: list[str]
    columns: list[pa.Array]
    rows: Ints
    ragged: NDArray[np.bool_]
    """Rows with more cells than the header, and a last row that was cut short."""
    decimal_commas_likely: bool = False


def fold(name: str) -> str:
    """A name without its letter case and stray spaces."""
    return " ".join(unicodedata.normalize("NFKC", name).replace("\ufeff", "").casefold().split())


def lines(text: str, name: str) -> Iterator[str]:
    for number, line in enumerate(re.finditer(r"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+", text), 1):
        if line.end() - line.start() > MAX_LINE_CHARACTERS:
            raise InputError(
                f"{name}, row {number}: longer than the limit of {MAX_LINE_CHARACTERS:,} characters."
            )
        yield line[0].rstrip("\r\n") + "\n"


def from_text(text: str, name: str, expected: Sequence[str]) -> Cells:
    head = list(islice(lines(text, name), _HEAD))
    delimiter = max(",;\t|", key=lambda delimiter: _suitability(head, delimiter, expected))
    cells = from_rows(_split(text, name, delimiter), name, expected)
    if len(cells.header) == 1 and cells.ragged.any() and delimiter == ",":
        # A single column, with decimal commas.
        delimiter, cells = ";", from_rows(_split(text, name, ";"), name, expected)
    if len(cells.rows) > 1 and text.rstrip(" \t")[-1] not in "\r\n":
        before, last = (line.count(delimiter) for line in text[-2 * MAX_LINE_CHARACTERS :].splitlines()[-2:])
        cells.ragged[-1] |= last + 1 < len(cells.header) <= before + 1
    return replace(cells, decimal_commas_likely=delimiter == ";" and bool(re.search(r"\d,\d", text)))


def from_rows(rows: Iterable[tuple[int, list[str]]], name: str, expected: Sequence[str]) -> Cells:
    """Columns from numbered rows."""
    filled = ((number, row) for number, row in rows if "".join(row).strip())
    head = list(islice(filled, _HEAD))
    if not head:
        raise InputError(f"{name} is empty.")
    at = _header([row for _, row in head], expected)
    header = [" ".join(cell.replace("\ufeff", "").split()) for cell in head[at][1]]
    while len(header) > 1 and not header[-1]:
        header.pop()
    width, folded = len(header), [fold(cell) for cell in header]
    pieces: list[list[pa.Array]] = [[pa.array([], pa.string())] for _ in header]
    numbers: list[int] = []
    ragged: list[bool] = []
    body = chain(head[at + 1 :], filled)
    while batch := list(islice(body, _BATCH)):
        kept = []
        for number, row in batch:
            if fold(row[0]) == folded[0] and [fold(cell) for cell in row[:width]] == folded:
                continue
            if row[0] and row[0] in header and set(folded) == set(map(fold, row[:width])):
                raise InputError(
                    f"{name}, row {number}: the columns change their order here. Split the file."
                )
            numbers.append(number)
            ragged.append(len(row) > width and bool("".join(row[width:]).strip()))
            kept.append(row if len(row) == width else (row + [""] * width)[:width])
        for piece, column in zip(pieces, zip(*kept, strict=True), strict=False):
            piece.append(pc.utf8_trim_whitespace(pa.array(column, pa.string())))
    columns = [pa.concat_arrays(piece) for piece in pieces]
    return Cells(header, columns, np.array(numbers, int), np.array(ragged, bool))


def _split(text: str, name: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines(text, name), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for row in reader:
            if reader.line_num > number and any(
                "\n" in cell and cell.count(delimiter) >= len(row) - 1 for cell in row
            ):
                raise csv.Error
            yield number, row
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, row {number}: a quotation mark is not closed. Correct the row.") from error


def _suitability(head: list[str], delimiter: str, expected: Sequence[str]) -> tuple[int, int, int]:
    """A delimiter should show the expected names, and split the header and the rows alike."""
    with suppress(csv.Error):
        split = csv.reader(head, delimiter=delimiter, skipinitialspace=True)
        if rows := [row for row in split if "".join(row).strip()]:
            header = rows[_header(rows, expected)]
            alike = sum(len(row) == len(header) > 1 for row in rows)
            return _known(header, expected), alike, len(header)
    return 0, 0, 0


def _known(row: list[str], expected: Sequence[str]) -> int:
    return len(set(map(fold, row)) & set(map(fold, expected)))


def _header(rows: list[list[str]], expected: Sequence[str]) -> int:
    """The first row with most of the expected names, or else the first that is as full as the usual row."""
    known = [_known(row, expected) for row in rows]
    if max(known):
        return known.index(max(known))
    widths = [sum(bool(cell.strip()) for cell in row) for row in rows]
    usual = Counter(reversed(widths)).most_common(1)[0][0]
    return next(index for index, width in enumerate(widths) if width >= usual)
