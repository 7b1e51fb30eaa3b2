"""A fit as the flat tables from which the generator draws, one set for each posterior draw."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy import special

from liveload.arrays import Floats, Ints
from liveload.inference.predictive.cell_probabilities import (
    Draws,
    Masses,
    headway_edges,
    headway_probabilities,
    hourly_flow,
    speed_law,
    weight_edges,
    weight_masses,
)
from liveload.inference.predictive.random_numbers import NORMAL_SCORES, alias_tables
from liveload.inference.predictive.weight_factors import weight_factors
from liveload.inference.traffic_posterior import TrafficPosterior
from liveload.models.grids import ARRIVING, LAG_EDGES, STATES, WEIGHT_EDGES
from liveload.units import SECONDS_PER_DAY

_DAY_QUANTILES = 64
_TRIAL = 8
"""Draws enough to tell how large the tables will be."""
_FITS_KEPT = 3
_NEGLIGIBLE = 1e-18
_MOST_CELLS = 20_000_000
"""Of weight and headway, over all draws. Each takes up to 16 bytes, here and in the importance sampler."""


class Tables(NamedTuple):
    """All that the compiled generator knows of the traffic. The first axis is the posterior draw, where there is one.

    A kind is one class of vehicle in one lane and role. A segment is one kind in one state, and an entry is one cell
    of gross weight of a segment.
    """

    flow: Floats
    """[draw, weekend, hour, lane, state]: vehicles a second on a mean day."""
    day_factor: Floats
    """[draw, lane, state, quantile]: equally likely factors on a day's flow."""
    convoy: Floats
    """[draw, lane]: the chance that a heavy truck brings another behind it."""
    headway_alias: Ints
    """[draw, cell]: the alias tables of headways, running through lane, pair and flow level."""
    headway_mean: Floats
    """[draw, lane, pair, flow level], in s."""
    weight_alias: Ints
    """[draw, entry]: the alias tables of the entries of each lane and state."""
    state_first: Ints
    """Lane l and state s own the entries state_first[5 l + s]:state_first[5 l + s + 1]."""
    entry_segment: Ints
    entry_cell: Ints
    """Each entry's segment, and its cell of gross weight."""
    lag_cdf: Floats
    """[draw, leader's lane, row of `lag_target`]: the running sum of the rows' masses."""
    lag_target: Floats
    """Rows of (companion's lane, least lag, occasion)."""
    speed: Floats
    """[draw, lane, state, (mean, sd)], in m/s."""
    speed_correlation: Floats
    """[draw, lane]"""
    axles: Floats
    """[draw, row, (share mean, slope, sd, log spacing mean, sd, slope)]"""
    segment_rows: Ints
    """Each segment's first and last row of `axles`, and then those of its top layout."""
    segment_gross: Floats
    """The mean, least and greatest log gross weight behind each segment's rows, and then behind its top layout's."""
    longest: Floats
    """[draw, segment]: no wheelbase exceeds it."""
    direction: Ints
    """Each lane's direction, 1 or 2."""
    headway_edges: Floats
    weight_edges: Floats
    """Of the cells, in s and in kN."""
    day_stream: Ints
    """[lane, state]: those with the same number have the same quantile of `day_factor` on each day."""
    weight_factor: Floats
    """[occasion, cell]: the factors of `weight_factors`. Occasion 0 has none."""
    greatest_factor: Floats
    """[occasion]"""
    day_occasion: Ints
    """[weekend, lane, state]"""


@dataclass(frozen=True, eq=False)
class Traffic:
    tables: Tables
    headway_probability: Floats
    """[draw, row, cell], the rows running through lane, pair and flow level."""
    entry_probability: Floats
    """[draw, entry], adding up to 1 in each lane and state."""

    @property
    def draws(self) -> int:
        return len(self.tables.flow)

    @property
    def vehicles_per_day(self) -> float:
        return float(self.tables.flow.mean(axis=(0, 2)).sum(axis=(1, 2)) @ [5 / 7, 2 / 7] * SECONDS_PER_DAY)


_recent: WeakKeyDictionary[TrafficPosterior, dict[int, Traffic]] = WeakKeyDictionary()
_CHOOSING = threading.Lock()


def tabulate(fit: TrafficPosterior, count: int) -> Traffic:
    """The tables of `count` evenly spaced posterior draws, or of fewer if the road has too many lanes for memory.

    The tables of the last few fits are kept for the next call, and must not be changed.
    """
    fit._require_weights()
    with _CHOOSING:
        known = _recent[fit] = _recent.pop(fit, {})
        for other in list(_recent)[:-_FITS_KEPT]:
            del _recent[other]
    trial = known[_TRIAL] = known.get(_TRIAL) or _tabulate(fit, _TRIAL)
    cells = trial.headway_probability[0].size + trial.entry_probability[0].size
    count = min(count, max(_MOST_CELLS // cells, _TRIAL))
    if (traffic := known.get(count)) is None:
        if (count + sum(list(known))) * cells > 1.5 * _MOST_CELLS:
            known.clear()
        traffic = known[count] = _tabulate(fit, count)
    return traffic


def _tabulate(fit: TrafficPosterior, count: int) -> Traffic:
    draws, layout, lanes = fit._draws(count), fit._layout, len(fit.lanes)
    count = len(draws["daily_flow"])
    headways = np.stack(
        [headway_probabilities(fit, draws, lane).astype(np.float32) for lane in range(lanes)], 1
    )
    edges = headway_edges(fit)
    cells, centres = len(edges) - 1, (edges[1:] + edges[:-1]) / 2
    probability, state_first, entry_segment, entry_cell, axle_layout = _weight_entries(fit, draws)
    names = ("axle_share_mean", "axle_share_slope", "axle_share_sd", "spacing_mean", "spacing_sd")
    absent = np.zeros((count, layout["body_first"][-1]))
    axles = np.stack([draws.get(name, absent) for name in (*names, "spacing_slope")], axis=2)
    both = np.column_stack([axle_layout, top_layouts(fit)[axle_layout]])
    rows = layout["body_first"][both[..., None] + np.arange(2)].reshape(-1, 4)
    centre, *ends = np.repeat(layout["body_gross"], np.diff(layout["body_first"]), axis=0).T
    stretch = np.max([axles[..., 5] * (end - centre) for end in ends], axis=0)
    reach = np.pad(
        np.exp(axles[..., 3] + stretch + NORMAL_SCORES[-1] * axles[..., 4]).cumsum(axis=1), ((0, 0), (1, 0))
    )
    leader, companion, lag = np.nonzero(layout["lag_counts"])
    lag_cdf = (draws.get("lag_mass", np.zeros((count, 1, 0))).reshape(count, 1, len(lag))) * (
        leader == np.arange(lanes)[:, None]
    )
    laws = np.zeros((len(state_first) - 1, len(WEIGHT_EDGES) - 1))
    np.add.at(
        laws, (np.repeat(np.arange(len(laws)), np.diff(state_first)), entry_cell), probability.mean(axis=0)
    )
    occasions = weight_factors(fit, laws.reshape(lanes, len(STATES), -1))
    tables = Tables(
        flow=hourly_flow(fit, draws),
        day_factor=_day_factors(fit, draws),
        convoy=draws["convoy_odds"] / (1 + draws["convoy_odds"]),
        headway_alias=alias_tables(headways.reshape(count, -1), np.arange(0, headways[0].size + 1, cells)),
        headway_mean=headways @ centres.astype(np.float32),
        weight_alias=alias_tables(probability, state_first),
        state_first=state_first,
        entry_segment=entry_segment,
        entry_cell=entry_cell,
        lag_cdf=lag_cdf.cumsum(axis=2),
        lag_target=np.column_stack([companion, LAG_EDGES[lag], occasions.of_lag[leader, companion, lag]]),
        speed=speed_law(fit, draws),
        speed_correlation=draws["speed_correlation"].clip(-0.99, 0.99),
        axles=axles,
        segment_rows=rows,
        segment_gross=layout["body_gross"][both].reshape(-1, 6),
        longest=(reach[:, rows[:, 1::2]] - reach[:, rows[:, ::2]]).max(axis=2) + 1e-6,
        direction=layout["direction"],
        headway_edges=edges,
        weight_edges=weight_edges(fit),
        day_stream=layout.get("day_stream", np.tile(np.arange(ARRIVING), (lanes, 1))),
        weight_factor=occasions.factors,
        greatest_factor=occasions.factors.max(axis=1),
        day_occasion=occasions.of_day,
    )
    # One memory layout, so that the generator is compiled once for every fit.
    tables = Tables._make(np.require(array, None, ["C", "W"]) for array in tables)
    return Traffic(tables, headways.reshape(count, -1, cells), probability)


def _weight_entries(fit: TrafficPosterior, draws: Draws) -> tuple[Floats, Ints, Ints, Ints, Ints]:
    blocks, first, segments, cells = [], [0], [], []
    axle_layouts: list[int] = []
    for of_state in _by_lane_and_state(fit, draws):
        masses = []
        for (kind, state), mass in of_state.items():
            used = np.flatnonzero(mass.mean(axis=0) > _NEGLIGIBLE)
            if len(used):
                masses.append(mass[:, used])
                segments += [len(axle_layouts)] * len(used)
                cells += used.tolist()
                axle_layouts.append(axle_layout_index(fit, kind, state))
        if masses:
            block = np.concatenate(masses, axis=1)
            # A bounded tail can leave a draw with nothing in a state that the survey saw.
            block[block.sum(axis=1) == 0] = block.mean(axis=0)
            blocks.append((block / block.sum(axis=1, keepdims=True)).astype(np.float32))
        first.append(len(cells))
    return (
        np.concatenate(blocks, axis=1),
        np.array(first),
        np.array(segments),
        np.array(cells),
        np.array(axle_layouts),
    )


def axle_layout_index(fit: TrafficPosterior, kind: int, state: int) -> int:
    """A tail can reach into a state in which the kind was never seen. It then keeps its heaviest layout."""
    own = fit._layout["body_of"][kind]
    return int(own[state] if own[state] >= 0 else own[own >= 0][-1])


def top_layouts(fit: TrafficPosterior) -> Ints:
    """For each axle layout, that of its heaviest vehicles. Most often it is the same."""
    return fit._layout.get("body_top", np.arange(len(fit._layout["body_gross"])))


def _by_lane_and_state(fit: TrafficPosterior, draws: Draws) -> Iterator[Masses]:
    for lane in range(len(fit.lanes)):
        masses = weight_masses(fit, draws, lane)
        for state in range(len(STATES)):
            yield {key: mass for key, mass in masses.items() if key[1] == state}


def _day_factors(fit: TrafficPosterior, draws: Draws) -> Floats:
    """Equally likely gamma factors on a day's flow, as [draw, lane, state, quantile]."""
    variation = draws["daily_variation"].clip(min=1e-4)
    # The quantiles are slow to find and smooth in the variation, so they are interpolated.
    nodes = np.unique(np.quantile(variation, np.linspace(0, 1, 100) ** 0.7, method="nearest"))
    shapes, chances = nodes**-2, (np.arange(_DAY_QUANTILES) + 0.5) / _DAY_QUANTILES
    known = special.gammaincinv(shapes, chances[:, None]) / shapes
    quantiles = np.stack([np.interp(variation, nodes, row) for row in known], axis=2)
    factors = np.ones((len(quantiles), len(fit.lanes), ARRIVING, _DAY_QUANTILES))
    factors[:, *fit._layout["series"].T] = np.where(
        draws["daily_variation"][..., None] > 0, quantiles / quantiles.mean(axis=2, keepdims=True), 1
    )
    return factors
