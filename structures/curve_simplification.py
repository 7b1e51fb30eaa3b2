"""Following a curve with few straight pieces, since the cost of moving a load grows with their number."""

from itertools import pairwise

import numpy as np

from liveload.arrays import Floats
from liveload.structures.influence_lines import InfluenceLine

# Of the peak. The promise is 0.05 %; the rest is left for the curve between the points given.
TOLERANCE = 4.6e-4


def simplified(line: InfluenceLine) -> InfluenceLine:
    """A line of few vertices within TOLERANCE × the peak of `line`, with its ends, jumps and extremes exact."""
    x, y = line.positions, line.ordinates
    allowed = TOLERANCE * max(line.peak, 0.1 * float(np.abs(y).max()))
    rising = np.sign(np.diff(y))
    extremes = 1 + np.flatnonzero(rising[:-1] != rising[1:])
    jumps = np.flatnonzero(np.diff(x) == 0)
    kept = np.unique([0, len(x) - 1, *extremes[np.abs(y[extremes]) > allowed], *jumps, *jumps + 1])
    vertices = [(x[0], y[0])]
    for first, last in pairwise(kept):
        vertices += _follow(x[first : last + 1], y[first : last + 1], allowed)
    return InfluenceLine(*np.array(list(dict.fromkeys(vertices))).T)


def _follow(x: Floats, y: Floats, allowed: float) -> list[tuple[float, float]]:
    """The vertices after the first of a path from the first point to the last.

    Each piece runs as far as some slope keeps it within `allowed` of every point that it passes. It may lie on
    either side of the curve, which takes 30 % fewer pieces than chords do.
    """
    vertices = []
    floor, ceiling = np.maximum(y - allowed, y.min()), np.minimum(y + allowed, y.max())
    here, height = 0, y[0]
    while here < len(x) - 2:
        run, rise = x[here + 1 :] - x[here], y[here + 1 :] - height
        lowest = np.maximum.accumulate((floor[here + 1 :] - height) / run)
        highest = np.minimum.accumulate((ceiling[here + 1 :] - height) / run)
        if lowest[-1] <= rise[-1] / run[-1] <= highest[-1]:
            break
        reach = int(np.count_nonzero(lowest[:-1] <= highest[:-1])) - 1
        height += run[reach] * np.clip(rise[reach] / run[reach], lowest[reach], highest[reach])
        here += reach + 1
        vertices.append((x[here], height))
    return [*vertices, (x[-1], y[-1])]
