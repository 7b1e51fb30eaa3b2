"""Importance sampling of crawling queues: the compiled loop behind the jams' exceedance curve.

A sample is a lead-in and then a window, both in metres crawled. For each level x and posterior draw d it estimates
two probabilities: that the effect exceeds x in the window, and that it does so when it has not in the lead-in, so
that one heavy platoon is one event. Each is the mean of I(x) · L · R_d over the samples, where I(x) is 1 or 0.

The queue is built vehicle by vehicle from one of K equally likely proposals, which `proposal` makes by exponential
tilting towards weight where the influence line is high. With q_k / p the ratio of the k-th proposal's density to the
true one, the likelihood ratio is L = K / Σ_k (q_k / p). R_d is the sample's likelihood under the draw d over its mean
likelihood under the draws that share it, from the hour, the states and the weights, but not the axles. The lanes that
the jam holds are chosen at random too, and L has a further factor for that, `pattern_ratio`. The manual's page is
docs/explanation/jams-growth-dynamics.md, under "Jams".
"""

from typing import NamedTuple

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.calculators.engine.levels import LEVEL_STEP
from liveload.compiled import compiled
from liveload.inference.predictive.axle_layout import lay_axles, most_axles
from liveload.inference.predictive.random_numbers import random_bits, uniform
from liveload.models.grids import HEAVY

_STOPS = 512
"""The places in a sample's crawl at which the effect is taken."""


class QueueRoad(NamedTuple):
    """What all queues share. A segment is a kind of vehicle in a lane and state, and an entry one of its weights."""

    lane_first: Ints
    """Lane l owns the segments lane_first[l]:lane_first[l + 1]."""
    segment_first: Ints
    segment_state: Ints
    segment_rows: Ints
    segment_gross: Floats
    entry_segment: Ints
    entry_cell: Ints
    weight_edges: Floats
    weight_tilt: Floats
    """[tilt, entry]: the weight tilt exp(tilt × weight), the weight being capped."""
    vertex_first: Ints
    vertices: Floats
    """Each lane's influence line from its entry, as rows of (distance, change of slope, jump)."""
    length: float
    lead_in: float
    window: float
    stretch_origin: float
    stretch_length: float
    """A vehicle whose front axle starts at y is in the stretch (y - stretch_origin) / stretch_length."""
    lowest: float
    levels: int


class QueueProposal(NamedTuple):
    """The queues of one group of draws, and the tilted proposals from which they are sampled."""

    hour_chance: Floats
    """[hour, draw]"""
    chain: Floats
    """[draw, hour, lane, after a heavy truck, state]"""
    entry_chance: Floats
    """[draw, entry], adding up to 1 in each lane and state."""
    chain_log: Floats
    entry_log: Floats
    """The logarithms of those two, with the draw last."""
    axles: Floats
    gaps: Floats
    """Equally likely gaps."""
    pattern_ratio: Floats
    """[lanes held, draw]: the likelihood ratio of a choice of lanes made with the chance `together`."""
    together: float
    """The proposal's chance that the jam holds each other lane."""
    proposal_hour: Floats
    """[proposal, hour]"""
    proposal_tilt: Ints
    """[lane, stretch, proposal]"""
    mass: Floats
    """[draw, tilt, segment]: the sum of entry_chance × weight_tilt."""
    length_tilt: Floats
    """[hour, tilt, segment]: the length tilt, which is low for long vehicles and high for those that bring a convoy."""
    gap_tilt: Floats
    """[hour, lane, tilt, gap], with a mean of 1."""
    total: Floats
    """[draw, hour, lane, after a heavy truck, tilt]: the sum of chain × mass × length_tilt."""
    tail_draw_chance: Floats
    """[lane, stretch]: the chance that a vehicle is instead a tail draw, from `tail_law`."""
    tail_law: Floats
    """[entry]: in each lane, a law that is even in the logarithm of a weight's chance of being exceeded."""
    tail_law_cdf: Floats


@compiled
def _scan(weights: Floats, u: float) -> int:
    """The index at which the running sum passes `u`."""
    last = 0
    for index in range(len(weights)):
        if weights[index] > 0:
            last, u = index, u - weights[index]
            if u < 0:
                break
    return last


@compiled
def _queue(
    road: QueueRoad,
    law: QueueProposal,
    draw: int,
    hour: int,
    proposal: int,
    lane: int,
    counter: int,
    ratios: Floats,
    logs: Floats,
    effect: Floats,
) -> None:
    """Add one lane's queue to `effect`, multiply each proposal's q_k / p in `ratios` by this lane's, and add its
    log likelihood to each draw's `logs`."""
    chain, chances, mass, total = (
        law.chain[draw, hour, lane],
        law.entry_chance[draw],
        law.mass[draw],
        law.total[draw, hour, lane],
    )
    length_tilt, gap_tilt, tilts, gaps = (
        law.length_tilt[hour],
        law.gap_tilt[hour, lane],
        law.proposal_tilt[lane],
        law.gaps,
    )
    weight_tilt, states, first, axles = (
        road.weight_tilt,
        road.segment_state,
        road.segment_first,
        law.axles[draw],
    )
    chain_log, entry_log, tail_law, below = (
        law.chain_log[hour, lane],
        law.entry_log,
        law.tail_law,
        law.tail_law_cdf,
    )
    rows, gross, cells, tail_draw_chance = (
        road.segment_rows,
        road.segment_gross,
        road.entry_cell,
        law.tail_draw_chance[lane],
    )
    vertices = road.vertices[road.vertex_first[lane] : road.vertex_first[lane + 1]]
    start, stop, crawl = road.lane_first[lane], road.lane_first[lane + 1], road.lead_in + road.window
    laid = np.empty((most_axles(rows), 2))
    # The queue begins beyond the far end, at a place so uncertain that its vehicles may be anywhere on the bridge.
    # A vehicle takes up about its gap and 12 m.
    front = road.length + 3 * (gaps.mean() + 12) * (uniform(counter) + uniform(counter + 1))
    heavy = 0
    while front > -crawl:
        counter += 8
        stretch = int(min(max((front - road.stretch_origin) / road.stretch_length, 0), len(tilts) - 1))
        tilt, tail_chance = tilts[stretch, proposal], tail_draw_chance[stretch]
        if uniform(counter) < tail_chance:
            entry = np.searchsorted(below, lane + uniform(counter + 1), side="right")
            entry = min(max(entry, first[start]), first[stop] - 1)
            segment, gap = road.entry_segment[entry], int(uniform(counter + 2) * len(gaps))
        else:
            u = uniform(counter + 1) * total[heavy, tilt]
            for segment in range(start, stop):
                u -= chain[heavy, states[segment]] * mass[tilt, segment] * length_tilt[tilt, segment]
                if u < 0:
                    break
            u = uniform(counter + 3) * mass[tilt, segment]
            for entry in range(first[segment], first[segment + 1]):
                u -= chances[entry] * weight_tilt[tilt, entry]
                if u < 0:
                    break
            gap = _scan(gap_tilt[tilt], uniform(counter + 2) * len(gaps))
        state = states[segment]
        as_tail_draw = tail_chance * tail_law[entry] / max(chain[heavy, state] * chances[entry], 1e-200)
        for other in range(len(ratios)):
            t = tilts[stretch, other]
            tilted = weight_tilt[t, entry] * length_tilt[t, segment] * gap_tilt[t, gap] / total[heavy, t]
            ratios[other] *= (1 - tail_chance) * tilted + as_tail_draw
        for d in range(len(logs)):
            logs[d] += chain_log[heavy, state, d] + entry_log[entry, d]

        low, high = road.weight_edges[cells[entry]], road.weight_edges[cells[entry] + 1]
        weight = low + (high - low) * uniform(counter + 4)
        count = lay_axles(axles, rows, gross, segment, random_bits(counter + 5), weight, laid)
        for axle in range(count):
            place, load = front - laid[axle, 0], laid[axle, 1]
            if place > road.length:
                continue
            for vertex in range(len(vertices)):
                meets = vertices[vertex, 0] - place
                if meets >= crawl:
                    break
                at = int(meets * (_STOPS / crawl)) + 1 if meets > 0 else 0
                effect[at, 0] += load * (vertices[vertex, 2] - vertices[vertex, 1] * meets)
                effect[at, 1] += load * vertices[vertex, 1]
        front -= laid[count - 1, 0] + gaps[gap]
        heavy = int(state == HEAVY)


@compiled
def _levels_below(road: QueueRoad, value: float) -> int:
    return min(int(np.log(value / road.lowest) / LEVEL_STEP) + 1, road.levels) if value > road.lowest else 0


@compiled
def sample_queues(road: QueueRoad, law: QueueProposal, rounds: int, seed: int) -> Floats:
    """For two independent halves, each of `rounds` samples from every draw: the chances that a window exceeds a
    level, and that it does so when its lead-in has not. They are steps [half, 2, level, draw], to be summed from
    the top. A sample is shared among the draws by how likely each finds its vehicles.
    """
    draws, proposals, lanes = len(law.chain), len(law.proposal_hour), len(road.lane_first) - 1
    steps = np.zeros((2, 2, road.levels, draws))
    ratios, logs, effect = np.empty(proposals), np.empty(draws), np.empty((_STOPS + 2, 2))
    crawl = road.lead_in + road.window
    for sample in range(2 * rounds * draws):
        counter = random_bits(random_bits(seed) + sample)
        draw, half, proposal = sample % draws, sample // (rounds * draws), int(uniform(counter) * proposals)
        hour, origin, lanes_held = (
            _scan(law.proposal_hour[proposal], uniform(counter + 1)),
            int(uniform(counter + 2) * lanes),
            0,
        )
        effect[:] = 0
        for other in range(proposals):
            ratios[other] = law.proposal_hour[other, hour] / law.hour_chance[hour, draw]
        for d in range(draws):
            logs[d] = np.log(law.hour_chance[hour, d])
        for lane in range(lanes):
            if lane == origin or uniform(counter + 3 + lane) < law.together:
                own = random_bits(counter + 3 + lanes + lane)
                _queue(road, law, draw, hour, proposal, lane, own, ratios, logs, effect)
                lanes_held += 1

        offset = slope = before = during = 0.0
        for stop in range(_STOPS + 1):
            offset, slope, crawled = (
                offset + effect[stop, 0],
                slope + effect[stop, 1],
                stop * (crawl / _STOPS),
            )
            if crawled <= road.lead_in:
                before = max(before, offset + slope * crawled)
            else:
                during = max(during, offset + slope * crawled)
        high, low = _levels_below(road, during), _levels_below(road, before)
        if not (high and ratios.sum() < np.inf):
            continue
        top = logs.max()
        for d in range(draws):
            logs[d] = np.exp(logs[d] - top)
        factor = 1 / (rounds * ratios.mean() * logs.sum())
        for d in range(draws):
            weight = factor * logs[d] * law.pattern_ratio[lanes_held, d]
            steps[half, 0, high - 1, d] += weight
            if high > low:
                steps[half, 1, high - 1, d] += weight
                if low:
                    steps[half, 1, low - 1, d] -= weight
    return steps
