"""Writing a survey as the standard CSV."""

import gzip
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from liveload._arrays import Floats
from liveload._errors import InputError
from liveload._files import PathLike, atomic_path
from liveload.datasets._survey import Survey

_ROWS_AT_ONCE = 50_000
_DECIMALS = 8


def write_survey(survey: Survey | Iterable[Survey], path: PathLike) -> None:
    """Write a survey, or its blocks one after another, as CSV; gzipped if the name ends in .gz."""
    suffix = Path(path).suffix.lower()
    if suffix in (".xlsx", ".xls", ".parquet", ".zip", ".bz2", ".xz"):
        raise InputError(f"Cannot write {path}: a survey is written as CSV. End the name in .csv or .csv.gz.")
    # The header depends on the most axles in any block, so the rows wait in a scratch file.
    with atomic_path(path) as temporary, tempfile.TemporaryFile(dir=temporary.parent) as scratch:
        names: list[str] | None = None
        pieces = []
        for block in [survey] if isinstance(survey, Survey) else survey:
            for start in range(0, len(block), _ROWS_AT_ONCE):
                columns = dict(_columns(block, slice(start, start + _ROWS_AT_ONCE)))
                shorter, names = sorted([names or [], list(columns)], key=len)
                if names[: len(shorter)] != shorter:
                    raise InputError(f"Cannot write {path}: the blocks do not record the same quantities.")
                rows = pc.binary_join_element_wise(*columns.values(), ",").to_pylist()
                pieces.append((scratch.write("\0".join([*rows, ""]).encode()), len(columns)))
        if names is None:
            raise InputError(f"Cannot write {path}: there are no vehicles.")
        scratch.seek(0)
        with (
            temporary.open("wb") as plain,
            gzip.GzipFile("", "wb", 6, plain, 0) if suffix == ".gz" else plain as file,
        ):
            file.write(",".join(names).encode() + b"\n")
            for size, width in pieces:
                file.write(scratch.read(size).replace(b"\0", b"," * (len(names) - width) + b"\n"))


def _columns(survey: Survey, rows: slice) -> Iterator[tuple[str, pa.Array]]:
    yield "time", pa.array(np.datetime_as_string(survey.time[rows], "us").tolist())
    yield "lane", pa.array([_text_cell(label) for label in survey.lanes]).take(survey.lane[rows])
    yield "direction", pc.cast(pa.array(survey.direction[rows]), pa.string())
    if survey.speed is not None:
        yield "speed_kmh", _number_cells(3.6 * survey.speed[rows])
    if survey.gross_weight is not None:
        yield "gross_kN", _number_cells(survey.gross_weight[rows])
    if survey.axle_weights is not None and survey.spacings is not None:
        for axle in range(survey.axle_weights.shape[1]):
            if axle:
                yield f"spacing_{axle}_m", _number_cells(survey.spacings[rows, axle - 1])
            yield f"axle_{axle + 1}_kN", _number_cells(survey.axle_weights[rows, axle])


def _number_cells(values: Floats) -> pa.Array:
    return pc.if_else(values == 0, "", pc.cast(pa.array(values.round(_DECIMALS)), pa.string()))


def _text_cell(text: str) -> str:
    """Quoted where needed, and never a formula to a spreadsheet."""
    text = "'" + text if text.startswith(("=", "+", "-", "@")) else text
    return '"' + text.replace('"', '""') + '"' if set(text) & set(',;"\r\n\t|') else text
