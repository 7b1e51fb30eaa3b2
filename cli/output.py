"""Printing a result for a person or a script, and setting the exit status."""

import sys
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import typer

from liveload.checks import Check, trusted
from liveload.cli.flag_names import with_flags
from liveload.estimate import format_number
from liveload.json_output import dumps, plain
from liveload.us_units import us_rows


def finish(
    result: Any,
    rows: Iterable[Sequence[object]],
    *,
    as_json: bool,
    warnings: Iterable[str] = (),
    checks: Sequence[Check] = (),
    strict: bool = False,
    units: str = "si",
    names: Sequence[str] = (),
) -> None:
    """Print `result` as JSON or `rows` as a table, warn on standard error, and exit with 3 if untrusted.

    `names` are texts in the rows that the user wrote, and that a change of `units` must leave alone.
    """
    warnings = tuple(dict.fromkeys(warnings))
    if as_json:
        print(dumps(_with_verdicts(plain(result), checks, warnings)))
    elif units == "us":
        given = [list(row) for row in rows]
        _print_table(converted := us_rows(given, names))
        if given and converted == given:
            warnings += ("`units` changes nothing here: the numbers have no unit, or that of your input.",)
    else:
        _print_table(rows)
    failures = (f"check '{check.name}' failed: {check.detail}" for check in checks if not check.passed)
    for warning in dict.fromkeys((*warnings, *failures)):
        print(f"Warning: {with_flags(warning)}", file=sys.stderr)
    if not trusted(checks):
        print(
            "Warning: do not rely on these results, since a check of their computation failed.",
            file=sys.stderr,
        )
    if not trusted(checks, strict=strict):
        raise typer.Exit(3)


def _with_verdicts(
    result: dict[str, Any], checks: Sequence[Check], warnings: Sequence[str]
) -> dict[str, Any]:
    """Every command's JSON has `checks` and `warnings`."""
    return result | {
        key: value for key, value in (("checks", checks), ("warnings", warnings)) if key not in result
    }


def _print_table(rows: Iterable[Sequence[object]]) -> None:
    """Align the columns. A row's last cell is not padded, so a row of one cell serves as a heading."""
    cells = [[format_number(cell) if isinstance(cell, float) else str(cell) for cell in row] for row in rows]
    widths: dict[int, int] = {}
    for row in cells:
        for column, cell in enumerate(row[:-1]):
            widths[column] = max(widths.get(column, 0), _width(cell))
    for row in cells:
        padded = (cell + " " * (widths[column] - _width(cell)) for column, cell in enumerate(row[:-1]))
        print("  ".join([*padded, *row[-1:]]))


def _width(text: str) -> int:
    """A Japanese or Chinese character takes two columns."""
    return len(text) + sum(unicodedata.east_asian_width(character) in "WF" for character in text)
