"""How much a fit owes to its priors."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from liveload.arrays import Floats
from liveload.inference.traffic_posterior import TrafficPosterior
from liveload.models.priors import PymcPrior


class Sensitivity(NamedTuple):
    prior: str
    width: float
    """The posterior sd over the prior's, for the least known of its parameters: near 1, the data said little."""
    shift: float | None
    """The relative change in the result if the prior's centre rose by one of its own sds; None for a PyMC prior."""
    standard_error: float | None


def prior_sensitivity(fit: TrafficPosterior, result: Floats | None = None) -> Iterator[Sensitivity]:
    """`result` is a positive quantity for each of as many evenly spaced draws, such as a return level.

    The derivative of a posterior mean by a normal prior's centre is the posterior covariance with the parameter,
    over the prior's variance. So the shifts need no new fit, and hold to first order.
    """
    draws = fit._draws(1000 if result is None else len(result))
    if scatters := [values for name, values in draws.items() if name.endswith("_scatter")]:
        draws["site_scatter"] = np.column_stack(scatters)
    for name, prior in fit.priors.items():
        # In a pooled fit the prior belongs to the populations' centres.
        values = draws.get(f"{name}_centre", draws.get(name))
        if values is None:
            continue
        scaled = (np.log(values) if prior.family == "lognormal" else values).reshape(
            len(values), -1
        ) / prior.spread
        width = float(scaled.std(axis=0).max())
        if result is None or isinstance(prior, PymcPrior):
            yield Sensitivity(name, width, None, None)
            continue
        products = (scaled - scaled.mean(axis=0)).sum(axis=1) * (np.log(result) - np.log(result).mean())
        yield Sensitivity(name, width, float(products.mean()), float(products.std() / np.sqrt(len(products))))
