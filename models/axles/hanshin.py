"""The Hanshin axle model as a prior: the shares of its vehicles, and the law of each one's studied axle."""

from collections.abc import Sequence

import numpy as np

from liveload.arrays import Floats
from liveload.datasets.published.hanshin import HANSHIN_VEHICLES, hanshin_shares
from liveload.models.sampling_problem import Data, Problem

_PRIOR_VEHICLES = 200.0
"""The printed shares count as much as this many surveyed vehicles."""


def _model_function(data: Data) -> None:
    import pymc as pm
    import pytensor.tensor as pt

    count, shape = data["count"], data["count"].shape
    shares = pm.Dirichlet("shares", data["concentration"], shape=shape)
    centre = data["centre"] + pm.Normal("shift", 0, 0.2, shape=shape)
    spread = data["spread"] * pt.exp(pm.Normal("stretch", 0, 0.3, shape=shape))
    # The likelihood of all loads follows from that of their mean, and for a normal law their variance.
    normal = pm.TruncatedNormal.dist(centre, spread, lower=data["lower"], upper=data["upper"])
    lognormal = pm.logp(normal, data["mean"]) - data["variance"] / (2 * spread**2)
    inside = pt.log1mexp((data["lower"] - data["upper"]) / spread)
    exponential = pm.logp(pm.Exponential.dist(1 / spread), data["mean"] - data["lower"]) - inside
    pm.Potential(
        "loads", pt.sum(count * (pt.log(shares) + pt.switch(data["decays"], exponential, lognormal)))
    )


def hanshin_problem(loads: Sequence[Floats]) -> Problem:
    """`loads` holds the studied axle's loads (t) for each kind of vehicle."""
    rows = []
    for vehicle, values in zip(HANSHIN_VEHICLES, loads, strict=True):
        group = vehicle.studied
        scale = np.asarray if group.decay else np.log
        lower, upper = scale([group.lower, group.upper])
        sample = scale(values) if len(values) else np.array([(lower + upper) / 2])
        centre, spread = (lower, 1 / group.decay) if group.decay else group.logarithm
        rows.append((len(values), sample.mean(), sample.var(), lower, upper, centre, spread, group.decay > 0))
    names = ("count", "mean", "variance", "lower", "upper", "centre", "spread", "decays")
    data = dict(zip(names, np.array(rows, dtype=float).T, strict=True))
    return Problem(
        _model_function,
        data | {"concentration": _PRIOR_VEHICLES * hanshin_shares(HANSHIN_VEHICLES)},
        from_mode=True,
    )
