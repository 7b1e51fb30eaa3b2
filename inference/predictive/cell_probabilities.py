"""Posterior draws turned into the probabilities of each cell of weight and headway, and the flow of each hour.

This is where every law, built in or the user's own, and every scenario reaches the generator, which knows no family.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from liveload.arrays import Floats
from liveload.inference.own_laws import weight_survival
from liveload.inference.predictive.tail_survival import tail_survival
from liveload.inference.traffic_posterior import TrafficPosterior
from liveload.models.grids import ARRIVING, HEADWAY_EDGES, HEAVY, LEADER, PAIRS, STATES, WEIGHT_EDGES
from liveload.models.laws import WeightLaw
from liveload.models.tails.scale_error import as_recorded
from liveload.models.traffic.choices import FLEXIBLE
from liveload.models.traffic.headway_laws import cdf_numbers
from liveload.quantile_tables import interpolate_rows
from liveload.units import SECONDS_PER_DAY

Draws = Mapping[str, Floats]
Masses = dict[tuple[int, int], Floats]
"""For each kind of vehicle and state in one lane, an array [draw, cell]."""
_Fit = TypeVar("_Fit", bound=TrafficPosterior)
_WIDEST_FLOWS = np.geomspace(0.5, 12000, 31) / 3600
_LEVELS = 25
_WEEK = np.array([5, 2]) / 7


def hourly_flow(fit: TrafficPosterior, draws: Draws) -> Floats:
    """Vehicles a second on a mean day, as [draw, weekend, hour, lane, state]."""
    series, day_kind = fit._layout["series"], fit._layout["day_kind"]
    count = len(draws["daily_flow"])
    mass = draws["hourly_mass"].reshape(count, len(series), -1, 24)
    rate = draws["daily_flow"].reshape(count, len(series), -1, 1) * mass / mass.mean(axis=3, keepdims=True)
    flow = np.zeros((count, 2, 24, len(fit.lanes), ARRIVING))
    flow[..., *series.T] = rate[:, :, day_kind].transpose(0, 2, 3, 1) / SECONDS_PER_DAY
    return flow


def with_companions(fit: TrafficPosterior, flow: Floats) -> Floats:
    """`hourly_flow`, with the companions as a further state."""
    pairs = fit._layout["lag_counts"].sum(axis=2)
    companions = flow[..., LEADER] @ (pairs / pairs.sum(axis=1, keepdims=True).clip(min=1))
    return np.concatenate([flow, companions[..., None]], axis=-1)


def weekly_flow(fit: TrafficPosterior, draws: Draws) -> Floats:
    """[draw, lane, state]: the mean vehicles a second over a week, companions included."""
    return with_companions(fit, np.einsum("w,dwhls->dls", _WEEK / 24, hourly_flow(fit, draws)))


def headway_edges(fit: TrafficPosterior) -> Floats:
    """Of the generator's cells, in s. A fit that names none keeps the coarser ones that it was made for."""
    return fit._layout.get("headway_edges", HEADWAY_EDGES)


def flow_levels(fit: TrafficPosterior, draws: Draws, lane: int) -> Floats:
    """The rising flows, in vehicles a second, at which a lane's headways are tabulated.

    An hour mixes two neighbouring levels, which fattens the law's tail. So they span only the flows that the lane has,
    with room for busy days and for a law whose mean is not quite 1 / flow.
    """
    if "headway_edges" not in fit._layout:
        return _WIDEST_FLOWS
    flows = hourly_flow(fit, draws)[..., lane, :].sum(axis=-1)
    high = max(flows.max(), _WIDEST_FLOWS[0])
    return np.geomspace(max(flows.min(), high / 100) / 2.5, min(4 * high, 2 * _WIDEST_FLOWS[-1]), _LEVELS)


def headway_cdf(
    fit: TrafficPosterior, draws: Draws, lane: int, flows: Floats, edges: Floats, as_fitted: bool = False
) -> Floats:
    """[draw, pair, flow, edge]: the distribution function of a lane's headways at `flows` [flow] or [pair, flow]."""
    flows = np.atleast_2d(flows)
    if tables := [table for table in fit._headway_tables if table.lane == lane]:
        cdf = tables[-1].cdf(draws["position"], flows, edges, as_fitted)
    else:
        law, own = fit._headway_law, slice(lane * len(PAIRS), (lane + 1) * len(PAIRS))
        assert law is not None
        values = {name: draws[variable][:, own, None, None] for name, variable in law._variables.items()}
        cdf = cdf_numbers(
            law, values | {"flow": flows[..., None], "usual_flow": fit._layout["usual_flow"][lane]}, edges
        )
    return np.broadcast_to(cdf, (len(draws["position"]), len(PAIRS), flows.shape[1], len(edges)))


def headway_probabilities(fit: TrafficPosterior, draws: Draws, lane: int) -> Floats:
    """[draw, pair, flow level, cell]"""
    cdf = headway_cdf(fit, draws, lane, flow_levels(fit, draws, lane), headway_edges(fit))
    return np.diff(cdf[..., 1:-1], prepend=0.0, append=1.0).clip(min=0)


def speed_law(fit: TrafficPosterior, draws: Draws) -> Floats:
    """Mean and deviation as [draw, lane, state, 2]."""
    law = np.zeros((len(draws["speed_mean"]), len(fit.lanes) * len(STATES), 2))
    law[:, fit._layout["speed_group"]] = np.stack([draws["speed_mean"], draws["speed_sd"]], axis=2)
    return law.reshape(len(law), len(fit.lanes), len(STATES), 2)


def kind_masses(fit: TrafficPosterior, draws: Draws, kind: int) -> Floats:
    """[draw, cell]: the mass of one kind's vehicles under the built-in model, to be compared within a lane."""
    layout = fit._layout
    every = layout.get("true_counts", layout["weight_counts"])
    counts, part, tail = every[kind], layout["weight_part"][kind], layout["kind_tail"][kind]
    threshold, occupied = layout["tail_threshold"][tail] if tail >= 0 else len(counts), np.flatnonzero(counts)
    shape = np.zeros((len(draws["weight_mass"]), len(counts)))
    # Each part keeps the shape of its records, with one vehicle's worth spread over the cells between them.
    body = np.arange(occupied[0], min(threshold, occupied[-1] + 1))
    for index in np.unique(part[body]):
        cells = body[part[body] == index]
        shape[:, cells] = (counts[cells] + 1 / len(cells)) / (counts[cells].sum() + 1)
    share, last = float(occupied[-1] >= threshold), part == part[-1]
    if not share and tail >= 0 and fit.tail == FLEXIBLE:
        # No record of this kind reaches its class's tail. It does so as often as the class, up to half a vehicle.
        alike = every[layout["kind_tail"] == tail]
        share = min(counts.sum() * alike[:, threshold:].sum() / alike.sum(), 0.5) / counts[last].sum()
        shape[:, last] *= 1 - share
    if share:
        survival = tail_survival(fit, draws, tail, WEIGHT_EDGES[threshold:-1])
        shape[:, threshold:] = -share * np.diff(survival, append=0.0)
    return shape.clip(min=0) * draws["weight_mass"][:, part]


def own_survivals(fit: TrafficPosterior, draws: Draws, lane: int) -> Iterator[tuple[tuple[int, ...], Floats]]:
    """For each of the user's weight laws in a lane: its kinds, and the chance [draw, edge] of a greater weight."""
    lanes = fit._layout["kind_lane"]
    for table in fit._weight_tables:
        if lanes[table.kinds[0]] == lane:
            yield table.kinds, table.survival(draws["position"])
    for fitted in () if fit._weight_tables else fit._fitted_laws:
        for column, kinds in enumerate(fitted.kinds):
            if isinstance(fitted.law, WeightLaw) and lanes[kinds[0]] == lane:
                values = {name: draws[variable][:, column] for name, variable in fitted.variables.items()}
                yield kinds, weight_survival(fitted.law, values)


def weight_masses(fit: TrafficPosterior, draws: Draws, lane: int) -> Masses:
    """The masses of a lane's cells of `weight_edges`, to be compared within one state."""
    layout, masses = fit._layout, {}
    in_lane = layout["kind_lane"] == lane
    whole = {kind: kind_masses(fit, draws, kind) for kind in np.flatnonzero(in_lane).tolist()}
    for state in range(len(STATES)):
        kinds = np.flatnonzero(in_lane & (layout["kind_role"] == max(state - LEADER + 1, 0)))
        # A state in which the survey had no vehicle does not occur.
        for kind in kinds.tolist() if (layout["body_of"][kinds, state] >= 0).any() else ():
            masses[kind, state] = mass = whole[kind].copy()
            if state <= HEAVY:
                low, high = layout["bands"][lane, state : state + 2]
                mass[:, :low] = mass[:, high:] = 0
        # Behind a scale error, no true weight may lie in a state's band. Its vehicles then have any of the lane's.
        own = [key for key in masses if key[1] == state]
        if fit.scale_error and not any(masses[key].any() for key in own):
            masses |= {key: whole[key[0]] for key in own}
    # The vehicles that a limit removes keep their place in the ranking.
    all_vehicles = {**draws, "daily_flow": draws.get("flow_before_removal", draws["daily_flow"])}
    for kinds_of_law, survival in own_survivals(fit, draws, lane):
        masses |= _matched_by_rank(masses, kinds_of_law, survival, weekly_flow(fit, all_vehicles)[:, lane])
    return {key: changed_weights(fit._weight_changes, mass)[1] for key, mass in masses.items()}


def as_weighed(fit: _Fit) -> _Fit:
    """The fit with the weights that its scale would record, to be compared with its survey."""
    if not fit.scale_error:
        return fit
    return replace(fit, _weight_changes=(*fit._weight_changes, ("scatter", fit.scale_error)))


def weight_edges(fit: TrafficPosterior) -> Floats:
    """Of the cells of `weight_masses`, in kN. A scenario moves them."""
    return changed_weights(fit._weight_changes, np.zeros(len(WEIGHT_EDGES) - 1))[0]


def state_totals(masses: Masses) -> Floats:
    """[draw, state]"""
    totals = np.zeros((len(next(iter(masses.values()))), len(STATES)))
    for (_, state), mass in masses.items():
        totals[:, state] += mass.sum(axis=1)
    return totals


def _matched_by_rank(masses: Masses, kinds: tuple[int, ...], survival: Floats, flow: Floats) -> Masses:
    """Give each vehicle of these kinds the weight that has, under a new law, the rank that it had among them.

    A vehicle keeps its state. So the flow model still says when the heavier ones come, and which travel in convoys or
    abreast, while their weights together follow the new law exactly, whatever share of it is heavy.
    """
    rates = flow / state_totals(masses).clip(min=1e-300)
    above = {key: _sums_from_top(mass) for key, mass in masses.items() if key[0] in kinds}
    before = np.sum([rates[:, [state]] * each for (_, state), each in above.items()], axis=0)
    before /= before[:, [-1]].clip(min=1e-300)
    return {
        key: -np.diff(interpolate_rows(survival, before, each)).clip(max=0) for key, each in above.items()
    }


def _sums_from_top(mass: Floats) -> Floats:
    """[draw, edge], from the highest edge down, so that the upper tail keeps its digits."""
    return np.pad(mass[:, ::-1].cumsum(axis=1), ((0, 0), (1, 0)))


def changed_weights(changes: Sequence[tuple[str, float]], masses: Floats) -> tuple[Floats, Floats]:
    """The edges and the `masses` [..., cell] after a fit's scenarios.

    A factor moves the edges, and so is exact. A limit becomes an edge, with a very narrow cell just below it for the
    vehicles that are capped.
    """
    edges = WEIGHT_EDGES.copy()
    for change, value in changes:
        if change == "scale":
            edges *= value
        elif change == "scatter":
            masses = as_recorded(masses, value)
        elif (cell := int(np.searchsorted(edges, value * (1 - 1e-8))) - 1) < len(edges) - 3:
            masses, kept = masses.copy(), min((value - edges[cell]) / (edges[cell + 1] - edges[cell]), 1)
            over = (1 - kept) * masses[..., cell] + masses[..., cell + 1 :].sum(axis=-1)
            masses[..., cell] *= kept
            masses[..., cell + 1 :] = 0
            masses[..., cell + 1] = over if change == "cap" else 0
            edges[cell + 1 : cell + 3] = value * (1 - 1e-9), value
    return edges, masses


def lane_weights(fit: TrafficPosterior, draws: Draws, lane: int, flow: Floats | None = None) -> Floats:
    """[draw, cell]: a lane's law of gross weight, at the `flow` [draw, state] or else as surveyed."""
    masses = weight_masses(fit, draws, lane)
    rates = np.ones((1, len(STATES))) if flow is None else flow / state_totals(masses).clip(min=1e-300)
    law = np.sum([rates[:, [state]] * mass for (_, state), mass in masses.items()], axis=0)
    return law / law.sum(axis=1, keepdims=True).clip(min=1e-300)
