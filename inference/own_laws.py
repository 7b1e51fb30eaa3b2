"""A user's own law as tables of quantiles, which is all that the generator and a file keep of it.

A function cannot be stored. So each draw's law is evaluated once, and kept as the logarithms of its quantiles at fixed
normal scores. Stored fits hold these tables, so the scores cannot change without a new format.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from liveload.arrays import Floats
from liveload.errors import InputError
from liveload.models.grids import HEADWAY_EDGES, WEIGHT_EDGES
from liveload.models.laws import HeadwayLaw, Law, WeightLaw
from liveload.quantile_tables import interpolate_rows, normal_scores

TABULATED_DRAWS = 400
HEADWAY_SCORES = np.linspace(-5.5, 5.5, 111)
WEIGHT_SCORES = np.linspace(-6, 9, 376)
_FLOWS = np.geomspace(2, 6000, 13) / 3600
"""Vehicles a second at which a law is kept, unless its headways are simply in proportion to 1 / flow."""
_HEADWAY_GRID = np.concatenate([np.geomspace(1e-12, 1e-2, 40)[:-1], np.geomspace(1e-2, 1e7, 700)])
_WEIGHT_GRID = np.exp(np.arange(2001) * np.log(WEIGHT_EDGES[-1]) / 2000)
_ROWS_AT_ONCE = 2000


@dataclass(frozen=True, eq=False)
class FittedLaw:
    law: Law
    variables: Mapping[str, str]
    """The name in the posterior of each parameter that has a prior."""
    kinds: tuple[tuple[int, ...], ...] = ()
    """For a weight law: the kinds of vehicle that each element of those variables belongs to."""


@dataclass(frozen=True, eq=False)
class HeadwayTable:
    lane: int
    flows: tuple[float, ...]
    """Vehicles a second. With one, the headways are scaled in time to any other flow. Empty if the law has no flow."""
    log_quantiles: Floats
    """[draw, pair, flow, score], with one pair if all are alike."""

    def cdf(self, position: Floats, flows: Floats, edges: Floats, as_fitted: bool) -> Floats:
        """[draw, pair, flow, edge] at `flows` [pair, flow]. Between the table's, a quantile is linear in 1 / flow.

        A law that has no flow is scaled to the mean 1 / flow, unless it is wanted `as_fitted`.
        """
        quantiles = np.exp(_rows(self.log_quantiles, position))
        if not self.flows:
            mean = (quantiles @ special.softmax(-(HEADWAY_SCORES**2) / 2)).mean(axis=1, keepdims=True)
            at_flows = quantiles / (np.ones_like(flows) if as_fitted else mean * flows)[..., None]
        elif len(self.flows) == 1:
            at_flows = quantiles * (self.flows[0] / flows)[..., None]
        else:
            place = np.interp(-1 / flows, -1 / np.array(self.flows), np.arange(len(self.flows)))
            at_flows = (1 - np.abs(place[..., None] - np.arange(len(self.flows)))).clip(min=0) @ quantiles
        return special.ndtr(_scores(edges, np.log(at_flows), HEADWAY_SCORES))


@dataclass(frozen=True, eq=False)
class WeightTable:
    kinds: tuple[int, ...]
    """Those of one lane whose vehicles, taken together, follow this law."""
    log_quantiles: Floats
    """[draw, score]"""

    def survival(self, position: Floats) -> Floats:
        """[draw, edge]: the chance of a weight above each of WEIGHT_EDGES."""
        return _within_grid(
            special.ndtr(-_scores(WEIGHT_EDGES, _rows(self.log_quantiles, position), WEIGHT_SCORES))
        )


def _rows(table: Floats, position: Floats) -> Floats:
    return table[(position * len(table)).astype(int)].astype(float)


def _scores(edges: Floats, log_quantiles: Floats, scores: Floats) -> Floats:
    return interpolate_rows(np.log(edges), log_quantiles, scores, left=-np.inf, right=np.inf)


def _within_grid(survival: Floats) -> Floats:
    """The end cells take the little that lies beyond them."""
    survival[..., 0], survival[..., -1] = 1, 0
    return survival


def weight_survival(law: WeightLaw, values: Mapping[str, Floats]) -> Floats:
    """[draw, edge] straight from the law, for the draws of its parameters; one row if all are fixed."""
    return _within_grid(np.exp(law._graph.log_tails(values, _WEIGHT_GRID)[1][:, ::2]))


def weight_quantiles(law: WeightLaw, values: Mapping[str, Floats]) -> Floats:
    """A `WeightTable`'s quantiles for the draws of the law's parameters."""
    below, above = law._graph.log_tails(values, _WEIGHT_GRID)
    _require_distribution(law, below)
    require_on_weight_grid(law._subject, np.exp(below[:, 0]).mean(), np.exp(above[:, -1]).mean())
    return interpolate_rows(WEIGHT_SCORES, normal_scores(below, above), np.log(_WEIGHT_GRID)).astype(
        np.float32
    )


def headway_table(
    law: HeadwayLaw, lane: int, values: Mapping[str, Floats], usual_flow: float
) -> HeadwayTable:
    """The table for the draws [draw, pair] of the law's parameters in one lane."""
    shape = np.broadcast_shapes((1, 1), *(value.shape for value in values.values()))

    def tails(flows: Floats, draws: slice) -> tuple[Floats, ...]:
        """[draw, pair, flow, point]"""
        given = {name: np.broadcast_to(value, shape)[draws, :, None] for name, value in values.items()}
        full = (len(range(shape[0])[draws]), shape[1], len(flows))
        rows = {
            name: np.broadcast_to(value, full).ravel()
            for name, value in (given | {"flow": flows, "usual_flow": np.array(usual_flow)}).items()
        }
        found = law._graph.log_tails(rows, _HEADWAY_GRID, far=False)
        return tuple(
            np.broadcast_to(each, (int(np.prod(full)), len(_HEADWAY_GRID))).reshape(*full, -1)
            for each in found
        )

    def quantiles(flows: Floats, draws: slice) -> Floats:
        below, above = tails(flows, draws)
        found = interpolate_rows(HEADWAY_SCORES, normal_scores(below, above), np.log(_HEADWAY_GRID))
        return np.where(np.isnan(below).any(axis=-1, keepdims=True), np.nan, found).astype(np.float32)

    usual = np.array([usual_flow])
    below, above = tails(usual, slice(None))
    _require_distribution(law, below)
    beyond = np.exp(above[..., np.searchsorted(_HEADWAY_GRID, HEADWAY_EDGES[-1])]).mean()
    require_on_headway_grid(law._subject, np.exp(below[..., 0]).mean(), beyond)
    if "flow" not in law._inputs:
        return HeadwayTable(lane, (), quantiles(usual, slice(None)))
    trial = quantiles(_FLOWS, slice(4))
    # Far below the shortest cell, and far above the longest, the grid is too coarse or too short to tell.
    scaled = np.where(np.abs(trial - np.log(300)) < 10, trial + np.log(_FLOWS)[:, None], np.nan)
    spread = np.nan_to_num(np.fmax.reduce(scaled, axis=2) - np.fmin.reduce(scaled, axis=2))
    flows = usual if np.isfinite(trial).all() and spread.max() < 0.01 else np.union1d(_FLOWS, usual)
    step = max(_ROWS_AT_ONCE // (shape[1] * len(flows)), 1)
    table = np.concatenate(
        [quantiles(flows, slice(start, start + step)) for start in range(0, shape[0], step)]
    )
    # A law may be impossible at a flow that the road never has, such as one too high for its minimum headway.
    possible = np.isfinite(table).all(axis=(0, 1, 3))
    return HeadwayTable(lane, tuple(flows[possible].tolist()), table[:, :, possible])


def _require_distribution(law: Law, log_below: Floats) -> None:
    if (share := np.isnan(log_below).any(axis=-1).mean()) > 0:
        raise InputError(
            f"{law._subject} is no distribution on the model's grid in {share:.0%} of its draws: its cells do not add "
            "up to 1. Check its function and its unit, and give priors that keep each parameter where it is possible."
        )


def require_on_weight_grid(subject: str, below: float, above: float) -> None:
    _require_on_grid(subject, below > 1e-3 or above > 1e-6, below, above, f"1 to {WEIGHT_EDGES[-1]:,.0f} kN")


def require_on_headway_grid(subject: str, below: float, above: float) -> None:
    _require_on_grid(subject, below > 1e-2 or above > 1e-3, below, above, f"0 to {HEADWAY_EDGES[-1]:,.0f} s")


def _require_on_grid(subject: str, leaves: bool, below: float, above: float, grid: str) -> None:
    if leaves:
        raise InputError(
            f"{subject} has cells that do not add up to 1 on the model's grid of {grid}: {100 * below:.3g} % is "
            f"missing or lies below the grid, and {100 * above:.3g} % passes its end. Check its unit and its function, "
            "or cut it off with pm.Truncated.dist."
        )
