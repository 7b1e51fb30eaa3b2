"""Reading a traffic survey."""

import csv
import hashlib
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from liveload.datasets.cleaning.clean import Verdicts
from liveload.datasets.cleaning.excluded_rows import RowNames
from liveload.datasets.cleaning.rules import Rules
from liveload.datasets.columns.mapping import Layout
from liveload.datasets.formats.btls_read import CALENDARS
from liveload.datasets.formats.detection import FORMATS, SurveyFile, listed, refuse_overwriting
from liveload.datasets.formats.raw_rows import Gatherer, Records
from liveload.datasets.survey import Survey
from liveload.datasets.tables.csv_escaping import escaped
from liveload.datasets.tables.number_parsing import NUMBER
from liveload.datasets.tables.table import Source, as_text
from liveload.datasets.tables.toml_files import read_toml, validated
from liveload.errors import InputError, require_choice
from liveload.files import PathLike, atomic_path
from liveload.progress import progress_bar


@progress_bar("Reading the survey")
def read_survey(
    source: Source | Sequence[PathLike],
    *,
    mapping: PathLike | Mapping[str, Any] | None = None,
    format: str | None = None,
    clean: bool = True,
    calendar: str | None = None,
    rules: Mapping[str, object] | None = None,
    rejected: PathLike | None = None,
    exclude_rows: RowNames | None = None,
) -> Survey:
    """Read and clean a traffic survey that has one row for each vehicle.

    Args:
        source: A file, several files, a folder or a DataFrame.
        mapping: Which column holds what, for headers other than the standard ones. It is a TOML file, or a dictionary
            with the same keys.
        format: "csv", "xlsx", "parquet", "tmg", "siwim", or one of the BTLS formats "castor", "bedit", "ditis" and
            "mon". By default, the format is recognised from the file.
        clean: Whether to apply the cleaning rules. If false, every row that can be read is kept.
        calendar: How to read the dates of a BTLS file, either "real" or "250-day".
        rules: Changes to the cleaning rules, as in `{"max_speed_kmh": 200, "duplicates": "off"}`.
        rejected: A CSV file to which the rows that are left out are written, with their reasons.
        exclude_rows: The numbers of rows to leave out, as the messages give them. Where the survey has several files,
            name each row with its file, as in "june.csv:12".

    Returns:
        The vehicles in time order, in kN, m and s.

    Example:
        >>> import liveload as ll
        >>> survey = ll.read_survey("survey.csv")  # the synthetic example survey
        >>> survey.lanes
        ('1', '2')
        >>> survey.axle_weights.shape == (len(survey), 5)
        True
    """
    if format is not None:
        require_choice("format", format, FORMATS)
    if calendar is not None:
        require_choice("calendar", calendar, CALENDARS)
    limits = validated(dict(rules or {}), Rules, "The cleaning rules")
    if not clean and any(
        not name.startswith(("suspect", "repair", "max_lost")) for name in limits.model_fields_set
    ):
        raise InputError(
            "Cleaning is turned off, so its rules would do nothing. Leave out the one or the other."
        )
    if rejected is not None and not hasattr(source, "columns"):
        refuse_overwriting(
            rejected,
            [*_paths(source), *([] if mapping is None or isinstance(mapping, Mapping) else [mapping])],
        )
    files, records = read_records(source, read_layout(mapping), format, calendar)
    verdicts = Verdicts(records, limits, clean=clean, exclude=() if exclude_rows is None else exclude_rows)
    checksums = "".join(file.checksum for file in files)
    survey = verdicts.survey(checksums if len(files) == 1 else hashlib.sha256(checksums.encode()).hexdigest())
    if rejected is not None:
        _write_rejected(rejected, files, records, verdicts)
    return survey


def read_layout(mapping: PathLike | Mapping[str, Any] | None) -> Layout:
    if mapping is None or isinstance(mapping, Mapping):
        return validated(dict(mapping or {}), Layout, "The mapping")
    return read_toml(mapping, Layout)


def read_records(
    source: Source | Sequence[PathLike],
    layout: Layout,
    format: str | None = None,
    calendar: str | None = None,
) -> tuple[list[SurveyFile], Records]:
    """The files, and all their rows before any is judged."""
    warnings: list[str] = []
    if hasattr(source, "columns"):
        files = [SurveyFile(source, layout, format)]
        name = files[0].name
    else:
        given = _paths(source)
        files = [SurveyFile(path, layout, format) for path in listed(given, warnings)]
        name = str(given[0]) + (f" and {len(given) - 1} more" if len(given) > 1 else "")
    return files, _gathered(files, name, layout, calendar, warnings)


def _paths(source: Any) -> list[PathLike]:
    return [source] if isinstance(source, str) or hasattr(source, "__fspath__") else list(source)


def _gathered(
    files: list[SurveyFile], name: str, layout: Layout, calendar: str | None, warnings: list[str]
) -> Records:
    if layout.headway and len(files) > 1:
        raise InputError("Headways have no clock by which to join several files. Give one file.")
    gatherer = Gatherer()
    for index, file in enumerate(files):
        gatherer.files.append(Path(file.name).name)
        before = gatherer.size
        for batch in file.batches():
            if calendar == "250-day" and batch.kind != "btls":
                raise InputError(f"{file.name} is not a BTLS file, so the 250-day calendar does not apply.")
            gatherer.add(batch, file.name, index)
        if gatherer.size == before:
            warnings.append(f"{gatherer.files[-1]} holds no vehicles.")
    records = gatherer.records(name, layout, calendar)
    records.warnings[:0] = warnings
    return records


def _write_rejected(path: PathLike, files: list[SurveyFile], records: Records, verdicts: Verdicts) -> None:
    """The rows as the files have them, which takes a second reading. The header comes again where it changes."""
    left_out = np.flatnonzero(verdicts.reason >= 0)
    with atomic_path(path) as temporary, temporary.open("w", encoding="utf-8-sig", newline="") as output:
        writer, header = csv.writer(output), None
        for index in np.unique(records.file[left_out]):
            own = left_out[records.file[left_out] == index]
            rows = records.rows[own]
            for table in files[index].tables():
                if header != table.columns:
                    header = table.columns
                    writer.writerow(map(escaped, ["file", "row", "reason", *header]))
                cells = table.cells.only(np.isin(table.rows, rows))
                reasons = verdicts.reason[own[np.searchsorted(rows, cells.rows)]]
                columns = (as_text(column).to_pylist() for column in cells.columns)
                for row, reason, *texts in zip(cells.rows, reasons, *columns, strict=True):
                    texts = [text if re.fullmatch(NUMBER, text) else escaped(text) for text in texts]
                    writer.writerow([escaped(records.files[index]), row, verdicts.reasons[reason], *texts])
        if header is None:
            writer.writerow(["file", "row", "reason"])
