"""Scenes: the vehicles on the bridge during a short window, with crowds far more often than chance brings them.

Time is divided among the arrivals. Each has the window from when all earlier ones should have left the bridge until
it should have left too, so nearly all that is aboard then has come after it. A scene takes one arrival of plain
traffic as its anchor, keeps what came before, and draws what comes after with boosted arrivals of trucks.
"""

from typing import NamedTuple

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.calculators.engine.flowing.boosted_arrivals import (
    PARTS,
    Onward,
    carry_on,
    fill_survival,
    mean_appeal,
)
from liveload.compiled import inner, subroutine
from liveload.inference.predictive.arrivals import arrivals, companions, most_expected, plan_hours
from liveload.inference.predictive.generator import VEHICLE, keep_apart, sort_by_time, speed_of, weigh
from liveload.inference.predictive.generator_tables import Tables
from liveload.inference.predictive.random_numbers import DEVIATES, count_below, random_bits, uniform
from liveload.models.grids import HEADWAY_EDGES, LIGHT, STATES
from liveload.units import SECONDS_PER_HOUR

_CROWDS = np.array([[0.0, 0.8, 2.0, 3.5, 5.0, 1.0, 2.5], [0.0, 0.2, 0.0, 0.3, 1.0, 1.5, 4.0], [0.0] * 7])
"""[phase, boost]: about how many trucks each of the equally likely boosts adds to a scene. The phases are early in
the anchor's crossing, late in it, and after it, when a leader may yet come whose companion is already aboard."""
_EARLY = 0.42
_UNUSUAL = 0.25
"""The share of scenes in which one truck takes any segment of its state with equal chance."""
_STATES, _EDGES = len(STATES), len(HEADWAY_EDGES)
_PROMISE = np.array([0.02, 0.4, 1.0, 3.0])
"""Of each arriving state as an anchor."""
_CAR = 5.0
"""Metres. Like all else that sets the windows and the choice of anchors, it sways the effort and not the mean."""


class Stage(NamedTuple):
    """A block of plain arrivals under one draw, before they are weighed and kept apart."""

    draw: int
    plan: np.ndarray
    streams: np.ndarray
    """[lane, arrival]"""
    counts: Ints
    length: float
    longest: float
    slowest: float
    """The longest that a crossing can take."""
    lead: float
    lag: float
    """The most by which a companion can be ahead of its leader, and behind."""
    onward: Onward
    last: Ints
    held: np.ndarray
    """Room for an index in each lane, and for one vehicle."""


class Window(NamedTuple):
    size: int
    """The number of vehicles; -1 if they did not fit."""
    opens: float
    duration: float
    ratio: float
    """The scene's likelihood ratio."""


@subroutine
def set_stage(
    tables: Tables, headways: Floats, draw: int, first_day: int, days: int, counter: int, length: float
) -> Stage:
    """`headways` is the draw's [row, cell] probabilities."""
    plan = plan_hours(tables, draw, first_day, days, counter)
    lanes, room, lane = len(plan), 0, 0
    for hours in plan:
        room = max(room, most_expected(hours))
    streams, counts = np.empty((lanes, room), VEHICLE), np.empty(lanes, np.int64)
    while lane < lanes:
        counts[lane] = arrivals(
            tables, draw, lane, plan[lane], random_bits(counter - 1 - lane), streams[lane]
        )
        lane += 1
        if counts[lane - 1] < 0:
            streams, lane = np.empty((lanes, 2 * streams.shape[1]), VEHICLE), 0
    longest, speed, lead, lag = _CAR, np.inf, 0.0, 0.0
    for wheelbase in tables.longest[draw]:
        longest = max(longest, wheelbase)
    for lane in range(lanes):
        for state in range(_STATES):
            if tables.speed[draw, lane, state, 0] > 0:
                speed = min(speed, speed_of(tables.speed[draw], lane, state, DEVIATES[0] - 1))
    for row in range(len(tables.lag_target)):
        lead, lag = max(lead, -tables.lag_target[row, 1]), max(lag, tables.lag_target[row, 1] + 1)
    boosts, logs = np.zeros(_CROWDS.shape), np.empty(_CROWDS.shape[1])
    onward = Onward(
        np.empty((len(headways), _EDGES)), boosts, logs, np.empty(PARTS), np.empty(PARTS, np.uint32)
    )
    fill_survival(headways, onward.survival)
    slowest, last, held = (length + longest) / speed, np.empty(lanes, np.int64), np.empty(1, VEHICLE)
    return Stage(draw, plan, streams, counts, length, longest, slowest, lead, lag, onward, last, held)


@inner
def _crossing_time(tables: Tables, stage: Stage, arrival: np.void) -> float:
    way = stage.length + (_CAR if arrival["state"] == LIGHT else stage.longest)
    speed = speed_of(tables.speed[stage.draw], arrival["lane"], arrival["state"], arrival["speed"])
    return min(way / speed, stage.slowest)


@subroutine
def choose_anchors(tables: Tables, stage: Stage, wanted: float, counter: int) -> tuple[Ints, Floats]:
    """About `wanted` rows of (lane, index), and how many arrivals each stands for.

    Heavy trucks are favoured. Half of the choices also favour slow vehicles in busy hours, behind which queues form.
    """
    lanes, hours = stage.plan.shape
    flow, promise, totals = np.zeros(hours), np.empty((*stage.streams.shape, 2)), np.zeros(2)
    for lane in range(lanes):
        for slot in range(hours):
            flow[slot] += stage.plan[lane, slot].flow * mean_appeal(stage.plan[lane, slot], LIGHT)
    for lane in range(lanes):
        for i in range(stage.counts[lane]):
            arrival = stage.streams[lane, i]
            time = _crossing_time(tables, stage, arrival)
            trucks = flow[int(arrival.time / SECONDS_PER_HOUR)] * time + 1e-6
            promise[lane, i, 0] = time * (min(trucks, 1.0) + _PROMISE[arrival.state])
            promise[lane, i, 1] = promise[lane, i, 0] * time * trucks**2
            totals[0] += promise[lane, i, 0]
            totals[1] += promise[lane, i, 1]
    anchors, weights = np.empty((int(wanted) + 2, 2), np.int64), np.empty(int(wanted) + 2)
    credit, count = uniform(counter - 2**31), 0
    for lane in range(lanes):
        for i in range(stage.counts[lane]):
            expected = (promise[lane, i, 0] / totals[0] + promise[lane, i, 1] / totals[1]) * wanted / 2
            credit += expected
            while credit >= 1:
                anchors[count, 0], anchors[count, 1], weights[count] = lane, i, 1 / expected
                credit, count = credit - 1, count + 1
    return anchors[:count], weights[:count]


@inner
def _look_back(tables: Tables, stage: Stage, lane: int, index: int) -> float:
    """When an anchor's window opens. Notes the last arrival before it in each lane."""
    now, opens = stage.streams[lane, index].time, 0.0
    for other in range(len(stage.counts)):
        stream = stage.streams[other, : stage.counts[other]]
        stage.last[other] = index if other == lane else count_below(stream["time"], now) - 1
        for i in range(stage.last[other] - (other == lane), -1, -1):
            if stream[i].time + stage.slowest <= opens:
                break
            opens = max(opens, stream[i].time + _crossing_time(tables, stage, stream[i]))
    return opens


@inner
def _gather(
    tables: Tables,
    stage: Stage,
    worth: Floats,
    since: float,
    now: float,
    closes: float,
    counter: int,
    out: np.ndarray,
) -> tuple[int, float]:
    """Each lane's arrivals from `since` on, with their companions. Returns their number and likelihood ratio."""
    onward, usual, count = stage.onward, 1e-9, 0
    for lane in range(len(worth)):
        hour = stage.plan[lane, int(now / SECONDS_PER_HOUR)]
        usual += worth[lane] * hour.flow * mean_appeal(hour, LIGHT) * (closes - now)
    for k in range(len(onward.log_ratios)):
        onward.log_ratios[k] = 0.0
        for phase, share in enumerate((_EARLY, 1 - _EARLY)):
            onward.boosts[phase, k] = _CROWDS[phase, k] * (1 + 0.5 * np.sqrt(usual)) / (usual * share)
    chosen = int(uniform(counter) * len(onward.log_ratios))
    ends = now + _EARLY * (closes - now), closes, closes + stage.lead
    for lane in range(len(worth)):
        stream, i, start = stage.streams[lane], stage.last[lane], count
        last = (stream[i].time, int(stream[i].state), stream[i].speed) if i >= 0 else (0.0, LIGHT, 0.0)
        own = random_bits(counter + 1 + lane)
        while i >= 0 and stream[i].time >= since and count < len(out):
            out[count] = stream[i]
            out[count].key = random_bits(own - 1 - count)
            i, count = i - 1, count + 1
        hours = stage.plan[lane]
        more = carry_on(
            tables, stage.draw, lane, hours, last, now, ends, onward, chosen, worth[lane], own, out[count:]
        )
        count += more
        if more < 0 or 2 * count >= len(out):
            return -1, 0.0
        for j in range((count - start - more) // 2):
            stage.held[0] = out[start + j]
            out[start + j] = out[count - more - 1 - j]
            out[count - more - 1 - j] = stage.held[0]
        count += companions(tables, stage.draw, lane, out[start:count], out[count:])
    density = 0.0
    for log_ratio in onward.log_ratios:
        density += np.exp(log_ratio)
    return count, len(onward.log_ratios) / density


@inner
def _favour_rare_segments(
    tables: Tables, draw: int, segment_log: Floats, scene: np.ndarray, start: float, end: float, counter: int
) -> float:
    """Now and then, give a truck that enters between two times another segment. Returns the likelihood ratio."""
    trucks, seen, density = 0, 0, 0.0
    for j in range(len(scene)):
        trucks += scene[j].state != LIGHT and start <= scene[j].time < end
    chosen = int(uniform(counter) / _UNUSUAL * trucks)
    for j in range(len(scene)):
        vehicle = scene[j]
        if vehicle.state != LIGHT and start <= vehicle.time < end:
            law = vehicle.lane * _STATES + vehicle.state
            first = tables.entry_segment[tables.state_first[law]]
            size = tables.entry_segment[tables.state_first[law + 1] - 1] + 1 - first
            if seen == chosen:
                vehicle.segment = first + int(uniform(counter + 1) * size)
            seen, density = seen + 1, density + np.exp(-segment_log[vehicle.segment, draw]) / size
    return 1 / (1 - _UNUSUAL + _UNUSUAL * density / trucks) if trucks else 1.0


@inner
def stage_scene(
    tables: Tables,
    stage: Stage,
    segment_log: Floats,
    worth: Floats,
    lane: int,
    index: int,
    counter: int,
    out: np.ndarray,
) -> Window:
    """Fill `out` with a scene of the anchor streams[lane, index]. `worth` is how much each lane loads the bridge."""
    anchor, draw, opens = stage.streams[lane, index], stage.draw, _look_back(tables, stage, lane, index)
    now, closes = anchor.time, anchor.time + _crossing_time(tables, stage, anchor)
    if opens >= closes:
        return Window(0, 0.0, 0.0, 0.0)
    # Far enough back for all that may be aboard, and for those that held them up.
    since = min(opens, now) - 1.5 * stage.slowest - stage.lag
    count, ratio = _gather(tables, stage, worth, since, now, closes, counter, out)
    if count < 0:
        return Window(-1, 0.0, 0.0, 0.0)
    weigh(tables, draw, out[:count])
    ratio *= _favour_rare_segments(
        tables, draw, segment_log, out[:count], now - stage.lead, closes, counter - 2
    )
    sort_by_time(out[:count], stage.held)
    size = 0
    for j in range(keep_apart(tables, draw, out[:count], stage.length, np.inf, stage.last)):
        vehicle = out[j]
        way = stage.length + tables.longest[draw, vehicle.segment]
        if vehicle.time < closes and (opens - vehicle.time) * vehicle.speed < way:
            out[size] = vehicle
            size += 1
    return Window(size, opens, closes - opens, ratio)
