"""Workbooks, Parquet files and DataFrames as columns."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from liveload.datasets.size_limits import MAX_COLUMNS
from liveload.datasets.tables.compression import Content, require_few_rows
from liveload.datasets.tables.header_rows import HEAD, Cells, Rows, from_rows, known_names, listed_rows
from liveload.errors import InputError

_BATCH = 100_000


def from_workbook(content: Content, expected: Sequence[str]) -> Iterator[Cells]:
    """Of several sheets with data, the one that has the expected names."""
    import openpyxl

    name = content.name
    with content.open() as file, _damaged(name, "xlsx"):
        with warnings.catch_warnings(action="ignore"):  # They concern styles.
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        tops = {sheet: [row for _, row in islice(_filled_rows(sheet), HEAD)] for sheet in book.worksheets}
        known = {sheet: max(known_names(row, expected) for row in top) for sheet, top in tops.items() if top}
        # A sheet with nearly as many may be the table's continuation, which must not be passed over.
        sheets = [sheet for sheet, count in known.items() if 2 * count > max(known.values())] or list(known)
        if len(sheets) > 1:
            raise InputError(f"{name} has {len(sheets)} sheets with data. Save each as a file of its own.")
        for sheet in sheets:
            yield from from_rows(_batches(_filled_rows(sheet)), name, expected)


def from_parquet(content: Content) -> Iterator[Cells]:
    import pyarrow.parquet

    with content.open() as file, _damaged(content.name, "parquet"):
        parquet = pyarrow.parquet.ParquetFile(file, pre_buffer=False, buffer_size=2**20)
        require_few_rows(parquet.metadata.num_rows, content.name)
        names, first = parquet.schema_arrow.names, 1
        if len(names) > MAX_COLUMNS:
            raise InputError(f"{content.name} has more than the limit of {MAX_COLUMNS:,} columns.")
        wanted = [index for index, name in enumerate(names) if not name.startswith("__index_level_")]
        for batch in parquet.iter_batches(_BATCH, use_threads=False):
            batch.validate(full=True)
            yield _cells([names[i] for i in wanted], [batch[i] for i in wanted], first, len(batch))
            first += len(batch)


def from_frame(frame: Any) -> Iterator[Cells]:
    require_few_rows(len(frame), "The DataFrame")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    for start in range(0, max(len(frame), 1), _BATCH):
        piece = frame.iloc[start : start + _BATCH]
        columns = [
            pa.array(values.to_numpy(float, na_value=np.nan) if values.dtype.kind == "f" else values)
            if values.dtype.kind in "fiuM"
            else pa.array(values.astype(str).where(values.notna(), "").tolist(), pa.string())
            for _, values in piece.items()
        ]
        yield _cells(list(map(str, frame.columns)), columns, start + 1, len(piece))


def _cells(header: list[str], columns: list[Any], first: int, size: int) -> Cells:
    plain = [_plain(c.combine_chunks() if isinstance(c, pa.ChunkedArray) else c) for c in columns]
    return Cells([name.strip() for name in header], plain, first + np.arange(size), np.zeros(size, bool))


def _plain(column: pa.Array) -> pa.Array:
    """Numbers as they are, and all else as text."""
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_decimal(column.type):
        column = pc.cast(column, pa.float64())
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        return column
    try:
        if pa.types.is_duration(column.type):
            raise pa.ArrowNotImplementedError("A bare count would pass for seconds.")
        text = pc.cast(column, pa.string())
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
        text = pa.array([None if cell is None else str(cell) for cell in column.to_pylist()], pa.string())
    return pc.utf8_trim_whitespace(pc.fill_null(text, ""))


def _filled_rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > 2**20:
            raise ValueError("No sheet has so many rows.")
        if any(cell is not None for cell in row):
            yield number, list(map(_text, row[: MAX_COLUMNS + 1]))


def _text(cell: object) -> str:
    text = "" if cell is None else str(cell)
    # A fourth decimal keeps the point of 1.234 from being taken for a thousands mark.
    return text + "0" if isinstance(cell, float) and text[-4:-3] == "." and "e" not in text else text


def _batches(rows: Iterator[tuple[int, list[str]]]) -> Iterator[Rows]:
    while batch := list(islice(rows, _BATCH)):
        yield listed_rows(batch)


@contextmanager
def _damaged(name: str, format: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged file can make either library raise nearly anything.
        raise InputError(f"Cannot read {name} as {format}: it is damaged or of another kind.") from error
