"""The significant load of Toma and Morito: the mean of the highest part of a load's distribution."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import scipy
from numpy.typing import ArrayLike

from liveload.arrays import Floats
from liveload.calculators.probability.integrals import (
    LEAST_PROBABILITY,
    failure_probability,
)
from liveload.calculators.probability.top_mean import top_mean
from liveload.checks import Check
from liveload.errors import InputError, require_positive, require_probability, require_seed
from liveload.estimate import DEFAULT_INTERVAL, Estimate
from liveload.inference.posterior_law import LawDraws, Predictive, deciding_samples, is_predictive, law_draws
from liveload.inference.resistance import GivenResistance, as_resistance
from liveload.progress import progress_bar
from liveload.quantile_tables import samples_of, scaled
from liveload.results import Result, carrying
from liveload.scipy_families import Distribution

_DRAWS = 400


@dataclass(frozen=True)
class SignificantLoad(Result):
    """The mean of the highest part of a load. Make one with `significant_load` or `bridge_significant_load`.

    The equations are those of Toma and Morito.

    Attributes:
        significant_load: That mean, in the unit of the load.
        k: The number of standard deviations from the load's mean to the significant load (eq. 5).
        exceedance: The probability that the load is above the significant load.
        significant_resistance: The mean of the lowest part of the resistance, in the unit of the load. None without a
            resistance.
        failure_probability: The probability that one load exceeds the resistance (eq. 1). For a bridge, that is in
            one day and with no dead load. None without a resistance.
        checks: The checks of the resistance, and the failed checks of any traffic fit.
        warnings: Those of the inputs and of this calculation.
        left_out: For a bridge under fitted traffic, what its daily maxima do not include.
    """

    significant_load: Estimate
    k: Estimate
    exceedance: Estimate
    significant_resistance: Estimate | None
    failure_probability: Estimate | None
    checks: tuple[Check, ...]
    warnings: tuple[str, ...]
    left_out: tuple[str, ...] = ()


@progress_bar("Finding the significant load")
def significant_load(
    load: Distribution | str | ArrayLike | Predictive,
    *,
    fraction: float = 1 / 3,
    resistance: GivenResistance | None = None,
    resistance_factor: float = 1.0,
    interval: float = DEFAULT_INTERVAL,
    seed: int = 0,
) -> SignificantLoad:
    """Find the mean of the highest part of a load's distribution (Toma and Morito, eq. 3).

    Args:
        load: The load, in any unit. A distribution, or its text, is integrated exactly. A posterior is taken draw by
            draw; it is a `PosteriorLaw`, or posterior predictive samples shaped (chain, draw, sample). A plain sample
            of values gets its interval from the Bayesian bootstrap.
        fraction: The part of the load's distribution, from the top, of which the mean is taken. The same part of the
            resistance is taken from the bottom.
        resistance: A resistance to set against the load, as a distribution or its text, a `Resistance` or its file, a
            `PosteriorLaw`, or samples with `chain` and `draw` dimensions.
        resistance_factor: The factor that turns the resistance into the unit of the load, as a section modulus does.
        interval: The probability inside each credible interval.
        seed: The seed of the bootstrap's random numbers.

    Returns:
        The significant load and, with a resistance, the significant resistance and the failure probability.

    Example:
        >>> import liveload as ll
        >>> result = ll.significant_load("normal:1000:100")
        >>> round(result.significant_load.median), round(result.k.median, 2)
        (1109, 1.09)
    """
    require_probability("fraction", fraction)
    finish = partial(with_resistance, fraction, resistance, resistance_factor, interval)
    if isinstance(load, str | Distribution):
        law = Distribution.parse(load) if isinstance(load, str) else load
        top = _part_mean(law.scipy.isf, fraction)
        return finish(
            [top], [(top - law.mean) / law.sd], [law.scipy.sf(top)], lambda _, r: failure_probability(law, r)
        )
    if is_predictive(load):
        return _of_posterior(law_draws(load, "load"), fraction, finish)
    array = np.asarray(load, dtype=float)
    if array.ndim >= 3:
        return _of_posterior(law_draws(array.reshape(*array.shape[:2], -1), "load"), fraction, finish)
    values = np.sort(array.ravel())[::-1]
    if len(values) * fraction < 1 or not np.isfinite(values).all() or values[0] == values[-1]:
        raise InputError(
            f"The sample needs at least {np.ceil(1 / fraction):.0f} finite values, not all the same."
        )
    require_seed(seed)

    def weights(draw: int) -> Floats:
        return np.random.default_rng([seed, draw]).dirichlet(np.ones(len(values)))

    def summary(share: Floats) -> ArrayLike:
        top, mean = np.diff(share.cumsum().clip(max=fraction), prepend=0) @ values / fraction, share @ values
        return np.array(
            [top, (top - mean) / np.sqrt(share @ (values - mean) ** 2), share[values > top].sum()]
        )

    tops, ks, above = np.array([summary(weights(draw)) for draw in range(_DRAWS)]).T
    cautions = []
    if array.squeeze().ndim == 2:
        cautions.append(
            "The rows of `load` were taken together as one sample. If they are posterior draws, the interval is wrong: "
            "give a DataArray with `chain` and `draw` dimensions."
        )
    if resistance is not None:
        cautions.append(
            "A sample has no tail beyond its largest value, so a small failure probability is understated."
        )
    return finish(
        tops,
        ks,
        above,
        lambda draw, r: float(weights(draw) @ _below(r, values)),
        tuple(cautions),
    )


def _of_posterior(laws: LawDraws, fraction: float, finish: Callable[..., SignificantLoad]) -> SignificantLoad:
    (means, sds), samples, warnings = laws.moments, laws.samples, list(laws.warnings)
    if not sds.all() or (samples is not None and samples.shape[1] * fraction < 1):
        raise InputError(
            f"`load` needs at least {np.ceil(1 / fraction):.0f} samples in each draw, not all the same. Draw more for "
            "each posterior draw, or give a PosteriorLaw."
        )
    each = [laws.distribution(draw) for draw in range(len(laws))]
    if samples is None:
        tops = np.array([_part_mean(law.scipy.isf, fraction) for law in each])
        above = np.array([law.scipy.sf(top) for law, top in zip(each, tops, strict=True)])
    else:
        tops = top_mean(samples, fraction)
        above = (samples > tops[:, None]).mean(axis=1)
        # Two halves of a draw's samples differ by twice the noise of the whole.
        halves = top_mean(samples[:, ::2], fraction) - top_mean(samples[:, 1::2], fraction)
        warnings += laws.beyond_samples("significant load", np.array([samples.shape[1] * fraction]))
        warnings += laws.noise("significant load", float(tops.var()), float(np.mean(halves**2)) / 4)
    return finish(
        tops,
        (tops - means) / sds,
        above,
        lambda draw, r: failure_probability(each[draw], r),
        tuple(warnings),
        laws,
    )


def with_resistance(
    fraction: float,
    resistance: GivenResistance | None,
    factor: float,
    interval: float,
    tops: ArrayLike,
    ks: ArrayLike,
    above: ArrayLike,
    failure: Callable[[int, Distribution], float],
    warnings: tuple[str, ...] = (),
    load: LawDraws | None = None,
) -> SignificantLoad:
    """The result from each draw's significant load. `failure` gives a draw's probability under one resistance."""
    estimate = partial(Estimate.from_draws, interval=interval)
    result = SignificantLoad(estimate(tops), estimate(ks), estimate(above), None, None, (), warnings)
    if resistance is None:
        return result
    require_positive("resistance factor", factor)
    strength, loads = as_resistance(resistance), np.size(tops)
    count = min(max(len(strength), loads), _DRAWS)
    laws = [scaled(law, factor) for law in strength.distributions(min(len(strength), count))]
    lowest = estimate([_lowest_mean(law, fraction) for law in laws])
    pairs = [(i * loads // count, laws[i * len(laws) // count]) for i in range(count)]
    chances = np.array([min(max(failure(*pair), LEAST_PROBABILITY), 1) for pair in pairs])
    if load is not None and load.samples is not None:
        deciding = np.array([deciding_samples(_below(law, load.samples[draw])) for draw, law in pairs])
        warnings += tuple(load.probability_warnings("failure probability", chances, deciding))
    warnings += strength._sample_warnings(chances)
    result = replace(
        result,
        significant_resistance=lowest,
        failure_probability=estimate(chances),
        checks=strength.checks,
        warnings=warnings,
    )
    return carrying(result, strength)


def _lowest_mean(law: Distribution, fraction: float) -> float:
    if (samples := samples_of(law)) is not None:
        return -float(top_mean(-samples, fraction))
    return law.mean if law.fixed else _part_mean(law.scipy.ppf, fraction)


def _part_mean(quantile: Callable[[Floats], Floats], fraction: float) -> float:
    """Eq. 3, over minus the log of the probability, which takes the singularity off the end."""
    return float(
        scipy.integrate.fixed_quad(lambda t: quantile(fraction * np.exp(-t)) * np.exp(-t), 0, 60, n=150)[0]
    )


def _below(law: Distribution, values: Floats) -> Floats:
    return (values > law.mean).astype(float) if law.fixed else law.scipy.cdf(values)
