"""Keeping a vehicle whose gross weight is sound though one of its axles is not.

A bridge weigh-in-motion system knows the sum of close axles far better than each of them, so one may come out
negative. That happens most to the heaviest vehicles, and leaving those out would understate the load.
"""

import numpy as np

from liveload.arrays import Bools, Floats
from liveload.datasets.cleaning.rules import SUM_ROUNDING, Rules
from liveload.datasets.formats.raw_rows import Records
from liveload.datasets.survey import AXLE_GROUP_SPACING

_LEAST_SHARE, _MOST_NEGATIVE_SHARE = 0.02, 0.2
"""Of the gross weight. Outside these, the gross weight is no more to be trusted than the axle."""


def repair_axles(records: Records, rules: Rules) -> Bools:
    """Mend in place each row with a recorded gross weight and just one bad axle, and return which those are.

    An axle that is unreadable, negative or impossible gets what the others leave of the gross weight. If that is the
    negative load itself, the axle shares the load of its group evenly, or else that of its nearest neighbour.
    """
    gross, axles, spacings = records.gross, records.axles, records.spacings
    repaired = np.zeros(len(records.rows), bool)
    if gross is None or axles is None or spacings is None or not rules.repair_axles:
        return repaired
    if records.kind in ("table", "undated") and "gross" not in records.units:
        return repaired  # Such a gross weight is only the sum of the axles.
    most = rules.max_axle_kN or np.inf
    bad = ~(axles >= 0) | (axles > most)
    for row in np.flatnonzero((bad.sum(axis=1) == 1) & (gross > 0)).tolist():
        count = min(1 + int(np.append(spacings[row] > 0, False).argmin()), axles.shape[1])
        loads, axle = axles[row, :count].copy(), int(bad[row].argmax())
        if axle >= count or count < 2 or axles[row, count:].any():
            continue
        rest = gross[row] - np.delete(loads, axle).sum()
        if _LEAST_SHARE * gross[row] <= rest <= most:
            loads[axle] = rest
        elif (
            -_MOST_NEGATIVE_SHARE * gross[row] <= loads[axle] < 0 and abs(rest - loads[axle]) <= SUM_ROUNDING
        ):
            sharing = _sharing(spacings[row, : count - 1], axle)
            loads[sharing] = (gross[row] - loads[~sharing].sum()) / sharing.sum()
        if 0 < loads[axle] <= most:
            axles[row, :count], repaired[row] = loads, True
    return repaired


def _sharing(spacings: Floats, axle: int) -> Bools:
    """The axles of one axle's group. One that stands alone is joined to the nearer group."""
    apart = spacings >= AXLE_GROUP_SPACING
    beside = np.arange(len(spacings))[max(axle - 1, 0) : axle + 1]
    apart[beside[spacings[beside].argmin()]] = False
    group = np.append(0, apart.cumsum())
    return np.asarray(group == group[axle])
