"""The chance that some member of a truss is too weak, for one posterior draw (Kobori and Yamamura, eqs. 2-10).

What all members share, the dead-load factor and the common part of their strengths, is integrated out over a
set of states. Within a state the members are independent.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from liveload.arrays import Floats
from liveload.scipy_families import Distribution
from liveload.structures.truss import Truss, strength_needed

LOG_ZERO = -1e4
"""Stands for the logarithm of a survival that is impossible, so that differences stay finite."""


def dead_states(truss: Truss) -> tuple[Floats, Floats]:
    """Dead stresses [member, state], and the states' probabilities."""
    nodes, weights = special.roots_hermitenorm(15 if truss.dead_load_variation else 1)
    return np.outer(truss.dead_stress, 1 + truss.dead_load_variation * nodes), weights / weights.sum()


def common_scores(correlation: float) -> tuple[Floats, Floats]:
    """Values of the normal score that all strengths share, and their probabilities, for a correlation below 1."""
    scores = np.arange(-12, 6, 0.7 * np.sqrt(1 - correlation)) if correlation else np.zeros(1)
    return scores, special.softmax(-(scores**2) / 2)


def peaks(coefficients: Floats) -> Floats:
    """The largest tension and compression [2, member] of a unit load anywhere on or off the deck."""
    return np.array([coefficients.max(axis=1), -coefficients.min(axis=1)]).clip(min=0)


@dataclass(frozen=True, eq=False)
class TrussDraw:
    """A truss with one law of strength and one factor on each member's live stress, that survived `proof`."""

    truss: Truss
    strength: Distribution
    factors: Floats
    proof: float | None

    def needed(self, live: Floats) -> Floats:
        """The strength [member, dead state, case] that carries calculated live stresses [2, member, case]."""
        dead = dead_states(self.truss)[0][:, :, None]
        tension, compression = (self.factors[:, None] * live)[:, :, None]
        buckling = [
            strength_needed(self.truss, member, stress) for member, stress in enumerate(compression - dead)
        ]
        return np.maximum(dead + tension, buckling)

    @cached_property
    def proved(self) -> Floats:
        """The strength [member, dead state, 1] that the proof load has shown."""
        if self.proof is None:
            return np.full((*dead_states(self.truss)[0].shape, 1), -np.inf)
        return self.needed(self.proof * peaks(self.truss.stress_coefficients)[..., None])

    def log_survival(self, needed: Floats) -> Floats:
        if self.strength.fixed:
            return np.where(needed > self.strength.mean, LOG_ZERO, 0.0)
        with np.errstate(all="ignore"):
            return self.strength.scipy.logsf(needed).clip(min=LOG_ZERO)

    def _by_state(self, needed: Floats) -> Floats:
        """Log survival [member, dead state, common score, case]."""
        alone, correlation = self.log_survival(needed)[:, :, None], self.truss.strength_correlation
        if correlation in (0, 1):
            return alone
        common = np.sqrt(correlation) * common_scores(correlation)[0][:, None]
        return special.log_ndtr((special.ndtri_exp(alone) + common) / np.sqrt(1 - correlation)).clip(
            min=LOG_ZERO
        )

    def _whole(self, members: Floats) -> Floats:
        return members.min(axis=0) if self.truss.strength_correlation == 1 else members.sum(axis=0)

    @cached_property
    def _surviving(self) -> Floats:
        """The probability of each state [dead state, common score] together with surviving the proof."""
        correlation = self.truss.strength_correlation % 1
        prior = np.outer(dead_states(self.truss)[1], common_scores(correlation)[1])
        return prior * np.exp(self._whole(self._by_state(self.proved))[..., 0])

    @property
    def proof_survival(self) -> float:
        return float(self._surviving.sum())

    def failure(self, live: Floats) -> Floats:
        """Given the proof, the failure probability [1 + member, case] of the truss and then of each member."""
        before, after = (
            self._by_state(self.proved),
            self._by_state(np.maximum(self.needed(live), self.proved)),
        )
        if self.truss.strength_correlation == 1:
            before = before.min(axis=0)  # The most stressed member has proved them all.
        change = np.minimum(after - before, 0)
        chances = -np.expm1(np.concatenate([self._whole(change)[None], change]))
        return np.einsum("mdsc,ds->mc", chances, self._surviving / self.proof_survival)

    def under(self, loads: Floats) -> Floats:
        """`failure` as each of `loads` (kN) crosses the whole deck."""
        return self.failure(peaks(self.truss.stress_coefficients)[..., None] * loads.clip(min=0))

    def along(self, load: float, positions: Floats) -> Floats:
        """F_K of eq. 8: the truss has failed by the time the load reaches each position."""
        deck = self.truss.deck_positions
        path = np.union1d(deck, positions)
        lines = np.array([np.interp(path, deck, line) for line in self.truss.stress_coefficients])
        worst = np.maximum.accumulate(np.array([lines, -lines]).clip(min=0), axis=2)
        return self.failure(load * worst[..., np.searchsorted(path, positions)])[0]
