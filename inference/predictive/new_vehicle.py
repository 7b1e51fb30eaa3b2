"""One new vehicle's headway, gross weight and axle weight, as variables of a PyMC model.

They are drawn here in plain NumPy, sharing nothing with the compiled generator but the laws. A test holds the two to
each other. Each variable is observed and has a density of 1, so `pm.sample` has nothing to sample in it and it does not
change the posterior, while prior and posterior predictive sampling draw it like any other observed variable.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import special

from liveload.arrays import Floats, Ints
from liveload.inference.predictive.cell_probabilities import (
    Draws,
    flow_levels,
    headway_cdf,
    headway_edges,
    hourly_flow,
    state_totals,
    weekly_flow,
    weight_masses,
)
from liveload.inference.predictive.generator_tables import axle_layout_index, top_layouts
from liveload.inference.predictive.random_numbers import NORMAL_SCORES
from liveload.inference.traffic_posterior import TrafficPosterior
from liveload.models.grids import ARRIVING, HEAVY, LEADER, LIGHT, WEIGHT_EDGES, cell_of, pair_of
from liveload.models.traffic.flow import heavy_after_heavy, pair_shares


class _OneDraw:
    """The laws under one value of every parameter."""

    def __init__(self, fit: TrafficPosterior, draws: Draws) -> None:
        self.fit, self.draws = fit, draws
        self._weights: dict[int, tuple[Ints, Floats]] = {}

    @cached_property
    def hours(self) -> Floats:
        """[hour of a weekday and then of a weekend day, lane, state]"""
        return hourly_flow(self.fit, self.draws)[0].reshape(48, -1, ARRIVING)

    def weights(self, lane: int) -> tuple[Ints, Floats]:
        """Each segment's axle layout, and the rate [segment, cell] at which it comes."""
        if lane not in self._weights:
            masses = weight_masses(self.fit, self.draws, lane)
            rates = weekly_flow(self.fit, self.draws)[0, lane] / state_totals(masses)[0].clip(min=1e-300)
            layouts = np.array([axle_layout_index(self.fit, *key) for key in masses])
            self._weights[lane] = (
                layouts,
                np.array([rates[state] * mass[0] for (_, state), mass in masses.items()]),
            )
        return self._weights[lane]

    def gross_weight(self, lane: int, rng: np.random.Generator, given: Floats) -> Floats:
        cell = _choose(rng, self.weights(lane)[1].sum(axis=0), len(given))
        return rng.uniform(WEIGHT_EDGES[cell], WEIGHT_EDGES[cell + 1])

    def axle_weight(self, lane: int, rng: np.random.Generator, gross: Floats) -> Floats:
        """Of an axle that is taken at random from each vehicle of these `gross` weights."""
        layouts, rates = self.weights(lane)
        layout = layouts[_choose(rng, rates[:, cell_of(WEIGHT_EDGES, gross)].T + 1e-300, len(gross))]
        top = top_layouts(self.fit)[layout]
        layout = np.where(np.log(gross) >= self.fit._layout["body_gross"][top, 1], top, layout)
        first, last = (self.fit._layout["body_first"][layout + step] for step in (0, 1))
        centre, least, most = self.fit._layout["body_gross"][layout].T
        fullness, axle, load = (
            np.log(gross).clip(least, most) - centre,
            rng.integers(last - first + 1),
            gross.copy(),
        )
        for step in range(int((last - first).max())):
            own = (step <= axle) & (first + step < last)
            mean, slope, sd = (
                self.draws[f"axle_share_{name}"][0, first[own] + step] for name in ("mean", "slope", "sd")
            )
            score = rng.standard_normal(len(mean)).clip(NORMAL_SCORES[0], NORMAL_SCORES[-1])
            share = special.expit(mean + slope * fullness[own] + sd * score)
            load[own] *= np.where(axle[own] == step, share, 1 - share)
        return load

    def headway(self, lane: int, rng: np.random.Generator, given: Floats) -> Floats:
        """Behind the vehicle ahead, at an hour of the week and on a day that are as likely as they are busy."""
        count, rows = len(given), np.arange(len(given))
        usual = self.hours[:, lane]
        hour, state = np.divmod(
            _choose(rng, (usual * np.repeat([5, 2], 24)[:, None]).ravel(), count), ARRIVING
        )
        series, variation = self.fit._layout["series"], np.full(ARRIVING, 1e-4)
        variation[series[series[:, 0] == lane, 1]] = self.draws["daily_variation"][0, series[:, 0] == lane]
        # A gamma factor weighted by itself is gamma again, with a shape greater by 1.
        flows = (
            usual[hour] * rng.gamma(variation**-2 + (state[:, None] == np.arange(ARRIVING)), variation**2)
            + 1e-300
        )
        flow, odds = flows.sum(axis=1), self.draws["convoy_odds"][0, lane]
        shares, convoy = flows / flow[:, None], odds / (1 + odds)
        heavy = shares[:, HEAVY]
        alone = shares[rows, state] * (1 - convoy * (state == HEAVY)) / (1 - heavy * convoy)
        ahead = shares * alone[:, None]
        ahead[:, HEAVY] = heavy * (convoy * (state == HEAVY) + (1 - convoy) * alone)
        pairs = np.column_stack(
            pair_shares(shares[:, LIGHT], heavy, shares[:, LEADER], heavy_after_heavy(heavy, convoy))
        )
        return self._from_law(lane, rng, pair_of(_choose(rng, ahead, count), state), pairs, flow)

    def _from_law(
        self, lane: int, rng: np.random.Generator, pair: Ints, pairs: Floats, flow: Floats
    ) -> Floats:
        """From the law at the flow that makes the hour's mean headway 1 / `flow`, between the tabulated levels."""
        edges = headway_edges(self.fit)
        cdf = headway_cdf(self.fit, self.draws, lane, flow_levels(self.fit, self.draws, lane), edges)[0]
        means = pairs @ (np.diff(cdf[..., 1:-1], prepend=0.0, append=1.0) @ np.sqrt(edges[1:] * edges[:-1]))
        level = ((means * flow[:, None] > 1).sum(axis=1) - 1).clip(0, cdf.shape[1] - 2)
        longer, shorter = (means[np.arange(len(flow)), level + step] for step in (0, 1))
        part = ((longer - 1 / flow) / (longer - shorter).clip(min=1e-300)).clip(0, 1)
        scores, score = special.ndtri(cdf.clip(1e-300, 1 - 1e-16)), rng.standard_normal(len(flow))
        headway = np.zeros(len(flow))
        for row, index in np.unique([pair, level], axis=1).T:
            own = (pair == row) & (level == index)
            low, high = (
                np.exp(np.interp(score[own], scores[row, index + step], np.log(edges))) for step in (0, 1)
            )
            headway[own] = low + part[own] * (high - low)
        return headway / (flow * (longer + part * (shorter - longer)))


def _choose(rng: np.random.Generator, weights: Floats, count: int) -> Ints:
    """Indices along the last axis, in proportion to `weights` [index] or [count, index]."""
    below = weights.cumsum(axis=-1)
    chance = rng.random(count) * below[..., -1]
    return (
        np.searchsorted(below, chance, side="right")
        if below.ndim == 1
        else (below <= chance[:, None]).sum(axis=1)
    )


class _Drawer:
    """Turns PyMC's values of the parameters into draws. It keeps the last laws, which the three variables share."""

    def __init__(self, fit: TrafficPosterior, sizes: Mapping[str, int]) -> None:
        self._fit, self._sizes = fit, sizes
        self._last: tuple[bytes, _OneDraw] | None = None

    def __call__(
        self, draw: Callable[..., Floats], values: Floats, given: Floats, *, rng: Any, size: Any
    ) -> Floats:
        values = np.ravel(values)
        if self._last is None or self._last[0] != values.tobytes():
            parts = np.split(values[None].astype(float), np.cumsum(list(self._sizes.values()))[:-1], axis=1)
            draws = dict(zip(self._sizes, parts, strict=True)) | {"position": np.array([0.5])}
            self._last = values.tobytes(), _OneDraw(self._fit, draws)
        lanes = np.reshape(given, (len(self._fit.lanes), -1))
        used = set(self._fit._layout["series"][:, 0].tolist())
        drawn = [
            draw(self._last[1], lane, rng, row) if lane in used else row * np.nan
            for lane, row in enumerate(lanes)
        ]
        return np.reshape(drawn, np.shape(given))


def declare_new_vehicle(fit: TrafficPosterior, variables: Mapping[str, Any], vehicles: int | None) -> None:
    """Add the three variables to the open model. `fit` has the layout and the laws of its free `variables`."""
    import pymc as pm
    import pytensor.tensor as pt

    needed = {
        name: variable
        for name, variable in variables.items()
        if not name.startswith(("spacing", "speed", "close", "lag"))
    }
    drawer = _Drawer(fit, {name: int(np.prod(variable.type.shape)) for name, variable in needed.items()})
    values = pt.concatenate([variable.ravel() for variable in needed.values()])
    dims, core = (("lane",), "(l)") if vehicles is None else (("lane", "vehicle"), "(l,v)")
    ones = np.ones((len(fit.lanes),) if vehicles is None else (len(fit.lanes), vehicles))

    def declare(name: str, given: Any) -> Any:
        return pm.CustomDist(
            name,
            values,
            given,
            random=partial(drawer, getattr(_OneDraw, name)),
            logp=lambda value, *_: pt.zeros(()),
            signature=f"(p),{core}->{core}",
            observed=ones,
            dims=dims,
        )

    declare("headway", ones)
    if "weight_mass" in variables:
        declare("axle_weight", declare("gross_weight", ones))
