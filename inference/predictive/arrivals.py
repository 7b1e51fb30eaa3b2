"""When vehicles arrive in one lane, and in which state.

The states follow a Markov chain. Behind a heavy truck comes another with the convoy probability c; otherwise the
state is drawn from the hour's shares, in which the heavy share is lowered so that it is right overall. The headway is
drawn from the cell probabilities of that pair of states. They are tabulated at rising levels of flow, and each hour
mixes the two levels that make its mean headway 1 / flow. The speed's normal score z follows z' = ρ z + √(1 - ρ²) ε
behind a close vehicle, and is independent otherwise. The manual's page is docs/explanation/traffic-model.md, under
"What is modelled, for each lane".
"""

import numpy as np

from liveload.compiled import inner, subroutine
from liveload.inference.predictive.generator_tables import Tables
from liveload.inference.predictive.random_numbers import normal_score, pick, random_bits, uniform
from liveload.models.grids import (
    ARRIVING,
    CLOSE_HEADWAY,
    COMPANION,
    HEAVY,
    LAG_EDGES,
    LEADER,
    LIGHT,
    PAIRS,
)
from liveload.models.traffic.flow import heavy_after_heavy, pair_shares
from liveload.units import SECONDS_PER_HOUR

HOUR = np.dtype(
    [("states", np.int64, (2, ARRIVING)), *((name, np.float64) for name in ("flow", "level", "stretch"))]
)
"""One hour of a lane. `states` has the cumulative chances, out of 2^32, after any other vehicle and after a heavy
one. The fraction of the flow `level` is the chance of the next level, and `stretch` scales the headways at flows
beyond the tabulated levels."""
_PAIRS = len(PAIRS)
_LAG_STEP = LAG_EDGES[1] - LAG_EDGES[0]
_heavy_after_heavy, _pair_shares = inner(heavy_after_heavy), inner(pair_shares)


@subroutine
def plan_hours(tables: Tables, draw: int, first_day: int, days: int, counter: int) -> np.ndarray:
    """[lane, hour]"""
    flows, factors, means = tables.flow, tables.day_factor, tables.headway_mean
    plan, today = np.zeros((flows.shape[3], 24 * days), HOUR), np.empty(ARRIVING)
    streams = max(ARRIVING, tables.day_stream[-1, -1] + 1)
    for lane in range(len(plan)):
        for day in range(days):
            weekend, convoy = int((first_day + day) % 7 >= 5), tables.convoy[draw, lane]
            for state in range(ARRIVING):
                quantile = (
                    random_bits(counter + streams * day + tables.day_stream[lane, state]) % factors.shape[3]
                )
                today[state] = factors[draw, lane, state, quantile]
            for clock in range(24):
                hour, usual, flow = plan[lane, 24 * day + clock], flows[draw, weekend, clock, lane], 0.0
                for state in range(ARRIVING):
                    flow += usual[state] * today[state]
                if flow < 1e-12:
                    continue
                light, heavy = usual[LIGHT] * today[LIGHT] / flow, usual[HEAVY] * today[HEAVY] / flow
                total, scale = 0.0, 1 / (flow * (1 - heavy * convoy))
                for state in range(ARRIVING):
                    total += usual[state] * today[state] * (1 - convoy * (state == HEAVY)) * scale
                    hour.states[0, state] = int(total * 2.0**32 + 0.5)
                    hour.states[1, state] = int((total + convoy * ((state >= HEAVY) - total)) * 2.0**32 + 0.5)
                leader, repeats = usual[LEADER] * today[LEADER] / flow, _heavy_after_heavy(heavy, convoy)
                with_light, two_trucks, both_heavy = _pair_shares(light, heavy, leader, repeats)
                mean = previous = level = 0.0
                for index in range(means.shape[3]):
                    level, previous = index, mean
                    mean = flow * (
                        with_light * means[draw, lane, 0, index]
                        + two_trucks * means[draw, lane, 1, index]
                        + both_heavy * means[draw, lane, 2, index]
                    )
                    if mean <= 1:
                        break
                hour.flow, hour.level, hour.stretch = flow, level, 1 / mean
                if level and mean <= 1:
                    hour.level, hour.stretch = level - (1 - mean) / (previous - mean), 1.0
    return plan


@inner
def most_expected(hours: np.ndarray) -> int:
    """A number of arrivals that a lane seldom exceeds."""
    flow = 0.0
    for slot in range(len(hours)):
        flow += hours[slot].flow
    return int(1.25 * SECONDS_PER_HOUR * flow) + 100


@inner
def headway_row(lane: int, ahead: int, state: int, level: int, levels: int) -> int:
    return (lane * _PAIRS + min(ahead, state, HEAVY)) * levels + level


@subroutine
def arrivals(tables: Tables, draw: int, lane: int, hours: np.ndarray, counter: int, out: np.ndarray) -> int:
    """Fill `out` with a lane's vehicles, unweighed and with a normal score for a speed. Returns their number, or
    -1 if they do not fit.

    The loop has no branch that chance decides, since a wrong guess at one costs as much as all the rest.
    """
    table, levels, edges = tables.headway_alias[draw], tables.headway_mean.shape[3], tables.headway_edges
    cells = len(edges) - 1
    correlation, memory = tables.speed_correlation[draw, lane], np.empty((2, 2))
    memory[0, 0], memory[0, 1], memory[1, 0], memory[1, 1] = (
        0.0,
        1.0,
        correlation,
        np.sqrt(1 - correlation**2),
    )
    slot, state, pace = 0, LIGHT, 0.0
    while slot < len(hours) - 1 and hours[slot].flow == 0:
        slot += 1
    hour, time, end = hours[slot], slot * SECONDS_PER_HOUR, (slot + 1) * SECONDS_PER_HOUR
    if hour.flow == 0:
        return 0
    for count in range(len(out)):
        bits = random_bits(counter + 2 * count)
        chance, row, ahead = bits >> 31, int(state == HEAVY), state
        state = (
            (chance >= hour.states[row, 0])
            + (chance >= hour.states[row, 1])
            + (chance >= hour.states[row, 2])
        )
        level = min(int(hour.level + (bits >> 9 & 2**22 - 1) * 2.0**-22), levels - 1)
        first = headway_row(lane, ahead, state, level, levels) * cells
        cell, within = pick(table, first, cells, random_bits(counter + 2 * count + 1))
        low, high = edges[np.uint64(cell)], edges[np.uint64(cell + 1)]
        headway = (low + (high - low) * within) * hour.stretch
        close = int(headway < CLOSE_HEADWAY)
        pace = memory[close, 0] * pace + memory[close, 1] * normal_score(bits)
        time += headway
        # What is left of a headway at the end of an hour runs on at the next hour's flow.
        while time >= end:
            slot += 1
            if slot == len(hours):
                return count
            time = end + (time - end) * max(hour.flow, 1e-12) / max(hours[slot].flow, 1e-12)
            hour, end = hours[slot], end + SECONDS_PER_HOUR
        vehicle = out[count]
        vehicle.time, vehicle.speed, vehicle.key = time, pace, bits
        vehicle.headway, vehicle.lane, vehicle.state = first + cell, lane, state
    return -1


@inner
def companions(tables: Tables, draw: int, lane: int, own: np.ndarray, out: np.ndarray) -> int:
    """Fill `out` in the same way with the companions of the leaders among a lane's `own` vehicles."""
    cdf, lags, count = tables.lag_cdf[draw, lane], tables.lag_target, 0
    for i in range(len(own) if len(cdf) else 0):
        if own[i].state == LEADER:
            key, vehicle, row = own[i].key, out[count], 0
            chance = (1 - uniform(key - 2)) * cdf[-1]
            while cdf[row] < chance:
                row += 1
            vehicle.time = own[i].time + lags[row, 1] + _LAG_STEP * uniform(key - 3)
            vehicle.key = random_bits(key - 4)
            vehicle.speed, vehicle.headway = normal_score(vehicle.key), -1 - int(lags[row, 2])
            vehicle.lane, vehicle.state = int(lags[row, 0]), COMPANION
            count += 1
    return count
