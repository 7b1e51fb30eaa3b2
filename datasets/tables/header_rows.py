"""From rows of cells to columns: title lines, the header, a row of units, empty rows and repeated headers."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from liveload.arrays import Bools, Ints
from liveload.datasets.size_limits import MAX_COLUMNS
from liveload.datasets.tables.column_names import fold, squeeze, unit_named
from liveload.datasets.tables.number_parsing import NUMBER, matches
from liveload.errors import InputError

HEAD = 200
"""Rows searched for the header."""
BY_NUMBER = r"#[1-9]\d{0,3}"
"""The name of a column that a mapping gives by its number."""
_REMARK = r"^(```|# )"
_FEW_SHORT = 0.02


@dataclass(frozen=True, eq=False)
class Rows:
    numbers: Ints
    cells: pa.Array
    """A list of trimmed texts for each row."""
    cut: bool = False
    """Whether the file stops in the last of them, with no line end."""


@dataclass(frozen=True, eq=False)
class Cells:
    header: list[str]
    columns: list[pa.Array]
    """Text, or numbers where the source holds them as such."""
    rows: Ints
    ragged: Bools
    """Rows with more cells than the header, and rows that were cut short."""
    decimal_commas_likely: bool = False
    units: tuple[str, ...] = ()
    """What a row of units under the header gives for each column."""

    def only(self, keep: Bools) -> "Cells":
        columns = [column.filter(keep) for column in self.columns]
        return replace(self, columns=columns, rows=self.rows[keep], ragged=self.ragged[keep])


def listed_rows(rows: Sequence[tuple[int, list[str]]], cut: bool = False) -> Rows:
    cells = pa.array([row for _, row in rows], pa.list_(pa.string()))
    trimmed = pa.ListArray.from_arrays(cells.offsets, pc.utf8_trim_whitespace(cells.values))
    return Rows(np.array([number for number, _ in rows], int), trimmed, cut)


def columns_of(cells: pa.Array, width: int) -> list[pa.Array]:
    """The first `width` cells of each row, with empty ones where it is shorter."""
    offsets = cells.offsets.to_numpy()
    starts, sizes = offsets[:-1], np.diff(offsets)
    values = pa.concat_arrays([cells.values, pa.array([""])])
    filled = min(width, sizes.max(initial=0))
    columns = [
        values.take(np.where(sizes > index, starts + index, len(values) - 1)) for index in range(filled)
    ]
    return columns + [pa.repeat("", len(cells))] * (width - filled)


def from_rows(batches: Iterable[Rows], name: str, expected: Sequence[str]) -> Iterator[Cells]:
    """A batch of columns for each batch of rows, from the header on. There is none if all rows are empty."""
    if expected and all(re.fullmatch(BY_NUMBER, column) for column in expected):
        yield from (_numbered(rows, expected) for rows in map(_filled, batches))
        return
    heading = None
    for rows in map(_filled, batches):
        if heading is None and len(rows.numbers):
            top = rows.cells[:HEAD].to_pylist()
            heading = _Heading(name, top, find_header(top, expected))
            rows = Rows(rows.numbers[heading.size :], rows.cells[heading.size :], rows.cut)
        if heading is not None:
            yield heading.columns(rows)


def _numbered(rows: Rows, expected: Sequence[str]) -> Cells:
    """Columns that have no header. A row may be of any length."""
    sizes = np.diff(rows.cells.offsets.to_numpy())
    width = min(max(sizes.max(initial=0), *(int(column[1:]) for column in expected)), MAX_COLUMNS)
    return Cells(
        [f"#{index + 1}" for index in range(width)],
        columns_of(rows.cells, width),
        rows.numbers,
        sizes > width,
    )


def known_names(row: list[str], expected: Sequence[str]) -> int:
    return len(set(map(squeeze, row)) & set(map(squeeze, expected))) if expected else 0


def find_header(rows: list[list[str]], expected: Sequence[str]) -> int:
    """The first row with most of the expected names, or else the row of names nearest above the numbers.

    Where there is none, it is the first row of numbers.
    """
    figures = [[bool(re.match(r"[+-]?[.,]?\d", cell)) for cell in row] for row in rows]
    worded = [
        [c for c, figure in zip(*pair, strict=True) if not figure] for pair in zip(rows, figures, strict=True)
    ]
    known = [known_names(row, expected) for row in worded]
    if max(known):
        return known.index(max(known))
    widths, counts = [sum(map(bool, row)) for row in rows], list(map(sum, figures))
    width, count = (Counter(reversed(values)).most_common(1)[0][0] for values in (widths, counts))
    full = [index for index in range(len(rows)) if widths[index] >= width]
    if not count:
        return full[0]
    first = next((i for i in full if counts[i] >= count or figures[i][0]), full[0])
    first = next((i for i in range(first) if figures[i][0] and re.match(NUMBER, rows[i][0])), first)
    above = [i for i in range(first) if widths[i] >= max(width - 1, min(width, 2))]
    named = [i for i in above if i == 0 or not _are_units(rows[i])]
    return max(named, key=lambda i: (widths[i] >= width, -counts[i], i), default=first)


def _are_units(row: list[str]) -> bool:
    if any(re.match(r"[+-]?[.,]?\d", cell) for cell in row):
        return False
    plain = [cell for cell in row if cell not in ("", "-") and not re.fullmatch(r"[(\[].*[)\]]", cell)]
    return 2 * sum(unit_named(cell) is not None for cell in plain) >= len(plain) and row != ["-"]


def _filled(rows: Rows) -> Rows:
    """Without the empty rows, and those that hold only a remark."""
    offsets = rows.cells.offsets.to_numpy()
    used = np.append(0, np.cumsum(pc.binary_length(rows.cells.values).to_numpy() > 0, dtype=np.int32))
    filled = np.diff(used[offsets])
    keep = filled > 0
    if (single := filled == 1).any():
        keep[single] = ~matches(columns_of(rows.cells.filter(single), 1)[0], _REMARK)
    return rows if keep.all() else Rows(rows.numbers[keep], rows.cells.filter(keep), rows.cut and keep[-1])


class _Heading:
    """The rows above the data."""

    def __init__(self, name: str, top: list[list[str]], at: int) -> None:
        self._name = name
        self._header = [" ".join(cell.replace("\ufeff", "").split()) for cell in _trimmed(top[at])]
        if len(self._header) > MAX_COLUMNS:
            raise InputError(f"{name} has more than the limit of {MAX_COLUMNS:,} columns.")
        self._units: tuple[str, ...] = ()
        self.size = at + 1
        if len(top) > at + 2 and _are_units(top[at + 1]):
            self._units, self.size = tuple(top[at + 1]), at + 2
        # Without a header, the first row of numbers stands here, and may rightly come again.
        worded = [row for row in top[: self.size] if not all(re.match(NUMBER, cell) for cell in row if cell)]
        self._repeatable = [list(map(fold, _trimmed(row))) for row in worded]
        openings = [*(row[0] for row in worded), *(self._header if top[at] in worded else ())]
        self._openings = pc.utf8_lower(
            pa.array([m + c for c in openings for m in ("", "\ufeff")], pa.string())
        )

    def columns(self, rows: Rows) -> Cells:
        width, sizes = len(self._header), np.diff(rows.cells.offsets.to_numpy())
        columns = columns_of(rows.cells, width)
        ragged = _cut_short(sizes, columns, rows.cut)
        if (long := sizes > width).any():
            extra = pc.binary_join(pc.list_slice(rows.cells, width), " ")
            long &= matches(extra, "[^ ]")
            # The last column keeps them, for the file of rejected rows.
            columns[-1] = pc.if_else(
                long, pc.binary_join_element_wise(columns[-1], extra, " | "), columns[-1]
            )
        cells = Cells(self._header, columns, rows.numbers, ragged | long, units=self._units)
        again = pc.is_in(pc.utf8_lower(columns[0]), self._openings).to_numpy(zero_copy_only=False).copy()
        for index, row in zip(np.flatnonzero(again), rows.cells.filter(again).to_pylist(), strict=True):
            again[index] = self._repeats(row, int(rows.numbers[index]))
        return cells.only(~again) if again.any() else cells

    def _repeats(self, row: list[str], number: int) -> bool:
        folded = list(map(fold, _trimmed(row)))
        if folded in self._repeatable:
            return True
        if len({cell for cell in folded if cell[:1].isalpha()} & set(map(fold, self._header))) >= 2:
            raise InputError(
                f"{self._name}, row {number}: the columns change their order or names here. Split the file."
            )
        return False


def _trimmed(row: list[str]) -> list[str]:
    return row[: max((index for index, cell in enumerate(row) if cell), default=0) + 1]


def _cut_short(sizes: Ints, columns: list[pa.Array], cut: bool) -> Bools:
    """Rows that lack cells, in a file that is seen to write out its empty ones."""
    short = sizes < len(columns)
    if not short.any():
        return short
    padded = (~short & (pc.binary_length(columns[-1]).to_numpy() == 0)).any()
    ragged = short & (padded and short.mean() < _FEW_SHORT)
    if cut and len(sizes) > 1:
        ragged[-1] |= short[-1] and not short[:-1].any()
    return ragged
