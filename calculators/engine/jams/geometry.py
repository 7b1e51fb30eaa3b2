"""A bridge and its traffic as the queue sampler sees them, with the places where a heavy vehicle matters."""

from dataclasses import dataclass

import numpy as np

from liveload.arrays import Floats
from liveload.calculators.engine.jams.importance_sampler import QueueRoad
from liveload.calculators.engine.levels import LEVEL_STEP
from liveload.inference.predictive.generator_tables import Traffic
from liveload.inference.traffic_fit import TrafficFit
from liveload.models.grids import STATES
from liveload.structures.influence_lines import Bridge
from liveload.structures.moving_loads import deck

_CAPPED = 1e-4
"""Weights rarer than this are tilted no further: a heavy tail has no exponential tilt."""
_TILTS = np.geomspace(0.05, 60, 24)
"""Times the weight at the cap."""
STRENGTHS = np.geomspace(0.05, 60, 40)
"""The tilts at the highest ordinate that a proposal can have."""
_STRETCHES = 96


@dataclass(frozen=True, eq=False)
class QueueSite:
    """What the groups of draws share."""

    road: QueueRoad
    levels: Floats
    traffic: Traffic
    companions: Floats
    """[draw, leader's lane, companion's lane]: the chance of each."""
    tilts: Floats
    wheelbase: Floats
    """Of each segment, roughly."""
    reach: Floats
    """[lane, stretch]: the mean ordinate under a truck late in the window, over the largest."""
    effect_share: Floats
    """[lane, stretch]: the highest ordinate that any vehicle could meet in the window, over the largest."""
    metres_at_tilt: Floats
    """[strength, lane, tilt]: the metres of lane at each tilt."""


def queue_site(fit: TrafficFit, traffic: Traffic, bridge: Bridge, jam_length: float) -> QueueSite:
    tables, lanes, length = traffic.tables, len(fit.lanes), bridge.length
    window, lead_in = min(max(length / 6, 6.0), jam_length), length / 2 + 10
    lines, routes = deck([bridge], lanes), 2 * np.arange(lanes) + tables.direction - 1
    vertices = [lines.vertices[lines.first[route] : lines.first[route + 1]] for route in routes]

    weights = tables.weight_edges[tables.entry_cell]
    pooled = traffic.entry_probability.mean(axis=0, dtype=float)
    ends = np.append(0, np.exp(tables.axles[..., 3].mean(axis=0)).cumsum())[tables.segment_rows]
    wheelbase = ends[:, 1] - ends[:, 0]
    truck = float(np.average(wheelbase[tables.entry_segment], weights=pooled * weights**4))

    # Where a front axle is as the window ends. The first and last stretches stand for everything off the bridge.
    longest = 1.3 * float(wheelbase.max())
    edges = np.linspace(0, length + longest + window, _STRETCHES - 1)
    step, middles = float(edges[1]), (edges[1:] + edges[:-1]) / 2
    reach = _ordinates(vertices, middles, truck + 0.6 * window).mean(axis=2)
    reach = (reach / max(reach.max(), 0.01 * lines.highest.max())).clip(-1, 1)
    effect_share = (_ordinates(vertices, middles, longest + window).max(axis=2) / lines.highest.max()).clip(
        min=0
    )

    by_cell = np.bincount(tables.entry_cell, pooled)
    cap = tables.weight_edges[np.searchsorted(by_cell.cumsum(), (1 - _CAPPED) * by_cell.sum())]
    tilts = np.concatenate([-_TILTS[16::-1] if reach.min() < -0.01 else [], [0.0], _TILTS])
    wanted = STRENGTHS[:, None, None] * reach
    metres_at_tilt = np.stack(
        [step * np.interp(wanted, tilts, unit).sum(axis=2) for unit in np.eye(len(tilts))], axis=2
    )

    # From one car to the heaviest weight there is, in every lane, over a solid queue of the capped weight.
    lowest = 5 * float(lines.highest.max())
    top = lanes * lines.highest.max() * (weights.max() + cap * (length / 8 + 1))
    levels = lowest * np.exp(np.arange(0, np.log(top / lowest) + LEVEL_STEP, LEVEL_STEP))
    first = np.searchsorted(tables.entry_segment, np.arange(len(tables.segment_rows) + 1))
    owner = np.searchsorted(tables.state_first, first[:-1], side="right") - 1
    road = QueueRoad(
        lane_first=np.searchsorted(owner, len(STATES) * np.arange(lanes + 1)),
        segment_first=first,
        segment_state=owner % len(STATES),
        segment_rows=tables.segment_rows,
        segment_gross=tables.segment_gross,
        entry_segment=tables.entry_segment,
        entry_cell=tables.entry_cell,
        weight_edges=tables.weight_edges,
        weight_tilt=np.exp(np.outer(tilts, np.minimum(weights / cap, 1))),
        vertex_first=np.cumsum([0, *map(len, vertices)]),
        vertices=np.concatenate(vertices),
        length=float(length),
        lead_in=lead_in,
        window=window,
        stretch_origin=-step - lead_in - window,
        stretch_length=step,
        lowest=lowest,
        levels=len(levels),
    )
    return QueueSite(
        road=road,
        levels=levels,
        traffic=traffic,
        companions=_companions(fit, traffic.draws),
        tilts=tilts,
        wheelbase=wheelbase,
        reach=reach,
        effect_share=effect_share,
        metres_at_tilt=metres_at_tilt,
    )


def _ordinates(vertices: list[Floats], fronts: Floats, behind: float) -> Floats:
    """[lane, stretch, place]: ordinates up to `behind` metres behind each front, with a stretch of 0 at each end."""
    places = (fronts[:, None] - behind * (np.arange(_STRETCHES) + 0.5) / _STRETCHES)[..., None]
    lanes = [
        ((places >= x) * (jump + bend * (places - x))).sum(axis=2)
        for x, bend, jump in map(np.transpose, vertices)
    ]
    return np.pad(lanes, ((0, 0), (1, 1), (0, 0)))


def _companions(fit: TrafficFit, draws: int) -> Floats:
    chance = np.zeros((draws, len(fit.lanes), len(fit.lanes)))
    leader, companion, _ = np.nonzero(fit._layout["lag_counts"])
    if len(leader):
        for lag, mass in enumerate(fit._draws(draws)["lag_mass"].reshape(draws, -1).T):
            chance[:, leader[lag], companion[lag]] += mass
    return chance / chance.sum(axis=2, keepdims=True).clip(min=1e-300)
