"""Shares of a whole, as a Dirichlet law: hours of the day, classes and parts of the weight mixture, lags."""

import numpy as np

from liveload.arrays import Floats
from liveload.models.sampling_problem import Data, Problem

_PRIOR_COUNT = 1.0


def _model_function(data: Data) -> None:
    import pymc as pm

    # Independent gamma masses, divided by their sum, are Dirichlet. NUTS finds them easier than a simplex.
    mass = pm.Gamma(data.name("mass"), _PRIOR_COUNT, 1e-6, shape=data["counts"].shape)
    pm.Poisson(data.name("counts"), mass * data["exposure"], observed=data["counts"])


def shares_problem(name: str, counts: Floats, exposure: Floats | None = None) -> Problem:
    """The variable `name`_mass is in proportion to the shares, for `counts` that were watched for `exposure` each."""
    exposure = np.ones(len(counts)) if exposure is None else exposure
    return Problem(
        _model_function,
        {"counts": counts.astype(int), "exposure": exposure},
        {"mass": (counts + _PRIOR_COUNT) / exposure},
        from_mode=True,
        names={"mass": f"{name}_mass", "counts": f"{name}_counts"},
    )
