"""The proposal for the vehicles that follow an anchor: hazard-rate tilting, which makes trucks arrive sooner.

Let S(t) be the true chance that a headway exceeds t. Each state of vehicle has a state weight g, whose mean for the
next vehicle is ḡ, and b is the hazard multiplier times the lane weight. The proposal multiplies the hazard rate of
the headway by 1 + b ḡ, and then the chance of each state by 1 + b g. For a vehicle that arrives at the headway t,
when t₀ had already passed, the proposal's density q over the true density p is

    q / p = (1 + b ḡ) · (S(t) / S(t₀))^(b ḡ) · (1 + b g) / (1 + b ḡ_t),

where ḡ_t is the mean state weight given that headway. A stretch with no arrival has the middle factor alone. The log
of q / p is summed for every multiplier, not only the one in use, so that `vehicle_groups` can weight their mixture.
The manual's page is docs/explanation/design-loads.md, under "Return levels".
"""

from typing import NamedTuple

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.compiled import inner
from liveload.inference.predictive.arrivals import headway_row
from liveload.inference.predictive.generator_tables import Tables
from liveload.inference.predictive.random_numbers import count_below, normal_score, random_bits, uniform
from liveload.models.grids import ARRIVING, CLOSE_HEADWAY, HEAVY
from liveload.units import SECONDS_PER_HOUR

_STATE_WEIGHTS = np.array([0.0, 0.25, 1.0, 2.0])
"""g of each arriving state: light, truck, heavy and leader. A leader brings a second truck."""
PARTS = 2 * ARRIVING
"""The next headway is a mixture over the next state and two flow levels."""


class HazardTilt(NamedTuple):
    """The tables and running sums of hazard-rate tilting under one posterior draw."""

    edges: Floats
    """Of the cells of headway."""
    survival: Floats
    """[row, edge]: the chance that a headway exceeds each edge, under the draw at hand."""
    multipliers: Floats
    """[phase, multiplier]: the hazard multipliers."""
    log_ratios: Floats
    """For each multiplier, the sum so far of log(q / p)."""
    shares: Floats
    rows: Ints
    """`shares` and `rows` are working space for the chance and the headway row of each part of the mixture."""


@inner
def fill_survival(probability: Floats, out: Floats) -> None:
    for row in range(len(probability)):
        out[row, -1] = 0.0
        for cell in range(probability.shape[1] - 1, -1, -1):
            out[row, cell] = out[row, cell + 1] + probability[row, cell]


@inner
def _chance(hour: np.void, ahead: int, state: int) -> float:
    cumulative = hour["states"][int(ahead == HEAVY)]
    return (cumulative[state] - (cumulative[state - 1] if state else 0)) * 2.0**-32


@inner
def mean_state_weight(hour: np.void, ahead: int) -> float:
    """The mean state weight ḡ of the vehicle behind one in the state `ahead`."""
    total = 0.0
    for state in range(1, ARRIVING):
        total += _chance(hour, ahead, state) * _STATE_WEIGHTS[state]
    return total


@inner
def _beyond_edge(tilt: HazardTilt, edge: int) -> float:
    total = 0.0
    for part in range(PARTS):
        total += tilt.shares[part] * tilt.survival[tilt.rows[part], edge]
    return total


@inner
def _beyond(tilt: HazardTilt, headway: float) -> tuple[float, int]:
    """The chance of a longer headway, and the cell of this one."""
    cell = min(max(count_below(tilt.edges, headway) - 1, 0), len(tilt.edges) - 2)
    within = (headway - tilt.edges[cell]) / (tilt.edges[cell + 1] - tilt.edges[cell])
    within = min(max(within, 0.0), 1.0)
    return (1 - within) * _beyond_edge(tilt, cell) + within * _beyond_edge(tilt, cell + 1), cell


@inner
def _choose_part(tilt: HazardTilt, cell: int, multiplier: float, counter: int) -> tuple[int, float]:
    """Draw the part of the mixture that gave a headway in `cell`. Return it, and the mean state weight ḡ_t."""
    shares, total, state_weight = tilt.shares, 0.0, 0.0
    for part in range(PARTS):
        survival = tilt.survival[tilt.rows[part]]
        shares[part] *= survival[cell] - survival[cell + 1]
        total, state_weight = total + shares[part], state_weight + shares[part] * _STATE_WEIGHTS[part // 2]
    left, chosen = uniform(counter) * (total + multiplier * state_weight), 0
    for part in range(PARTS):
        if left >= 0 and shares[part] > 0:
            left, chosen = left - shares[part] * (1 + multiplier * _STATE_WEIGHTS[part // 2]), part
    return chosen, state_weight / total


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
def draw_tilted_arrivals(
    tables: Tables,
    draw: int,
    lane: int,
    hours: np.ndarray,
    last: tuple[float, int, float],
    now: float,
    ends: tuple[float, ...],
    tilt: HazardTilt,
    chosen: int,
    lane_weight: float,
    counter: int,
    out: np.ndarray,
) -> int:
    """Fill `out` with a lane's next vehicles, drawn from the proposal. Return their number, or -1 if they do not fit.

    `last` is the time, the state and the speed's normal score of the lane's last vehicle. The phases begin at `now`
    and finish at `ends`. The hazard multiplier numbered `chosen` is used, times the `lane_weight` of this lane. The
    flow is held at that of the present hour.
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
        until, multipliers = ends[phase], tilt.multipliers[phase]
        level, rate, counter = int(hour.level), present.flow / hour.flow, counter + 3
        for part in range(PARTS):
            state, upper = part // 2, part % 2
            tilt.shares[part] = _chance(hour, ahead, state) * abs(1 - upper - (hour.level - level))
            tilt.rows[part] = headway_row(lane, ahead, state, min(level + upper, levels - 1), levels)
        state_weight, multiplier = lane_weight * mean_state_weight(hour, ahead), multipliers[chosen]
        survival_now, low = _beyond(tilt, age / hour.stretch)
        if survival_now <= 0:
            break
        survival_at_end, high = _beyond(tilt, (age + (until - now) * rate) / hour.stretch)
        log_share = np.log(1 - uniform(counter)) / (1 + multiplier * state_weight)
        target = survival_now * np.exp(log_share)
        if target <= survival_at_end:
            hazard = np.log(survival_now / survival_at_end)
            for k in range(len(multipliers)):
                tilt.log_ratios[k] -= multipliers[k] * state_weight * hazard
            age, now = age + (until - now) * rate, until
            continue
        if count == len(out):
            return -1
        while low < high:
            middle = (low + high) >> 1
            low, high = (low, middle) if _beyond_edge(tilt, middle + 1) < target else (middle + 1, high)
        top, bottom = _beyond_edge(tilt, low), _beyond_edge(tilt, low + 1)
        if top <= bottom:
            break
        width = tilt.edges[low + 1] - tilt.edges[low]
        headway = (tilt.edges[low] + width * (top - target) / (top - bottom)) * hour.stretch
        part, state_weight_in_cell = _choose_part(tilt, low, multiplier * lane_weight, counter + 1)
        for k in range(len(multipliers)):
            each = multipliers[k]
            odds = (
                (1 + each * state_weight)
                * (1 + each * lane_weight * _STATE_WEIGHTS[part // 2])
                / (1 + each * lane_weight * state_weight_in_cell)
            )
            tilt.log_ratios[k] += np.log(odds) + each * state_weight * log_share
        key, kept = random_bits(counter + 2), correlation * (headway < CLOSE_HEADWAY)
        pace = kept * pace + np.sqrt(1 - kept**2) * normal_score(key)
        now, age, ahead, hour = now + (headway - age) / rate, 0.0, part // 2, present
        vehicle = out[count]
        vehicle.time, vehicle.speed, vehicle.key = now, pace, key
        vehicle.headway, vehicle.lane, vehicle.state = (
            tilt.rows[part] * (len(tilt.edges) - 1) + low,
            lane,
            ahead,
        )
        count += 1
    return count
