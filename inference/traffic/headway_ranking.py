"""Headway families ranked by leave-one-out cross-validation (LOO).

Every family is judged by the probability that it gives to the recorded cell of each headway, so the scores are on
one measure whether a family is continuous or counts units.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from liveload.arrays import Floats
from liveload.inference.sampling.convergence import convergence
from liveload.inference.sampling.nuts import Sampler, sample
from liveload.models.problem import Problem
from liveload.models.traffic.headway_laws import HEADWAY_LAWS
from liveload.models.traffic.headways import RecordedHeadways

_SHORT_RUN = Sampler(draws=400, tune=200, chains=2, retries=0)
_R_HAT_LIMIT = 1.05
"""A score needs fewer draws than an interval does. The family that is chosen is then sampled in full."""


@dataclass(frozen=True)
class HeadwayRank:
    family: str
    elpd: float
    """The sum, over the headways, of the log probability of each when it is left out. Higher is better."""
    difference: float
    """How far that lies below the best family's."""
    standard_error: float
    """Of the difference."""
    converged: bool


def left_out(chances: Floats) -> Floats:
    """The log probability of each observation when it is left out, from its chances [draw, observation].

    The importance weights are truncated at the square root of the number of draws (Ionides 2008).
    """
    weights = 1 / chances
    weights = np.minimum(weights, weights.mean(axis=0) * np.sqrt(len(weights)))
    return np.log((weights * chances).sum(axis=0) / weights.sum(axis=0))


def rank_headways(
    recorded: RecordedHeadways, problems: Mapping[str, Problem], seed: int, progress: bool
) -> tuple[HeadwayRank, ...]:
    """The best first. Headways in one cell share their score, so memory does not grow with the survey."""
    seen, scores, converged = recorded.counts > 0, {}, {}
    for family, problem in problems.items():
        law = HEADWAY_LAWS[family]
        posterior = sample(
            problem, name=f"{family} headways for LOO", sampler=_SHORT_RUN, seed=seed, progress=progress
        )
        chances = [
            recorded.chances(law, {name: posterior.flat(name)[chunk] for name in law.parameters})[:, seen]
            for chunk in np.array_split(np.arange(posterior.diverging.size), 20)
        ]
        scores[family] = left_out(np.concatenate(chances))
        r_hat, _ = convergence(np.concatenate([posterior.draws[name] for name in law.parameters], axis=2))
        converged[family] = bool(r_hat.max() <= _R_HAT_LIMIT)
    counts = recorded.counts[seen]
    families = sorted(scores, key=lambda family: -counts @ scores[family])
    ranks = []
    for family in families:
        loss = scores[families[0]] - scores[family]
        error = np.sqrt(counts @ (loss - np.average(loss, weights=counts)) ** 2)
        ranks.append(
            HeadwayRank(
                family, float(counts @ scores[family]), float(counts @ loss), float(error), converged[family]
            )
        )
    return tuple(ranks)
