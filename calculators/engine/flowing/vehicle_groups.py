"""Vehicle groups: the vehicles on the bridge during a short window, drawn so that many trucks are common.

Time is divided among the arrivals of plain traffic. An arrival's window opens when all earlier vehicles should have
left the bridge, and closes when it should have left too. The windows do not overlap and leave out only an empty
bridge, so a sum over all arrivals covers all the time. A window counts at most one rise through each level.

`choose_anchors` takes a systematic sample of the arrivals, each with an expected count π that follows its selection
weight. Such an anchor stands for L_anchor = 1 / π arrivals (the Horvitz-Thompson weight). `draw_group` keeps the
times, states and speeds of the vehicles up to the anchor. It draws those after it from `arrival_proposal`, under one
of K equally likely hazard multipliers, and then draws every vehicle's segment and axles anew. With the chance u, one of
the group's n trucks takes any of the m segments of its state with equal chance. With q_k / p the ratio of the k-th
proposal's density to the true one, and p_j the true chance of the j-th truck's segment,

    L_group = K / Σ_k (q_k / p) · 1 / (1 - u + (u / n) Σ_j 1 / (m_j p_j)).

The manual's page is docs/explanation/design-loads.md, under "Return levels".
"""

from typing import NamedTuple

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.calculators.engine.flowing.arrival_proposal import (
    PARTS,
    HazardTilt,
    draw_tilted_arrivals,
    fill_survival,
    mean_state_weight,
)
from liveload.compiled import inner, subroutine
from liveload.inference.predictive.arrivals import arrivals, companions, most_expected, plan_hours
from liveload.inference.predictive.generator import VEHICLE, keep_apart, sort_by_time, speed_of, weigh
from liveload.inference.predictive.generator_tables import Tables
from liveload.inference.predictive.random_numbers import NORMAL_SCORES, count_below, random_bits, uniform
from liveload.models.grids import LIGHT, STATES
from liveload.units import SECONDS_PER_HOUR

_ADDED_TRUCKS = np.array(
    [[0.0, 0.8, 2.0, 3.5, 5.0, 1.0, 2.5], [0.0, 0.2, 0.0, 0.3, 1.0, 1.5, 4.0], [0.0] * 7]
)
"""[phase, multiplier]: about how many trucks each of the equally likely hazard multipliers adds to a group,
where few are expected; `_gather` adds more where many are. The phases are early in the anchor's crossing,
late in it, and after it, when a leader may yet come whose companion is already aboard."""
_EARLY = 0.42
"""The share of the anchor's crossing that is its early phase."""
_RARE_SEGMENT_SHARE = 0.25
"""The share of groups in which one truck takes any segment of its state with equal chance."""
_STATES = len(STATES)
_SELECTION_WEIGHTS = np.array([0.02, 0.4, 1.0, 3.0])
"""How readily an arrival of each state (light, truck, heavy, leader) is chosen as an anchor."""
_CAR = 5.0
"""A car's assumed length in m. Like all that sets the windows and anchors, it changes the variance, not the mean."""


class ArrivalBlock(NamedTuple):
    """A block of plain arrivals under one draw, before they are weighed and kept apart."""

    draw: int
    plan: np.ndarray
    streams: np.ndarray
    """[lane, arrival]"""
    counts: Ints
    length: float
    longest_wheelbase: float
    longest_crossing: float
    """In seconds."""
    lead: float
    lag: float
    """In seconds, the most by which a companion can be ahead of its leader, and behind."""
    tilt: HazardTilt
    last: Ints
    held: np.ndarray
    """`last` is working space for an index in each lane, and `held` for one vehicle."""


class Window(NamedTuple):
    """The stretch of time that belongs to one anchor, in seconds, and the size of its vehicle group."""

    size: int
    """The number of vehicles; -1 if they did not fit."""
    opens: float
    duration: float
    ratio: float
    """The vehicle group's likelihood ratio."""


@subroutine
def draw_arrival_block(
    tables: Tables, headways: Floats, draw: int, first_day: int, days: int, counter: int, length: float
) -> ArrivalBlock:
    """Generate `days` of plain arrivals under one posterior draw, whose `headways` are [row, cell] probabilities."""
    plan = plan_hours(tables, draw, first_day, days, counter)
    lanes, capacity, lane = len(plan), 0, 0
    for hours in plan:
        capacity = max(capacity, most_expected(hours))
    streams, counts = np.empty((lanes, capacity), VEHICLE), np.empty(lanes, np.int64)
    while lane < lanes:
        counts[lane] = arrivals(
            tables, draw, lane, plan[lane], random_bits(counter - 1 - lane), streams[lane]
        )
        lane += 1
        if counts[lane - 1] < 0:
            streams, lane = np.empty((lanes, 2 * streams.shape[1]), VEHICLE), 0
    longest_wheelbase, speed, lead, lag = _CAR, np.inf, 0.0, 0.0
    for wheelbase in tables.longest[draw]:
        longest_wheelbase = max(longest_wheelbase, wheelbase)
    for lane in range(lanes):
        for state in range(_STATES):
            if tables.speed[draw, lane, state, 0] > 0:
                speed = min(speed, speed_of(tables.speed[draw], lane, state, NORMAL_SCORES[0] - 1))
    for row in range(len(tables.lag_target)):
        lead, lag = max(lead, -tables.lag_target[row, 1]), max(lag, tables.lag_target[row, 1] + 1)
    multipliers, logs = np.zeros(_ADDED_TRUCKS.shape), np.empty(_ADDED_TRUCKS.shape[1])
    tilt = HazardTilt(
        tables.headway_edges,
        np.empty((len(headways), len(tables.headway_edges))),
        multipliers,
        logs,
        np.empty(PARTS),
        np.empty(PARTS, np.uint32),
    )
    fill_survival(headways, tilt.survival)
    longest_crossing, last, held = (
        (length + longest_wheelbase) / speed,
        np.empty(lanes, np.int64),
        np.empty(1, VEHICLE),
    )
    return ArrivalBlock(
        draw=draw,
        plan=plan,
        streams=streams,
        counts=counts,
        length=length,
        longest_wheelbase=longest_wheelbase,
        longest_crossing=longest_crossing,
        lead=lead,
        lag=lag,
        tilt=tilt,
        last=last,
        held=held,
    )


@inner
def _crossing_time(tables: Tables, block: ArrivalBlock, arrival: np.void) -> float:
    way = block.length + (_CAR if arrival["state"] == LIGHT else block.longest_wheelbase)
    speed = speed_of(tables.speed[block.draw], arrival["lane"], arrival["state"], arrival["speed"])
    return min(way / speed, block.longest_crossing)


@subroutine
def choose_anchors(tables: Tables, block: ArrivalBlock, wanted: float, counter: int) -> tuple[Ints, Floats]:
    """About `wanted` rows of (lane, index), and how many arrivals each stands for.

    A heavy truck has a high selection weight. For half of the anchors, so has a slow vehicle in a busy hour, behind
    which a queue forms.
    """
    lanes, hours = block.plan.shape
    flow, selection_weight, totals = np.zeros(hours), np.empty((*block.streams.shape, 2)), np.zeros(2)
    for lane in range(lanes):
        for slot in range(hours):
            flow[slot] += block.plan[lane, slot].flow * mean_state_weight(block.plan[lane, slot], LIGHT)
    for lane in range(lanes):
        for i in range(block.counts[lane]):
            arrival = block.streams[lane, i]
            time = _crossing_time(tables, block, arrival)
            trucks = flow[int(arrival.time / SECONDS_PER_HOUR)] * time + 1e-6
            selection_weight[lane, i, 0] = time * (min(trucks, 1.0) + _SELECTION_WEIGHTS[arrival.state])
            selection_weight[lane, i, 1] = selection_weight[lane, i, 0] * time * trucks**2
            totals[0] += selection_weight[lane, i, 0]
            totals[1] += selection_weight[lane, i, 1]
    anchors, weights = np.empty((int(wanted) + 2, 2), np.int64), np.empty(int(wanted) + 2)
    credit, count = uniform(counter - 2**31), 0
    for lane in range(lanes):
        for i in range(block.counts[lane]):
            expected = (
                (selection_weight[lane, i, 0] / totals[0] + selection_weight[lane, i, 1] / totals[1])
                * wanted
                / 2
            )
            credit += expected
            while credit >= 1:
                anchors[count, 0], anchors[count, 1], weights[count] = lane, i, 1 / expected
                credit, count = credit - 1, count + 1
    return anchors[:count], weights[:count]


@inner
def _look_back(tables: Tables, block: ArrivalBlock, lane: int, index: int) -> float:
    """When an anchor's window opens. Notes the last arrival before it in each lane."""
    now, opens = block.streams[lane, index].time, 0.0
    for other in range(len(block.counts)):
        stream = block.streams[other, : block.counts[other]]
        block.last[other] = index if other == lane else count_below(stream["time"], now) - 1
        for i in range(block.last[other] - (other == lane), -1, -1):
            if stream[i].time + block.longest_crossing <= opens:
                break
            opens = max(opens, stream[i].time + _crossing_time(tables, block, stream[i]))
    return opens


@inner
def _gather(
    tables: Tables,
    block: ArrivalBlock,
    lane_weight: Floats,
    since: float,
    now: float,
    closes: float,
    counter: int,
    out: np.ndarray,
) -> tuple[int, float]:
    """Each lane's arrivals from `since` on, with their companions. Returns their number and likelihood ratio."""
    tilt, expected_trucks, count = block.tilt, 1e-9, 0
    for lane in range(len(lane_weight)):
        hour = block.plan[lane, int(now / SECONDS_PER_HOUR)]
        expected_trucks += lane_weight[lane] * hour.flow * mean_state_weight(hour, LIGHT) * (closes - now)
    for k in range(len(tilt.log_ratios)):
        tilt.log_ratios[k] = 0.0
        for phase, share in enumerate((_EARLY, 1 - _EARLY)):
            tilt.multipliers[phase, k] = (
                _ADDED_TRUCKS[phase, k] * (1 + 0.5 * np.sqrt(expected_trucks)) / (expected_trucks * share)
            )
    chosen = int(uniform(counter) * len(tilt.log_ratios))
    ends = now + _EARLY * (closes - now), closes, closes + block.lead
    for lane in range(len(lane_weight)):
        stream, i, start = block.streams[lane], block.last[lane], count
        last = (stream[i].time, int(stream[i].state), stream[i].speed) if i >= 0 else (0.0, LIGHT, 0.0)
        own = random_bits(counter + 1 + lane)
        while i >= 0 and stream[i].time >= since and count < len(out):
            out[count] = stream[i]
            out[count].key = random_bits(own - 1 - count)
            i, count = i - 1, count + 1
        hours = block.plan[lane]
        more = draw_tilted_arrivals(
            tables,
            block.draw,
            lane,
            hours,
            last,
            now,
            ends,
            tilt,
            chosen,
            lane_weight[lane],
            own,
            out[count:],
        )
        count += more
        if more < 0 or 2 * count >= len(out):
            return -1, 0.0
        for j in range((count - start - more) // 2):
            block.held[0] = out[start + j]
            out[start + j] = out[count - more - 1 - j]
            out[count - more - 1 - j] = block.held[0]
        count += companions(tables, block.draw, lane, out[start:count], out[count:])
    density = 0.0
    for log_ratio in tilt.log_ratios:
        density += np.exp(log_ratio)
    return count, len(tilt.log_ratios) / density


@inner
def _propose_rare_segment(
    tables: Tables, draw: int, segment_log: Floats, group: np.ndarray, start: float, end: float, counter: int
) -> float:
    """Now and then, give a truck that enters between two times another segment. Returns the likelihood ratio."""
    trucks, seen, density = 0, 0, 0.0
    for j in range(len(group)):
        trucks += group[j].state != LIGHT and start <= group[j].time < end
    chosen = int(uniform(counter) / _RARE_SEGMENT_SHARE * trucks)
    for j in range(len(group)):
        vehicle = group[j]
        if vehicle.state != LIGHT and start <= vehicle.time < end:
            law = vehicle.lane * _STATES + vehicle.state
            first = tables.entry_segment[tables.state_first[law]]
            size = tables.entry_segment[tables.state_first[law + 1] - 1] + 1 - first
            if seen == chosen:
                vehicle.segment = first + int(uniform(counter + 1) * size)
            seen, density = seen + 1, density + np.exp(-segment_log[vehicle.segment, draw]) / size
    return 1 / (1 - _RARE_SEGMENT_SHARE + _RARE_SEGMENT_SHARE * density / trucks) if trucks else 1.0


@inner
def draw_group(
    tables: Tables,
    block: ArrivalBlock,
    segment_log: Floats,
    lane_weight: Floats,
    lane: int,
    index: int,
    counter: int,
    out: np.ndarray,
) -> Window:
    """Fill `out` with a vehicle group for the anchor `block.streams[lane, index]`, and return its window.

    `lane_weight` is each lane's highest ordinate: trucks are added where they load the bridge most.
    """
    anchor, draw, opens = block.streams[lane, index], block.draw, _look_back(tables, block, lane, index)
    now, closes = anchor.time, anchor.time + _crossing_time(tables, block, anchor)
    if opens >= closes:
        return Window(0, 0.0, 0.0, 0.0)
    # Far enough back for all that may be aboard, and for those that held them up.
    since = min(opens, now) - 1.5 * block.longest_crossing - block.lag
    count, ratio = _gather(tables, block, lane_weight, since, now, closes, counter, out)
    if count < 0:
        return Window(-1, 0.0, 0.0, 0.0)
    weigh(tables, draw, out[:count], -1)
    ratio *= _propose_rare_segment(
        tables, draw, segment_log, out[:count], now - block.lead, closes, counter - 2
    )
    sort_by_time(out[:count], block.held)
    size = 0
    for j in range(keep_apart(tables, draw, out[:count], block.length, np.inf, block.last)):
        vehicle = out[j]
        way = block.length + tables.longest[draw, vehicle.segment]
        if vehicle.time < closes and (opens - vehicle.time) * vehicle.speed < way:
            out[size] = vehicle
            size += 1
    return Window(size, opens, closes - opens, ratio)
