"""The files of a survey, and the format of each."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from liveload.datasets.columns.axle_rows import by_vehicle, has_axle_rows
from liveload.datasets.columns.batch import GARBLED, Batch, headway_batch, table_batch
from liveload.datasets.columns.headers import USUAL_NAMES
from liveload.datasets.columns.mapping import Layout
from liveload.datasets.formats.btls_read import BTLS_FORMATS, btls_batch
from liveload.datasets.formats.fixed_width import line_tables, sample_table
from liveload.datasets.formats.siwim import SIWIM, is_siwim, is_xml, siwim_tables
from liveload.datasets.formats.tmg import TMG_LAYOUTS, tmg_batch
from liveload.datasets.tables.compression import Content
from liveload.datasets.tables.encoding import Decoder
from liveload.datasets.tables.table import FRAME, TABLE_FORMATS, Table, table_batches, whole_table
from liveload.errors import InputError
from liveload.files import PathLike, refuse_replacing

FORMATS = (*TABLE_FORMATS, *BTLS_FORMATS, "tmg", SIWIM)
_ENDINGS = {*FORMATS, "tsv", "txt", "dat", "wgt", "nswd", "pq", "gz", "bz2", "xz", "zip"}
_SAMPLE = 50


def is_data(path: Path) -> bool:
    """Whether a file in a survey's folder would be read."""
    return path.suffix[1:].lower() in _ENDINGS and not path.name.lower().startswith((".", "~$", "readme"))


def _is_siwim_xml(path: Path) -> bool:
    """Other XML files in a folder are passed over."""
    with suppress(InputError):
        return path.suffix.lower() == ".xml" and is_xml(_head(Content(path)))
    return False


def _head(content: Content) -> str:
    with suppress(InputError):
        return Decoder(content.name).decode(content.head, len(content.head) < 2**16)
    return ""


def listed(sources: Sequence[PathLike], warnings: list[str]) -> list[Path]:
    """The files named, with each folder's own files in the order of their names."""
    files = []
    for path in map(Path, sources):
        inside = None
        with suppress(OSError):
            inside = sorted(each for each in path.iterdir() if not each.name.startswith("."))
        if inside is None:
            files.append(path)
            continue
        wanted = [each for each in inside if each.is_file() and (is_data(each) or _is_siwim_xml(each))]
        if not wanted:
            raise InputError(
                f"The folder {path} holds no file ending in .csv, .txt, .xlsx or the like. Name the files."
            )
        if others := [each.name for each in inside if each not in wanted and each.suffix.lower() != ".toml"]:
            warnings.append(
                f"Passed over {len(others)} other item(s) in the folder: {', '.join(others[:5])}."
            )
        files += wanted
    if not files:
        raise InputError("No survey file was given.")
    return files


def refuse_overwriting(output: PathLike, sources: Sequence[PathLike]) -> None:
    """Refuse an output that would replace an input, or be read as one next time."""
    target = Path(output)
    for source in map(Path, sources):
        with suppress(OSError):
            if source.is_dir() and is_data(target) and target.parent.samefile(source):
                raise InputError(f"{output} would become part of the survey in {source}. Write it elsewhere.")
        refuse_replacing(output, source, "the survey itself, or its mapping")


class SurveyFile:
    """One file or DataFrame."""

    def __init__(self, source: Any, layout: Layout, format: str | None) -> None:
        self._source = source if hasattr(source, "columns") else Content(source)
        self._layout, self._format = layout, format
        self.name, self.checksum = FRAME, ""
        if isinstance(self._source, Content):
            self.name, self.checksum = self._source.name, self._source.checksum
            by_number = any(name.startswith("#") for name in layout.names)
            if format in (None, "tmg") and not layout.headway and not by_number:
                self._format = _recognised(self._source, format)
        self._fixed = self._format not in (None, *TABLE_FORMATS)
        if self._fixed and self.name == FRAME:
            raise InputError(f"A DataFrame is not in the {format} format. Leave the format out.")
        if self._fixed and layout.names:
            raise InputError(
                f"{self.name} is in the {self._format} format, which has no headers. Leave the mapping out."
            )

    def tables(self) -> Iterator[Table]:
        if self._format == SIWIM:
            return siwim_tables(self._source, _head(self._source))
        if self._fixed:
            return line_tables(self._source)
        return table_batches(
            self._source, self._format, self._layout.names or USUAL_NAMES, self._layout.encoding
        )

    def batches(self) -> Iterator[Batch]:
        if self._layout.headway:
            yield headway_batch(whole_table(self.tables(), self.name), self._layout.headway)
            return
        if self._fixed and self._format != SIWIM:
            yield from (_line_batch(table, str(self._format)) for table in self.tables() if len(table))
            return
        first, tables = True, self.tables()
        for table in tables:
            if first and len(table) and has_axle_rows(table, self._layout):
                yield self._joined_axles(whole_table(chain([table], tables), self.name))
            elif len(table) or not self._layout.by_axle:
                batch = table_batch(table, self._layout, first=first)
                yield from [batch] if len(table) else []
            first &= not len(table)

    def _joined_axles(self, table: Table) -> Batch:
        batch = table_batch(*by_vehicle(table, self._layout), first=True)
        note = (
            f"{Path(self.name).name} has a row for each axle: its {len(table):,} rows make "
            f"{len(batch.rows):,} vehicles, "
            "each of which counts as its first row."
        )
        faults = {
            "axles missing or repeated" if reason == GARBLED else reason: rows
            for reason, rows in batch.faults.items()
        }
        return replace(batch, notes=(*batch.notes, note), faults=faults)


def _line_batch(table: Table, format: str) -> Batch:
    return btls_batch(table, format) if format in BTLS_FORMATS else tmg_batch(table, format)


def _recognised(content: Content, format: str | None) -> str | None:
    """The one format without headers in which most of the first lines are vehicles whose axles add up."""
    if format is None and is_siwim(_head(content)):
        return SIWIM
    lines = [line for line in _head(content).splitlines() if line.strip()]
    numeric = [line for line in lines if re.fullmatch(r"[0-9 ]{37,}", line)]
    weighed = [
        line for line in lines if re.match(r"[Ww]([0-9 ]{2}.{6}[0-9 ]{10}.{5}[0-9 ]{9}|(\|[^|]*){13})", line)
    ]
    sample, candidates = (
        (weighed, TMG_LAYOUTS) if format or len(weighed) > len(numeric) else (numeric, BTLS_FORMATS)
    )
    table = sample_table(sample[:_SAMPLE])
    scores = {each: _sound_share(_line_batch(table, each)) for each in candidates if sample}
    fitting = [each for each, score in scores.items() if score > 0.3 and score == max(scores.values())]
    if len(fitting) == 1:
        return fitting[0]
    if format:
        raise InputError(f"{content.name} fits no layout of FHWA weight records: their axles do not add up.")
    if 2 * len(sample) > len(lines):
        raise InputError(
            f"{content.name} has no header, and its format cannot be told. Name it with `format`."
        )
    return None


def _sound_share(batch: Batch) -> float:
    gross, date = batch.values["gross"], batch.stamps.date
    adds_up = np.abs(batch.values["axles"].sum(axis=1) - gross) < 0.1 * gross + 3
    dated = (
        ~np.isnat(batch.stamps.since_midnight)
        & np.isin(date // 10**4 % 100, range(1, 13))
        & (date % 100 <= 31)
    )
    return float((adds_up & dated & (gross > 0) & ~np.any(list(batch.faults.values()), axis=0)).mean())
