"""The user's own influence lines and surfaces."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from liveload.arrays import Floats
from liveload.datasets.tables.number_parsing import NUMBER, matches
from liveload.datasets.tables.table import FRAME, Source, Table, as_text, read_table
from liveload.errors import InputError, require_choice, require_finite, require_non_negative
from liveload.structures.beams import EFFECTS, LONGEST_BRIDGE
from liveload.structures.curve_simplification import simplified
from liveload.structures.influence_lines import Bridge, InfluenceLine
from liveload.units import TO_M

_MOST_POSITIONS, _FEW_VERTICES = 100_000, 100
_BAND = ("lower", "upper")
"""Columns that `liveload influence` writes beside the line, and that are no lanes."""
_POSITION = r"(x|position|distance|chainage|station)($|[ _(\[/])"
"""Names that mark the column of positions, if it is not the first."""
_LABEL = r"(?i)((node|joint|point|element|row)[ _]?(id|no\.?|number)?|id|no\.?|index|#)$"
"""Names of the numbering in a finite-element program's table."""


def read_influence(
    source: Source,
    *,
    effect: str | None = None,
    negative: bool = False,
    lane_factors: Sequence[float] | None = None,
) -> Bridge:
    """Influence lines from a table: positions, then one column of ordinates or one for each lane.

    An ordinate is the effect of 1 kN. Positions are in m unless their header ends in another unit (`x_ft`);
    one given twice is a jump. `effect` names the kind of effect, which sets the unit and some code loads.
    `negative` takes the opposite sign.
    """
    table = _with_header(read_table(source))
    names = [column for column in _named(table) if column.lower() not in _BAND]
    position, *lanes = sorted(names, key=lambda name: not re.match(_POSITION, name.lower())) or [""]
    if all(re.fullmatch(r"(?i)lane[ _]?\d{1,3}", lane) for lane in lanes):
        lanes.sort(key=lambda lane: int(lane[4:].lstrip(" _")))
    if not lanes or not 2 <= len(table) <= _MOST_POSITIONS:
        raise InputError(
            f"{table.name} needs a column of positions and one of ordinates, in 2 to {_MOST_POSITIONS:,} rows."
        )
    kinds = sorted({kind for lane in lanes for kind in EFFECTS if kind in re.split(r"[\W_\d]", lane.lower())})
    if len(kinds) > 1:
        raise InputError(
            f"{table.name} has columns of {' and '.join(kinds)}, but each column is one lane of the same effect. "
            "Give each effect a file of its own."
        )
    x = _metres(table, position)
    if (backwards := np.diff(x) < 0).any():
        raise table.error(
            int(backwards.argmax()) + 1, position, "is less than the one before. Sort the rows."
        )
    if (thrice := x[2:] == x[:-2]).any():
        raise table.error(int(thrice.argmax()) + 2, position, "comes a third time. Give it twice for a jump.")
    # A moment's ordinate is a length. Any other, such as a deflection in mm, keeps its unit.
    are_lengths = bool({effect, *kinds} & {"moment", "hogging"})
    ordinates = [
        table.numbers(lane) * (TO_M.get(table.unit(lane) or "", 1) if are_lengths else 1) for lane in lanes
    ]
    bridge = _bridge(table.name, x, ordinates, effect, negative, lane_factors)
    return replace(bridge, name=f"{bridge.name} (lanes: {', '.join(lanes)})") if len(lanes) > 1 else bridge


def read_influence_surface(
    source: Source,
    lane_centres: Sequence[float],
    *,
    track: float = 1.8,
    effect: str | None = None,
    negative: bool = False,
) -> Bridge:
    """A line for each lane, from a table of (along, across, ordinate) at every point of a grid.

    Each axle stands on two equal wheels `track` m apart, about its lane's centre (m across the deck).
    """
    table = _with_header(read_table(source))
    if len(names := _named(table)) != 3:
        raise InputError(f"{table.name} needs three columns: along the deck, across it, and the ordinate.")
    (x, row), (y, column) = (np.unique(_metres(table, name), return_inverse=True) for name in names[:2])
    points = len(np.unique(row * len(y) + column))
    if min(len(x), len(y)) < 2 or not points == len(table) == len(x) * len(y):
        raise InputError(f"{table.name} must give each point of a rectangular grid once.")
    surface = np.empty((len(x), len(y)))
    surface[row, column] = table.numbers(names[2])
    lines = []
    for centre in lane_centres:
        wheels = require_finite("lane centre", centre) + require_non_negative("track", track) * np.array(
            [-0.5, 0.5]
        )
        if wheels[0] < y[0] - 1e-9 or wheels[1] > y[-1] + 1e-9:
            raise InputError(
                f"A wheel of the lane at {centre:g} m is off the surface, which runs from {y[0]:g} to "
                f"{y[-1]:g} m across. Move the lane."
            )
        lines.append(np.array([np.interp(wheels, y, across).mean() for across in surface]))
    return _bridge(table.name, x, lines, effect, negative, None)


def _bridge(
    name: str,
    x: Floats,
    ordinates: Sequence[Floats],
    effect: str | None,
    negative: bool,
    lane_factors: Sequence[float] | None,
) -> Bridge:
    if not 0.01 <= x[-1] - x[0] <= LONGEST_BRIDGE:
        raise InputError(f"{name} covers {x[-1] - x[0]:g} m. Give positions in m, over 0.01 to 10,000 m.")
    if max((np.abs(y).max() for y in ordinates), default=0) > 1e12:
        raise InputError(f"{name} has ordinates above 1e12. Give the effect of 1 kN in a larger unit.")
    lines = tuple(_thinned(InfluenceLine(x, -y if negative else y)) for y in ordinates)
    if lines and not any(line.peak for line in lines):
        advice = "Leave out `negative`" if negative else "Take the opposite sign (`negative`)"
        raise InputError(f"No load raises the effect in {name} above zero. {advice}.")
    unit = "kN × ordinate" if effect is None else EFFECTS[require_choice("effect", effect, EFFECTS)]
    if negative and effect in ("moment", "hogging"):
        effect = "hogging" if effect == "moment" else "moment"
    return Bridge(
        lines,
        None if lane_factors is None else tuple(lane_factors),
        name=f"{effect or 'effect'} from {name.replace(chr(92), '/').rpartition('/')[2]}",
        unit=unit,
        effect=effect,
    )


def _thinned(line: InfluenceLine) -> InfluenceLine:
    """Without the points that lie in line with their neighbours; a line still long is taken as a curve."""
    x, y = line.positions, line.ordinates
    run, rise = np.diff(x), np.diff(y)
    bends = np.abs(rise[:-1] * run[1:] - rise[1:] * run[:-1]) > 1e-10 * np.abs(y).max() * run.min(
        initial=1, where=run > 0
    )
    kept = np.concatenate([[True], bends | (run[:-1] == 0) | (run[1:] == 0), [True]])
    return simplified(line) if kept.sum() > _FEW_VERTICES else InfluenceLine(x[kept], y[kept])


def _with_header(table: Table) -> Table:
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


def _named(table: Table) -> list[str]:
    """The columns, without remarks, node numbers and the row numbers that pandas and R write under no name."""
    names = []
    for name, cells in zip(table.columns, map(as_text, table.cells.columns), strict=True):
        if name and not name.startswith("Unnamed: "):
            remarks = re.match(r"(?i)(remark|comment|note)s?$", name) and not matches(cells, NUMBER).any()
            names += [] if remarks or re.match(_LABEL, name) else [name]
        elif any(texts := cells.to_pylist()) and texts not in (
            [str(first + row) for row in range(len(texts))] for first in (0, 1)
        ):
            raise InputError(f"{table.name} has a column without a name. Name it, or remove it.")
    return names


def _metres(table: Table, column: str) -> Floats:
    unit = table.unit(column) or ("" if re.search(r"[(\[/%]", column) else "m")
    if unit not in TO_M:
        raise InputError(
            f"{table.name}: the unit of the positions in {column!r} is not known. Give them in one of "
            f"{', '.join(TO_M)}, as in x_m."
        )
    return table.numbers(column, unit=unit) * TO_M[unit]
