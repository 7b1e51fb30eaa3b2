"""The compiled generator of posterior predictive traffic.

Under one posterior draw, each lane is a Markov renewal process: `arrivals` draws every vehicle's state and headway.
Its segment (its kind, in that state) and its cell of gross weight are then drawn together from the probabilities in
`Tables`, and the weight is uniform within the cell. The lanes are merged in time, and a vehicle that would touch the
one ahead is delayed or slowed. A vehicle is generated without axles. They follow from its `key` whenever they are
needed, which for most vehicles is never. A block of days depends on its seed alone. The manual's page is
docs/explanation/traffic-model.md, under "What is modelled, for each lane".
"""

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.compiled import compiled, inner, subroutine
from liveload.inference.predictive.arrivals import arrivals, companions, most_expected, plan_hours
from liveload.inference.predictive.axle_layout import greatest_wheelbase, lay_axles, most_axles
from liveload.inference.predictive.generator_tables import Tables
from liveload.inference.predictive.random_numbers import pick, random_bits, uniform
from liveload.models.grids import STATES
from liveload.units import SECONDS_PER_DAY

VEHICLE = np.dtype(
    [
        *((name, np.float64) for name in ("time", "speed", "weight")),
        ("key", np.int64),
        *((name, np.int32) for name in ("segment", "headway", "lane", "state")),
    ]
)
"""`headway` indexes the headway tables at the gap before the vehicle. A companion's is -1 less its occasion."""
LEAST_GAP = 2.0
"""Metres from a vehicle's last axle to the next one's first."""
_STATES = len(STATES)


@inner
def speed_of(speeds: Floats, lane: int, state: int, score: float) -> float:
    mean = speeds[lane, state, 0]
    return max(mean + speeds[lane, state, 1] * score, 0.15 * mean, 1.0)


@inner
def occasion_of(tables: Tables, vehicle: np.void, first_day: int) -> int:
    """The row of `tables.weight_factor` that applies to a vehicle."""
    if vehicle["headway"] < 0:
        return -1 - vehicle["headway"]
    weekend = int((first_day + int(vehicle["time"] / SECONDS_PER_DAY)) % 7 >= 5)
    return tables.day_occasion[weekend, vehicle["lane"], vehicle["state"]]


@inner
def weigh(tables: Tables, draw: int, vehicles: np.ndarray, first_day: int) -> None:
    """Give each vehicle its segment and weight, and turn the normal score in its `speed` into a speed.

    The factors of its occasion are applied by rejection. A `first_day` below zero leaves them out.
    """
    factors, greatest = tables.weight_factor, tables.greatest_factor
    by_occasion = first_day >= 0 and len(greatest) > 1
    table, first, speeds = tables.weight_alias[draw], tables.state_first, tables.speed[draw]
    segments, cells, edges = tables.entry_segment, tables.entry_cell, tables.weight_edges
    for i in range(len(vehicles)):
        vehicle = vehicles[i]
        # Unsigned indices spare the check for a negative one.
        lane, state = np.uint32(vehicle.lane), np.uint32(vehicle.state)
        law = np.uint32(vehicle.lane * _STATES + vehicle.state)
        bits = random_bits(vehicle.key - 1)
        entry, within = pick(table, first[law], first[law + 1] - first[law], bits)
        if by_occasion:
            occasion = occasion_of(tables, vehicle, first_day)
            while (
                occasion and uniform(bits) * greatest[occasion] > factors[occasion, cells[first[law] + entry]]
            ):
                bits = random_bits(bits + 1)
                entry, within = pick(table, first[law], first[law + 1] - first[law], bits)
        index = np.uint64(first[law] + entry)
        cell = np.uint32(cells[index])
        vehicle.weight = edges[cell] + (edges[cell + 1] - edges[cell]) * within
        vehicle.speed = speed_of(speeds, lane, state, vehicle.speed)
        vehicle.segment = segments[index]


@inner
def sort_by_time(vehicles: np.ndarray, held: np.ndarray) -> None:
    """For vehicles nearly in order. `held` is room for one."""
    for i in range(1, len(vehicles)):
        if vehicles[i].time < vehicles[i - 1].time:
            held[0] = vehicles[i]
            while i and vehicles[i - 1].time > held[0].time:
                vehicles[i] = vehicles[i - 1]
                i -= 1
            vehicles[i] = held[0]


@subroutine
def _merged(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Two streams in time order as one. At the same time, a vehicle of the `first` comes first.

    Each step waits for the comparison before it, so the stream is filled from both ends at once.
    """
    if not (len(first) and len(second)):
        return first if len(first) else second
    out = np.empty(len(first) + len(second), VEHICLE)
    low, high, place = 0, len(first) - 1, 0
    for place in range(min(len(first), len(second))):
        last = len(out) - 1 - place
        early, other = first[np.uint64(low)], second[np.uint64(place - low)]
        out[np.uint64(place)] = early if early.time <= other.time else other
        late, rival = first[np.uint64(high)], second[np.uint64(last - high - 1)]
        out[np.uint64(last)] = late if late.time > rival.time else rival
        low, high = low + (early.time <= other.time), high - (late.time > rival.time)
    for rest in range(place + 1, len(out) - 1 - place):
        own = low < len(first) and (rest - low >= len(second) or first[low].time <= second[rest - low].time)
        out[rest] = first[low] if own else second[rest - low]
        low += own
    return out


@subroutine
def _lane_streams(
    tables: Tables, draw: int, lane: int, first_day: int, hours: np.ndarray, counter: int
) -> tuple[np.ndarray, np.ndarray]:
    """A lane's own vehicles, and the companions that they bring to other lanes: weighed, and each in time order."""
    room, split = most_expected(hours) // 2, -1
    while split < 0:
        room *= 2
        vehicles = np.empty(2 * room, VEHICLE)
        split = arrivals(tables, draw, lane, hours, counter, vehicles[:room])
    size = split + companions(tables, draw, lane, vehicles[:split], vehicles[split:])
    weigh(tables, draw, vehicles[:size], first_day)
    sort_by_time(vehicles[split:size], np.empty(1, VEHICLE))
    return vehicles[:split], vehicles[split:size]


@inner
def keep_apart(tables: Tables, draw: int, vehicles: np.ndarray, reach: float, end: float, last: Ints) -> int:
    """Delay or slow each vehicle that would touch the one ahead within `reach` metres. Leave out any that is not
    clear of the bridge from time 0 to `end`, so that blocks can be joined. Returns the number kept.

    `last` is room for an index in each lane.
    """
    axles, rows, longest = tables.axles[draw], tables.segment_rows, tables.longest[draw]
    kept, room = 0, max(reach - LEAST_GAP, 0.0)
    for each in range(len(last)):
        last[each] = -1
    for i in range(len(vehicles)):
        vehicle = vehicles[i]
        lane = np.uint32(vehicle.lane)
        if last[lane] >= 0:
            ahead = vehicles[np.uint64(last[lane])]
            # The gap as this one enters and as that one leaves, if that one is as long as it can be.
            gap = (vehicle.time - ahead.time) * ahead.speed - longest[np.uint32(ahead.segment)]
            if (gap < LEAST_GAP) | (room * ahead.speed < (reach - gap) * vehicle.speed):
                length = greatest_wheelbase(axles, rows, tables.segment_gross, ahead.segment, ahead.key)
                vehicle.time = max(vehicle.time, ahead.time + (length + LEAST_GAP) / ahead.speed)
                shared = ahead.time + (reach + length) / ahead.speed - vehicle.time
                if shared > 0 and vehicle.speed * shared > room:
                    vehicle.speed = max(room / shared, ahead.speed)
        way = reach + longest[np.uint32(vehicle.segment)] + LEAST_GAP
        if vehicle.time >= 0 and (end - vehicle.time) * vehicle.speed > way:
            if kept < i:
                vehicles[kept] = vehicle
            last[lane] = kept
            kept += 1
    return kept


@compiled
def generate(tables: Tables, draw: int, first_day: int, days: int, seed: int, reach: float) -> np.ndarray:
    """Whole days of traffic under one posterior draw, in time order from 0. Day 0 is a Monday."""
    counter = random_bits(random_bits(seed) + first_day)
    plan = plan_hours(tables, draw, first_day, days, counter)
    vehicles = np.empty(0, VEHICLE)
    for lane in range(len(plan)):
        own, brought = _lane_streams(
            tables, draw, lane, first_day, plan[lane], random_bits(counter - 1 - lane)
        )
        vehicles = _merged(_merged(vehicles, brought), own)
    last = np.empty(len(plan), np.int64)
    vehicles = vehicles[: keep_apart(tables, draw, vehicles, reach, days * SECONDS_PER_DAY, last)]
    sort_by_time(vehicles, np.empty(1, VEHICLE))
    return vehicles


@compiled
def with_axles(tables: Tables, draw: int, vehicles: np.ndarray) -> tuple[Floats, Floats]:
    """The axle weights and spacings of generated vehicles, padded with zeros."""
    axles, rows, gross = tables.axles[draw], tables.segment_rows, tables.segment_gross
    laid = np.empty((most_axles(rows), 2))
    weights, spacings = np.zeros((len(vehicles), len(laid))), np.zeros((len(vehicles), len(laid) - 1))
    for i, vehicle in enumerate(vehicles):
        for axle in range(lay_axles(axles, rows, gross, vehicle.segment, vehicle.key, vehicle.weight, laid)):
            weights[i, axle] = laid[axle, 1]
            if axle:
                spacings[i, axle - 1] = laid[axle, 0] - laid[axle - 1, 0]
    return weights, spacings
