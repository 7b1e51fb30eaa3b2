"""Writing a survey as the standard CSV, or in a format of BTLS."""

import gzip
import tempfile
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from liveload.arrays import Floats
from liveload.datasets.formats.btls_read import BTLS_FORMATS, CALENDARS
from liveload.datasets.formats.btls_write import BtlsWriter
from liveload.datasets.survey import Survey
from liveload.datasets.tables.csv_escaping import escaped
from liveload.errors import InputError, require_choice
from liveload.files import PathLike, atomic_path
from liveload.progress import progress_bar

_ROWS_AT_ONCE = 50_000
_DECIMALS = 8


@progress_bar("Writing the survey")
def write_survey(
    survey: Survey | Iterable[Survey],
    path: PathLike,
    *,
    format: str | None = None,
    calendar: str | None = None,
) -> tuple[str, ...]:
    """Write a survey as the standard CSV file, or in a format of BTLS.

    Args:
        survey: A survey, or several blocks of one, which are written one after another.
        path: The file to write. It is compressed with gzip if its name ends in `.gz`.
        format: "csv", "castor", "bedit", "ditis" or "mon". By default it is the one that the name ends in, or else CSV.
        calendar: "real" or "250-day", for a BTLS file. The file has the survey's dates if they are real, unless this is
            "250-day", which is how BTLS itself counts the days.

    Returns:
        Any warnings from writing a BTLS format. A CSV file brings none.
    """
    name = Path(path).name.lower()
    ending = name.removesuffix(".gz").rpartition(".")[2]
    if ending in ("xlsx", "xls", "parquet", "zip", "bz2", "xz"):
        raise InputError(
            f"Cannot write {path}: a survey is written as text. End the name in .csv or .csv.gz."
        )
    format = require_choice(
        "format", format or (ending if ending in BTLS_FORMATS else "csv"), ["csv", *BTLS_FORMATS]
    )
    if calendar is not None and require_choice("calendar", calendar, CALENDARS) != "real" and format == "csv":
        raise InputError("The 250-day calendar is for the BTLS formats. Name one, or leave the calendar out.")
    pieces = (
        (block, slice(start, start + _ROWS_AT_ONCE))
        for block in ([survey] if isinstance(survey, Survey) else survey)
        for start in range(0, len(block), _ROWS_AT_ONCE)
    )
    if (first := next(pieces, None)) is None:
        raise InputError(f"Cannot write {path}: there are no vehicles.")
    with (
        atomic_path(path) as temporary,
        temporary.open("wb") as plain,
        gzip.GzipFile("", "wb", 6, plain, 0) if name.endswith(".gz") else plain as file,
    ):
        if format == "csv":
            file.writelines(_csv(chain([first], pieces), temporary.parent))
            return ()
        writer = BtlsWriter(first[0], format, calendar)
        file.writelines(writer.lines(*piece) for piece in chain([first], pieces))
        return writer.warnings


def _csv(pieces: Iterable[tuple[Survey, slice]], folder: Path) -> Iterator[bytes]:
    # The header depends on the most axles in any block, so the rows wait in a scratch file.
    with tempfile.TemporaryFile(dir=folder) as scratch:
        names: list[str] = []
        sizes = []
        for piece in pieces:
            columns = dict(_columns(*piece))
            shorter, names = sorted([names, list(columns)], key=len)
            if names[: len(shorter)] != shorter:
                raise InputError("The blocks to write do not record the same quantities.")
            rows = pc.binary_join_element_wise(*columns.values(), ",").to_pylist()
            sizes.append((scratch.write("\0".join([*rows, ""]).encode()), len(columns)))
        scratch.seek(0)
        yield ",".join(names).encode() + b"\n"
        for size, width in sizes:
            yield scratch.read(size).replace(b"\0", b"," * (len(names) - width) + b"\n")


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
    text = escaped(text)
    return '"' + text.replace('"', '""') + '"' if set(text) & set(',;"\r\n\t|') else text
