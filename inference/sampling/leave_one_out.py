"""Leave-one-out cross-validation (LOO) by importance sampling, for observations that share a few distinct values."""

import numpy as np
from scipy import special

from liveload.arrays import Floats, Ints


def left_out(log_chances: Floats) -> Floats:
    """The log probability of each observation when it is left out, from its log probabilities [draw, observation].

    The importance weights are truncated at the square root of the number of draws (Ionides 2008).
    """
    limit = special.logsumexp(-log_chances, axis=0) - np.log(len(log_chances)) / 2
    log_weights = np.minimum(-log_chances, limit)
    return special.logsumexp(log_weights + log_chances, axis=0) - special.logsumexp(log_weights, axis=0)


def standard_error(terms: Floats, counts: Floats | Ints) -> float:
    """The standard error of a sum over observations, in which each of `terms` occurs `counts` times."""
    return float(np.sqrt(counts @ (terms - np.average(terms, weights=counts)) ** 2))
