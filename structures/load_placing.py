"""The worst place for a design load on an influence line, found exactly."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from liveload.arrays import Floats
from liveload.structures.influence_lines import InfluenceLine

_NUDGE = 1e-9
"""Metres to either side of a vertex, so that both limits of a jump are tried."""


class Axles(NamedTuple):
    weights: Sequence[float]
    spacings: Sequence[float] = ()

    def reversed(self) -> "Axles":
        return Axles(self.weights[::-1], self.spacings[::-1])

    def followed_by(self, others: "Axles", gap: float) -> "Axles":
        return Axles((*self.weights, *others.weights), (*self.spacings, gap, *others.spacings))


def worst_axles(line: InfluenceLine, axles: Axles) -> float:
    """The largest effect of a vehicle that may face either way."""
    return worst_place(line, axles)[0]


def worst_place(line: InfluenceLine, axles: Axles) -> tuple[float, int, Floats]:
    """The largest effect, the direction of travel that gives it, and each axle's position, front first."""
    behind, best = np.cumsum([0.0, *axles.spacings]), []
    for direction, way, offsets in ((1, axles.reversed(), behind[-1] - behind), (2, axles, behind)):
        places, effects = _candidates(line, way)
        best.append((float(effects.max()), direction, places[effects.argmax()] + offsets))
    return best[1] if best[1][0] > best[0][0] + 1e-7 * abs(best[0][0]) else best[0]


def worst_pair(line: InfluenceLine, front: Axles, rear: Axles, shortest: float, longest: float) -> float:
    """The largest effect of two groups of axles with any gap between `shortest` and `longest` (m).

    Either the gap is at one of its limits, or each group has an axle on a vertex.
    """
    best = max(worst_axles(line, front.followed_by(rear, gap)) for gap in (shortest, longest))
    for first, second in ((front, rear), (rear.reversed(), front.reversed())):
        (starts, effects), (places, others) = _candidates(line, first), _candidates(line, second)
        ends = starts + sum(first.spacings)
        windows = np.searchsorted(places, np.add.outer(ends, [shortest, longest]))
        for effect, (low, high) in zip(effects, windows, strict=True):
            if low < high:
                best = max(best, float(effect + others[low:high].max()))
    return best


def worst_patch(line: InfluenceLine, length: float) -> float:
    """The largest effect of a unit load per metre on one stretch of `length`."""
    x, y = line.positions, line.ordinates
    areas = np.append(0.0, np.cumsum(np.diff(x) * (y[:-1] + y[1:]) / 2))

    def area_to(places: Floats) -> Floats:
        places = places.clip(x[0], x[-1])
        vertex = np.searchsorted(x, places, side="right") - 1
        return areas[vertex] + (places - x[vertex]) * (y[vertex] + line.at(places, "right")) / 2

    # Between these starts the effect is a parabola, whose top lies where the ordinates at both ends agree.
    starts = np.union1d(x, x - length)
    early, late = (starts[:-1] + share * np.diff(starts) for share in (0.25, 0.75))
    first, second = (line.at(places + length) - line.at(places) for places in (early, late))
    tops = early + (late - early) * first / np.where(first > second, first - second, np.inf)
    starts = np.append(starts, tops)
    return float((area_to(starts + length) - area_to(starts)).max())


def _candidates(line: InfluenceLine, axles: Axles) -> tuple[Floats, Floats]:
    """The first axle's places, in order, that put some axle on a vertex, and the effect at each."""
    offsets = np.cumsum([0.0, *axles.spacings])
    places = np.unique(np.add.outer(np.subtract.outer(line.positions, offsets), [-_NUDGE, _NUDGE]))
    return places, line.at(np.add.outer(places, offsets)) @ np.asarray(axles.weights, dtype=float)
