"""Importance sampling of rare loadings: the compiled loop behind the exceedance curves.

Scenes are staged with crowds of trucks. Each is rehearsed with typical high weights, and Russian roulette on the
effect of that decides how many samples it gets. In a sample the trucks get fresh gross weights from a law that
reaches far into the tail. Each sample is weighted by
its likelihood ratio, and shared among the posterior draws by how likely each finds it, so that all draws use the
same random numbers.
"""

from typing import NamedTuple

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.calculators.engine.daily_peaks import add_vehicle, most_vertices
from liveload.calculators.engine.flowing.vehicle_groups import (
    Stage,
    Window,
    choose_anchors,
    set_stage,
    stage_scene,
)
from liveload.calculators.engine.flowing.weight_proposal import (
    Reference,
    add_to,
    apportion,
    draw_rarities,
    reweigh,
    scale,
)
from liveload.compiled import compiled, inner, subroutine
from liveload.inference.predictive.axle_layout import lay_axles, most_axles
from liveload.inference.predictive.generator import VEHICLE
from liveload.inference.predictive.generator_tables import Tables
from liveload.inference.predictive.random_numbers import random_bits, uniform
from liveload.models.grids import LIGHT
from liveload.structures.moving_loads import Deck, peak, sort_events

SCORE_BINS = 256
LEVELS = 1100
LEVEL_STEP = 0.008
"""Levels are lowest * exp(LEVEL_STEP * i)."""
_FEWEST_SAMPLES, _MOST_SAMPLES = 6, 200
"""Of a scene that is kept."""


class Roulette(NamedTuple):
    """The mean number of samples that a scene gets for each unit of its weight is the sum of these two."""

    by_score: Floats
    by_segment: Floats
    """For the segment of the truck that pulls most."""
    bins_per_unit: float


class Bridges(NamedTuple):
    deck: Deck
    lowest: Floats
    """Each bridge's lowest level."""
    guide: Deck
    """One coarse line that scores the scenes for them all."""
    worth: Floats
    """Each lane's highest ordinate on the guide."""


class Tally(NamedTuple):
    """Weighted counts of windows."""

    steps: Floats
    """[bridge, level, draw]: summed from the top, those that rise through each level."""
    by_score: Floats
    by_segment: Floats


class _Room(NamedTuple):
    """Working arrays for one scene."""

    scene: np.ndarray
    routes: Ints
    laid: Floats
    sizes: Ints
    pull: Floats
    rarities: Floats
    events: Floats
    ordered: Floats
    order: Ints
    """[bridge, event]: the order in time, which the weights do not change."""
    likelihood: Floats
    weights: Floats


@subroutine
def _make_room(vehicles: int, axles: int, vertices: int, bridges: int, draws: int) -> _Room:
    events = vehicles * axles * vertices
    return _Room(
        np.empty(vehicles, VEHICLE),
        np.empty(vehicles, np.int64),
        np.empty((vehicles, axles, 2)),
        np.empty(vehicles, np.int64),
        np.empty(vehicles),
        np.empty(vehicles),
        np.empty((events, 3)),
        np.empty((events, 3)),
        np.empty((bridges, events), np.uint32),
        np.empty(draws, np.float32),
        np.empty(draws, np.float32),
    )


@inner
def _lay_scene(tables: Tables, draw: int, room: _Room, count: int) -> None:
    axles, rows, gross = tables.axles[draw], tables.segment_rows, tables.segment_gross
    for j in range(count):
        vehicle = room.scene[j]
        room.sizes[j] = lay_axles(
            axles, rows, gross, vehicle.segment, vehicle.key, vehicle.weight, room.laid[j]
        )


@inner
def _list_events(room: _Room, window: Window, deck: Deck, offset: int) -> int:
    filled = 0
    for j in range(window.size):
        vehicle, laid = room.scene[j], room.laid[j, : room.sizes[j]]
        time = vehicle.time - window.opens
        filled = add_vehicle(room.events, filled, deck, offset + room.routes[j], laid, time, vehicle.speed)
    return filled


@inner
def _rehearse(
    tables: Tables, draw: int, reference: Reference, guide: Deck, window: Window, room: _Room
) -> tuple[float, int]:
    """The scene's peak on the guide with typical high weights, and the segment of the truck that pulls most on it."""
    for j in range(window.size):
        vehicle = room.scene[j]
        room.routes[j] = 2 * vehicle.lane + tables.direction[vehicle.lane] - 1
        if vehicle.state != LIGHT:
            vehicle.weight = reference.typical[vehicle.segment]
    _lay_scene(tables, draw, room, window.size)
    filled, total = _list_events(room, window, guide, 0), 0.0
    sort_events(room.events, filled)
    score, when, _ = peak(room.events, filled, window.duration)
    for j in range(window.size):
        vehicle, route, ordinate = room.scene[j], room.routes[j], 0.0
        middle = (window.opens + when - vehicle.time) * vehicle.speed - room.laid[j, room.sizes[j] - 1, 0] / 2
        for vertex in range(guide.first[route], guide.first[route + 1]):
            past = middle - guide.vertices[vertex, 0]
            ordinate += (past >= 0) * (guide.vertices[vertex, 2] + guide.vertices[vertex, 1] * past)
        reach = max(ordinate, 0.0) + 0.1 * guide.highest[route] + 1e-9
        room.pull[j] = reach * reference.gain[vehicle.segment] * (vehicle.state != LIGHT) + 1e-30
        total += room.pull[j]
    lead = 0
    for j in range(window.size):
        room.pull[j] /= total
        lead = j if room.pull[j] > room.pull[lead] else lead
    return score, room.scene[lead].segment


@inner
def _level_index(value: float, lowest: float) -> int:
    """How many levels lie below `value`, less 1."""
    return min(int(np.log(value / lowest) / LEVEL_STEP), LEVELS - 1) if value > lowest else -1


@inner
def _count_rises(
    room: _Room, window: Window, deck: Deck, lowest: Floats, is_first: bool, steps: Floats
) -> None:
    """Add the weights of one sample to the levels through which it rises on each bridge."""
    events, ordered = room.events, room.ordered
    for bridge in range(len(lowest)):
        filled, order = (
            _list_events(room, window, deck, bridge * len(deck.highest) // len(lowest)),
            room.order[bridge],
        )
        if is_first:
            for i in range(filled):
                ordered[i, 0], ordered[i, 1], ordered[i, 2] = events[i, 0], i, 0.0
            sort_events(ordered, filled)
            for i in range(filled):
                order[i] = int(ordered[i, 1])
        for i in range(filled):
            at = order[i]
            ordered[i, 0], ordered[i, 1], ordered[i, 2] = events[at, 0], events[at, 1], events[at, 2]
        top, _, opening = peak(ordered, filled, window.duration)
        high, below = _level_index(top, lowest[bridge]), _level_index(opening, lowest[bridge])
        if high > below:
            add_to(steps[bridge, high], room.weights)
            if below >= 0:
                under = steps[bridge, below]
                for d in range(len(under)):
                    under[d] -= room.weights[d]


@inner
def _play(
    tables: Tables,
    reference: Reference,
    roulette: Roulette,
    stage: Stage,
    bridges: Bridges,
    window: Window,
    first_day: int,
    now: float,
    counter: int,
    room: _Room,
    tally: Tally,
) -> None:
    """Rehearse a scene, and add its samples to the tally."""
    draw, scene = stage.draw, room.scene[: window.size]
    score, lead = _rehearse(tables, draw, reference, bridges.guide, window, room)
    place = min(max(int(score * roulette.bins_per_unit), 0), SCORE_BINS - 1)
    tally.by_score[place] += window.ratio
    tally.by_segment[lead] += window.ratio
    wanted = window.ratio * (roulette.by_score[place] + roulette.by_segment[lead])
    if uniform(counter) * _FEWEST_SAMPLES >= wanted:
        return
    samples = int(min(max(wanted, _FEWEST_SAMPLES), _MOST_SAMPLES))
    weight = window.ratio / (min(wanted / _FEWEST_SAMPLES, 1.0) * samples)
    apportion(
        tables, reference, draw, scene, first_day, now, window.opens + window.duration - now, room.likelihood
    )
    for sample in range(samples):
        counter += window.size + 5
        scale(
            room.likelihood,
            weight * draw_rarities(room.pull[: window.size], counter, room.rarities),
            room.weights,
        )
        reweigh(tables, reference, scene, room.rarities, counter, room.weights)
        _lay_scene(tables, draw, room, window.size)
        _count_rises(room, window, bridges.deck, bridges.lowest, sample == 0, tally.steps)


@compiled
def sample_scenes(
    tables: Tables,
    reference: Reference,
    roulette: Roulette,
    bridges: Bridges,
    blocks: Ints,
    scenes_per_day: float,
    seed: int,
    tally: Tally,
) -> None:
    """Add the scenes of `blocks` to `tally`."""
    guide, deck, axles = bridges.guide, bridges.deck, most_axles(tables.segment_rows)
    sizes = (
        axles,
        max(most_vertices(deck.first), most_vertices(guide.first)),
        len(bridges.lowest),
        len(tables.flow),
    )
    room = _make_room(32, *sizes)
    for block in range(len(blocks)):
        draw, first_day, days = blocks[block, 0], blocks[block, 1], blocks[block, 2]
        counter = random_bits(random_bits(seed) + first_day)
        stage = set_stage(tables, reference.headways[draw], draw, first_day, days, counter, deck.length)
        anchors, weights = choose_anchors(tables, stage, scenes_per_day * days, counter)
        for i in range(len(anchors)):
            lane, index, own = anchors[i, 0], anchors[i, 1], random_bits(counter - 2**32 - i)
            while True:
                window = stage_scene(
                    tables, stage, reference.segment_log, bridges.worth, lane, index, own, room.scene
                )
                if window.size >= 0:
                    break
                room = _make_room(2 * len(room.scene), *sizes)
            if window.size:
                window = Window(window.size, window.opens, window.duration, window.ratio * weights[i])
                now, own = stage.streams[lane, index].time, random_bits(own - 3)
                _play(tables, reference, roulette, stage, bridges, window, first_day, now, own, room, tally)
