"""The generalised extreme-value (GEV) and generalised Pareto laws. A positive shape is a heavy tail.

Both are bent standard laws: log(1 + ξz)/ξ is a standard Gumbel variable for a GEV law, and a standard
exponential one for a Pareto law. The values come standardised, so that one set of priors serves any unit.
"""

from typing import Any

import numpy as np

from liveload.arrays import Floats
from liveload.models.priors import Prior
from liveload.models.sampling_problem import Data, Problem

EXTREME_PRIORS = {
    "location": Prior("normal", 0.0, 10.0, "in standard deviations of the values, from their mean"),
    "scale": Prior("lognormal", 1.0, 2.0, "over the values' standard deviation, or their mean excess"),
    "shape": Prior("normal", 0.0, 0.3, "held between −1 and 1"),
}
_KEPT, _GROUPS = 200, 600


def _scale(data: Data) -> Any:
    return EXTREME_PRIORS["scale"].variable("scale", data["scale"])


def _straightened(z: Any, data: Data) -> tuple[Any, Any]:
    """The shape, and log(1 + ξz)/ξ. The shape is sampled within the bounds that keep every value inside the
    support, so that the sampler meets no wall."""
    import pymc as pm
    import pytensor.tensor as pt

    lower, upper = -1 / pt.maximum(z[-1], 1), 1 / pt.maximum(-z[0], 1)
    place = pm.Uniform("shape_place", 0, 1)
    free = lower + (upper - lower) * place
    prior = pm.logp(pm.Normal.dist(data["shape"][0], data["shape"][1]), free)
    pm.Potential("shape_prior", data["shaped"] * (prior + pt.log(upper - lower)))
    shape = pm.Deterministic("shape", data["shaped"] * free)
    nonzero = pt.switch(pt.abs(shape) < 1e-12, 1e-12, shape)
    return shape, pt.log1p(nonzero * z) / nonzero


def _maxima_model(data: Data) -> None:
    import pymc as pm

    # The location is sampled in units of the scale, or a doubtful scale would make a funnel of it.
    scale = _scale(data)
    location = pm.Deterministic("location", data["typical"] + scale * pm.Flat("offset"))
    prior = pm.Normal.dist(data["location"][0], data["location"][1])
    pm.Potential("location_prior", pm.logp(prior, location) + pm.math.log(scale))
    shape, y = _straightened((data["values"] - location) / scale, data)
    # The maximum of a part of a block follows the whole block's law to the power of that part.
    density = pm.logp(pm.Gumbel.dist(pm.math.log(data["watched"]), 1), y) - shape * y - pm.math.log(scale)
    pm.Potential("maxima", (data["count"] * density).sum())


def _excess_model(data: Data) -> None:
    import pymc as pm

    scale = _scale(data)
    shape, y = _straightened(data["values"] / scale, data)
    density = pm.logp(pm.Exponential.dist(1), y) - shape * y - pm.math.log(scale)
    pm.Potential("excesses", (data["count"] * density).sum())


def extreme_problem(model: str, values: Floats, watched: Floats) -> Problem:
    """`watched` is the part of its block that each maximum covers. Of a long series, the values between the
    lowest and the highest 200 are merged into 600 groups, so that the cost is bounded."""
    order, size = np.argsort(values), len(values)
    starts = np.arange(size)
    if size > 2 * _KEPT + _GROUPS:
        middle = np.linspace(_KEPT, size - _KEPT, _GROUPS, endpoint=False).astype(int)
        starts = np.concatenate([starts[:_KEPT], middle, starts[-_KEPT:]])
    count = np.diff(starts, append=size).astype(float)
    data = {
        **{name: prior.numbers for name, prior in EXTREME_PRIORS.items()},
        "values": np.add.reduceat(values[order], starts) / count,
        "watched": np.add.reduceat(watched[order], starts) / count,
        "count": count,
        "typical": np.quantile(values, np.exp(-1)),
        "shaped": float(model != "gumbel"),
    }
    return Problem(_excess_model if model == "gpd" else _maxima_model, data)
