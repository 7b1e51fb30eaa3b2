"""Delimited text as columns."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from liveload.datasets.tables.compression import Content
from liveload.datasets.tables.header_rows import (
    HEAD,
    Cells,
    Rows,
    find_header,
    from_rows,
    known_names,
    listed_rows,
)
from liveload.datasets.tables.lines import Lines, read_lines
from liveload.datasets.tables.number_parsing import NUMBER, matches, show_decimal_commas
from liveload.errors import InputError


def from_text(content: Content, expected: Sequence[str], encoding: str | None) -> Iterator[Cells]:
    batches = read_lines(content, expected, encoding)
    first = next((lines for lines in batches if matches(lines.texts, r"\S").any()), None)
    if first is None:
        return
    delimiter = _delimiter(first.texts.filter(matches(first.texts, r"\S"))[:HEAD].to_pylist(), expected)
    for cells in from_rows(_split(chain([first], batches), content.name, delimiter), content.name, expected):
        likely = delimiter == ";" or (delimiter != "," and show_decimal_commas(cells.columns))
        yield replace(cells, decimal_commas_likely=likely)


def _delimiter(head: list[str], expected: Sequence[str]) -> str:
    """A tab stands for the delimiter of a single column, and a space for runs of spaces."""
    scores = {delimiter: _suitability(head, delimiter, expected) for delimiter in ",;\t|"}
    best = max(scores, key=scores.__getitem__)
    body = [line.strip().strip('"') for line in head[len(head) // 2 :]]
    words = [line.split() for line in body]
    aligned = all(len(row) == len(words[0]) > 1 and all(re.match(NUMBER, w) for w in row) for row in words)
    if aligned and not any(re.search(r"\t|, ", line) for line in body) and not scores[best][0]:
        return " "
    commas = [bool(re.match(NUMBER, line.strip())) for line in head if "," in line]
    if best == "," and 2 * sum(commas) >= len(commas) > 0:
        # One column with decimal commas, unless a header names two.
        rows = [line.split(",") for line in head]
        if (
            len(rows[find_header([line.split("\t") for line in head], expected)]) == 1
            and not scores[","][0] > 1
        ):
            return "\t"
    return best


def _suitability(head: list[str], delimiter: str, expected: Sequence[str]) -> tuple[int, int, bool, int]:
    """A delimiter should show the expected names, and split the header and the rows alike."""
    with suppress(csv.Error):
        split = csv.reader(head, delimiter=delimiter, skipinitialspace=True)
        if rows := [[cell.strip() for cell in row] for row in split if "".join(row).strip()]:
            header = rows[find_header(rows, expected)]
            alike = sum(len(row) == len(header) > 1 for row in rows)
            return known_names(header, expected), alike, alike > 0 and delimiter != ",", len(header)
    return 0, 0, False, 0


def _split(batches: Iterator[Lines], name: str, delimiter: str) -> Iterator[Rows]:
    cell = rf'(?: *"[^"\{delimiter}]*" *|[^"\{delimiter}]*)'.replace("\\\t", r"\t").replace("\\ ", " ")
    simple = rf"^{cell}(?:[{delimiter}]{cell})*$"
    for lines in batches:
        texts, quoted = lines.texts, pc.any(pc.match_substring(lines.texts, '"')).as_py()
        if delimiter == " ":
            texts = pc.utf8_trim_whitespace(pc.replace_substring_regex(texts, r"^# |\s+", " "))
        elif quoted and not matches(texts, simple).all():
            yield _unquoted(lines, batches, name, delimiter)
            continue
        cells = pc.split_pattern(texts, delimiter)
        values = pc.ascii_trim(cells.values, '" ') if quoted else cells.values
        cells = pa.ListArray.from_arrays(cells.offsets, pc.utf8_trim_whitespace(values))
        yield Rows(lines.first + np.arange(len(texts)), cells, lines.cut)


def _unquoted(lines: Lines, later: Iterator[Lines], name: str, delimiter: str) -> Rows:
    """Rows whose cells may hold delimiters and line ends. One that runs on draws in the next batch too."""
    taken, rows = [lines], []

    def feed() -> Iterator[str]:
        yield from (text + "\n" for text in lines.texts.to_pylist())
        for more in later:
            taken.append(more)
            yield from (text + "\n" for text in more.texts.to_pylist())

    reader = csv.reader(feed(), delimiter=delimiter, skipinitialspace=True)
    while (number := lines.first + reader.line_num) < taken[-1].first + len(taken[-1].texts):
        try:
            row = next(reader)
            if lines.first + reader.line_num > number + 1 and any(
                "\n" in cell and cell.count(delimiter) >= len(row) - 1 for cell in row
            ):
                raise csv.Error
        except csv.Error:
            raise InputError(
                f"{name}, row {number}: a quotation mark is not closed. Correct the row."
            ) from None
        rows.append((number, row))
    return listed_rows(rows, taken[-1].cut)
