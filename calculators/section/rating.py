"""The rating factor: the factor on the traffic's effect at which the reliability index equals its target."""

from collections.abc import Callable

import numpy as np
from scipy import optimize

from liveload.arrays import Floats
from liveload.estimate import Estimate

_LEAST, _GREATEST = 1e-3, 1e3
_FIRST_STEP = 1.15


def rating_factors(
    indices_at: Callable[[float], tuple[Floats, float]], target: float, interval: float
) -> tuple[float, Estimate]:
    """The predictive rating factor and that of each draw, from their indices under any factor.

    A section that misses the target with no traffic at all has the factor 0. None is given as more than 1000.
    """
    known: dict[float, tuple[Floats, float]] = {}

    def excess(factor: float) -> float:
        if factor not in known:
            known[factor] = indices_at(factor)
        return known[factor][1] - target

    def widen(side: Callable[..., float], limit: float, enough: Callable[[float], bool]) -> None:
        step = _FIRST_STEP
        while side(known) != limit and not enough(side(known)):
            excess(float(np.clip(side(known) * (step if side is max else 1 / step), _LEAST, _GREATEST)))
            step **= 1.5

    def meeting(factor: float) -> float:
        return float((known[factor][0] >= target).mean())

    excess(1.0)
    tail = (1 - interval) / 4
    widen(min, _LEAST, lambda factor: excess(factor) >= 0 and meeting(factor) >= 1 - tail)
    widen(max, _GREATEST, lambda factor: excess(factor) < 0 and meeting(factor) <= tail)
    met = [factor for factor in known if excess(factor) >= 0]
    missed = [factor for factor in known if factor > max(met, default=0)]
    predictive = (
        optimize.brentq(excess, max(met), min(missed), rtol=3e-4) if met and missed else max(met, default=0.0)
    )

    factors = np.array(sorted(known))
    indices = np.array([known[factor][0] for factor in factors])
    if indices.shape[1] == 1:
        return predictive, Estimate.from_draws(predictive)
    count = (indices >= target).sum(axis=0)
    pair = np.array([count - 1, count]).clip(0, len(factors) - 1)
    (low, high), (above, below) = factors[pair], np.take_along_axis(indices, pair, axis=0)
    draws = low + (high - low) * ((above - target) / (above - below).clip(min=1e-12)).clip(0, 1)
    return predictive, Estimate.from_draws(np.where(draws > _LEAST, draws, 0.0), interval)
