"""How the traffic model sorts vehicles, and the fixed grids on which it counts them.

Stored fits index into these grids, so they cannot change without a new format version.
"""

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.datasets.survey import AXLE_GROUP_SPACING, LIGHTEST_TRUCK
from liveload.errors import InputError

STATES = ("light", "truck", "heavy", "leader", "companion")
LIGHT, TRUCK, HEAVY, LEADER, COMPANION = range(5)
"""A heavy vehicle is above its lane's median truck. A leader is a heavy truck that has a companion, another truck,
abreast in a neighbouring lane, where such pairs are commoner than chance would have it."""
ARRIVING = 4
"""The states that arrive by themselves: all but the companion."""
PAIRS = ("with a light vehicle", "two trucks", "two heavy trucks")

WEIGHT_STEP = 0.01
WEIGHT_EDGES = np.exp(WEIGHT_STEP * np.arange(1001))
"""Gross weight in kN, in steps of 1 %."""
BAND_CELLS = 12
"""Axles are counted in bands of so many cells of gross weight."""
TRUCK_CELL = int(np.searchsorted(WEIGHT_EDGES, LIGHTEST_TRUCK))
"""The first cell that holds trucks alone."""
HEADWAY_EDGES = np.concatenate([np.geomspace(0.2, 20, 33)[:-1], np.geomspace(20, 86400, 24)])
"""Seconds, for counting a survey's headways."""
FINE_HEADWAY_EDGES = np.concatenate(
    [HEADWAY_EDGES[:32], 20 * 10 ** (np.arange(60) / 24), np.geomspace(20 * 10**2.5, 86400, 8)]
)
"""Seconds, for generating headways: steps of 15 % up to 20 s, and of 10 % from there to nearly two hours."""
LAG_EDGES = np.arange(-4.25, 4.5, 0.5)
"""Seconds by which a companion trails its leader."""
CLOSE_HEADWAY = 8.0
"""Seconds within which a vehicle's speed is correlated with that of the one ahead."""
SHARE_BANDS = 10
"""Convoys are counted in this many equal bands of the hour's heavy share."""
LENGTH_STEP = 0.1
"""Wheelbases are counted in cells of this width, in the logarithm of metres. The first takes those under 1 m too."""


def cell_of(edges: Floats, values: Floats | Ints) -> Ints:
    """The cell that holds each value; the end cells take what lies beyond."""
    return np.searchsorted(edges[1:-1], values, side="right")


def length_cells(wheelbases: Floats) -> Ints:
    return (np.log(wheelbases.clip(min=1)) / LENGTH_STEP).astype(np.int16)


def pair_of(ahead: Ints, behind: Ints) -> Ints:
    """The index into PAIRS for two successive vehicles."""
    return np.minimum(np.minimum(ahead, behind), HEAVY)


def class_codes(spacings: Floats) -> Ints:
    """A leading 1, then a bit for each spacing from the front: 1 inside an axle group."""
    codes = np.ones(len(spacings), dtype=np.int64)
    for column in spacings.T:
        codes = np.where(column > 0, 2 * codes + (column < AXLE_GROUP_SPACING), codes)
    return codes


def class_name(code: int) -> str:
    """The axles in each group from the front, as in 1-2-3."""
    return "-".join(str(len(group) + 1) for group in f"{code:b}"[1:].split("0"))


def class_code(name: str, codes: Ints) -> int:
    """The code among `codes` of the class with this name, as a user gives it in `gross_weight`."""
    known = {class_name(code): code for code in np.unique(codes).tolist()}
    if name not in known:
        raise InputError(
            f"`gross_weight` names the class {name!r}, which this traffic lacks. A class is written as the axles in "
            f"each group from the front. Choose from: {', '.join(known)}."
        )
    return known[name]
