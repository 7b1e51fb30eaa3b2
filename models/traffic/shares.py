"""Shares of a whole, as a Dirichlet law: hours of the day, classes and parts of the weight mixture, lags."""

import numpy as np

from liveload.arrays import Floats
from liveload.models.sampling_problem import Data, Problem

PART_PRIOR_COUNT = 0.1
"""For the parts of the weight mixture. With a whole vehicle, a class of one record would come twice as often."""
_PRIOR_RATE = 1e-6


def _model_function(data: Data) -> None:
    import pymc as pm

    # Independent gamma masses, divided by their sum, are Dirichlet.
    mass = pm.Gamma(data.name("mass"), data["prior_count"], _PRIOR_RATE, shape=data["counts"].shape)
    pm.Poisson(data.name("counts"), mass * data["exposure"], observed=data["counts"])


def shares_problem(
    name: str, counts: Floats, exposure: Floats | None = None, prior_count: float = 1.0
) -> Problem:
    """The variable `name`_mass is in proportion to the shares, for `counts` that were watched for `exposure` each."""
    hours = np.ones(len(counts)) if exposure is None else exposure

    def exact(rng: np.random.Generator, shape: tuple[int, ...]) -> dict[str, Floats]:
        return {
            "mass": rng.gamma(
                counts.astype(int) + prior_count, 1 / (hours + _PRIOR_RATE), (*shape, len(counts))
            )
        }

    return Problem(
        _model_function,
        {"counts": counts.astype(int), "exposure": hours, "prior_count": prior_count},
        {"mass": (counts + prior_count) / hours},
        names={"mass": f"{name}_mass", "counts": f"{name}_counts"},
        exact=exact,
    )
