"""The probability that a load exceeds an independent resistance."""

from collections.abc import Callable

import numpy as np
from scipy import special

from liveload._arrays import Floats
from liveload._families import Distribution

LEAST_PROBABILITY = 1e-300
_SCORES = np.linspace(-37, 37, 2961)
_LOG_WEIGHTS = special.log_softmax(-(_SCORES**2) / 2)
_LOWER, _UPPER = special.ndtr(_SCORES[_SCORES < 0]), special.ndtr(-_SCORES[_SCORES >= 0])


def mean_probability(law: Distribution, log_probability: Callable[[Floats], Floats]) -> float:
    """The mean of a probability over `law`, summed in logarithms on a grid of normal scores."""
    with np.errstate(all="ignore"):
        if law.fixed:
            logarithm = log_probability(np.array([law.mean]))[0]
        else:
            values = np.concatenate([law.scipy.ppf(_LOWER), law.scipy.isf(_UPPER)])
            logarithm = special.logsumexp(_LOG_WEIGHTS + log_probability(values))
    return float(np.clip(np.exp(logarithm), LEAST_PROBABILITY, 1))


def failure_probability(load: Distribution, resistance: Distribution) -> float:
    """Toma and Morito's eq. 1, taken over the narrower of the two so that the integrand is smooth."""
    if load.fixed and resistance.fixed:
        return float(load.mean > resistance.mean)
    if resistance.sd <= load.sd:
        return mean_probability(resistance, load.scipy.logsf)
    return mean_probability(load, resistance.scipy.logcdf)


def reliability_index(probability: Floats) -> Floats:
    return -special.ndtri(probability.clip(LEAST_PROBABILITY, 1 - 1e-16))
