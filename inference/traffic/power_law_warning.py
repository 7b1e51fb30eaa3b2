"""Whether the heaviest weights thin out as slowly as a power law, which the default tail cannot follow far out."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from liveload.arrays import Floats
from liveload.models.grids import WEIGHT_EDGES
from liveload.models.tails.named_laws import TAIL_LAWS
from liveload.models.tails.named_likelihood import Tail

_SHAPES = np.arange(-0.595, 0.8, 0.01)
_SCALES = np.exp(np.linspace(-1.5, 1, 101))
"""Over the mean excess."""
_FEWEST = 20
_CREDIBLE = 0.95


def power_law_shape(tails: Sequence[Tail]) -> float | None:
    """The generalised Pareto shape that the heavy classes share, if it is credibly positive.

    A class counts if its heaviest vehicle has a third of the weight of the heaviest of all. The priors are flat.
    """
    heaviest = np.array([WEIGHT_EDGES[tail.threshold] * (1 + tail.edges[-2]) for tail in tails])
    logs = [
        _log_marginal_likelihood(tail)
        for tail, weight in zip(tails, heaviest, strict=True)
        if weight >= heaviest.max() / 3 and tail.counts.sum() >= _FEWEST
    ]
    if not logs:
        return None
    posterior = special.softmax(np.sum(logs, axis=0))
    return float(posterior @ _SHAPES) if posterior[_SHAPES > 0].sum() > _CREDIBLE else None


def _log_marginal_likelihood(tail: Tail) -> Floats:
    """For each shape, with the scale integrated out."""
    mean = np.average(tail.edges[:-1] + tail.edges[1:], weights=tail.counts) / 2
    survival = TAIL_LAWS["pareto"].uncut(
        tail.edges, mean * _SCALES[:, None, None], _SHAPES[:, None], None, np, special
    )
    return special.logsumexp(np.log(-np.diff(survival) + 1e-300) @ tail.counts, axis=0)
