"""Choosing the draws of a flexible tail, so that a predictive level does not turn on the seed.

Such a level rests on the heaviest percent or so of the draws. The tails are therefore oversampled, and thinned evenly
in their rank of `heaviness`. This is stratified sampling: it leaves the posterior as it is.
"""

from dataclasses import replace

import numpy as np

from liveload.inference.predictive.lone_vehicles import heaviness
from liveload.inference.traffic_fit import TrafficFit
from liveload.models.traffic.choices import FLEXIBLE

OF_TAILS = ("tail_", "pareto_", "greatest_", "knot_", "heaviness")
"""How the names of the tails' variables and arrays begin."""
_NEUTRAL = {"greatest_axle_load": np.inf, "tail_bend": 0.0, "greatest_gross_weight": np.inf}
"""Parameters that are independent of all others, with the values at which they do nothing."""
_STRIDES = np.array([np.sqrt(2), (1 + np.sqrt(5)) / 2, np.sqrt(3)])
"""Of a Kronecker sequence, one for each of those. It is as even as Sobol's, and needs no import of scipy.stats."""


def thinned_by_rank(fit: TrafficFit, jobs: int | None) -> TrafficFit:
    """The fit with as many draws of its tails as of the rest, and with their `heaviness`."""
    if fit.tail != FLEXIBLE or "tail_scale" not in fit.posterior:
        return fit
    shape, count = fit._diverging.shape, fit.posterior["tail_scale"][..., 0].size
    draws = {
        name: values.reshape(count, *values.shape[2:])
        for name, values in fit.posterior.items()
        if name.startswith(OF_TAILS)
    }
    # The draws of the independent parameters are dealt out along an even sequence, so that every rank gets its share.
    order = np.argsort(
        -heaviness(fit, draws | {name: np.full(count, value) for name, value in _NEUTRAL.items()}, jobs)
    )
    points = (
        np.random.default_rng(fit.source["seed"]).random(len(_STRIDES)) + np.outer(range(count), _STRIDES)
    ) % 1
    for name, column in zip(_NEUTRAL, points.T, strict=True):
        draws[name] = np.sort(draws[name])[column.argsort().argsort()][order.argsort()]
    score, step = heaviness(fit, draws, jobs), count // fit._diverging.size
    kept = np.sort(np.argsort(score, kind="stable")[step // 2 :: step])
    thinned = {name: values[kept].reshape(*shape, *values.shape[1:]) for name, values in draws.items()}
    return replace(
        fit, posterior={**fit.posterior, **thinned}, _layout={**fit._layout, "heaviness": score[kept]}
    )
