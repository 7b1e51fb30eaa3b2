"""A lane's next vehicles, given when its last one came, drawn with a raised hazard of trucks.

With a boost b, a state of appeal g arrives about 1 + b g times as readily as it should. The likelihood ratio is kept
for several boosts at once, so that a mixture of them can be weighted.
"""

from typing import NamedTuple

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.compiled import inner
from liveload.inference.predictive.arrivals import headway_row
from liveload.inference.predictive.generator_tables import Tables
from liveload.inference.predictive.random_numbers import count_below, deviate, random_bits, uniform
from liveload.models.grids import ARRIVING, HEADWAY_EDGES, HEAVY
from liveload.models.traffic.axles_and_speeds import CLOSE_HEADWAY
from liveload.units import SECONDS_PER_HOUR

_APPEAL = np.array([0.0, 0.25, 1.0, 2.0])
"""Of each arriving state. A leader brings a second truck."""
_CELLS = len(HEADWAY_EDGES) - 1
PARTS = 2 * ARRIVING
"""The next headway is a mixture over the next state and two flow levels."""


class Onward(NamedTuple):
    survival: Floats
    """[row, edge]: the chance that a headway exceeds each edge, under the draw at hand."""
    boosts: Floats
    """[phase, boost]"""
    log_ratios: Floats
    """For each boost, the log of the density of what was drawn over its true density. It is added to."""
    shares: Floats
    rows: Ints
    """Room for the parts of the mixture."""


@inner
def fill_survival(probability: Floats, out: Floats) -> None:
    for row in range(len(probability)):
        out[row, _CELLS] = 0.0
        for cell in range(_CELLS - 1, -1, -1):
            out[row, cell] = out[row, cell + 1] + probability[row, cell]


@inner
def _chance(hour: np.void, ahead: int, state: int) -> float:
    cumulative = hour["states"][int(ahead == HEAVY)]
    return (cumulative[state] - (cumulative[state - 1] if state else 0)) * 2.0**-32


@inner
def mean_appeal(hour: np.void, ahead: int) -> float:
    """Of the vehicle behind one in the state `ahead`."""
    total = 0.0
    for state in range(1, ARRIVING):
        total += _chance(hour, ahead, state) * _APPEAL[state]
    return total


@inner
def _beyond_edge(onward: Onward, edge: int) -> float:
    total = 0.0
    for part in range(PARTS):
        total += onward.shares[part] * onward.survival[onward.rows[part], edge]
    return total


@inner
def _beyond(onward: Onward, headway: float) -> tuple[float, int]:
    """The chance of a longer headway, and the cell of this one."""
    cell = min(max(count_below(HEADWAY_EDGES, headway) - 1, 0), _CELLS - 1)
    within = (headway - HEADWAY_EDGES[cell]) / (HEADWAY_EDGES[cell + 1] - HEADWAY_EDGES[cell])
    within = min(max(within, 0.0), 1.0)
    return (1 - within) * _beyond_edge(onward, cell) + within * _beyond_edge(onward, cell + 1), cell


@inner
def _choose_part(onward: Onward, cell: int, boost: float, counter: int) -> tuple[int, float]:
    """The part that gave a headway in `cell`, and the mean appeal of all that could have."""
    shares, total, appeal = onward.shares, 0.0, 0.0
    for part in range(PARTS):
        survival = onward.survival[onward.rows[part]]
        shares[part] *= survival[cell] - survival[cell + 1]
        total, appeal = total + shares[part], appeal + shares[part] * _APPEAL[part // 2]
    left, chosen = uniform(counter) * (total + boost * appeal), 0
    for part in range(PARTS):
        if left >= 0 and shares[part] > 0:
            left, chosen = left - shares[part] * (1 + boost * _APPEAL[part // 2]), part
    return chosen, appeal / total


@inner
def _clock(hours: np.ndarray, since: float, now: float) -> tuple[int, float]:
    """The hour whose law a headway begun at `since` follows, and its length by `now`, at that hour's flow."""
    first, last, passed = int(since / SECONDS_PER_HOUR), int(now / SECONDS_PER_HOUR), 0.0
    while first < last and hours[first].flow == 0:
        first += 1
    for slot in range(first, last + 1):
        passed += hours[slot].flow * (
            min(now, (slot + 1) * SECONDS_PER_HOUR) - max(since, slot * SECONDS_PER_HOUR)
        )
    return first, passed / hours[first].flow


@inner
def carry_on(
    tables: Tables,
    draw: int,
    lane: int,
    hours: np.ndarray,
    last: tuple[float, int, float],
    now: float,
    ends: tuple[float, ...],
    onward: Onward,
    chosen: int,
    worth: float,
    counter: int,
    out: np.ndarray,
) -> int:
    """Fill `out` as `arrivals` would. Returns the number of vehicles, or -1 if they do not fit.

    `last` is the time, state and speed deviate of the lane's last vehicle. The phases, from `now`, finish at
    `ends`. The boost numbered `chosen` is used, times the `worth` of this lane. The present hour's flow is held.
    """
    (since, ahead, pace), phase, count = last, 0, 0
    present, levels = hours[int(now / SECONDS_PER_HOUR)], tables.headway_mean.shape[3]
    if present.flow == 0:
        return 0
    slot, age = _clock(hours, since, now)
    hour, correlation = hours[slot], tables.speed_correlation[draw, lane]
    while now < ends[-1]:
        while now >= ends[phase]:
            phase += 1
        until, boosts = ends[phase], onward.boosts[phase]
        level, rate, counter = int(hour.level), present.flow / hour.flow, counter + 3
        for part in range(PARTS):
            state, upper = part // 2, part % 2
            onward.shares[part] = _chance(hour, ahead, state) * abs(1 - upper - (hour.level - level))
            onward.rows[part] = headway_row(lane, ahead, state, min(level + upper, levels - 1), levels)
        appeal, boost = worth * mean_appeal(hour, ahead), boosts[chosen]
        alive, low = _beyond(onward, age / hour.stretch)
        if alive <= 0:
            break
        silent, high = _beyond(onward, (age + (until - now) * rate) / hour.stretch)
        log_share = np.log(1 - uniform(counter)) / (1 + boost * appeal)
        target = alive * np.exp(log_share)
        if target <= silent:
            hazard = np.log(alive / silent)
            for k in range(len(boosts)):
                onward.log_ratios[k] -= boosts[k] * appeal * hazard
            age, now = age + (until - now) * rate, until
            continue
        if count == len(out):
            return -1
        while low < high:
            middle = (low + high) >> 1
            low, high = (low, middle) if _beyond_edge(onward, middle + 1) < target else (middle + 1, high)
        top, bottom = _beyond_edge(onward, low), _beyond_edge(onward, low + 1)
        if top <= bottom:
            break
        width = HEADWAY_EDGES[low + 1] - HEADWAY_EDGES[low]
        headway = (HEADWAY_EDGES[low] + width * (top - target) / (top - bottom)) * hour.stretch
        part, likely = _choose_part(onward, low, boost * worth, counter + 1)
        for k in range(len(boosts)):
            each = boosts[k]
            odds = (1 + each * appeal) * (1 + each * worth * _APPEAL[part // 2]) / (1 + each * worth * likely)
            onward.log_ratios[k] += np.log(odds) + each * appeal * log_share
        key, kept = random_bits(counter + 2), correlation * (headway < CLOSE_HEADWAY)
        pace = kept * pace + np.sqrt(1 - kept**2) * deviate(key)
        now, age, ahead, hour = now + (headway - age) / rate, 0.0, part // 2, present
        vehicle = out[count]
        vehicle.time, vehicle.speed, vehicle.key = now, pace, key
        vehicle.headway, vehicle.lane, vehicle.state = onward.rows[part] * _CELLS + low, lane, ahead
        count += 1
    return count
