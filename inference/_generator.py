"""The compiled generator of posterior predictive traffic.

A vehicle is generated without axles. They follow from its `key` whenever they are needed, which for most
vehicles is never. Random numbers come from a counter (SplitMix64), so a block of days depends on its seed alone.
"""

import numpy as np

from liveload._arrays import Floats, Ints
from liveload._compiled import compiled
from liveload._units import SECONDS_PER_DAY, SECONDS_PER_HOUR
from liveload.inference._tables import DEVIATES, Tables
from liveload.models._bodies import CLOSE_HEADWAY
from liveload.models._flow import heavy_after_heavy
from liveload.models._states import (
    ARRIVING,
    COMPANION,
    HEADWAY_EDGES,
    HEAVY,
    LAG_EDGES,
    LEADER,
    LIGHT,
    PAIRS,
    STATES,
    WEIGHT_EDGES,
)

VEHICLE = np.dtype(
    [
        *((name, np.float64) for name in ("time", "speed", "weight")),
        ("key", np.int64),
        *((name, np.int32) for name in ("segment", "headway", "lane", "state")),
    ]
)
"""`headway` indexes the headway tables at the gap before the vehicle, or is -1."""
LEAST_GAP = 2.0
"""Metres from a vehicle's last axle to the next one's first."""
_STATES, _PAIRS, _CELLS = len(STATES), len(PAIRS), len(HEADWAY_EDGES) - 1
_LAG_STEP = LAG_EDGES[1] - LAG_EDGES[0]
_heavy_after_heavy = compiled(heavy_after_heavy)


@compiled
def scramble(counter: int) -> int:
    """53 random bits."""
    z = np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11))  # type: ignore[return-value]


@compiled
def uniform(counter: int) -> float:
    return scramble(counter) * 2.0**-53


@compiled
def deviate(counter: int) -> float:
    return DEVIATES[scramble(counter) & (len(DEVIATES) - 1)]


@compiled
def _pick(cut: Floats, alias: Ints, first: int, size: int, counter: int) -> int:
    place = uniform(counter) * size
    index = first + int(place)
    return index if place - int(place) < cut[index] else alias[index]


@compiled
def log_spacing(axles: Floats, row: int, key: int) -> float:
    return axles[row, 3] + axles[row, 4] * deviate(key + 2 * row)


@compiled
def share_logit(axles: Floats, row: int, key: int, fullness: float) -> float:
    return axles[row, 0] + axles[row, 1] * fullness + axles[row, 2] * deviate(key + 2 * row + 1)


@compiled
def fullness_of(gross: Floats, segment: int, weight: float) -> float:
    """The log gross weight less its mean, held within the range that was seen."""
    return min(max(np.log(weight), gross[segment, 1]), gross[segment, 2]) - gross[segment, 0]


@compiled
def lay_axles(
    axles: Floats, rows: Ints, gross: Floats, segment: int, key: int, weight: float, out: Floats
) -> int:
    """Fill `out` with rows of (distance behind the front axle, load), and return their number."""
    fullness, count, behind = fullness_of(gross, segment, weight), 0, 0.0
    for row in range(rows[segment, 0], rows[segment, 1]):
        load = weight / (1 + np.exp(-share_logit(axles, row, key, fullness)))
        out[count, 0], out[count, 1] = behind, load
        behind += np.exp(log_spacing(axles, row, key))
        weight -= load
        count += 1
    out[count, 0], out[count, 1] = behind, weight
    return count + 1


@compiled
def _plan_hours(tables: Tables, draw: int, first_day: int, days: int, counter: int) -> Floats:
    """For each lane and hour: the states' cumulative chances outside a convoy; the flow; the flow level, whose
    fraction is the chance of the next level; and the stretch on headways beyond the tabulated levels."""
    flows, factors, means = tables.flow[draw], tables.day_factor[draw], tables.headway_mean[draw]
    plan, share = np.zeros((flows.shape[2], 24 * days + 1, ARRIVING + 3)), np.empty(ARRIVING)
    for lane in range(len(plan)):
        convoy = tables.convoy[draw, lane]
        for slot in range(24 * days):
            day, flow = slot // 24, 0.0
            for state in range(ARRIVING):
                # A busy day for one state is busy in every lane.
                factor = factors[lane, state, scramble(counter + ARRIVING * day + state) % factors.shape[2]]
                share[state] = flows[int((first_day + day) % 7 >= 5), slot % 24, lane, state] * factor
                flow += share[state]
            if flow < 1e-12:
                continue
            heavy, light, total = share[HEAVY] / flow, share[LIGHT] / flow, 0.0
            for state in range(ARRIVING):
                total += share[state] / flow * (1 - convoy * (state == HEAVY)) / (1 - heavy * convoy)
                plan[lane, slot, state] = total if total < 1 - 1e-12 else 1.0
            with_light = 1 - (1 - light) ** 2
            both = heavy * _heavy_after_heavy(heavy, convoy) + (heavy + share[LEADER] / flow) ** 2 - heavy**2
            level, stretch, previous = 0.0, 1.0, 0.0
            for index in range(means.shape[2]):
                mean = flow * (
                    with_light * means[lane, 0, index]
                    + (1 - with_light - both) * means[lane, 1, index]
                    + both * means[lane, 2, index]
                )
                level, stretch = index, 1 / mean
                if mean <= 1:
                    if index:
                        level, stretch = index - (1 - mean) / (previous - mean), 1.0
                    break
                previous = mean
            plan[lane, slot, ARRIVING], plan[lane, slot, ARRIVING + 1] = flow, level
            plan[lane, slot, ARRIVING + 2] = stretch
    return plan


@compiled
def _arrivals(tables: Tables, draw: int, plan: Floats, counter: int, out: np.ndarray) -> int:
    """Fill `out` nearly in time order. Returns the number of vehicles, or -1 if they do not fit."""
    lanes, slots, levels = len(plan), plan.shape[1] - 1, tables.headway_mean.shape[3]
    headway_cut, headway_alias = tables.headway_cut[draw], tables.headway_alias[draw]
    weight_cut, weight_alias, first = tables.weight_cut[draw], tables.weight_alias[draw], tables.state_first
    speeds, correlation, convoy = tables.speed[draw], tables.speed_correlation[draw], tables.convoy[draw]
    segments, cells, lag_cdf, lags = (
        tables.entry_segment,
        tables.entry_cell,
        tables.lag_cdf[draw],
        tables.lag_target,
    )
    independent = np.sqrt(1 - correlation**2)
    # Each lane's next vehicle. State -1 stands for none, before the first.
    times, paces = np.zeros(lanes), np.zeros(lanes)
    states, gaps = np.full(lanes, -1), np.full(lanes, -1)
    count = 0
    while True:
        lane = 0
        for other in range(1, lanes):
            if times[other] < times[lane]:
                lane = other
        time, state = times[lane], states[lane]
        if time >= slots * SECONDS_PER_HOUR:
            return count
        if count + 2 > len(out):
            return -1
        counter += 16
        at, own, kind, pace, gap = time, lane, state, paces[lane], gaps[lane]
        for member in range((state >= 0) + (state == LEADER)):
            if member:
                row = np.searchsorted(lag_cdf[lane], (1 - uniform(counter + 6)) * lag_cdf[lane, -1])
                at += lags[row, 1] + _LAG_STEP * uniform(counter + 7)
                own, kind, pace, gap = int(lags[row, 0]), COMPANION, deviate(counter + 8), -1
            start = first[own * _STATES + kind]
            entry = _pick(
                weight_cut, weight_alias, start, first[own * _STATES + kind + 1] - start, counter + member
            )
            vehicle, cell, key = out[count], cells[entry], scramble(counter + 2 + member)
            vehicle.weight = (
                WEIGHT_EDGES[cell] + (WEIGHT_EDGES[cell + 1] - WEIGHT_EDGES[cell]) * key * 2.0**-53
            )
            mean = speeds[own, kind, 0]
            vehicle.speed = max(mean + speeds[own, kind, 1] * pace, 0.15 * mean, 1.0)
            vehicle.time, vehicle.key, vehicle.segment, vehicle.headway = at, key, segments[entry], gap
            vehicle.lane, vehicle.state = own, kind
            count += 1

        slot = int(time * (1 / SECONDS_PER_HOUR))
        flow = plan[lane, slot, ARRIVING]
        if flow == 0:
            times[lane], states[lane] = (slot + 1) * SECONDS_PER_HOUR + 1e-6, -1
            continue
        u = uniform(counter + 9)
        following = (u >= plan[lane, slot, 0]) + (u >= plan[lane, slot, 1]) + (u >= plan[lane, slot, 2])
        if state == HEAVY and uniform(counter + 10) < convoy[lane]:
            following = HEAVY
        level = min(int(plan[lane, slot, ARRIVING + 1] + uniform(counter + 11)), levels - 1)
        start = ((lane * _PAIRS + max(min(state, following, HEAVY), 0)) * levels + level) * _CELLS
        gap = _pick(headway_cut, headway_alias, start, _CELLS, counter + 12)
        low, high = HEADWAY_EDGES[gap - start], HEADWAY_EDGES[gap - start + 1]
        headway = (low + (high - low) * uniform(counter + 13)) * plan[lane, slot, ARRIVING + 2]
        pace = deviate(counter + 14)
        close = headway < CLOSE_HEADWAY
        paces[lane] = correlation[lane] * paces[lane] + independent[lane] * pace if close else pace
        # What is left of a headway at the end of an hour runs on at the next hour's flow.
        time += headway
        while slot < slots - 1 and time > (slot + 1) * SECONDS_PER_HOUR:
            slot += 1
            next_flow = max(plan[lane, slot, ARRIVING], 1e-12)
            time = slot * SECONDS_PER_HOUR + (time - slot * SECONDS_PER_HOUR) * flow / next_flow
            flow = next_flow
        times[lane], states[lane], gaps[lane] = time, following, gap


@compiled
def _sort_by_time(vehicles: np.ndarray) -> None:
    held = np.empty(1, VEHICLE)
    for i in range(1, len(vehicles)):
        if vehicles[i].time < vehicles[i - 1].time:
            held[0] = vehicles[i]
            while i and vehicles[i - 1].time > held[0].time:
                vehicles[i] = vehicles[i - 1]
                i -= 1
            vehicles[i] = held[0]


@compiled
def _keep_apart(tables: Tables, draw: int, vehicles: np.ndarray, reach: float, end: float) -> int:
    """Delay or slow each vehicle that would touch the one ahead within `reach` metres. Leave out any that is not
    clear of the bridge from time 0 to `end`, so that blocks can be joined. Returns the number kept."""
    axles, rows, longest = tables.axles[draw], tables.segment_rows, tables.longest[draw]
    last, kept, room = np.full(len(tables.direction), -1), 0, max(reach - LEAST_GAP, 0.0)
    for i in range(len(vehicles)):
        vehicle = vehicles[i]
        if last[vehicle.lane] >= 0:
            ahead = vehicles[last[vehicle.lane]]
            if (vehicle.time - ahead.time) * ahead.speed < reach + longest[ahead.segment] + LEAST_GAP:
                length = 0.0
                for row in range(rows[ahead.segment, 0], rows[ahead.segment, 1]):
                    length += np.exp(log_spacing(axles, row, ahead.key))
                vehicle.time = max(vehicle.time, ahead.time + (length + LEAST_GAP) / ahead.speed)
                shared = ahead.time + (reach + length) / ahead.speed - vehicle.time
                if shared > 0 and vehicle.speed * shared > room:
                    vehicle.speed = max(room / shared, ahead.speed)
        if (
            vehicle.time >= 0
            and (end - vehicle.time) * vehicle.speed > reach + longest[vehicle.segment] + LEAST_GAP
        ):
            if kept < i:
                vehicles[kept] = vehicle
            last[vehicles[kept].lane] = kept
            kept += 1
    return kept


@compiled
def generate(tables: Tables, draw: int, first_day: int, days: int, seed: int, reach: float) -> np.ndarray:
    """Whole days of traffic under one posterior draw, in time order from 0. Day 0 is a Monday."""
    counter = scramble(scramble(seed) + first_day) << 9
    plan = _plan_hours(tables, draw, first_day, days, counter)
    capacity, count = int(1.2 * SECONDS_PER_HOUR * plan[:, :, ARRIVING].sum()) + 100, -1
    while count < 0:
        vehicles = np.empty(capacity, VEHICLE)
        count = _arrivals(tables, draw, plan, counter + ARRIVING * days, vehicles)
        capacity *= 2
    _sort_by_time(vehicles[:count])
    vehicles = vehicles[: _keep_apart(tables, draw, vehicles[:count], reach, days * SECONDS_PER_DAY)]
    _sort_by_time(vehicles)
    return vehicles


@compiled
def with_axles(tables: Tables, draw: int, vehicles: np.ndarray) -> tuple[Floats, Floats]:
    """The axle weights and spacings of generated vehicles, padded with zeros."""
    axles, rows, gross = tables.axles[draw], tables.segment_rows, tables.segment_gross
    laid = np.empty((most_axles(tables), 2))
    weights, spacings = np.zeros((len(vehicles), len(laid))), np.zeros((len(vehicles), len(laid) - 1))
    for i, vehicle in enumerate(vehicles):
        for axle in range(lay_axles(axles, rows, gross, vehicle.segment, vehicle.key, vehicle.weight, laid)):
            weights[i, axle] = laid[axle, 1]
            if axle:
                spacings[i, axle - 1] = laid[axle, 0] - laid[axle - 1, 0]
    return weights, spacings


@compiled
def most_axles(tables: Tables) -> int:
    return int((tables.segment_rows[:, 1] - tables.segment_rows[:, 0]).max()) + 1
