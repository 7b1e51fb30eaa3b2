"""Lines of whole numbers in fields of fixed width."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from liveload.arrays import Floats, Ints
from liveload.datasets.tables.compression import Content
from liveload.datasets.tables.header_rows import Cells
from liveload.datasets.tables.lines import read_lines
from liveload.datasets.tables.number_parsing import matches
from liveload.datasets.tables.table import Table

LINE = "line"
_WIDEST = 500


class FixedLines:
    def __init__(self, lines: pa.Array) -> None:
        lines = pc.utf8_rtrim_whitespace(lines)
        if not pc.all(pc.string_is_ascii(lines)).as_py():
            lines = pc.replace_substring_regex(lines, r"[^\x00-\x7f]", "?")
        self.lengths: Ints = pc.binary_length(lines).to_numpy()
        width = int(min(self.lengths.max(initial=1), _WIDEST))
        padded = pc.ascii_rpad(pc.utf8_slice_codeunits(lines, 0, width), width)
        self._characters = np.frombuffer(padded.buffers()[2], np.uint8, len(lines) * width).reshape(-1, width)

    def number(self, start: int, size: int) -> Floats:
        """A right-aligned field: 0 if blank, and NaN if it is anything else or the line ends within it."""
        cells = self._characters[:, start : start + size]
        digit = (cells >= ord("0")) & (cells <= ord("9"))
        aligned = (digit | (cells == ord(" "))).all(axis=1) & (digit[:, 1:] >= digit[:, :-1]).all(axis=1)
        aligned &= (self.lengths <= start) | (self.lengths >= start + size)
        values = np.where(digit, cells - ord("0"), 0) @ 10.0 ** np.arange(cells.shape[1])[::-1]
        return np.where(aligned, values, np.nan)

    def fields(self, widths: dict[str, int]) -> dict[str, Floats]:
        """Fields that follow each other from the start of the line."""
        starts = np.cumsum([0, *widths.values()]).tolist()
        return {name: self.number(at, size) for at, (name, size) in zip(starts, widths.items(), strict=False)}

    def series(self, start: int, size: int, stride: int, counts: Floats, most: int) -> Floats:
        """[line, slot]: the first `counts` of a field that comes again every `stride` characters."""
        slots = range(int(np.clip(np.nan_to_num(counts).max(initial=0), 1, most)))
        return np.column_stack(
            [np.where(k < counts, self.number(start + k * stride, size), 0) for k in slots]
        )


def widths(fields: str) -> dict[str, int]:
    """From text such as "day:2 month:2"."""
    return {name: int(size) for name, size in (field.split(":") for field in fields.split())}


def line_tables(content: Content) -> Iterator[Table]:
    """A file's lines, without the empty ones, as tables with the one column `LINE`."""
    for lines in read_lines(content):
        rows = lines.first + np.arange(len(lines.texts))
        cells = Cells([LINE], [lines.texts], rows, np.zeros(len(rows), bool))
        yield Table(content.name, cells.only(matches(lines.texts, r"\S")), content.checksum)


def sample_table(lines: list[str]) -> Table:
    return Table(
        "", Cells([LINE], [pa.array(lines, pa.string())], np.arange(len(lines)), np.zeros(len(lines), bool))
    )


def label_text(numbers: Floats) -> pa.Array:
    """Whole numbers as labels; empty for NaN."""
    return pc.fill_null(pc.cast(pa.array(numbers, from_pandas=True), pa.string()), "")
