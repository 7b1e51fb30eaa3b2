"""The one way of reading a table: delimited text, a workbook, Parquet or a DataFrame."""

import hashlib
import io
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, Union

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from liveload._arrays import Floats, Ints
from liveload._errors import InputError, require_choice, suggestion
from liveload._files import PathLike
from liveload.datasets._bytes import decode, decompress, read_bytes
from liveload.datasets._rows import Cells, fold, from_rows, from_text

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = Union[PathLike, "pd.DataFrame"]
TABLE_FORMATS = ("csv", "xlsx", "parquet")

_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
_EMPTY = r"(?i)^(|na|n/a|#n/a|nan|null|none|-)$"
_GROUPED = r"^[+-]?[1-9]\d{{0,2}}(\{0}\d{{3}})+(\{1}\d*)?$"


def matches(cells: pa.Array, pattern: str) -> np.ndarray:
    return pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns of text. Names match in any letter case and with stray spaces."""

    name: str
    cells: Cells
    checksum: str = ""

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, column: str) -> bool:
        return fold(column) in map(fold, self.columns)

    @property
    def columns(self) -> list[str]:
        return self.cells.header

    @property
    def rows(self) -> Ints:
        """Each row's number in the file."""
        return self.cells.rows

    def text(self, column: str) -> pa.Array:
        found = [i for i, name in enumerate(self.columns) if name == column]
        found = found or [i for i, name in enumerate(self.columns) if fold(name) == fold(column)]
        if not found:
            raise InputError(f"{self.name} has no column {column!r}. {suggestion(column, self.columns)}")
        if len(found) > 1:
            raise InputError(f"{self.name} has {len(found)} columns named {column!r}. Rename all but one.")
        return self.cells.columns[found[0]]

    def parse(self, column: str, empty: float = np.nan) -> Floats:
        """A column's numbers, with `empty` for an empty cell and NaN for one that is no finite number."""
        cells = self.text(column)
        blank = matches(cells, _EMPTY)
        point, group = self._marks(column)
        grouped = pc.match_substring_regex(cells, _GROUPED.format(group, point))
        cells = pc.if_else(grouped, pc.replace_substring(cells, group, ""), cells)
        if point == ",":
            cells = pc.replace_substring(cells, ",", ".")
        readable = pc.if_else(pc.match_substring_regex(cells, _NUMBER), cells, "nan")
        values = pc.cast(readable, pa.float64()).to_numpy()
        return np.where(blank, empty, np.where(np.isfinite(values), values, np.nan))

    def numbers(self, column: str) -> Floats:
        """A column in which every cell must be a finite number."""
        values = self.parse(column)
        if self.cells.ragged.any():
            row = self.rows[self.cells.ragged.argmax()]
            raise InputError(f"{self.name}, row {row}: its cells do not line up with the header. Correct it.")
        if np.isnan(values).any():
            raise self.error(
                int(np.isnan(values).argmax()), column, "is not a number. Correct or remove the row."
            )
        return values

    def error(self, index: int, column: str, cause: str) -> InputError:
        cell = self.text(column)[index].as_py()
        shown = repr(cell[:40]) if cell else "the empty cell"
        return InputError(f"{self.name}, row {self.rows[index]}, column {column!r}: {shown} {cause}")

    def where(self, conditions: Mapping[str, object]) -> "Table":
        """The rows in which each named column holds the given text or number."""
        keep = np.ones(len(self), bool)
        for column, value in conditions.items():
            wanted = pa.array([str(value).strip()])
            same = pc.equal(self.text(column), wanted[0]).to_numpy(zero_copy_only=False)
            if matches(wanted, _NUMBER)[0]:
                same |= self.parse(column) == float(str(value))
            keep &= same
            if not keep.any():
                raise InputError(f"{self.name} has no row left in which {column!r} is {value!r}.")
        columns = [column.filter(keep) for column in self.cells.columns]
        cells = replace(self.cells, columns=columns, rows=self.rows[keep], ragged=self.cells.ragged[keep])
        return replace(self, cells=cells)

    def _marks(self, column: str) -> tuple[str, str]:
        """The decimal mark and the thousands mark of a column."""
        cells = self.text(column)
        if not self.cells.decimal_commas_likely and not matches(cells, r"^[+-]?[\d.]*,[\d.,eE+-]+$").any():
            return ".", ","
        point = _decimal_mark([cells]) or self._decimal_mark
        if point is None and (unclear := matches(cells, r"^[+-]?\d+[.,]\d{3}$")).any():
            cause = "may hold a decimal mark or a thousands mark. Save it as CSV with decimal points."
            raise self.error(int(unclear.argmax()), column, cause)
        return (",", ".") if point == "," else (".", ",")

    @cached_property
    def _decimal_mark(self) -> str | None:
        return _decimal_mark(self.cells.columns)


def _decimal_mark(columns: Sequence[pa.Array]) -> str | None:
    """The mark that the numbers prove to be decimal, if just one does; '1,234' proves nothing."""
    proven = []
    for point, group in (".,", ",."):
        decimal = rf"^[+-]?(\d*|\d{{1,3}}(\{group}\d{{3}})+)\{point}\d+([eE][+-]?\d+)?$"
        if any((matches(c, decimal) & ~matches(c, _GROUPED.format(point, group))).any() for c in columns):
            proven.append(point)
    return proven[0] if len(proven) == 1 else None


def read_table(source: Source, *, format: str | None = None, expected: Sequence[str] = ()) -> Table:
    """Read a table with a header. `expected` names help to find the header, the sheet and the encoding."""
    if hasattr(source, "columns"):
        return Table("the DataFrame", _from_frame(source))
    return parse_table(decompress(read_bytes(Path(source)), str(source)), str(source), format, expected)


def parse_table(content: bytes, name: str, format: str | None, expected: Sequence[str]) -> Table:
    found = {b"PK\x03\x04": "xlsx", b"PAR1": "parquet"}.get(content[:4], "csv")
    if format is not None and require_choice("format", format, TABLE_FORMATS) != found:
        raise InputError(f"{name} is not in the {format} format. Leave the format out to have it recognised.")
    if found == "csv":
        cells = from_text(decode(content, name, expected), name, expected)
    else:
        try:
            cells = _from_workbook(content, name, expected) if found == "xlsx" else _from_parquet(content)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # A damaged file can make either library raise nearly anything.
            raise InputError(f"Cannot read {name} as {found}: it is damaged or of another kind.") from error
    return Table(name, cells, hashlib.sha256(content).hexdigest())


def read_column(source: Source, column: str, *, where: Mapping[str, object] | None = None) -> Floats:
    """The numbers in one column, from the rows that meet `where`. A cell that is no number is an error."""
    table = read_table(source, expected=[column, *(where or {})])
    table.text(column)
    if not len(table):
        raise InputError(f"{table.name} has a header but no rows.")
    return table.where(where or {}).numbers(column)


def _from_workbook(content: bytes, name: str, expected: Sequence[str]) -> Cells:
    import openpyxl

    def rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
        sheet.reset_dimensions()
        for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
            yield number, ["" if cell is None else str(cell) for cell in row]

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    filled = [sheet for sheet in book.worksheets if any(any(row) for _, row in rows(sheet))]
    tables = [from_rows(rows(sheet), name, expected) for sheet in filled]
    if len(tables) > 1:
        tables = [table for table in tables if set(map(fold, table.header)) & set(map(fold, expected))]
    if len(tables) != 1:
        raise InputError(
            f"{name} has {len(filled)} sheets with data. Save the table to read as a file of its own."
        )
    return tables[0]


def _from_parquet(content: bytes) -> Cells:
    import pyarrow.parquet

    return _from_frame(pyarrow.parquet.ParquetFile(io.BytesIO(content)).read().to_pandas())


def _from_frame(frame: Any) -> Cells:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    columns = [
        pc.utf8_trim_whitespace(pa.array(values.astype(str).where(values.notna(), "").tolist(), pa.string()))
        for _, values in frame.items()
    ]
    header = [str(name).strip() for name in frame.columns]
    return Cells(header, columns, np.arange(1, len(frame) + 1), np.zeros(len(frame), bool))
