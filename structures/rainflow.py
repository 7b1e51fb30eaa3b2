"""The exact turning points of a load effect under traffic, and their rainflow cycles.

The effect is straight between the events of `moving_loads`, so every reversal lies at one of them. The reversals are
counted by the three-point rainflow method of ASTM E1049: a range that is no larger than the next one is a whole cycle,
or half a cycle if it holds the starting point, and each range that is left at the end is half a cycle. The manual's
page is docs/explanation/fatigue.md.
"""

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.compiled import compiled, inner
from liveload.structures.moving_loads import _SAME_INSTANT, Deck, leaving_times, next_window, window_events


@compiled
def turning_points(
    enters: Floats, route: Ints, speed: Floats, axles: Floats, spacings: Floats, deck: Deck, gate: float
) -> Floats:
    """Rows of (time, effect) at each reversal larger than `gate`, from the empty bridge to the empty bridge.

    The vehicles are in time order. The effect is straight between events, so no reversal is missed.
    """
    leaves = leaving_times(enters, speed, spacings, deck.length)
    points, found = np.zeros((1024, 2)), 1
    points[0, 0] = enters[0]
    aboard, count, following = np.empty(len(enters), np.int64), 0, 0
    events = np.empty((0, 3))
    while following < len(enters):
        opens = enters[following]
        count, following, duration = next_window(enters, leaves, following, len(enters), aboard, count)
        events, filled = window_events(
            events, aboard[:count], opens, enters, route, speed, axles, spacings, deck
        )
        if len(points) < found + 2 * filled:
            points = np.concatenate((points, np.empty((found + 2 * filled, 2))))
        found = _follow(events[:filled], opens, duration, gate, points, found)
    return points[:found]


@inner
def _follow(events: Floats, opens: float, duration: float, gate: float, points: Floats, found: int) -> int:
    """Add the turning points of one window, whose events before time 0 belong to earlier windows."""
    value = slope = now = 0.0
    i = 0
    while i < len(events) and events[i, 0] < duration - _SAME_INSTANT:
        value += slope * (events[i, 0] - now)
        now, before = events[i, 0], value
        while i < len(events) and events[i, 0] <= now + _SAME_INSTANT:
            value += events[i, 2]
            slope += events[i, 1]
            i += 1
        if now >= -_SAME_INSTANT:
            for effect in (before, value):
                step = effect - points[found - 1, 1]
                if found > 1 and step * (points[found - 1, 1] - points[found - 2, 1]) > 0:
                    points[found - 1, 0], points[found - 1, 1] = opens + now, effect
                elif abs(step) > gate:
                    points[found, 0], points[found, 1] = opens + now, effect
                    found += 1
    return found


@compiled
def rainflow(points: Floats) -> Floats:
    """Rows of (time of the cycle's later point, range, 1 or 0.5) by the rainflow counting of ASTM E1049."""
    cycles, count = np.empty((len(points), 3)), 0
    stack, bottom, top = np.empty(len(points), np.int64), 0, 0
    for point in range(len(points)):
        stack[top] = point
        top += 1
        while top - bottom >= 3:
            first, second = stack[top - 3], stack[top - 2]
            size = abs(points[second, 1] - points[first, 1])
            if abs(points[point, 1] - points[second, 1]) < size:
                break
            half = top - bottom == 3
            cycles[count, 0], cycles[count, 1], cycles[count, 2] = (
                points[second, 0],
                size,
                0.5 if half else 1.0,
            )
            count += 1
            if half:
                bottom += 1
            else:
                top -= 2
                stack[top - 1] = point
    for i in range(bottom + 1, top):
        size = abs(points[stack[i], 1] - points[stack[i - 1], 1])
        cycles[count, 0], cycles[count, 1], cycles[count, 2] = points[stack[i], 0], size, 0.5
        count += 1
    return cycles[:count]
