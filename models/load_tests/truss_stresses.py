"""Measured over calculated stress in a load test, member by member."""

import numpy as np

from liveload.arrays import Floats
from liveload.models.sampling_problem import Data, Problem


def _model_function(data: Data) -> None:
    import pymc as pm
    import pytensor.tensor as pt

    common = pm.Normal("common", 1.0, 0.25)
    scatter = pm.LogNormal("scatter", np.log(0.08), 0.6)
    noise = pm.LogNormal("noise", data["log_noise"], 1.5)
    spread = pt.sqrt(scatter**2 + noise**2 / data["leverage"])
    pm.Potential("slopes", pt.sum(pm.logp(pm.Normal.dist(common, spread), data["slope"])))
    pm.Potential("residuals", -data["spare"] * pt.log(noise) - data["squares"] / (2 * noise**2))


def load_test_problem(slope: Floats, leverage: Floats, residuals: Floats, typical: float) -> Problem:
    """Each member's factor is normal about a `common` one, and is integrated out so that no funnel forms.

    `slope` is a member's least-squares factor and `leverage` its sum of squared calculated stresses. The gauges'
    noise is expected to be about 5 % of the `typical` stress.
    """
    data = {
        "slope": slope,
        "leverage": leverage,
        "spare": float(len(residuals) - len(slope)),
        "squares": float(residuals @ residuals) + len(residuals) * (1e-4 * typical) ** 2,
        "log_noise": np.log(0.05 * typical),
    }
    return Problem(_model_function, data, from_mode=True)
