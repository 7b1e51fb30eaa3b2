"""US customary units for what a person reads. Everything is worked out, stored and given as JSON in SI units.

A number is converted only together with the unit that stands beside it, so whatever is not recognised keeps its SI unit
and stays right.
"""

import numbers
import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

from liveload.estimate import Beside, Estimate, format_number
from liveload.units import TO_KN, TO_M, TO_M_PER_S, TO_MPA

SYSTEMS = ("si", "us")
_KIP, _FOOT = 1 / TO_KN["kip"], 1 / TO_M["ft"]
_UNITS = {
    "kN·m per kN": ("kip·ft per kip", _FOOT),
    "kN per kN": ("kip per kip", 1.0),
    "kN·m/m": ("kip·ft/ft", _KIP),
    "kN·m": ("kip·ft", _KIP * _FOOT),
    "kN/m": ("kip/ft", _KIP / _FOOT),
    "kN": ("kip", _KIP),
    "MPa": ("ksi", 1 / TO_MPA["ksi"]),
    "km/h": ("mph", TO_M_PER_S["km/h"] / TO_M_PER_S["mph"]),
    "m": ("ft", _FOOT),
}
_UNIT = "|".join(map(re.escape, _UNITS))
_NUMBER = r"(?:\d{1,3}(?:,\d{3})+(?!\d)|\d+(?:\.\d+)?(?:e[-+]\d+)?)"
_LABEL = re.compile(rf"\(({_UNIT})\)(²?)$")
_AMOUNT = re.compile(
    rf"(?<![\w.,:])(?P<numbers>-?{_NUMBER}(?:(?: to | and | ± | \+ | × |–){_NUMBER})*"
    rf"(?P<spread> \(-?{_NUMBER} to -?{_NUMBER}\)| \(\w+, sd {_NUMBER}\))?) (?P<unit>{_UNIT})(?![\w/·²³]| for each)"
)


def us_label(label: str) -> tuple[str, float]:
    """A label that ends in a unit, as in "Level (kN·m)", and the factor on what it labels."""
    if found := _LABEL.search(label):
        unit, factor = _UNITS[found[1]]
        return f"{label[: found.start()]}({unit}){found[2]}", factor ** (2 if found[2] else 1)
    return label, 1.0


def us_unit(unit: str) -> tuple[str, float]:
    return _UNITS.get(unit, (unit, 1.0))


def scaled(value: Any, factor: float) -> Any:
    """A cell of a table, times `factor` if it is a number or an estimate."""
    if factor == 1 or isinstance(value, bool):
        return value
    if isinstance(value, Estimate):
        return Estimate(factor * value.median, factor * value.lower, factor * value.upper)
    if isinstance(value, Beside):
        return type(value)(factor * value, scaled(value.estimate, factor))
    return factor * float(value) if isinstance(value, numbers.Real) else value


def us_text(text: str, keep: Iterable[str] = ()) -> str:
    """A sentence with each amount converted, except within the names in `keep`, which a user wrote."""
    names = "|".join(map(re.escape, sorted(filter(None, keep), key=len, reverse=True)))
    parts = re.split(f"({names})", text) if names else [text]
    return "".join(part if index % 2 else _AMOUNT.sub(_amount, part) for index, part in enumerate(parts))


def _amount(found: re.Match[str]) -> str:
    unit, factor = _UNITS[found["unit"]]
    values = [float(each.replace(",", "")) for each in re.findall(f"-?{_NUMBER}", found["numbers"])]
    if " to " in (found["spread"] or "") and len(values) == 3:
        return f"{scaled(Estimate(*values), factor)} {unit}"

    def number(digits: re.Match[str]) -> str:
        figures = len(re.sub(r"e.*|\D", "", digits[0]).strip("0"))
        return format_number(factor * float(digits[0].replace(",", "")), min(max(figures, 3), 4))

    return f"{re.sub(_NUMBER, number, found['numbers'])} {unit}"


def us_table(
    columns: Sequence[str], rows: Sequence[Sequence[Any]], keep: Sequence[str] = ()
) -> list[list[Any]]:
    """The headings and then the rows.

    A unit holds for the column that it heads, for the row that it begins, or for the cell after it if it stands alone.
    """
    numeric = {index for row in rows for index, cell in enumerate(row) if not isinstance(cell, str)}
    labels = [us_label(name) if index in numeric else (name, 1.0) for index, name in enumerate(columns)]
    by_column = [factor for _, factor in labels]
    return [[us_text(label, keep) for label, _ in labels], *(_row(row, by_column, keep) for row in rows)]


def _row(row: Sequence[Any], by_column: list[float], keep: Sequence[str]) -> list[Any]:
    factors, cells = [*by_column, *[1.0] * len(row)], list(row)
    for index, cell in enumerate(row):
        if not isinstance(cell, str):
            cells[index] = scaled(cell, factors[index])
            continue
        if cell not in keep and not _is_text(row[index + 1 : index + 2]):
            if cell in _UNITS:
                cell, factors[index + 1] = _UNITS[cell]
            elif index == 0 and _LABEL.search(cell):
                cell, factor = us_label(cell)
                factors = [factor] * len(factors)
        cells[index] = us_text(cell, keep)
    return cells


def _is_text(cells: Sequence[Any]) -> bool:
    return all(isinstance(cell, str) for cell in cells)


def us_rows(rows: Sequence[Sequence[Any]], keep: Sequence[str] = ()) -> list[list[Any]]:
    """Printed tables, one below the other. Each row of text alone heads those below it."""
    starts = [0, *(index for index, row in enumerate(rows) if index and _is_text(row)), len(rows)]
    converted: list[list[Any]] = []
    for table in filter(None, (rows[start:stop] for start, stop in pairwise(starts))):
        converted += (
            us_table(table[0], table[1:], keep) if _is_text(table[0]) else us_table((), table, keep)[1:]
        )
    return converted
