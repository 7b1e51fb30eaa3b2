"""Plain simulation of daily maxima: the compiled loop behind `simulate`.

Each block of days is generated under one posterior draw and sent over the bridge, with no importance sampling. The
load effect is E(t) = Σ P_i η(x_i(t)) over the axles, for the load P_i at the place x_i on the influence line η, and
`structures.moving_loads` finds its exact peak in a window of time. Most windows cannot hold the day's maximum, and
upper bounds pass over them: the sum of gross weights times their `effect_bounds` needs no axles, and a coarse grid
needs no sorting. The bounds never change a maximum. The manual's page is docs/explanation/design-loads.md, under "The
engine".
"""

from typing import NamedTuple

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.calculators.engine.effect_bounds import EffectBounds
from liveload.compiled import compiled, inner, subroutine
from liveload.inference.predictive.axle_layout import lay_axles, most_axles
from liveload.inference.predictive.generator import generate
from liveload.inference.predictive.generator_tables import Tables
from liveload.inference.predictive.random_numbers import count_below
from liveload.structures.moving_loads import Deck, add_axle, ceiling, next_window, peak, sort_events
from liveload.units import SECONDS_PER_DAY

_CELLS = 12
_FLOOR = 0.93
"""A day is first searched for a maximum above this share of the usual one, and again if there is none."""
_SLACK = 1 + 1e-6
"""Keeps rounding from ever putting a bound below what it bounds."""


class _Timetable(NamedTuple):
    """A block of vehicles on a bridge."""

    vehicles: np.ndarray
    enters: Floats
    leaves: Floats
    """When each has surely left."""
    aboard: Ints
    """Room for the vehicles of a window."""


@subroutine
def _timetable(tables: Tables, draw: int, vehicles: np.ndarray, length: float) -> _Timetable:
    enters, leaves = np.empty(len(vehicles)), np.empty(len(vehicles))
    longest = tables.longest[draw]
    for i in range(len(vehicles)):
        vehicle = vehicles[i]
        enters[i] = vehicle.time
        leaves[i] = vehicle.time + (length + longest[np.uint32(vehicle.segment)]) / vehicle.speed
    return _Timetable(vehicles, enters, leaves, np.empty(len(vehicles), np.int64))


@inner
def add_vehicle(
    events: Floats,
    filled: int,
    deck: Deck,
    route: int,
    laid: Floats,
    time: float,
    speed: float,
) -> int:
    """Append the events of the axles `laid`, whose front enters at `time`."""
    start, stop = deck.first[route], deck.first[route + 1]
    for axle in range(len(laid)):
        at = time + laid[axle, 0] / speed
        filled = add_axle(events, filled, deck.vertices, start, stop, at, speed, laid[axle, 1])
    return filled


@inner
def most_vertices(first: Ints) -> int:
    most = 0
    for route in range(len(first) - 1):
        most = max(most, first[route + 1] - first[route])
    return most


@inner
def _group_bounds(table: _Timetable, per_kN: Floats, bounds: Floats, heads: Ints) -> None:
    """Groups are parted by an empty bridge. For each vehicle: a bound on the effect of its group up to itself, and
    the group's first vehicle."""
    clear, bound, head = -1.0, 0.0, 0
    for i in range(len(bounds)):
        joins = int(table.enters[i] <= clear)
        bound = bound * joins + table.vehicles[i].weight * per_kN[np.uint32(table.vehicles[i].segment)]
        head, clear = max(head, i * (1 - joins)), max(clear, table.leaves[i])
        bounds[i], heads[i] = bound * _SLACK, head


@inner
def _only_times(table: _Timetable, count: int, own: EffectBounds, spare: float) -> tuple[float, float]:
    """The times between which the vehicles aboard might give the sum of their bounds, less `spare`.

    No vehicle may fall short of its own bound by more than `spare`, and that confines each to a part of the bridge.
    """
    earliest, latest, shares = -np.inf, np.inf, own.places.shape[1] - 1
    for j in table.aboard[:count]:
        vehicle = table.vehicles[j]
        most = vehicle.weight * own.per_kN[vehicle.segment]
        k, pace = int(shares * (1 - spare / most)) if spare < most else 0, 1 / vehicle.speed
        earliest = max(earliest, vehicle.time + own.places[vehicle.segment, k, 0] * pace)
        latest = min(latest, vehicle.time + own.places[vehicle.segment, k, 1] * pace)
    return earliest, latest


@inner
def _search(
    tables: Tables,
    draw: int,
    deck: Deck,
    own: EffectBounds,
    table: _Timetable,
    groups: tuple[Floats, Ints],
    room: tuple[Floats, Floats, Floats],
    start: int,
    stop: int,
    floor: float,
) -> float:
    """The largest effect from the entry of vehicle `start` to that of `stop`, if it is above `floor`; else anything
    lower. A `floor` below zero turns the screening off. Returns -1 if there is too little room for the events."""
    (vehicles, enters, leaves, aboard), (bounds, heads), (laid, events, grid) = table, groups, room
    axles, rows, gross = tables.axles[draw], tables.segment_rows, tables.segment_gross
    found, record, following, count, i, per_kN = 0.0, floor, -1, 0, start, own.per_kN
    while True:
        while i < stop and bounds[np.uint64(i)] <= record:
            i += 1
        if i >= stop:
            return found
        if heads[i] >= following:
            # Of a group that began before `start`, some may still be aboard.
            following = max(heads[i], start)
            count = following - heads[i]
            for j in range(count):
                aboard[j] = heads[i] + j
        opens = enters[following]
        count, following, duration = next_window(enters, leaves, following, stop, aboard, count)
        i, bound, empty = max(i, following), 0.0, opens
        for j in aboard[:count]:
            bound, empty = bound + vehicles[j].weight * per_kN[vehicles[j].segment], max(empty, leaves[j])
        if bound * _SLACK <= record:
            continue
        earliest, latest = _only_times(table, count, own, bound * _SLACK - record)
        earliest, latest = max(earliest - opens, 0.0) - 1e-3, min(min(latest, empty) - opens, duration) + 1e-3
        if earliest >= latest:
            continue
        if len(events) < count * len(laid) * most_vertices(deck.first):
            return -1.0
        filled = 0
        for j in aboard[:count]:
            vehicle = vehicles[j]
            size = lay_axles(axles, rows, gross, vehicle.segment, vehicle.key, vehicle.weight, laid)
            route = 2 * vehicle.lane + tables.direction[vehicle.lane] - 1
            filled = add_vehicle(
                events, filled, deck, route, laid[:size], vehicle.time - opens, vehicle.speed
            )
        if ceiling(events, filled, earliest, latest, grid) * _SLACK <= record:
            continue
        sort_events(events, filled)
        found = max(found, peak(events, filled, duration)[0])
        if floor >= 0:
            record = max(record, found)


@compiled
def simulated_peaks(
    tables: Tables, blocks: Ints, seed: int, deck: Deck, bounds: EffectBounds, screen: bool
) -> tuple[Floats, int]:
    """The daily maxima [bridge, day] of consecutive blocks, and the number of vehicles.

    With `screen`, four tests in turn pass over what cannot beat the day's best. Three need no axles: the sum of the
    `bounds` for a group, that for a window, and whether its vehicles can be near their worst places at one time. The
    last is the ceiling of the window's unsorted events.
    """
    routes, total = 2 * len(tables.direction), 0
    best = np.empty((len(bounds.per_kN), blocks[-1, 1] + blocks[-1, 2] - blocks[0, 1]))
    usual = np.empty(len(best))
    room = np.empty((most_axles(tables.segment_rows), 2)), np.empty((256, 3)), np.empty((_CELLS + 2, 3))
    for block in range(len(blocks)):
        draw, first_day, days = blocks[block, 0], blocks[block, 1], blocks[block, 2]
        vehicles = generate(tables, draw, first_day, days, seed, deck.length)
        table = _timetable(tables, draw, vehicles, deck.length)
        groups = np.empty(len(vehicles)), np.empty(len(vehicles), np.int32)
        total += len(vehicles)
        for bridge in range(len(best)):
            first, stop = bridge * routes, 0
            lines = Deck(
                deck.first[first : first + routes + 1], deck.vertices, deck.highest[first:], deck.length
            )
            own = EffectBounds(bounds.per_kN[bridge], bounds.places[bridge])
            _group_bounds(table, own.per_kN, *groups)
            for day in range(days):
                start, stop = stop, count_below(table.enters, (day + 1) * SECONDS_PER_DAY)
                before = usual[bridge] if block or day else 0.0
                floor = _FLOOR * before if screen else -1.0
                while True:
                    found = _search(tables, draw, lines, own, table, groups, room, start, stop, floor)
                    if found < 0:
                        room = room[0], np.empty((4 * len(room[1]), 3)), room[2]
                    elif found < floor:
                        floor = found
                    else:
                        break
                best[bridge, first_day - blocks[0, 1] + day] = found
                usual[bridge] = before + 0.2 * (min(found, 1.1 * before) - before) if before else found
    return best, total
