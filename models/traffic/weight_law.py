"""The likelihood of one class's gross weights under a law of the user's own."""

from dataclasses import dataclass, field

import numpy as np

from liveload.arrays import Ints
from liveload.models.grids import WEIGHT_EDGES, WEIGHT_STEP
from liveload.models.laws import WeightLaw
from liveload.models.sampling_problem import Data, Problem
from liveload.models.tails.scale_error import scatter

_REACH = 5
"""In standard errors of the scale."""
_LEAST_LOG = -650.0
"""Stands for the logarithm of no probability, so that a far start has a finite density."""


@dataclass(frozen=True)
class _ModelFunction:
    key: object
    law: WeightLaw = field(compare=False)
    variant = None

    def __call__(self, data: Data) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        graph, edges = self.law._graph, data["edges"]
        values = {name: data.variable(name, shape=data["totals"].shape)[:, None] for name in self.law._priors}
        if self.law._fits_by_cdf:
            below = pt.maximum(graph.log_cdf(values, edges[None, :]), _LEAST_LOG)
            # In this form a difference keeps its digits in both tails.
            cells = pt.exp(below[:, 1:]) * -pt.expm1(below[:, :-1] - below[:, 1:])
        else:
            ends, middles = (
                pt.exp(self.law._log_density(values, at[None, :])) for at in (edges, data["middles"])
            )
            cells = (ends[:, :-1] + 4 * middles + ends[:, 1:]) * ((edges[1:] - edges[:-1]) / 6)[None, :]
        if "scatter" in data:
            cells = pt.dot(cells, data["scatter"])
        outside = pt.maximum(1 - cells.sum(axis=1, keepdims=True), 0)
        chances = pt.concatenate([cells, outside], axis=1) + np.exp(_LEAST_LOG)
        # Poisson counts with a known total: the multinomial likelihood, at less cost.
        pm.Poisson(data.name("recorded_counts"), data["totals"][:, None] * chances, observed=data["counts"])


def weight_law_problem(
    law: WeightLaw, counts: Ints, variables: dict[str, str], observed: str, scale_error: float = 0.0
) -> Problem:
    """`counts` is [lane, cell]. The cells outside the recorded range are taken together, as one with no vehicle.

    `variables` names the law's parameters in the fit, and `observed` the counts.
    """
    first, last = np.flatnonzero(counts.any(axis=0))[[0, -1]]
    # The true weights that the scale could have recorded in that range.
    reach = int(_REACH * scale_error / WEIGHT_STEP)
    low, high = max(first - reach, 0), min(last + reach, counts.shape[1] - 1)
    edges = WEIGHT_EDGES[low : high + 2]
    data = {
        "edges": edges,
        "middles": (edges[1:] + edges[:-1]) / 2,
        "totals": counts.sum(axis=1).astype(float),
        "counts": np.pad(counts[:, first : last + 1], ((0, 0), (0, 1))),
    }
    if scale_error:
        data["scatter"] = scatter(scale_error)[low : high + 1, first : last + 1]
    names = variables | {"recorded_counts": observed}
    return Problem(_ModelFunction(law._key, law), data, from_mode=True, priors=law._priors, names=names)
