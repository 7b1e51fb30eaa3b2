"""The user's own influence lines and surfaces."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from liveload.arrays import Floats
from liveload.datasets.tables.table import Source, read_table
from liveload.errors import InputError, require_choice, require_finite, require_non_negative
from liveload.structures.beams import EFFECTS, LONGEST_BRIDGE
from liveload.structures.curve_simplification import simplified
from liveload.structures.influence_columns import line_columns, numeric_columns, ordinates, with_header
from liveload.structures.influence_lines import Bridge, InfluenceLine
from liveload.units import TO_M

_MOST_POSITIONS, _FEW_VERTICES = 100_000, 100


def read_influence(
    source: Source,
    *,
    effect: str | None = None,
    negative: bool = False,
    lane_factors: Sequence[float] | None = None,
) -> Bridge:
    """Read a bridge's influence lines from a table.

    The table has a column of positions, and then either one column of ordinates or one for each lane. The positions are
    in m unless their header ends in another unit, as `x_ft` does. A position that is given twice is a jump. An ordinate
    is the effect of 1 kN. The ordinates of a moment are therefore lengths, and they too are converted to m.

    Args:
        source: A file or a DataFrame.
        effect: The kind of effect, as `beam` names it. It sets the unit of the results, and some code loads depend on
            it.
        negative: Whether to take the effect of the opposite sign, as a magnitude.
        lane_factors: A factor on each lane's load, in the order of the survey's lanes. By default, every factor is 1.

    Returns:
        A bridge with one influence line for each column of ordinates.
    """
    table = with_header(read_table(source))
    position, *lanes = (line_columns(table) if len(table) > 1 else []) or [""]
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
    x = table.converted(position, TO_M, "m")
    if (backwards := np.diff(x) < 0).any():
        raise table.error(
            int(backwards.argmax()) + 1, position, "is less than the one before. Sort the rows."
        )
    if (thrice := x[2:] == x[:-2]).any():
        raise table.error(int(thrice.argmax()) + 2, position, "comes a third time. Give it twice for a jump.")
    lines = [ordinates(table, lane, position, effect or next(iter(kinds), None)) for lane in lanes]
    bridge = _bridge(table.name, x, lines, effect, negative, lane_factors)
    unused = [
        name
        for name in table.columns
        if name and name not in (position, *lanes) and not name.startswith("Unnamed: ")
    ]
    notes = [
        f"{what}: {', '.join(names)}"
        for what, names in (("lanes", lanes if len(lanes) > 1 else []), ("not used", unused))
        if names
    ]
    return replace(bridge, name=f"{bridge.name} ({'; '.join(notes)})") if notes else bridge


def read_influence_surface(
    source: Source,
    lane_centres: Sequence[float],
    *,
    track: float = 1.8,
    effect: str | None = None,
    negative: bool = False,
) -> Bridge:
    """Read an influence surface from a table, and cut an influence line from it for each lane.

    The table has a row for every point of a rectangular grid. Its three columns are the position along the deck, the
    position across it, and the effect of 1 kN there. The units are read as in `read_influence`. Each axle stands on two
    equally loaded wheels, one on either side of its lane's centre.

    Args:
        source: A file or a DataFrame.
        lane_centres: The position of each lane's centre across the deck in m, in the order of the survey's lanes.
        track: The distance in m between the two wheels of an axle.
        effect: The kind of effect, as `beam` names it. It sets the unit of the results, and some code loads depend on
            it.
        negative: Whether to take the effect of the opposite sign, as a magnitude.

    Returns:
        A bridge with one influence line for each lane.
    """
    table = with_header(read_table(source))
    if len(names := numeric_columns(table)) != 3:
        raise InputError(f"{table.name} needs three columns: along the deck, across it, and the ordinate.")
    (x, row), (y, column) = (
        np.unique(table.converted(name, TO_M, "m"), return_inverse=True) for name in names[:2]
    )
    points = len(np.unique(row * len(y) + column))
    if min(len(x), len(y)) < 2 or not points == len(table) == len(x) * len(y):
        raise InputError(f"{table.name} must give each point of a rectangular grid once.")
    surface = np.empty((len(x), len(y)))
    surface[row, column] = ordinates(table, names[2], names[0], effect)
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
    values: Sequence[Floats],
    effect: str | None,
    negative: bool,
    lane_factors: Sequence[float] | None,
) -> Bridge:
    if not 0.01 <= x[-1] - x[0] <= LONGEST_BRIDGE:
        raise InputError(f"{name} covers {x[-1] - x[0]:g} m. Give positions in m, over 0.01 to 10,000 m.")
    if max((np.abs(y).max() for y in values), default=0) > 1e12:
        raise InputError(f"{name} has ordinates above 1e12. Give the effect of 1 kN in a larger unit.")
    lines = tuple(_thinned(InfluenceLine(x, -y if negative else y)) for y in values)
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
