"""Shares of a whole, as a Dirichlet law: hours of the day, classes and parts of the weight mixture, lags."""

from collections.abc import Mapping

import numpy as np

from liveload.arrays import Floats
from liveload.models.sampling_problem import Data, Problem

_PRIOR_COUNT = 1.0


def _model_function(data: Data) -> None:
    import pymc as pm

    # Independent gamma masses, divided by their sum, are Dirichlet. NUTS finds them easier than a simplex.
    mass = pm.Gamma("mass", _PRIOR_COUNT, 1e-6, shape=data["counts"].shape)
    pm.Poisson("counts", mass * data["exposure"], observed=data["counts"])


def shares_problem(counts: Mapping[str, tuple[Floats, Floats]]) -> Problem:
    """One problem for several named sets of (count, exposure)."""
    count, exposure = (np.concatenate(column) for column in zip(*counts.values(), strict=True))
    data = {"counts": count.astype(int), "exposure": exposure}
    return Problem(_model_function, data, {"mass": (count + _PRIOR_COUNT) / exposure}, from_mode=True)


def split_masses(counts: Mapping[str, tuple[Floats, Floats]], mass: Floats) -> dict[str, Floats]:
    ends = np.cumsum([len(count) for count, _ in counts.values()])
    return dict(zip(counts, np.split(mass, ends[:-1], axis=-1), strict=True))
