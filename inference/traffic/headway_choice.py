"""Which family of headways a fit uses: the one named, the default, or the best by leave-one-out cross-validation.

Every family is judged by the probability that it gives to the recorded cell of each headway, so the scores are on
one measure whether a family is continuous or counts units.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from liveload.inference.sampling.convergence import convergence
from liveload.inference.sampling.leave_one_out import left_out, standard_error
from liveload.inference.sampling.nuts import Posterior, Sampler
from liveload.inference.traffic_posterior import HeadwayRank
from liveload.models.priors import Prior
from liveload.models.sampling_problem import Problem
from liveload.models.traffic.choices import DEFAULT_HEADWAY
from liveload.models.traffic.headway_laws import HEADWAY_LAWS
from liveload.models.traffic.headways import RecordedHeadways, headway_problem, shows_no_minimum

_SHORT_RUN = Sampler(draws=400, tune=200, chains=2, retries=0)
_R_HAT_LIMIT = 1.05
"""A score needs fewer draws than an interval does. The family that is chosen is then sampled in full."""
_NO_MINIMUM = (
    "Vehicles in a lane keep no minimum headway, as if simulated or from several lanes: exponential "
    "headways were fitted in place of the mixture."
)


class HeadwayChoice(NamedTuple):
    family: str
    ranking: tuple[HeadwayRank, ...] = ()
    warnings: tuple[str, ...] = ()


def choose_headway(
    asked: str | None,
    recorded: RecordedHeadways,
    priors: Mapping[str, Prior],
    sample: Callable[..., Posterior],
) -> HeadwayChoice:
    """Settle the family. `asked` is a family's name, "auto", or None if the user named none.

    `sample` is that of `nuts`, with its seed given.
    """
    if asked is None and shows_no_minimum(recorded):
        # The mixture has no single best fit to such headways, and its chains would not agree.
        return HeadwayChoice("exponential", warnings=(_NO_MINIMUM,))
    if asked == "auto" and recorded.counts.any():
        problems = {family: headway_problem(recorded, law, priors) for family, law in HEADWAY_LAWS.items()}
        ranking = rank_headways(recorded, problems, sample)
        return HeadwayChoice(ranking[0].family, ranking)
    return HeadwayChoice(DEFAULT_HEADWAY if asked is None or asked == "auto" else asked)


def rank_headways(
    recorded: RecordedHeadways, problems: Mapping[str, Problem], sample: Callable[..., Posterior]
) -> tuple[HeadwayRank, ...]:
    """The best first. Headways in one cell share their score, so memory does not grow with the survey."""
    seen, scores, converged = recorded.counts > 0, {}, {}
    for family, problem in problems.items():
        law = HEADWAY_LAWS[family]
        posterior = sample(problem, name=f"{family} headways for LOO", sampler=_SHORT_RUN)
        chances = [
            recorded.chances(law, {name: posterior.flat(name)[chunk] for name in law.parameters})[:, seen]
            for chunk in np.array_split(np.arange(posterior.diverging.size), 20)
        ]
        scores[family] = left_out(np.log(np.concatenate(chances))).scores
        r_hat, _ = convergence(np.concatenate([posterior.draws[name] for name in law.parameters], axis=2))
        converged[family] = bool(r_hat.max() <= _R_HAT_LIMIT)
    counts = recorded.counts[seen]
    families = sorted(scores, key=lambda family: -counts @ scores[family])
    ranks = []
    for family in families:
        loss = scores[families[0]] - scores[family]
        error = standard_error(loss, counts)
        ranks.append(
            HeadwayRank(
                family, float(counts @ scores[family]), float(counts @ loss), error, converged[family]
            )
        )
    return tuple(ranks)
