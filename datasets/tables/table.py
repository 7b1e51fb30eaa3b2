"""The one way of reading a table: delimited text, a workbook, Parquet or a DataFrame."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias, Union

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from liveload.arrays import Bools, Floats, Ints
from liveload.datasets.size_limits import MAX_CELLS
from liveload.datasets.tables.column_names import (
    fold,
    kind_of,
    squeeze,
    unit_ending,
    unit_named,
    unknown_unit,
)
from liveload.datasets.tables.compression import Content
from liveload.datasets.tables.delimited import from_text
from liveload.datasets.tables.header_rows import Cells
from liveload.datasets.tables.missing_values import CAUSE, missing_code
from liveload.datasets.tables.number_parsing import (
    EITHER_MARK,
    EMPTY,
    decimal_mark,
    marked_numbers,
    matches,
    plain_numbers,
    show_decimal_commas,
    without_units,
)
from liveload.datasets.tables.spreadsheets_and_frames import from_frame, from_parquet, from_workbook
from liveload.errors import InputError, require_choice, suggestion
from liveload.files import PathLike
from liveload.units import TO_M, Units

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = Union[PathLike, "pd.DataFrame"]
TABLE_FORMATS = ("csv", "xlsx", "parquet")
FRAME = "the DataFrame"

_SUMMARY = r"(?i)^((grand |sub)?totals?|sum|summe|gesamt|mean|average|avg|std|[合小総]?計|平均|合计):?$"
_SPELLERS: tuple[Callable[[str], str], ...] = (str, fold, squeeze)
"""Ever looser ways of matching a name."""
_LAST_ROWS, _ROWS_FOR_A_TOTAL = 5, 8


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns. Names match in any letter case, and whatever parts their words."""

    name: str
    cells: Cells
    checksum: str = ""

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, column: str) -> bool:
        return squeeze(column) in self._spellings[-1]

    @property
    def columns(self) -> list[str]:
        return self.cells.header

    @property
    def rows(self) -> Ints:
        """Each row's number in the file."""
        return self.cells.rows

    def text(self, column: str) -> pa.Array:
        return as_text(self.cells.columns[self._index(column)])

    def unit(self, column: str) -> str | None:
        """The unit that stands under a column's name, or at its end."""
        index = self._index(column)
        return self._unit_below(index) or unit_ending(self.columns[index])

    def unit_text(self, column: str) -> str | None:
        """What stands under a column's name in a row of units, whether it is known or not."""
        index = self._index(column)
        return (self.cells.units[index].strip("()[] -") or None) if index < len(self.cells.units) else None

    def unit_among(self, column: str, units: Units, assumed: str) -> str:
        """The column's unit, which must be one of `units`, or else the `assumed` one if it states none."""
        index = self._index(column)
        stated = (
            self.unit(column)
            or unknown_unit(self.columns[index], strict=units is TO_M)
            or self.unit_text(column)
        )
        if stated is not None and stated not in units:
            raise InputError(
                f"{self.name}: the unit {stated!r} of {column!r} is not known for it. Give that column in one of "
                f"{', '.join(units)}, and end its name in the unit."
            )
        return stated or assumed

    def converted(self, column: str, units: Units, assumed: str) -> Floats:
        """A column of `measurements`, in the first of `units`."""
        unit = self.unit_among(column, units, assumed)
        return self.measurements(column, unit=unit) * units[unit]

    def named(self, stem: str, units: Units) -> str:
        """The column of this name, with or without one of `units` at its end."""
        if stem in self:
            return stem
        found = [name for name in self.columns if squeeze(name).startswith(squeeze(stem))]
        stated = [name for name in found if unit_named(squeeze(name).removeprefix(squeeze(stem))) in units]
        unknown = [
            name for name in found if fold(name).removeprefix(stem).strip(" _()[]") == unknown_unit(name)
        ]
        if len(stated) > 1:
            raise InputError(f"{self.name} has {len(stated)} columns for {stem}. Keep one.")
        return next(iter(stated + unknown), stem)

    def labels(self, column: str) -> list[str]:
        """A column's text. Cells that differ only in their spaces or letter case get the spelling of the first."""
        spelt: dict[str, str] = {}
        return [
            spelt.setdefault(fold(cell), " ".join(cell.split())) for cell in self.text(column).to_pylist()
        ]

    @property
    def summaries(self) -> Bools:
        """The rows that are headed as a total or a mean."""
        first = self.cells.columns[0]
        return (
            matches(first, _SUMMARY).copy() if pa.types.is_string(first.type) else np.zeros(len(self), bool)
        )

    def parse(self, column: str, empty: float = np.nan, *, unit: str | None = None) -> Floats:
        """A column's numbers, with `empty` for an empty cell and NaN for one that is no finite number.

        A cell that carries a unit is converted to `unit`, or else to the column's own. Where there is neither,
        the cells must all carry the same.
        """
        index = self._index(column)
        wanted = unit or unit_ending(self.columns[index])
        if wanted and (below := self._unit_below(index)) not in (None, wanted):
            raise InputError(f"{self.name}: the file gives {column!r} in {below}, not in {wanted}.")
        cells = self.cells.columns[index]
        doubtful = self._points_in_doubt and pa.types.is_string(cells.type)
        values = None if doubtful else plain_numbers(cells)
        if values is None:
            values, blank = self._closely(column, unit or self.unit(column))
        else:
            blank = np.isnan(values)
        return np.where(blank, empty, np.where(np.isfinite(values), values, np.nan))

    def numbers(self, column: str, *, unit: str | None = None) -> Floats:
        """A column in which every cell must be a finite number."""
        values = self.parse(column, unit=unit)
        if self.cells.ragged.any():
            row = self.rows[self.cells.ragged.argmax()]
            raise InputError(f"{self.name}, row {row}: its cells do not line up with the header. Correct it.")
        if np.isnan(values).any():
            raise self.error(
                int(np.isnan(values).argmax()), column, "is not a number. Correct or remove the row."
            )
        summary = self.summaries
        if len(values) >= _ROWS_FOR_A_TOTAL and 0 < values.min() <= values.max() < 1e100:
            summary[-1] |= np.isclose(values[-1], values[:-1].sum(), rtol=1e-6, atol=0)
        if summary.any() and summary.argmax() >= max(len(values) - _LAST_ROWS, 1):
            raise self.error(int(summary.argmax()), column, "seems to sum up the rows above. Remove the row.")
        return values

    def measurements(self, column: str, *, unit: str | None = None) -> Floats:
        """The `numbers` of a column in which a code such as -9999 would stand for a missing value."""
        values = self.numbers(column, unit=unit)
        if (index := missing_code(values)) is not None:
            raise self.error(index, column, f"{CAUSE}. Remove the row.")
        return values

    def error(self, index: int, column: str, cause: str) -> InputError:
        cell = self.text(column)[index].as_py()
        shown = repr(cell[:40]) if cell else "the empty cell"
        return InputError(f"{self.name}, row {self.rows[index]}, column {column!r}: {shown} {cause}")

    def where(self, conditions: Mapping[str, object]) -> "Table":
        """The rows in which each named column holds the given text, in any letter case, or number."""
        keep = np.ones(len(self), bool)
        for column, value in conditions.items():
            coded, wanted = self.text(column).dictionary_encode(), str(value).strip()
            same = np.array([fold(cell) == fold(wanted) for cell in coded.dictionary.to_pylist()], bool)[
                coded.indices.to_numpy()
            ]
            if re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", wanted):
                same |= np.isclose(self.parse(column), float(wanted), rtol=1e-12, atol=0)
            keep &= same
            if not keep.any():
                raise InputError(f"{self.name} has no row left in which {column!r} is {value!r}.")
        # A row whose cells have shifted may be one of those wanted.
        return replace(self, cells=self.cells.only(keep | self.cells.ragged)) if conditions else self

    @cached_property
    def _spellings(self) -> list[list[str]]:
        return [[spell(name) for name in self.columns] for spell in _SPELLERS]

    def _index(self, column: str) -> int:
        for spell, names in zip(_SPELLERS, self._spellings, strict=True):
            if (count := names.count(spell(column))) > 1:
                raise InputError(f"{self.name} has {count} columns named {column!r}. Rename all but one.")
            if count:
                return names.index(spell(column))
        raise InputError(f"{self.name} has no column {column!r}. {suggestion(column, self.columns)}")

    def _unit_below(self, index: int) -> str | None:
        return unit_named(self.cells.units[index]) if index < len(self.cells.units) else None

    def _closely(self, column: str, unit: str | None) -> tuple[Floats, Bools]:
        """The numbers and the empty cells of a column with decimal commas, units or other text."""
        coded = self.text(column).dictionary_encode()
        which, (cells, units) = coded.indices.to_numpy(), without_units(coded.dictionary)
        point = "."
        if self._points_in_doubt or matches(cells, r"^[+-]?[\d.]*,[\d.,eE+-]+$").any():
            either = matches(cells, EITHER_MARK)
            point = (decimal_mark([cells]) or self._decimal_mark or "") if either.any() else point
            if not point:
                cause = "may hold a decimal mark or a thousands mark. Save it with commas and decimal points."
                raise self.error(int(either[which].argmax()), column, cause)
        values = marked_numbers(cells, point)
        if typed := sorted(set(units) - {None}):
            bare = np.isfinite(values) & (values != 0) & ~units.astype(bool)
            if unit is None and (len(typed) > 1 or bare.any()):
                cause = "has a unit, but not all the others have the same. Give the column in one unit."
                raise self.error(int((units == typed[-1])[which].argmax()), column, cause)
            factors = kind_of(unit := unit or typed[0])
            with np.errstate(over="ignore"):
                values = values * [
                    factors[each or unit] / factors[unit] if (each or unit) in factors else np.nan
                    for each in units
                ]
        return values[which], matches(cells, EMPTY)[which]

    @cached_property
    def _points_in_doubt(self) -> bool:
        return self.cells.decimal_commas_likely or show_decimal_commas(self.cells.columns)

    @cached_property
    def _decimal_mark(self) -> str | None:
        return decimal_mark(
            [pc.unique(cells) for cells in self.cells.columns if pa.types.is_string(cells.type)]
        )


def as_text(cells: pa.Array) -> pa.Array:
    if pa.types.is_string(cells.type):
        return cells
    return pc.if_else(pc.is_null(cells, nan_is_null=True), "", pc.cast(cells, pa.string()))


def table_format(content: Content) -> str:
    return {b"PK\x03\x04": "xlsx", b"PAR1": "parquet"}.get(content.head[:4], "csv")


def table_batches(
    source: Union[Content, "pd.DataFrame"],
    format: str | None,
    expected: Sequence[str],
    encoding: str | None = None,
) -> Iterator[Table]:
    """A table piece by piece. An empty file gives none."""
    if not isinstance(source, Content):
        return (Table(FRAME, cells) for cells in from_frame(source))
    found = table_format(source)
    if format is not None and require_choice("format", format, TABLE_FORMATS) != found:
        raise InputError(
            f"{source.name} is not in the {format} format. Leave the format out to have it recognised."
        )
    if found == "csv":
        batches = from_text(source, expected, encoding)
    else:
        batches = from_workbook(source, expected) if found == "xlsx" else from_parquet(source)
    return (Table(source.name, cells, source.checksum) for cells in batches)


def whole_table(batches: Iterable[Table], name: str) -> Table:
    tables, size = [], 0
    for table in batches:
        tables.append(table)
        if (size := size + len(table) * len(table.columns)) > MAX_CELLS:
            raise InputError(
                f"{name} has more than the limit of {MAX_CELLS:,} cells. Keep only the columns needed."
            )
    if not tables or not tables[0].columns:
        raise InputError(f"{name} is empty.")
    pieces = [table.cells for table in tables]
    try:
        columns = [pa.concat_arrays(each) for each in zip(*(cells.columns for cells in pieces), strict=True)]
    except (pa.ArrowInvalid, pa.ArrowCapacityError):
        raise InputError(f"{name} has a column of more than the limit of 2 GB.") from None
    cells = replace(
        pieces[0],
        columns=columns,
        rows=np.concatenate([cells.rows for cells in pieces]),
        ragged=np.concatenate([cells.ragged for cells in pieces]),
        decimal_commas_likely=any(cells.decimal_commas_likely for cells in pieces),
    )
    return replace(tables[0], cells=cells)


def read_table(source: Source, *, format: str | None = None, expected: Sequence[str] = ()) -> Table:
    """Read a table with a header. `expected` names help to find the header, the sheet and the encoding."""
    if hasattr(source, "columns"):
        return whole_table(table_batches(source, format, expected), FRAME)
    return whole_table(table_batches(Content(source), format, expected), str(source))


def read_column(source: Source, column: str, *, where: Mapping[str, object] | None = None) -> Floats:
    """Read one column of numbers from a table.

    A cell that is not a number is an error, and so is a code for a missing value, such as -9999.

    Args:
        source: A file or a DataFrame.
        column: The name of the column.
        where: The value that each named column must hold for a row to be used, as in `{"site": "A"}`. Text matches in
            any letter case.

    Returns:
        The numbers in the table's own unit, of shape [row].
    """
    return selected_rows(source, [column], where).measurements(column)


def selected_rows(source: Source, columns: Sequence[str], where: Mapping[str, object] | None) -> Table:
    """The rows that meet `where`, of a table that must have rows and these columns."""
    table = read_table(source, expected=[*columns, *(where or {})])
    for column in columns:
        table.text(column)
    if not len(table):
        raise InputError(f"{table.name} has a header but no rows.")
    return table.where(where or {})
