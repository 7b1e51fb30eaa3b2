"""Generated traffic sent across a bridge: the compiled loop behind `simulate`."""

import numpy as np

from liveload._arrays import Floats, Ints
from liveload._compiled import compiled
from liveload._units import SECONDS_PER_DAY
from liveload.inference._generator import generate, lay_axles, most_axles
from liveload.inference._tables import Tables
from liveload.structures._sweep import Deck, add_axle, next_window, peak, sort_events


@compiled
def timetable(tables: Tables, draw: int, vehicles: np.ndarray, length: float) -> tuple[Floats, Floats, Ints]:
    """When each vehicle enters, when it has surely left, and its route."""
    enters, leaves, routes = (
        np.empty(len(vehicles)),
        np.empty(len(vehicles)),
        np.empty(len(vehicles), np.int64),
    )
    longest, direction = tables.longest[draw], tables.direction
    for i in range(len(vehicles)):
        vehicle = vehicles[i]
        enters[i], routes[i] = vehicle.time, 2 * vehicle.lane + direction[vehicle.lane] - 1
        leaves[i] = vehicle.time + (length + longest[vehicle.segment]) / vehicle.speed
    return enters, leaves, routes


@compiled
def add_vehicle(
    events: Floats,
    filled: int,
    vertices: Floats,
    first: Ints,
    route: int,
    laid: Floats,
    time: float,
    speed: float,
) -> int:
    """Append the events of the axles `laid`, whose front enters at `time`."""
    for axle in range(len(laid)):
        at = time + laid[axle, 0] / speed
        filled = add_axle(events, filled, vertices, first[route], first[route + 1], at, speed, laid[axle, 1])
    return filled


@compiled
def simulated_peaks(tables: Tables, blocks: Ints, seed: int, deck: Deck) -> tuple[Floats, int]:
    """The daily maxima of consecutive blocks, and the number of vehicles.

    A window whose weight times the highest ordinate cannot beat the day's best needs no axles.
    """
    best, total = np.zeros(blocks[:, 2].sum()), 0
    rows, gross, vertices, first, highest = (
        tables.segment_rows,
        tables.segment_gross,
        deck.vertices,
        deck.first,
        deck.highest,
    )
    laid, events = np.empty((most_axles(tables), 2)), np.empty((0, 3))
    each = len(laid) * np.diff(first).max()
    for block in range(len(blocks)):
        draw, first_day, days = blocks[block, 0], blocks[block, 1], blocks[block, 2]
        vehicles, axles = generate(tables, draw, first_day, days, seed, deck.length), tables.axles[draw]
        enters, leaves, routes = timetable(tables, draw, vehicles, deck.length)
        aboard, count, following = np.empty(len(vehicles), np.int64), 0, 0
        total += len(vehicles)
        for day in range(days):
            stop, record = np.searchsorted(enters, (day + 1) * SECONDS_PER_DAY), 0.0
            while following < stop:
                opens = enters[following]
                count, following, duration = next_window(enters, leaves, following, stop, aboard, count)
                bound = 0.0
                for j in range(count):
                    bound += vehicles[aboard[j]].weight * highest[routes[aboard[j]]]
                if bound <= record:
                    continue
                if len(events) < count * each:
                    events = np.empty((2 * count * each, 3))
                filled = 0
                for j in range(count):
                    vehicle, route = vehicles[aboard[j]], routes[aboard[j]]
                    size = lay_axles(axles, rows, gross, vehicle.segment, vehicle.key, vehicle.weight, laid)
                    time = vehicle.time - opens
                    filled = add_vehicle(
                        events, filled, vertices, first, route, laid[:size], time, vehicle.speed
                    )
                sort_events(events, filled)
                record = max(record, peak(events, filled, duration)[0])
            best[first_day - blocks[0, 1] + day] = record
    return best, total
