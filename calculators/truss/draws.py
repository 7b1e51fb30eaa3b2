"""Posterior draws of a truss, and their failure probabilities as one result."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from liveload.arrays import Floats
from liveload.calculators.probability.integrals import LEAST_PROBABILITY, reliability_index
from liveload.calculators.truss.single_load import TrussDraw
from liveload.errors import InputError, require_non_negative
from liveload.estimate import Estimate
from liveload.inference.resistance import Resistance
from liveload.structures.truss import Truss

if TYPE_CHECKING:
    from liveload.inference.load_tests.truss_stresses import LoadTestFit

from liveload.calculators.truss.results import MemberRisk, TrussFailure
from liveload.wording import counted


def truss_draws(
    truss: Truss,
    strength: Resistance,
    proof: float | None,
    load_test: LoadTestFit | None,
    draws: int,
) -> list[TrussDraw]:
    """Posterior draws of the bridge, resampled by their chance of surviving the proof; one, if nothing varies."""
    if draws not in range(1, 100_001):
        raise InputError(f"The number of draws must be a whole number from 1 to 100,000, not {draws}.")
    if proof is not None:
        require_non_negative("proof load", proof)
    factors = np.ones((1, len(truss.members))) if load_test is None else load_test.factors
    if factors.shape[1] != len(truss.members):
        raise InputError("The load test was fitted to another truss. Fit it to this one.")
    if truss.strength_correlation or truss.dead_load_variation:
        draws = min(draws, 200)
    count = min(draws, max(len(strength), len(factors)))
    pairs = zip(*(np.arange(count) * size // count for size in (len(strength), len(factors))), strict=True)
    bridges = [TrussDraw(truss, strength.distribution(i), factors[j], proof) for i, j in pairs]
    if min(bridge.strength.mean for bridge in bridges) <= 0:
        raise InputError("The resistance is the members' strength in MPa, and needs a mean above zero.")
    if proof is not None:
        survival = np.cumsum([bridge.proof_survival for bridge in bridges])
        if survival[-1] < 1e-6 * count:
            raise InputError(
                f"This truss could hardly have survived a proof load of {proof:g} kN. Check the load and strength."
            )
        bridges = [
            bridges[i] for i in np.searchsorted(survival, survival[-1] * (np.arange(count) + 0.5) / count)
        ]
    return bridges


def index_estimate(probability: Floats, interval: float) -> Estimate:
    return Estimate.from_draws(reliability_index(probability), interval)


def cannot_buckle(truss: Truss) -> list[str]:
    """The members without a buckling radius that the dead load or a moving load compresses.

    A member that the dead load holds in tension counts too, since a heavy enough load reverses its stress.
    """
    stresses = np.column_stack([truss.dead_stress, truss.stress_coefficients])
    small = 1e-9 * np.abs(stresses).max(axis=0)
    return [
        member.name
        for member, pressed in zip(truss.members, (stresses < -small).any(axis=1), strict=True)
        if pressed and member.buckling_radius_mm is None
    ]


def summarised(
    bridges: Sequence[TrussDraw], chances: Floats, interval: float, warnings: list[str]
) -> TrussFailure:
    """From probabilities [draw, 1 + member]."""
    truss, whole, parts = bridges[0].truss, chances[:, 0].clip(max=1), chances[:, 1:].clip(max=1)
    shares = (parts / parts.sum(axis=1, keepdims=True).clip(min=LEAST_PROBABILITY)).mean(axis=0)
    if straight := cannot_buckle(truss):
        warnings.append(
            f"Buckling is left out for {counted(len(straight), 'member')} that a load can compress, first "
            f"{straight[0]}, which may understate the risk many times over. Give each its buckling_radius_mm."
        )
    if truss.redundancy:
        warnings.append("The truss is statically indeterminate: the result is first yield, not collapse.")
    if len(whole) > 1 and whole.max() > 0.3 * whole.sum():
        warnings.append(
            "One posterior draw makes much of the truss's predictive probability, so it is rough. Under traffic, "
            "more `effort` gives more draws. A longer survey or more coupons would settle it."
        )
    if len(set(map(id, bridges))) < 0.2 * len(bridges) and bridges[0].proof is not None and len(bridges) > 1:
        warnings.append("Few posterior draws survive the proof load, so the interval is rough.")
    members = (
        MemberRisk(truss.members[i].name, Estimate.from_draws(parts[:, i], interval), float(shares[i]))
        for i in np.argsort(-shares.round(12), kind="stable")
    )
    return TrussFailure(
        Estimate.from_draws(whole, interval),
        float(whole.mean()),
        index_estimate(whole, interval),
        tuple(members),
        tuple(warnings),
    )
