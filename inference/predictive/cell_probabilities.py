"""Posterior draws turned into the probabilities of each cell of weight and headway, and the flow of each hour."""

from collections.abc import Mapping

import numpy as np
from scipy import special

from liveload.arrays import Floats
from liveload.inference.traffic_fit import TrafficFit
from liveload.models.grids import ARRIVING, HEADWAY_EDGES, HEAVY, LEADER, PAIRS, STATES, WEIGHT_EDGES
from liveload.models.traffic.headway_laws import HEADWAY_LAWS
from liveload.models.traffic.tail_laws import NO_LIMIT, TAIL_LAWS
from liveload.units import SECONDS_PER_DAY

Draws = Mapping[str, Floats]

FLOW_LEVELS = np.geomspace(0.5, 12000, 31) / 3600
"""Vehicles a second at which the headway law is tabulated."""
HEADWAY_CENTRES = (HEADWAY_EDGES[1:] + HEADWAY_EDGES[:-1]) / 2


def hourly_flow(fit: TrafficFit, draws: Draws) -> Floats:
    """Vehicles a second on a mean day, as [draw, weekend, hour, lane, state]."""
    series, day_kind = fit._layout["series"], fit._layout["day_kind"]
    count = len(draws["daily_flow"])
    mass = draws["hourly_mass"].reshape(count, len(series), -1, 24)
    rate = draws["daily_flow"].reshape(count, len(series), -1, 1) * mass / mass.mean(axis=3, keepdims=True)
    flow = np.zeros((count, 2, 24, len(fit.lanes), ARRIVING))
    flow[..., *series.T] = rate[:, :, day_kind].transpose(0, 2, 3, 1) / SECONDS_PER_DAY
    return flow


def headway_probabilities(fit: TrafficFit, draws: Draws, lane: int) -> Floats:
    """[draw, pair, flow level, cell]"""
    own = slice(lane * len(PAIRS), (lane + 1) * len(PAIRS))
    law, flows = (
        HEADWAY_LAWS[fit.headway],
        {"flow": FLOW_LEVELS[:, None], "usual_flow": fit._layout["usual_flow"][lane]},
    )
    cdf = law.cdf({name: draws[name][:, own, None, None] for name in law.parameters} | flows, np, special)
    return np.diff(cdf[..., 1:-1], prepend=0.0, append=1.0).clip(min=0)


def speed_law(fit: TrafficFit, draws: Draws) -> Floats:
    """Mean and deviation as [draw, lane, state, 2]."""
    law = np.zeros((len(draws["speed_mean"]), len(fit.lanes) * len(STATES), 2))
    law[:, fit._layout["speed_group"]] = np.stack([draws["speed_mean"], draws["speed_sd"]], axis=2)
    return law.reshape(len(law), len(fit.lanes), len(STATES), 2)


def tail_survival(fit: TrafficFit, draws: Draws, tail: int, weights: Floats) -> Floats:
    """[draw, weight]: the chance that a vehicle above one tail's threshold is heavier."""
    law, layout = TAIL_LAWS[fit.tail], fit._layout
    excess = weights / WEIGHT_EDGES[layout["tail_threshold"][tail]] - 1
    limit = layout["tail_limit"][tail] if fit.tail == "bounded" else NO_LIMIT
    scale, shape = (draws[name][:, tail, None] for name in (law.parameters[0], law.shape))
    return law.survival(excess, limit, scale, shape, layout["tail_deviate"][tail], np, special)


def weight_masses(fit: TrafficFit, draws: Draws, kind: int, state: int) -> Floats:
    """[draw, cell]: the mass of one kind's vehicles in one state, to be compared within a lane and state."""
    layout = fit._layout
    counts, part, tail = (layout[key][kind] for key in ("weight_counts", "weight_part", "kind_tail"))
    threshold, occupied = layout["tail_threshold"][tail], np.flatnonzero(counts)
    shape = np.zeros((len(draws["weight_mass"]), len(counts)))
    # Each part keeps the shape of its records, with one vehicle's worth spread over the cells between them.
    body = np.arange(occupied[0], min(threshold, occupied[-1] + 1))
    for index in np.unique(part[body]):
        cells = body[part[body] == index]
        shape[:, cells] = (counts[cells] + 1 / len(cells)) / (counts[cells].sum() + 1)
    if occupied[-1] >= threshold:
        shape[:, threshold:] = -np.diff(
            tail_survival(fit, draws, tail, WEIGHT_EDGES[threshold:-1]), append=0.0
        )
    if state <= HEAVY:
        low, high = layout["bands"][layout["kind_lane"][kind], state : state + 2]
        shape[:, :low] = shape[:, high:] = 0
    return shape.clip(min=0) * draws["weight_mass"][:, part]


def lane_weights(fit: TrafficFit, draws: Draws, lane: int) -> Floats:
    """[draw, cell]: the law of gross weight over all of a lane's vehicles."""
    kinds = np.flatnonzero(fit._layout["kind_lane"] == lane).tolist()
    # No weight band holds a leader, so that state gives a kind's whole law.
    masses = np.sum([weight_masses(fit, draws, kind, LEADER) for kind in kinds], axis=0)
    return masses / masses.sum(axis=1, keepdims=True)


def kinds_in(fit: TrafficFit, lane: int, state: int) -> list[int]:
    """The kinds that can be in a lane and state; none where the survey had no vehicle in that state."""
    layout = fit._layout
    own = (layout["kind_lane"] == lane) & (layout["kind_role"] == max(state - LEADER + 1, 0))
    return np.flatnonzero(own).tolist() if (layout["body_of"][own, state] >= 0).any() else []
