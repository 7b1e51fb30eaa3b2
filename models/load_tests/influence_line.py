"""An unknown influence line, seen through a sensor's response to a truck of known axles.

The line is shape(x) · exp(-|x - sensor| / decay) · g(x): zero at the supports, fading away from the sensor,
and otherwise a Matérn 3/2 Gaussian process g in a cosine basis. The basis's weights are integrated out.
Lengths are in units of the bridge's, and responses in units of the largest.
"""

from typing import Any

import numpy as np

from liveload.arrays import Floats
from liveload.models.sampling_problem import Data, Problem

WAVE_NUMBERS = np.pi * np.arange(80)


def spectrum(amplitude: Any, smoothness: Any) -> Any:
    """The standard deviation of each cosine's weight, for arrays or tensors."""
    power = (1 + (smoothness * WAVE_NUMBERS) ** 2 / 3) ** -2
    return amplitude * (2 * power / power.sum()) ** 0.5


def _model_function(data: Data) -> None:
    import pymc as pm
    import pytensor.tensor as pt

    amplitude = pm.LogNormal("amplitude", 0.0, 1.0)
    smoothness = pm.LogNormal("smoothness", data["log_span"] - 1, 0.7)
    decay = pm.LogNormal("decay", data["log_span"], 1.0)
    noise = pm.LogNormal("noise", np.log(0.01), 1.0)
    loads = data["loads"] * pt.exp(-data["distance"] / decay)
    design = (loads @ data["basis"]) * spectrum(amplitude, smoothness)
    covariance = design @ design.T + (noise**2 + 1e-8) * pt.eye(design.shape[0])
    response = data["response"]
    pm.MvNormal("response", pt.zeros_like(response), cov=covariance, observed=response, shape=response.shape)


def influence_problem(
    loads: Floats, basis: Floats, distance: Floats, response: Floats, span: float
) -> Problem:
    """`loads` [reading, point] holds the share of the truck at each point, `basis` [point, cosine] the shaped
    cosines there, and `distance` how far each point is from the sensor."""
    data = {"loads": loads, "basis": basis, "distance": distance, "response": response}
    return Problem(_model_function, {**data, "log_span": np.log(span)}, from_mode=True)
