"""The probability that a load exceeds an independent resistance."""

from collections.abc import Callable

import numpy as np
from scipy import special

from liveload.arrays import Floats
from liveload.quantile_tables import samples_of
from liveload.scipy_families import Distribution

LEAST_PROBABILITY = 1e-300
_SCORES = np.linspace(-37, 37, 2961)
_LOG_WEIGHTS = special.log_softmax(-(_SCORES**2) / 2)


def at_scores(law: Distribution, scores: Floats) -> Floats:
    """The values of `law` at these standard normal scores, accurate in both tails."""
    if law.fixed:
        return np.full_like(scores, law.mean)
    values, tail = np.empty_like(scores), special.ndtr(-np.abs(scores))
    with np.errstate(all="ignore"):
        values[scores < 0], values[scores >= 0] = (
            law.scipy.ppf(tail[scores < 0]),
            law.scipy.isf(tail[scores >= 0]),
        )
    return values


def mean_probability(law: Distribution, log_probability: Callable[[Floats], Floats]) -> float:
    """The mean of a probability over `law`, summed in logarithms on a grid of normal scores."""
    with np.errstate(all="ignore"):
        if law.fixed:
            logarithm = log_probability(np.array([law.mean]))[0]
        elif (samples := samples_of(law)) is not None:
            logarithm = special.logsumexp(log_probability(samples)) - np.log(len(samples))
        else:
            logarithm = special.logsumexp(_LOG_WEIGHTS + log_probability(at_scores(law, _SCORES)))
    return float(np.clip(np.exp(logarithm), LEAST_PROBABILITY, 1))


def adaptive_mean(load: Distribution, probabilities: Callable[[Floats], Floats], *, kink: float) -> Floats:
    """The mean over `load` of probabilities [kind, load] that rise with it, are costly, and may jump.

    This is Kobori's eq. 11. The load's normal score is split until the first kind has seven digits.
    """
    if load.fixed:
        return probabilities(np.array([load.mean]))[:, 0]
    # Lobatto nodes include the ends, so that a jump (a fixed strength, or buckling) cannot hide beside one.
    nodes, weights = np.array([-1, -np.sqrt(3 / 7), 0, np.sqrt(3 / 7), 1]), np.array([9, 49, 64, 49, 9]) / 90

    def integrate(start: Floats, width: Floats) -> Floats:
        score = start[:, None] + width[:, None] * (nodes + 1) / 2
        chances = probabilities(at_scores(load, score.ravel()).clip(max=1e100)).reshape(-1, *score.shape)
        return chances * np.exp(-(score**2) / 2) @ weights * width / np.sqrt(8 * np.pi)

    kink_score = np.clip(-special.ndtri(load.scipy.sf(kink)), -8, 37)
    edges = np.union1d([-8, -4, -2, 0, 2, 4, 6, 8, 10, 13, 18, 26, 37], kink_score)
    start, width = edges[:-1], np.diff(edges)
    coarse = integrate(start, width)
    total = np.zeros(len(coarse))
    for _ in range(24):
        start, width = np.append(start, start + width / 2), np.tile(width / 2, 2)
        halves = integrate(start, width)
        error = np.abs(halves[0].reshape(2, -1).sum(axis=0) - coarse[0])
        rough = np.tile(error > 1e-7 * (total[0] + halves[0].sum()), 2)
        total += halves[:, ~rough].sum(axis=1)
        start, width, coarse = start[rough], width[rough], halves[:, rough]
        if not rough.any():
            break
    return total + coarse.sum(axis=1)


def failure_probability(load: Distribution, resistance: Distribution) -> float:
    """Toma and Morito's eq. 1, taken over the narrower of the two so that the integrand is smooth.

    Where one is known through samples, it is taken over those.
    """
    if load.fixed and resistance.fixed:
        return float(load.mean > resistance.mean)
    if samples_of(load) is not None and not resistance.fixed:
        return mean_probability(load, resistance.scipy.logcdf)
    if not load.fixed and (resistance.sd <= load.sd or samples_of(resistance) is not None):
        return mean_probability(resistance, load.scipy.logsf)
    return mean_probability(load, resistance.scipy.logcdf)


def reliability_index(probability: Floats) -> Floats:
    return -special.ndtri(probability.clip(LEAST_PROBABILITY, 1 - 1e-16))
