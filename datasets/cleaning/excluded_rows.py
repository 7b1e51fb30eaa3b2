"""The rows that a user asks to leave out."""

import re
from collections.abc import Iterable
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np

from liveload.arrays import Bools
from liveload.datasets.formats.raw_rows import Records
from liveload.errors import InputError

EXCLUDED = "excluded by the user"
RowNames: TypeAlias = Iterable[int | str] | int | str
"""Row numbers. Among several files each is named with its file, as in "june.csv:12". A text may list several."""


def excluded_rows(records: Records, given: RowNames) -> Bools:
    found = np.zeros(len(records.rows), bool)
    for each in listed_rows(given):
        named = re.fullmatch(r"(?:(.+):)?\s*(\d{1,12})", str(each).strip())
        if named is None:
            raise InputError(f"`exclude_rows` takes row numbers, as in 12,507, not {each!r}.")
        own = (records.file == _file(records, named[1], named[2])) & (records.rows == int(named[2]))
        if not own.any():
            raise InputError(
                f"`exclude_rows` names row {named[2]}, but {named[1] or records.name} has no vehicle there. "
                "Rows are numbered as a spreadsheet shows them, so a header counts."
            )
        found |= own
    return found


def listed_rows(given: RowNames) -> list[Any]:
    if isinstance(given, str):
        # A comma parts two rows only behind a row's number, since a file's name may hold one.
        return [
            int(part) if part.isdecimal() else part
            for part in re.findall(r"\s*(\d+|.+?:\s*\d+|[^,]+)\s*(?:,|$)", given)
            if part.strip()
        ]
    return [given] if isinstance(given, Integral) or not isinstance(given, Iterable) else list(given)


def _file(records: Records, name: str | None, row: str) -> int:
    if name is None and len(records.files) > 1:
        raise InputError(
            f"The survey has several files, so `exclude_rows` must say whose row {row} is, "
            f"as in {records.files[0]}:{row}."
        )
    if name is not None and records.files.count(name) != 1:
        many = "several files" if name in records.files else "no file"
        raise InputError(f"`exclude_rows` names {name!r}, but the survey has {many} of that name.")
    return 0 if name is None else records.files.index(name)
