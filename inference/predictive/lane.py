"""One lane's traffic at one hour, as laws for each posterior draw."""

from dataclasses import dataclass

import numpy as np

from liveload.arrays import Floats
from liveload.checks import Check
from liveload.errors import InputError, require_choice
from liveload.estimate import Estimate
from liveload.inference.predictive.cell_probabilities import (
    Draws,
    headway_edges,
    headway_probabilities,
    hourly_flow,
    lane_weights,
    speed_law,
    state_totals,
    weight_edges,
    weight_masses,
    with_companions,
)
from liveload.inference.traffic_posterior import TrafficPosterior
from liveload.models.grids import (
    ARRIVING,
    COMPANION,
    HEAVY,
    LEADER,
    LIGHT,
)
from liveload.models.traffic.flow import heavy_after_heavy, pair_shares
from liveload.results import Axes, Quantities, Result, ResultTable, carrying

_DRAWS = 200


@dataclass(frozen=True, eq=False)
class LaneTraffic(Result):
    """The laws of one lane's traffic at one hour, for each of up to 200 posterior draws.

    Get one from `lane_traffic`, and give it to `reduction_rate`. The headways and the weights are histograms, whose
    values are spread evenly within each cell.

    Attributes:
        lane: The lane's label.
        hour: The hour of the day, from 0 to 23.
        description: Which vehicles, lane and hour these are, in words.
        flow: The flow in vehicles a second, of shape [draw].
        speed: The mean speed in m/s, of shape [draw]. It is None if the survey had no speeds.
        headway_edges: The edges of the cells of headway in s, one more than the cells.
        headway_probabilities: The probability of each cell of headway, of shape [draw, cell].
        weight_edges: The edges of the cells of gross weight in kN, one more than the cells. It is None if the survey
            had no weights.
        weight_probabilities: The probability of each cell of gross weight, of shape [draw, cell]. It is None if the
            survey had no weights.
        checks: The fit's failed checks.
        warnings: The fit's warnings.
    """

    lane: str
    hour: int
    description: str
    flow: Floats
    speed: Floats | None
    headway_edges: Floats
    headway_probabilities: Floats
    weight_edges: Floats | None
    weight_probabilities: Floats | None
    checks: tuple[Check, ...] = ()
    warnings: tuple[str, ...] = ()

    def _quantities(self) -> Quantities:
        found = {"flow": self.flow, "speed": self.speed}
        return {name: Estimate.from_draws(draws) for name, draws in found.items() if draws is not None}

    def _tables(self) -> list[ResultTable]:
        tables = [
            ResultTable(
                "headway", self.headway_edges[1:], {"headway_probability": self.headway_probabilities}
            )
        ]
        if self.weight_edges is not None:
            tables.append(
                ResultTable(
                    "gross_weight", self.weight_edges[1:], {"weight_probability": self.weight_probabilities}
                )
            )
        return tables

    def _draw(self, axes: Axes) -> None:
        from liveload.plotting import band

        below = self.headway_probabilities.cumsum(axis=1)
        shown = below.min(axis=0) < 0.9999
        band(axes, self.headway_edges[1:][shown], below[:, shown])
        axes.set(xscale="log", xlabel="Headway (s)", ylabel="Share at or below", title=self.description)


def lane_traffic(
    fit: TrafficPosterior, *, lane: str | None = None, hour: int | None = None, vehicles: str = "all"
) -> LaneTraffic:
    """Take the traffic of one lane at one hour of a mean weekday from a fit.

    By default, the lane and the hour are those that carry the most weight, or the most vehicles if the fit has no
    weights. A truck that accompanies one in another lane counts in the flow and the weights, but not in the shape of
    the law of headways.

    Args:
        fit: The fitted traffic.
        lane: The lane's label.
        hour: The hour of the day, from 0 to 23.
        vehicles: "all", or "trucks" for only the vehicles over 35 kN. The headways are then those from one truck to the
            next.

    Returns:
        The flow, the speed and the laws of headway and gross weight, for each of up to 200 posterior draws.
    """
    trucks = require_choice("choice of vehicles", vehicles, ("all", "trucks")) == "trucks"
    if trucks:
        fit._require_weights()
    if hour is not None and hour not in range(24):
        raise InputError(f"The hour must be a whole number from 0 to 23, not {hour}.")
    draws = fit._draws(_DRAWS)
    arriving = hourly_flow(fit, draws)[:, 0]
    flows = with_companions(fit, arriving)
    flows[..., LIGHT] *= not trucks

    wanted = (
        range(len(fit.lanes))
        if lane is None
        else [fit.lanes.index(require_choice("lane", str(lane), fit.lanes))]
    )
    means = {index: _mean_weights(fit, draws, index) if fit.has_weights else 1 for index in wanted}
    loads = {
        (index, at): (flows[:, at, index] * means[index]).sum()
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
        headways = _between_trucks(_centres(headway_edges(fit)), headways, flow / (flow + own[:, LIGHT]))
    traffic = LaneTraffic(
        lane=fit.lanes[index],
        hour=at,
        description=f"{'trucks' if trucks else 'all vehicles'} in lane {fit.lanes[index]}, "
        f"{at:02d}:00 to {at + 1:02d}:00 on a mean {'weekday' if fit._layout['day_kind'][1] else 'day'}",
        flow=flow,
        speed=(shares * speed_law(fit, draws)[:, index, :, 0]).sum(axis=1)
        if fit.source["has_speeds"]
        else None,
        headway_edges=headway_edges(fit),
        headway_probabilities=headways,
        weight_edges=weight_edges(fit) if fit.has_weights else None,
        weight_probabilities=lane_weights(fit, draws, index, shares) if fit.has_weights else None,
    )
    return carrying(traffic, fit)


def _centres(edges: Floats) -> Floats:
    return (edges[1:] + edges[:-1]) / 2


def _mean_weights(fit: TrafficPosterior, draws: Draws, lane: int) -> Floats | float:
    """[draw, state]"""
    masses, centres = weight_masses(fit, draws, lane), _centres(weight_edges(fit))
    if not masses:
        return 0.0
    return state_totals({key: mass * centres for key, mass in masses.items()}) / state_totals(masses).clip(
        min=1e-300
    )


def _headways(fit: TrafficPosterior, draws: Draws, lane: int, arriving: Floats, flow: Floats) -> Floats:
    """The law over all pairs of vehicles, between the two flow levels that give it the mean 1 / `flow`."""
    share = arriving[:, :ARRIVING] / arriving.sum(axis=1, keepdims=True)
    heavy, odds = share[:, HEAVY], draws["convoy_odds"][:, lane]
    repeats = heavy_after_heavy(heavy, odds / (1 + odds))
    pairs = np.column_stack(pair_shares(share[:, LIGHT], heavy, share[:, LEADER], repeats)).clip(min=0)
    laws = np.einsum(
        "dp,dplc->dlc", pairs / pairs.sum(axis=1, keepdims=True), headway_probabilities(fit, draws, lane)
    )
    levels, edges = np.arange(laws.shape[1]), headway_edges(fit)
    level = [
        np.interp(-1 / rate, -(law @ _centres(edges)), levels) for law, rate in zip(laws, flow, strict=True)
    ]
    mixed = np.einsum("dl,dlc->dc", (1 - np.abs(np.subtract.outer(level, levels))).clip(min=0), laws)
    # Where no level has that mean, the law is scaled in time, as the generator does.
    excess = flow * (mixed @ _centres(edges))
    for draw in np.flatnonzero(np.abs(excess - 1) > 1e-3):
        below = np.interp(edges[1:-1] * excess[draw], edges, np.append(0, mixed[draw].cumsum()))
        mixed[draw] = np.diff(below, prepend=0, append=1).clip(min=0)
    return mixed


def _between_trucks(centres: Floats, headways: Floats, truck_share: Floats) -> Floats:
    """The law of the sum of a geometric number of headways: the time from one truck to the next."""
    cells = len(centres)
    # A sum of two cells is shared between the neighbouring cells so as to keep its mean.
    place = np.interp(np.add.outer(centres, centres), centres, np.arange(cells))
    adding = (1 - np.abs(place[..., None] - np.arange(cells))).clip(min=0)
    step = np.einsum("di,ijk->dkj", headways * (1 - truck_share[:, None]), adding, optimize=True)
    return np.linalg.solve(np.eye(cells) - step, (truck_share[:, None] * headways)[..., None])[..., 0].clip(
        min=0
    )
