"""Which columns of a table are an influence line's positions and ordinates, and in which units they are."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from liveload.arrays import Floats
from liveload.datasets.tables.column_names import fold, unit_named, unknown_unit
from liveload.datasets.tables.number_parsing import NUMBER, matches
from liveload.datasets.tables.table import FRAME, Table, as_text
from liveload.errors import InputError
from liveload.units import TO_KN, TO_M

_BAND = ("lower", "upper")
"""Columns that `liveload influence` writes beside the line, and that are no lanes."""
_END = r"($|[ _(\[/])"
_POSITION = rf"(x|pos|position|distance|chainage|station|abstand){_END}|.*(距離|位置|距离|x ?座標)"
"""Names that mark the column of positions, if it is not the first."""
_COORDINATE = rf"[yz]([ _-]?coord(inate)?)?$|[yz][ _]?[(\[_]|(offset|elevation){_END}|[yz] ?座標"
_LABEL = (
    r"((node|joint|point|element|row|knoten|step|case)[ _]?(id|no\.?|nr\.?|number)?|id|no\.?|nr\.?|index|#|"
    r"(節点|要素|节点)(番号|号)?|番号)$"
)
"""Names of the numbering in a finite-element program's table."""
_LEAST_MOMENT, _MOST_MOMENT = 0.01, {False: 0.3, True: 1.0}
"""A moment's largest ordinate over the line's length is a quarter at most within a span, and 1 at a cantilever."""


def with_header(table: Table) -> Table:
    """A table whose first row holds numbers has no header: that row is data."""
    if table.name == FRAME or not re.match(r"[-+]?[.,]?\d", table.columns[0]):
        return table
    cells = table.cells
    columns = [
        pa.concat_arrays([pa.array([top]), as_text(rest)])
        for top, rest in zip(cells.header, cells.columns, strict=True)
    ]
    header = [str(number + 1) for number in range(len(columns))]
    rows, ragged = np.append(cells.rows[:1].sum() - 1, cells.rows), np.append(False, cells.ragged)
    return replace(table, cells=replace(cells, header=header, columns=columns, rows=rows, ragged=ragged))


def numeric_columns(table: Table) -> list[str]:
    """The columns, without remarks, node numbers and the row numbers that pandas and R write under no name."""
    names = []
    for name, cells in zip(table.columns, map(as_text, table.cells.columns), strict=True):
        if name and not name.startswith("Unnamed: "):
            remarks = (
                re.match(r"((remark|comment|note)s?|備考)$", fold(name)) and not matches(cells, NUMBER).any()
            )
            names += [] if remarks or re.match(_LABEL, fold(name)) else [name]
        elif any(texts := cells.to_pylist()) and texts not in (
            [str(first + row) for row in range(len(texts))] for first in (0, 1)
        ):
            raise InputError(f"{table.name} has a column without a name. Name it, or remove it.")
    return names


def line_columns(table: Table) -> list[str]:
    """The column of positions, and then those of the lanes."""
    names = [name for name in numeric_columns(table) if fold(name) not in _BAND]
    names.sort(key=lambda name: not re.match(_POSITION, fold(name)))
    if len(names) < 3:
        return names
    values = {name: table.parse(name) for name in names}
    counting = [name for name in names if (np.diff(values[name]) == 1).all() and values[name][0] % 1 == 0]
    if not re.match(_POSITION, fold(names[0])) and names[0] in counting and _rises(values[names[1]]):
        if not table.unit(names[1]) or table.unit(names[0]):
            raise InputError(
                f"{table.name}: the columns {names[0]!r} and {names[1]!r} both rise, and the first may be "
                "node numbers. "
                "Name the column of positions x_m, and that of any node numbers node."
            )
        names = names[1:]
    for name in names[1:]:
        if len(names) > 2 and re.match(_COORDINATE, fold(name)) and not np.ptp(values[name]):
            names.remove(name)
    coordinates = [name for name in names[1:] if re.match(_COORDINATE, fold(name))]
    numbers = [name for name in names[1:] if name in counting and values[name][0] > 0]
    if len(names) > 2 and (doubtful := coordinates + numbers):
        raise InputError(
            f"{table.name}: the column {doubtful[0]!r} seems to hold "
            f"{'coordinates' if coordinates else 'node numbers'}, "
            "not a lane's line. Remove it, or name it as in lane_1. A surface needs `lane_centres`."
        )
    return names


def _rises(values: Floats) -> bool:
    return bool((np.diff(values) >= 0).all() and values[-1] > values[0])


def ordinates(table: Table, column: str, position: str, effect: str | None) -> Floats:
    """The effect of 1 kN. A moment's ordinate is a length, and comes in m. Any other keeps its own unit."""
    values, is_moment = table.measurements(column), effect in ("moment", "hogging")
    if (factor := _stated_factor(table, column, is_moment)) is not None:
        return factor * values
    unit = table.unit_among(position, TO_M, "m")
    if not is_moment or unit == "m" or not values.any():
        return values
    ratio = np.abs(values).max() / max(np.ptp(table.numbers(position, unit=unit)), 1e-300)
    most = _MOST_MOMENT[effect == "hogging" or bool(values.min() < -values.max())]
    fitting = [each for each in (TO_M[unit], 1.0) if _LEAST_MOMENT <= ratio * each / TO_M[unit] <= most]
    if len(fitting) != 1:
        raise InputError(
            f"{table.name} has positions in {unit}, so the moment's ordinates in {column!r} may be in {unit} or in m. "
            f"End that column's name in their unit, as in moment_{unit}."
        )
    return fitting[0] * values


def _stated_factor(table: Table, column: str, is_moment: bool) -> float | None:
    """From a unit such as "ft", "kip-ft/kip" or "mm/t". An effect that is given for no load is for one of its force."""
    name = fold(f"{column} ({table.unit_text(column)})" if table.unit_text(column) else column)
    found = re.search(r"[(\[]([^(\[]+)[)\]]$", name)
    endings = [found[1]] if found else [name[gap.end() :] for gap in re.finditer("[ _,]", name)]
    for ending in endings:
        effect, *load = re.split(r"/|[ _]per[ _]", ending)
        per = unit_named(load[0]) if len(load) == 1 else None
        if load and per not in TO_KN:
            continue
        if moment := _moment_unit(effect):
            return TO_KN[moment[0]] * TO_M[moment[1]] / TO_KN[per or moment[0]]
        if per:
            own = unit_named(effect) or ""
            return TO_KN[own] / TO_KN[per] if own in TO_KN else 1 / TO_KN[per]
        if is_moment and (length := unit_named(effect) or "") in TO_M and " " not in length:
            return TO_M[length]
    if is_moment and (unknown := unknown_unit(column)):
        raise InputError(
            f"{table.name}: the unit {unknown!r} of the moment's ordinates in {column!r} is not known. Give them as a "
            "length, as in moment_m, or as in kip-ft/kip."
        )
    return None


def _moment_unit(text: str) -> tuple[str, str] | None:
    """The force and the length of a unit such as "kN·m", "kNm" or "ft-kip"."""
    text = re.sub(r"[ _.*·・⋅×-]", "", text)
    for at in range(1, len(text)):
        for force, length in ((text[:at], text[at:]), (text[at:], text[:at])):
            if (
                (own := unit_named(force) or "") in TO_KN
                and (arm := unit_named(length) or "") in TO_M
                and text.isalpha()
            ):
                return (own, arm) if unit_named(text) is None else None
    return None
