"""Nakagawa's two laws of the distance between vehicles, for headways known only to lie in intervals."""

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.models.sampling_problem import Data, Problem


def _model_function(data: Data) -> None:
    import pymc as pm
    import pytensor.tensor as pt

    centre, low, high = data["log_mean"], data["low"], data["high"]
    mean = pm.LogNormal("exponential_mean", centre, 2.0)
    law = pm.Exponential.dist(scale=mean)
    # The law has no memory, so an interval's chance is that of reaching it times that of ending within it.
    pm.Potential("exponential", pt.sum(data["count"] * (pm.logcdf(law, high - low) - low / mean)))

    nu = pm.LogNormal("poisson_mean", centre, 2.0) / data["unit"]
    terms = data["log_shares"] + pm.logp(pm.Poisson.dist(nu), data["steps"])
    pm.Potential("poisson", pt.sum(data["count"] * pt.logsumexp(terms, axis=1)))
    unit = pm.LogNormal("unit", centre, 3.0)
    pm.Potential(
        "dispersion", pm.logp(pm.Normal.dist(pt.log(unit), data["unit_error"]), pt.log(data["unit"]))
    )


def distance_problem(low: Floats, high: Floats, count: Ints, unit: float, unit_error: float) -> Problem:
    """Both laws, for `count` headways in each interval from `low` to `high` (m).

    `unit` is Δa, the headways' variance over their mean, and `unit_error` the standard error of its logarithm.
    A Poisson number k stands for the distances that round to k·Δa.
    """
    first = np.floor(low / unit + 0.5)
    steps = first[:, None] + np.arange((np.floor(high / unit + 0.5) - first).max() + 1)
    start, end = (steps - 0.5).clip(min=0) * unit, (steps + 0.5) * unit
    shares = (np.minimum(end, high[:, None]) - np.maximum(start, low[:, None])) / (end - start)
    mean = float(np.average((low + high) / 2, weights=count))
    data = {
        "low": low,
        "high": high,
        "count": count.astype(float),
        "steps": steps.astype(int),
        "log_shares": np.where(shares > 1e-12, np.log(shares.clip(min=1e-12)), -1e6),
        "log_mean": np.log(mean),
        "unit": unit,
        "unit_error": unit_error,
    }
    return Problem(
        _model_function, data, {"exponential_mean": mean, "poisson_mean": mean, "unit": unit}, from_mode=True
    )
