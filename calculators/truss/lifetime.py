"""Failure of a truss under years of fitted traffic.

A member's strength is drawn once, and it fails when the largest stress so far passes it. The same trucks load
all members, so their largest stresses go together to a degree that their separate curves do not tell. Taking them
as independent gives an upper bound on failure, and taking them as wholly dependent a lower one.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from scipy import special

from liveload.arrays import Floats
from liveload.calculators.probability.integrals import at_scores
from liveload.calculators.truss.periods import LineLoad, Periods
from liveload.calculators.truss.single_load import LOG_ZERO, TrussDraw, common_scores, dead_states
from liveload.structures.truss import Truss, compression_carried

Curves: TypeAlias = dict[tuple[int, int], tuple[LineLoad, float]]
"""For (member, 0 for tension or 1 for compression): the load on a line, and the factor from its levels to the
stress."""

_SCORES = np.linspace(-12, 6, 451)
"""The edges of the cells of strength, as normal scores."""
_MIDDLES = (_SCORES[1:] + _SCORES[:-1]) / 2
_LOG_EVENTS = np.arange(-24, 3.5, 0.4)
"""Logarithms of the number of events expected above the life's largest stress, which is exponential."""
_NEGLIGIBLE = 0.02
_ROUNDS = 4
_STATES_AT_ONCE = 16
"""Pairs of a loss rate and a dead load that are worked out together."""
_SURELY = 1e3
"""So many overloads on average stand for certain failure."""


def _cell_masses(correlation: float) -> tuple[Floats, Floats]:
    """P(cell | common score) as [cell, common score], and the common scores' probabilities."""
    edges = np.concatenate([[-np.inf], _SCORES[1:-1], [np.inf]])
    if correlation == 1:
        return np.eye(len(_MIDDLES)), np.diff(special.ndtr(edges))
    scores, weights = common_scores(correlation)
    below = special.ndtr((edges[:, None] - np.sqrt(correlation) * scores) / np.sqrt(1 - correlation))
    return np.diff(below, axis=0), weights


def _exceedances(bridge: TrussDraw, curves: Curves, draw: int, periods: Periods, losses: Floats) -> Floats:
    """[member, loss rate, dead state, time, strength]: overloads in the past, and from now to each year."""
    truss, dead, ahead = bridge.truss, dead_states(bridge.truss)[0], len(periods.years)
    strengths = at_scores(bridge.strength, _MIDDLES)
    counts = np.zeros((len(dead), 1 + ahead, len(losses), dead.shape[1], len(strengths)))

    def spare(times: Floats, carried: Floats, stress: Floats) -> Floats:
        """[time, loss rate, dead state, strength]"""
        return (1 - np.outer(periods.survived + times, losses))[..., None, None] * carried - stress[:, None]

    for member, side in np.ndindex(len(dead), 2):
        carried = compression_carried(truss, member, strengths) if side else strengths
        stress = -dead[member] if side else dead[member]
        if (member, side) in curves:
            load, scale = curves[member, side]
            scale, parts = scale * float(bridge.factors[member]), []
            for times, rates in load.through(periods):
                own, live = draw % len(rates.rates), (carried / scale, stress / scale)
                if losses.any():
                    mean = rates.mean_between(own, spare(times, *live))
                else:
                    mean = rates.at(own, spare(times[:1], *live))
                parts.append(np.diff(times)[:, None, None, None] * mean)
            each = np.concatenate(parts)
            counts[member, 0] += each[:-ahead].sum(axis=0)
            counts[member, 1:] += each[-ahead:].cumsum(axis=0)
        if stress.max() > 0:
            crushed = spare(np.append(0, periods.years), carried, stress) < 0
            crushed[0] &= periods.survived > 0
            counts[member][crushed] = _SURELY
    return np.moveaxis(counts, 1, 3)


def lifetime_failure(bridge: TrussDraw, curves: Curves, draw: int, periods: Periods) -> tuple[Floats, float]:
    """The failure probability [1 + member, year] of the truss and then of each member, given the proof and the years
    survived; and the chance of having survived those years."""
    masses, common_weights = _cell_masses(bridge.truss.strength_correlation)
    proved = -special.ndtri_exp(bridge.log_survival(bridge.proved))
    left = ((_SCORES[1:] - proved) / np.diff(_SCORES)).clip(0, 1)
    prior = np.outer(dead_states(bridge.truss)[1], common_weights)
    failed, survival = np.zeros((1 + len(left), len(periods.years))), 0.0
    at_once = max(_STATES_AT_ONCE // len(prior), 1)
    for start in range(0, len(periods.losses), at_once):
        losses, chances = (
            each[start : start + at_once] for each in (periods.losses.clip(min=0), periods.chances)
        )
        counts = _exceedances(bridge, curves, draw, periods, losses)
        alive = left[:, None] * np.exp(-counts[..., 0, :])
        standing = alive @ masses
        failing = (alive[..., None, :] * -np.expm1(-counts[..., 1:, :])) @ masses
        members = (failing / standing[..., None, :].clip(min=1e-300)).clip(max=1)
        with np.errstate(divide="ignore"):
            whole = -np.expm1(np.log1p(-members).clip(min=LOG_ZERO).sum(axis=0))
        states = chances[:, None, None] * prior * standing.prod(axis=0)
        failed += np.einsum("mldys,lds->my", np.concatenate([whole[None], members]), states)
        survival += states.sum()
    return failed / max(survival, 1e-300), survival / max(
        (prior * (left @ masses).prod(axis=0)).sum(), 1e-300
    )


def least_lifetime_failure(bridge: TrussDraw, curves: Curves, draw: int, years: float) -> float:
    """The truss's failure probability if every member's largest stress is as rare as every other's.

    Against a fixed strength that is the probability of the likeliest member, which is left to the caller.
    """
    if bridge.strength.fixed:
        return 0.0
    live = np.zeros((2, len(bridge.factors), len(_LOG_EVENTS)))
    for (member, side), (load, scale) in curves.items():
        curve = load.curve
        minus_log_rate = -np.log(years * curve.rates[draw % len(curve.rates)].clip(min=1e-300))
        live[side, member] = scale * np.interp(-_LOG_EVENTS, minus_log_rate, curve.levels, left=0)
    return float(bridge.failure(live)[0] @ special.softmax(_LOG_EVENTS - np.exp(_LOG_EVENTS)))


def stress_curves(
    truss: Truss,
    screening: Sequence[TrussDraw],
    periods: Periods,
    simulate: Callable[[list[Floats]], list[LineLoad]],
) -> tuple[Curves, float]:
    """A curve for every member and sign, and the share of the risk that rests on bounds.

    Only the lines that matter are simulated. Any other is bounded by a multiple of a simulated line that lies
    wholly above it, so no member is left out. Those whose bound carries risk are simulated in the next round.
    """
    lines = {
        (member, side): sign * line
        for member, line in enumerate(truss.stress_coefficients)
        for side, sign in enumerate((1, -1))
        if (sign * line).max() > 0
    }
    if not lines:
        return {}, 0.0
    shapes = {key: line / line.max() for key, line in lines.items()}
    order = sorted(lines, key=lambda key: -lines[key].max())
    wanted = [np.max(list(shapes.values()), axis=0).clip(min=0)]
    known: list[tuple[Floats, LineLoad]] = []
    for round_ in range(_ROUNDS):
        for key in order:
            if len(wanted) < 3 * 2**round_ and not any(np.allclose(shapes[key], shape) for shape in wanted):
                wanted.append(shapes[key])
        known += zip(wanted, simulate(wanted), strict=True)
        sizes = [float(np.median(load.curve.level(periods.years[-1]))) for _, load in known]
        curves, bounded = {}, []
        for key, shape in shapes.items():
            same = [curve for other, curve in known if np.allclose(shape, other)]
            if same:
                curves[key] = same[0], lines[key].max()
                continue
            multiples = [
                (lines[key] / other.clip(min=1e-30)).max() if other.min() >= 0 else np.inf
                for other, _ in known
            ]
            best = int(np.argmin(np.multiply(multiples, np.maximum(sizes, 1e-30))))
            curves[key] = known[best][1], multiples[best]
            bounded.append(key)

        def risks(part: Curves) -> Floats:
            """[draw, member]"""
            return np.array(
                [lifetime_failure(b, part, i, periods)[0][1:, -1] for i, b in enumerate(screening)]
            )

        total, dead = risks(curves).sum(axis=1, keepdims=True).clip(min=1e-300), risks({})
        sides = [
            (risks({key: curves[key] for key in bounded if key[1] == side}) - dead) / total for side in (0, 1)
        ]
        shares = {key: float(sides[key[1]][:, key[0]].mean()) for key in bounded}
        if sum(shares.values()) < _NEGLIGIBLE:
            break
        order = sorted(
            (key for key in shares if shares[key] > _NEGLIGIBLE / len(shares) / 2), key=lambda k: -shares[k]
        )
        wanted = []
    return curves, min(sum(shares.values()), 1.0)
