"""One lane's traffic at one hour, as laws for each posterior draw."""

from dataclasses import dataclass

import numpy as np

from liveload.arrays import Floats
from liveload.errors import InputError, require_choice
from liveload.inference.predictive.cell_probabilities import (
    HEADWAY_CENTRES,
    Draws,
    headway_probabilities,
    hourly_flow,
    kinds_in,
    speed_law,
    weight_masses,
)
from liveload.inference.traffic_fit import TrafficFit
from liveload.models.grids import (
    ARRIVING,
    COMPANION,
    HEADWAY_EDGES,
    HEAVY,
    LEADER,
    LIGHT,
    STATES,
    WEIGHT_EDGES,
)
from liveload.models.traffic.flow import heavy_after_heavy, pair_shares

_DRAWS = 200


@dataclass(frozen=True, eq=False)
class LaneTraffic:
    """The laws of one lane's traffic at one hour, for each of up to 200 posterior draws.

    Get one from `lane_traffic(fit)`, and give it to `reduction_rate`. Headways and weights are histograms, whose
    values are spread evenly within each cell.
    """

    lane: str
    """The lane's label."""
    hour: int
    """The hour of the day, from 0 to 23."""
    description: str
    """Which vehicles, lane and hour these are, in words."""
    flow: Floats
    """[draw]: vehicles a second."""
    speed: Floats | None
    """[draw]: the mean speed in m/s; None if the survey had no speeds."""
    headway_edges: Floats
    """The edges of the headways' cells, in s."""
    headway_probabilities: Floats
    """[draw, cell]: the probability of each cell of headway."""
    weight_edges: Floats | None
    """The edges of the gross weights' cells, in kN; None if the survey had no weights."""
    weight_probabilities: Floats | None
    """[draw, cell]: the probability of each cell of gross weight."""


def lane_traffic(
    fit: TrafficFit, *, lane: str | None = None, hour: int | None = None, vehicles: str = "all"
) -> LaneTraffic:
    """A mean weekday's traffic; by default in the lane and hour that carry most weight (or vehicles).

    `vehicles` is "all" or "trucks" (over 35 kN). Companions count in the flow and weights, not in the headways' shape.
    """
    trucks = require_choice("choice of vehicles", vehicles, ("all", "trucks")) == "trucks"
    if trucks:
        fit._require_weights()
    if hour is not None and hour not in range(24):
        raise InputError(f"The hour must be a whole number from 0 to 23, not {hour}.")
    draws = fit._draws(_DRAWS)
    arriving = hourly_flow(fit, draws)[:, 0]
    pairs = fit._layout["lag_counts"].sum(axis=2)
    companions = arriving[..., LEADER] @ (pairs / pairs.sum(axis=1, keepdims=True).clip(min=1))
    flows = np.concatenate([arriving, companions[..., None]], axis=3)
    flows[..., LIGHT] *= not trucks

    wanted = (
        range(len(fit.lanes))
        if lane is None
        else [fit.lanes.index(require_choice("lane", str(lane), fit.lanes))]
    )
    centres = (WEIGHT_EDGES[1:] + WEIGHT_EDGES[:-1]) / 2
    weights = {index: _weights(fit, draws, index) for index in wanted} if fit.has_weights else {}
    loads = {
        (index, at): (flows[:, at, index] * (weights[index] @ centres if weights else 1)).sum()
        for index in wanted
        for at in (range(24) if hour is None else [int(hour)])
    }
    index, at = max(loads, key=loads.__getitem__)
    if loads[index, at] == 0:
        raise InputError(f"Lane {fit.lanes[index]} has no such vehicles in this fit. Choose another lane.")
    flow = flows[:, at, index].sum(axis=1)
    shares = flows[:, at, index] / flow[:, None]
    own = arriving[:, at, index].clip(min=1e-300)
    headways = _headways(fit, draws, index, own, own.sum(axis=1) + flows[:, at, index, COMPANION])
    if trucks:
        headways = _between_trucks(headways, flow / (flow + own[:, LIGHT]))
    return LaneTraffic(
        lane=fit.lanes[index],
        hour=at,
        description=f"{'trucks' if trucks else 'all vehicles'} in lane {fit.lanes[index]}, "
        f"{at:02d}:00 to {at + 1:02d}:00 on a mean {'weekday' if fit._layout['day_kind'][1] else 'day'}",
        flow=flow,
        speed=(shares * speed_law(fit, draws)[:, index, :, 0]).sum(axis=1)
        if fit.source["has_speeds"]
        else None,
        headway_edges=HEADWAY_EDGES,
        headway_probabilities=headways,
        weight_edges=WEIGHT_EDGES if weights else None,
        weight_probabilities=np.einsum("ds,dsc->dc", shares, weights[index]) if weights else None,
    )


def _weights(fit: TrafficFit, draws: Draws, lane: int) -> Floats:
    """[draw, state, cell]"""
    masses = np.zeros((len(draws["weight_mass"]), len(STATES), len(WEIGHT_EDGES) - 1))
    for state in range(len(STATES)):
        for kind in kinds_in(fit, lane, state):
            masses[:, state] += weight_masses(fit, draws, kind, state)
    return masses / masses.sum(axis=2, keepdims=True).clip(min=1e-300)


def _headways(fit: TrafficFit, draws: Draws, lane: int, arriving: Floats, flow: Floats) -> Floats:
    """The law over all pairs of vehicles, between the two flow levels that give it the mean 1 / `flow`."""
    share = arriving[:, :ARRIVING] / arriving.sum(axis=1, keepdims=True)
    heavy, odds = share[:, HEAVY], draws["convoy_odds"][:, lane]
    repeats = heavy_after_heavy(heavy, odds / (1 + odds))
    pairs = np.column_stack(pair_shares(share[:, LIGHT], heavy, share[:, LEADER], repeats)).clip(min=0)
    laws = np.einsum(
        "dp,dplc->dlc", pairs / pairs.sum(axis=1, keepdims=True), headway_probabilities(fit, draws, lane)
    )
    levels = np.arange(laws.shape[1])
    level = [
        np.interp(-1 / rate, -(law @ HEADWAY_CENTRES), levels) for law, rate in zip(laws, flow, strict=True)
    ]
    return np.einsum("dl,dlc->dc", (1 - np.abs(np.subtract.outer(level, levels))).clip(min=0), laws)


def _between_trucks(headways: Floats, truck_share: Floats) -> Floats:
    """The law of the sum of a geometric number of headways: the time from one truck to the next."""
    cells = len(HEADWAY_CENTRES)
    # A sum of two cells is shared between the neighbouring cells so as to keep its mean.
    place = np.interp(np.add.outer(HEADWAY_CENTRES, HEADWAY_CENTRES), HEADWAY_CENTRES, np.arange(cells))
    adding = (1 - np.abs(place[..., None] - np.arange(cells))).clip(min=0)
    step = np.einsum("di,ijk->dkj", headways * (1 - truck_share[:, None]), adding)
    return np.linalg.solve(np.eye(cells) - step, (truck_share[:, None] * headways)[..., None])[..., 0].clip(
        min=0
    )
