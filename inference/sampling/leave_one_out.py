"""Leave-one-out cross-validation (LOO) by importance sampling, for observations that share a few distinct values."""

from typing import NamedTuple

import numpy as np
from scipy import special

from liveload.arrays import Floats, Ints
from liveload.inference.arviz_versions import smoothed_log_weights


class LeftOut(NamedTuple):
    scores: Floats
    """The log probability of each observation when it is left out."""
    pareto_k: Floats
    """Above 0.7, an observation sways the posterior so much that its score is unreliable."""


def left_out(log_chances: Floats) -> LeftOut:
    """From the log probabilities [draw, observation], by ArviZ's Pareto-smoothed importance sampling (PSIS)."""
    scores, pareto_k = log_chances.mean(axis=0), np.zeros(log_chances.shape[1])
    # An observation whose least chances are all alike has no tail to smooth, and hardly sways the posterior.
    lowest = np.sort(log_chances, axis=0)[: max(len(log_chances) // 20, 2)]
    varies = np.ptp(lowest, axis=0) > 1e-9
    scores[~varies] = np.log(len(log_chances)) - special.logsumexp(-log_chances[:, ~varies], axis=0)
    if varies.any():
        own = np.ascontiguousarray(log_chances[:, varies].T)
        log_weights, pareto_k[varies] = smoothed_log_weights(own)
        scores[varies] = special.logsumexp(log_weights + own, axis=1) - special.logsumexp(log_weights, axis=1)
    return LeftOut(scores, pareto_k)


def standard_error(terms: Floats, counts: Floats | Ints) -> float:
    """The standard error of a sum over observations, in which each of `terms` occurs `counts` times."""
    return float(np.sqrt(counts @ (terms - np.average(terms, weights=counts)) ** 2))
