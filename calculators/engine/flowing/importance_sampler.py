"""Importance sampling of rare loadings in flowing traffic: the compiled loop behind the exceedance curves.

It estimates ν_d(x), the number of times in a year that the load effect rises through the level x under the posterior
draw d. Time is cut into windows, one for each arrival, and the vehicles on the bridge in a window are a vehicle
group. With I_s(x) = 1 if the effect of sample s is at most x as its window opens and peaks above x, and else 0,

    ν_d(x) ≈ (days in a year / days simulated) · Σ_s I_s(x) · L_anchor · L_group · L_roulette · L_weights · R_d.

Each L is a likelihood ratio, the true probability over the proposal's, for one step:

1. `vehicle_groups` picks arrivals of plain traffic as anchors (L_anchor), and draws the vehicles behind each with a
   raised hazard of trucks, from `arrival_proposal` (L_group).
2. `_score_group` takes the group's peak effect under typical high weights. Russian roulette and splitting on that
   score give the group n samples on average, at most 200, and L_roulette = 1 / n. `proposal_setup` tunes n by a
   pilot run.
3. In each sample, `weight_proposal` gives the trucks new gross weights from far in their tail (L_weights).
4. R_d is the sample's likelihood under the draw d over its mean likelihood under all draws. One sample thus serves
   every draw, and the differences between draws hold little simulation noise. That likelihood covers the trucks'
   flows, headways, segments, axles and weights. It leaves out light vehicles, speeds, lags, the day's factor on
   the flow, and a top layout of axles that begins above the typical high weight. Their uncertainty therefore enters the
   mean of the draws but does not tell them apart.

`calculators.loads.exceedance` runs the loop and turns its sums into rates. The manual's page is
docs/explanation/design-loads.md, under "Return levels". This package's docstring explains the words.
"""

from typing import NamedTuple

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.calculators.engine.daily_peaks import add_vehicle, most_vertices
from liveload.calculators.engine.flowing.vehicle_groups import (
    ArrivalBlock,
    Window,
    choose_anchors,
    draw_arrival_block,
    draw_group,
)
from liveload.calculators.engine.flowing.weight_proposal import (
    WeightProposal,
    add_to,
    draw_minus_log_p,
    posterior_draw_ratios,
    scale,
    set_weights,
)
from liveload.calculators.engine.levels import LEVEL_STEP
from liveload.compiled import compiled, inner, subroutine
from liveload.inference.predictive.axle_layout import lay_axles, most_axles
from liveload.inference.predictive.generator import VEHICLE
from liveload.inference.predictive.generator_tables import Tables
from liveload.inference.predictive.random_numbers import random_bits, uniform
from liveload.models.grids import LIGHT
from liveload.structures.moving_loads import Deck, unsorted_peak

SCORE_BINS = 256
LEVELS = 1100
_MOST_CELLS = 100
_FEWEST_SAMPLES, _MOST_SAMPLES = 6, 200
"""The samples of a vehicle group that survives the roulette lie between these."""


class Roulette(NamedTuple):
    """The rule of Russian roulette and splitting: how many samples a vehicle group gets.

    The mean number is the group's likelihood ratio times the sum of its entries in `by_score` and `by_segment`,
    rounded down and held to `_MOST_SAMPLES`.
    """

    by_score: Floats
    """For each bin of the group's score."""
    by_segment: Floats
    """For the segment of the truck with the largest share of the effect."""
    bins_per_unit: float
    """A score times this is its bin."""


class Bridges(NamedTuple):
    """The influence lines of all the bridges that one stream of traffic crosses."""

    deck: Deck
    lowest: Floats
    """Each bridge's lowest level."""
    scoring: Deck
    """One coarse influence line, on which the vehicle groups are scored for all the bridges."""
    lane_weight: Floats
    """Each lane's highest ordinate on the scoring line."""


class WeightedCounts(NamedTuple):
    """What the sampler adds up. Each sample counts with its likelihood ratio."""

    steps: Floats
    """[bridge, level, draw]: its sum from the top level down is the weighted count of rises through each level."""
    by_score: Floats
    """The weighted count of vehicle groups in each bin of the score. A pilot run reads it to tune the roulette."""
    by_segment: Floats
    """The same for each segment of the truck with the largest share of the effect."""


class _Workspace(NamedTuple):
    """Arrays that are allocated once and used again for every vehicle group."""

    group: np.ndarray
    routes: Ints
    laid: Floats
    sizes: Ints
    effect_share: Floats
    minus_log_p: Floats
    events: Floats
    grid: Floats
    likelihood: Floats
    ratios: Floats
    """[draw]: all of a sample's likelihood ratios multiplied. `likelihood` holds the part that its group fixes."""


@subroutine
def _make_workspace(vehicles: int, axles: int, vertices: int, draws: int) -> _Workspace:
    return _Workspace(
        group=np.empty(vehicles, VEHICLE),
        routes=np.empty(vehicles, np.int64),
        laid=np.empty((vehicles, axles, 2)),
        sizes=np.empty(vehicles, np.int64),
        effect_share=np.empty(vehicles),
        minus_log_p=np.empty(vehicles),
        events=np.empty((vehicles * axles * vertices + 2, 3)),
        grid=np.empty((_MOST_CELLS + 2, 3)),
        likelihood=np.empty(draws, np.float32),
        ratios=np.empty(draws, np.float32),
    )


@inner
def _lay_group(tables: Tables, draw: int, work: _Workspace, count: int) -> None:
    """Work out the axle positions and loads of the group's vehicles from their present gross weights."""
    axles, rows, gross = tables.axles[draw], tables.segment_rows, tables.segment_gross
    for j in range(count):
        vehicle = work.group[j]
        work.sizes[j] = lay_axles(
            axles, rows, gross, vehicle.segment, vehicle.key, vehicle.weight, work.laid[j]
        )


@inner
def _window_peak(work: _Workspace, window: Window, deck: Deck, offset: int) -> tuple[float, float, float]:
    """The peak of the group's effect in its window, the time of that, and the effect as the window opens."""
    filled = 0
    for j in range(window.size):
        vehicle, laid = work.group[j], work.laid[j, : work.sizes[j]]
        time = vehicle.time - window.opens
        filled = add_vehicle(work.events, filled, deck, offset + work.routes[j], laid, time, vehicle.speed)
    return unsorted_peak(
        work.events, filled, window.duration, work.grid[: min(6 + filled // 8, _MOST_CELLS) + 2]
    )


@inner
def _score_group(
    tables: Tables, draw: int, proposal: WeightProposal, scoring: Deck, window: Window, work: _Workspace
) -> tuple[float, int]:
    """Return the group's score, and the segment of the truck with the largest share of the effect.

    The score is the peak effect on the scoring line when each truck has its segment's typical high weight. A truck's
    share of the effect, which is left in `work.effect_share`, is in proportion to the ordinate under it at that peak
    (plus a tenth of the highest ordinate) times the weight that its tail can add.
    """
    for j in range(window.size):
        vehicle = work.group[j]
        work.routes[j] = 2 * vehicle.lane + tables.direction[vehicle.lane] - 1
        if vehicle.state != LIGHT:
            vehicle.weight = proposal.typical[vehicle.segment]
    _lay_group(tables, draw, work, window.size)
    (score, when, _), total = _window_peak(work, window, scoring, 0), 0.0
    for j in range(window.size):
        vehicle, route, ordinate = work.group[j], work.routes[j], 0.0
        middle = (window.opens + when - vehicle.time) * vehicle.speed - work.laid[j, work.sizes[j] - 1, 0] / 2
        for vertex in range(scoring.first[route], scoring.first[route + 1]):
            past = middle - scoring.vertices[vertex, 0]
            ordinate += (past >= 0) * (scoring.vertices[vertex, 2] + scoring.vertices[vertex, 1] * past)
        reach = max(ordinate, 0.0) + 0.1 * scoring.highest[route] + 1e-9
        work.effect_share[j] = reach * proposal.gain[vehicle.segment] * (vehicle.state != LIGHT) + 1e-30
        total += work.effect_share[j]
    main_truck = 0
    for j in range(window.size):
        work.effect_share[j] /= total
        main_truck = j if work.effect_share[j] > work.effect_share[main_truck] else main_truck
    return score, work.group[main_truck].segment


@inner
def _level_index(value: float, lowest: float) -> int:
    """How many levels lie below `value`, less 1."""
    return min(int(np.log(value / lowest) / LEVEL_STEP), LEVELS - 1) if value > lowest else -1


@inner
def _count_rises(work: _Workspace, window: Window, deck: Deck, lowest: Floats, steps: Floats) -> None:
    """Add the ratios of one sample to the levels through which it rises on each bridge."""
    for bridge in range(len(lowest)):
        top, _, opening = _window_peak(work, window, deck, bridge * len(deck.highest) // len(lowest))
        high, below = _level_index(top, lowest[bridge]), _level_index(opening, lowest[bridge])
        if high > below:
            add_to(steps[bridge, high], work.ratios)
            if below >= 0:
                under = steps[bridge, below]
                for d in range(len(under)):
                    under[d] -= work.ratios[d]


@inner
def _sample_group(
    tables: Tables,
    proposal: WeightProposal,
    roulette: Roulette,
    block: ArrivalBlock,
    bridges: Bridges,
    window: Window,
    first_day: int,
    now: float,
    counter: int,
    work: _Workspace,
    totals: WeightedCounts,
) -> None:
    """Score a vehicle group, decide by roulette how many samples it gets, and add those to `totals`."""
    draw, group = block.draw, work.group[: window.size]
    score, main_segment = _score_group(tables, draw, proposal, bridges.scoring, window, work)
    place = min(max(int(score * roulette.bins_per_unit), 0), SCORE_BINS - 1)
    totals.by_score[place] += window.ratio
    totals.by_segment[main_segment] += window.ratio
    wanted = window.ratio * (roulette.by_score[place] + roulette.by_segment[main_segment])
    if uniform(counter) * _FEWEST_SAMPLES >= wanted:
        return
    samples = int(min(max(wanted, _FEWEST_SAMPLES), _MOST_SAMPLES))
    weight = window.ratio / (min(wanted / _FEWEST_SAMPLES, 1.0) * samples)
    posterior_draw_ratios(
        tables, proposal, draw, group, first_day, now, window.opens + window.duration - now, work.likelihood
    )
    for _ in range(samples):
        counter += window.size + 5
        scale(
            work.likelihood,
            weight * draw_minus_log_p(work.effect_share[: window.size], counter, work.minus_log_p),
            work.ratios,
        )
        set_weights(tables, proposal, group, work.minus_log_p, first_day, counter, work.ratios)
        _lay_group(tables, draw, work, window.size)
        _count_rises(work, window, bridges.deck, bridges.lowest, totals.steps)


@compiled
def sample_groups(
    tables: Tables,
    proposal: WeightProposal,
    roulette: Roulette,
    bridges: Bridges,
    blocks: Ints,
    groups_per_day: float,
    seed: int,
    totals: WeightedCounts,
) -> None:
    """Sample the vehicle groups of `blocks`, and add them to `totals`.

    Each row of `blocks` is (posterior draw, first day, days) of one block of arrivals.
    """
    scoring, deck, axles = bridges.scoring, bridges.deck, most_axles(tables.segment_rows)
    sizes = (
        axles,
        max(most_vertices(deck.first), most_vertices(scoring.first)),
        len(tables.flow),
    )
    work = _make_workspace(32, *sizes)
    for row in range(len(blocks)):
        draw, first_day, days = blocks[row, 0], blocks[row, 1], blocks[row, 2]
        counter = random_bits(random_bits(seed) + first_day)
        block = draw_arrival_block(
            tables, proposal.headways[draw], draw, first_day, days, counter, deck.length
        )
        anchors, weights = choose_anchors(tables, block, groups_per_day * days, counter)
        for i in range(len(anchors)):
            lane, index, own = anchors[i, 0], anchors[i, 1], random_bits(counter - 2**32 - i)
            while True:
                window = draw_group(
                    tables, block, proposal.segment_log, bridges.lane_weight, lane, index, own, work.group
                )
                if window.size >= 0:
                    break
                work = _make_workspace(2 * len(work.group), *sizes)
            if window.size:
                window = Window(window.size, window.opens, window.duration, window.ratio * weights[i])
                now, own = block.streams[lane, index].time, random_bits(own - 3)
                _sample_group(
                    tables, proposal, roulette, block, bridges, window, first_day, now, own, work, totals
                )
