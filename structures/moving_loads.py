"""The exact peak of a load effect as axles cross piecewise-linear influence lines.

The effect is E(t) = Σ P_i η(v_i (t - t_i)), for an axle of load P_i that enters at t_i with the speed v_i, on the
influence line η. It is piecewise linear in time, so its peaks lie where an axle meets a vertex. Each such meeting is
an event: a row of (time, change of slope, jump). Sorting the events and adding them up gives the whole history, with
no time step. The manual's page is docs/explanation/design-loads.md, under "The engine".
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.compiled import compiled, inner, subroutine
from liveload.structures.influence_lines import Bridge, InfluenceLine

_SAME_INSTANT = 1e-8
"""Seconds within which jumps count as simultaneous, so that rounding cannot put both axles on the bridge."""


class Deck(NamedTuple):
    """The influence lines that traffic meets, on routes numbered 2 * lane + direction - 1."""

    first: Ints
    """Route r owns the vertices first[r]:first[r + 1]."""
    vertices: Floats
    """Rows of (distance from the entry, change of slope, jump)."""
    highest: Floats
    """Each route's largest ordinate, or 0."""
    length: float


def deck(bridges: Sequence[Bridge], lanes: int, length: float = 0.0) -> Deck:
    """The routes of each bridge in turn, 2 * `lanes` of them for each. It is at least `length` m long."""
    routes, highest = [], []
    for bridge in bridges:
        for line in bridge.lane_lines(lanes):
            along = line.positions - bridge.start
            routes.append(_vertices(InfluenceLine(along, line.ordinates)))
            routes.append(_vertices(InfluenceLine(bridge.length - along[::-1], line.ordinates[::-1])))
            highest += [max(line.ordinates.max(), 0.0)] * 2
    first = np.cumsum([0, *map(len, routes)])
    return Deck(
        first, np.concatenate(routes), np.array(highest), max(length, *(bridge.length for bridge in bridges))
    )


def _vertices(line: InfluenceLine) -> Floats:
    x, y = line.positions, line.ordinates
    piece = np.flatnonzero(np.diff(x) > 1e-9 * line.length)
    slope = (y[piece + 1] - y[piece]) / (x[piece + 1] - x[piece])
    jump = np.append(y[piece], 0.0) - np.append(0.0, y[piece + 1])
    return np.column_stack([np.append(x[piece], x[-1]), np.diff(slope, prepend=0.0, append=0.0), jump])


@inner
def add_axle(
    events: Floats,
    count: int,
    vertices: Floats,
    first: int,
    last: int,
    time: float,
    speed: float,
    weight: float,
) -> int:
    """Append the events of an axle that enters at `time` on the route of vertices[first:last]."""
    pace = 1.0 / speed
    for vertex in range(first, last):
        events[count, 0] = time + vertices[vertex, 0] * pace
        events[count, 1] = weight * speed * vertices[vertex, 1]
        events[count, 2] = weight * vertices[vertex, 2]
        count += 1
    return count


@inner
def _insertion_sort(events: Floats, count: int, gap: int) -> None:
    """Sort by time, in place, the events that are `gap` rows apart. It is quick if they are nearly in order."""
    for i in range(gap, count):
        if events[i - gap, 0] > events[i, 0]:
            time, bend, jump = events[i, 0], events[i, 1], events[i, 2]
            j = i
            while j >= gap and events[j - gap, 0] > time:
                events[j, 0], events[j, 1], events[j, 2] = (
                    events[j - gap, 0],
                    events[j - gap, 1],
                    events[j - gap, 2],
                )
                j -= gap
            events[j, 0], events[j, 1], events[j, 2] = time, bend, jump


@inner
def sort_events(events: Floats, count: int) -> None:
    """Shell sort by time, in place: the usual few dozen events do not repay an allocation."""
    gap = 1
    while gap < count // 9:
        gap = 3 * gap + 1
    while gap:
        _insertion_sort(events, count, gap)
        gap //= 3


@inner
def peak(events: Floats, count: int, end: float) -> tuple[float, float, float]:
    """From sorted events: the largest effect from time 0 to `end`, its time, and the effect just before 0."""
    value = slope = 0.0
    i = 0
    while i < count and events[i, 0] < -_SAME_INSTANT:
        value += events[i, 2] - events[i, 1] * events[i, 0]
        slope += events[i, 1]
        i += 1
    opening = best = value
    now = when = 0.0
    while i < count and events[i, 0] < end - _SAME_INSTANT:
        value += slope * (events[i, 0] - now)
        now = events[i, 0]
        if value > best:
            best, when = value, now - _SAME_INSTANT
        while i < count and events[i, 0] <= now + _SAME_INSTANT:
            value += events[i, 2]
            slope += events[i, 1]
            i += 1
        if value > best:
            best, when = value, now + _SAME_INSTANT
    if i < count and value + slope * (end - now) > best:
        best, when = value + slope * (end - now), end
    return best, when, opening


@inner
def _cell(time: float, start: float, per_second: float, cells: int) -> tuple[int, float]:
    """The cell of a time, and the share of it that is still to come. Cell 0 is all before `start`."""
    place = (time - start) * per_second + 1
    cell = np.uint32(min(max(place, 0.0), cells + 1.0))
    return cell, cell + 1.0 - place  # type: ignore[return-value]


@inner
def ceiling(events: Floats, count: int, start: float, end: float, grid: Floats) -> float:
    """From unsorted events: a close upper bound on the effect between two times. `grid` is room for [cell, 3].

    The effect is summed exactly at the cells' edges. Within a cell, only a jump or a downward bend lifts it above
    the straight line between them. Each cell is left with the slope and the effect at its end, and its own bound.
    """
    cells = len(grid) - 2
    step, per_second = (end - start) / cells, cells / (end - start)
    for cell in range(len(grid)):
        grid[cell, 0] = grid[cell, 1] = grid[cell, 2] = 0.0
    for i in range(count):
        at, left = _cell(events[i, 0], start, per_second, cells)
        bend = events[i, 1] * step
        grid[at, 0] += bend
        grid[at, 1] += events[i, 2] + bend * left
        grid[at, 2] += abs(events[i, 2]) + (abs(bend) - bend) * 0.5 * left * (1 - left)
    slope, value, best = grid[0, 0], grid[0, 1], 0.0
    for cell in range(1, cells + 1):
        before, value = value, value + slope + grid[cell, 1]
        slope += grid[cell, 0]
        grid[cell, 0], grid[cell, 1], grid[cell, 2] = slope, value, max(before, value) + grid[cell, 2]
        best = max(best, grid[cell, 2])
    return best


@inner
def unsorted_peak(events: Floats, count: int, end: float, grid: Floats) -> tuple[float, float, float]:
    """What `peak` gives, from unsorted events, which it overwrites. They must have room for two more.

    Only the events of those cells are sorted in which `ceiling` allows the peak to lie.
    """
    cells = len(grid) - 2
    ceiling(events, count, 0.0, end, grid)
    reached, first, last, per_second = grid[0, 1], cells, 1, cells / end
    for cell in range(1, cells + 1):
        reached = max(reached, grid[cell, 1])
    for cell in range(1, cells + 1):
        if grid[cell, 2] >= reached:
            first, last = min(first, cell), cell
    kept = 0
    for i in range(count):
        time, at = events[i, 0], _cell(events[i, 0], 0.0, per_second, cells)[0]
        events[kept, 0], events[kept, 1], events[kept, 2] = time, events[i, 1], events[i, 2]
        kept += (first <= at) & (at <= last)
    # One event stands for all the earlier ones, and one for all the later.
    events[kept, 0], events[kept, 1] = (first - 1) / per_second, grid[first - 1, 0] * per_second
    events[kept, 2] = grid[first - 1, 1]
    events[kept + 1, 0] = np.inf
    sort_events(events, kept + 1)
    best, when, _ = peak(events, kept + 2, last / per_second)
    return best, when, grid[0, 1]


@inner
def next_window(
    enters: Floats, leaves: Floats, start: int, stop: int, aboard: Ints, count: int
) -> tuple[int, int, float]:
    """Take the next stretch of time, which opens as vehicle `start` enters.

    It takes in the vehicles before `stop` that enter while that one is on the bridge, and so stays short in
    dense traffic. aboard[:count] holds the previous window's vehicles and is updated to this one's. Returns their
    number, the vehicle that opens the next window, and this window's duration.
    """
    opens, kept = enters[start], 0
    for i in range(count):
        if leaves[aboard[i]] >= opens:
            aboard[kept] = aboard[i]
            kept += 1
    following = start
    while following < stop and (enters[following] <= leaves[start] or following == start):
        aboard[kept] = following
        kept += 1
        following += 1
    return kept, following, (enters[following] - opens if following < len(enters) else np.inf)


@subroutine
def leaving_times(enters: Floats, speed: Floats, spacings: Floats, length: float) -> Floats:
    """When each recorded vehicle has surely left the bridge."""
    leaves = np.empty(len(enters))
    for i in range(len(enters)):
        leaves[i] = enters[i] + (length + spacings[i].sum()) / speed[i] + 1e-3
    return leaves


@subroutine
def window_events(
    events: Floats,
    aboard: Ints,
    opens: float,
    enters: Floats,
    route: Ints,
    speed: Floats,
    axles: Floats,
    spacings: Floats,
    deck: Deck,
) -> tuple[Floats, int]:
    """The sorted events of the recorded vehicles `aboard`, timed from `opens`, and their number.

    They are put in `events` if it has room.
    """
    first, needed, filled = deck.first, 0, 0
    for i in aboard:
        needed += axles.shape[1] * (first[route[i] + 1] - first[route[i]])
    if len(events) < needed:
        events = np.empty((2 * needed, 3))
    for i in aboard:
        time, start, stop = enters[i] - opens, first[route[i]], first[route[i] + 1]
        for axle in range(axles.shape[1]):
            if axle:
                time += spacings[i, axle - 1] / speed[i]
            if axles[i, axle]:
                filled = add_axle(events, filled, deck.vertices, start, stop, time, speed[i], axles[i, axle])
    sort_events(events, filled)
    return events, filled


@compiled
def daily_peaks(
    enters: Floats,
    day_starts: Ints,
    route: Ints,
    speed: Floats,
    axles: Floats,
    spacings: Floats,
    deck: Deck,
) -> tuple[Floats, Floats]:
    """Each day's largest effect and its time, for recorded vehicles in time order.

    Day d holds the vehicles day_starts[d]:day_starts[d + 1], and lasts until the next day's first one enters.
    A window is skipped when its weight times the highest ordinate cannot beat the day's best.
    """
    leaves, bound = leaving_times(enters, speed, spacings, deck.length), np.zeros(len(enters))
    for i in range(len(enters)):
        for axle in range(axles.shape[1]):
            bound[i] += abs(axles[i, axle]) * deck.highest[route[i]] * (1 + 1e-6)
    best, when = np.zeros(len(day_starts) - 1), np.empty(len(day_starts) - 1)
    aboard, count, events = np.empty(len(enters), np.int64), 0, np.empty((0, 3))
    for day in range(len(best)):
        following = day_starts[day]
        when[day] = enters[min(following, len(enters) - 1)]
        while following < day_starts[day + 1]:
            opens = enters[following]
            count, following, duration = next_window(
                enters, leaves, following, day_starts[day + 1], aboard, count
            )
            most = 0.0
            for j in range(count):
                most += bound[aboard[j]]
            if most <= best[day]:
                continue
            events, filled = window_events(
                events, aboard[:count], opens, enters, route, speed, axles, spacings, deck
            )
            value, at, _ = peak(events, filled, duration)
            if value > best[day]:
                best[day], when[day] = value, opens + at
    return best, when
