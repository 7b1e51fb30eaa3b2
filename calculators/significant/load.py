"""The significant load of Toma and Morito: the mean of the highest part of a load's distribution."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate

from liveload.arrays import Floats
from liveload.calculators.loads.exceedance import ExceedanceCurve, exceedance_curves
from liveload.calculators.loads.maxima_by_draw import daily_maxima_by_draw
from liveload.calculators.probability.integrals import (
    LEAST_PROBABILITY,
    failure_probability,
    mean_probability,
)
from liveload.calculators.probability.top_mean import top_mean
from liveload.checks import Check
from liveload.errors import InputError, require_positive, require_probability, require_seed
from liveload.estimate import DEFAULT_INTERVAL, Estimate
from liveload.files import PathLike
from liveload.inference.resistance import Resistance, as_resistance
from liveload.inference.traffic_fit import TrafficFit
from liveload.scipy_families import Distribution
from liveload.structures.influence_lines import Bridge

_DRAWS = 400
_Strength = Resistance | Distribution | PathLike


@dataclass(frozen=True)
class SignificantLoad:
    significant_load: Estimate
    k: Estimate
    """Standard deviations from the mean to the significant load (eq. 5)."""
    exceedance: Estimate
    """The probability that the load is above the significant load."""
    significant_resistance: Estimate | None
    """The mean of the lowest part of the resistance."""
    failure_probability: Estimate | None
    """That one load exceeds the resistance (eq. 1). For a bridge, that is in one day."""
    checks: tuple[Check, ...]
    warnings: tuple[str, ...]


def significant_load(
    load: Distribution | str | ArrayLike,
    *,
    fraction: float = 1 / 3,
    resistance: _Strength | None = None,
    resistance_factor: float = 1.0,
    interval: float = DEFAULT_INTERVAL,
    seed: int = 0,
) -> SignificantLoad:
    """Of a distribution, exactly; or of a sample, with intervals by the Bayesian bootstrap.

    `resistance_factor` turns the resistance into the load's unit, as a section modulus does.
    """
    require_probability("fraction", fraction)
    finish = partial(_result, fraction, resistance, resistance_factor, interval)
    if isinstance(load, str | Distribution):
        law = Distribution.parse(load) if isinstance(load, str) else load
        top = _part_mean(law.scipy.isf, fraction)
        return finish(
            [top], [(top - law.mean) / law.sd], [law.scipy.sf(top)], lambda _, r: failure_probability(law, r)
        )
    values = np.sort(np.ravel(np.asarray(load, dtype=float)))[::-1]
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
    caution = "A sample has no tail beyond its largest value, so a small failure probability is understated."
    return finish(
        tops,
        ks,
        above,
        lambda draw, r: float(weights(draw) @ _below(r, values)),
        () if resistance is None else (caution,),
    )


def bridge_significant_load(
    fit: TrafficFit,
    bridge: Bridge,
    *,
    fraction: float = 1 / 3,
    resistance: _Strength | None = None,
    resistance_factor: float = 1.0,
    curve: ExceedanceCurve | None = None,
    interval: float = DEFAULT_INTERVAL,
    seed: int = 0,
    jobs: int | None = None,
) -> SignificantLoad:
    """Of a bridge's predictive daily maxima. `curve` saves simulating its exceedance curve again."""
    if require_probability("fraction", fraction) < 0.01:
        raise InputError("For a fraction of the days below 0.01, ask `design` for a return level.")
    rates = curve or exceedance_curves(fit, [bridge], seed=seed, jobs=jobs, effort=0.5)[0]
    maxima = daily_maxima_by_draw(fit, bridge, curve=rates, seed=seed, jobs=jobs)
    tops = top_mean(maxima, fraction)
    daily = -np.expm1(-rates.rates / rates.days_per_year)

    def failure(draw: int, strength: Distribution) -> float:
        logs = np.log(daily[draw].clip(min=LEAST_PROBABILITY))
        return mean_probability(strength, lambda level: np.interp(level, rates.levels, logs, 0.0))

    ks, above = (tops - maxima.mean(axis=1)) / maxima.std(axis=1), (maxima > tops[:, None]).mean(axis=1)
    failed = tuple(check for check in fit.checks if not check.passed)
    return _result(
        fraction, resistance, resistance_factor, interval, tops, ks, above, failure, fit.warnings, failed
    )


def _result(
    fraction: float,
    resistance: _Strength | None,
    factor: float,
    interval: float,
    tops: ArrayLike,
    ks: ArrayLike,
    above: ArrayLike,
    failure: Callable[[int, Distribution], float],
    warnings: tuple[str, ...] = (),
    checks: tuple[Check, ...] = (),
) -> SignificantLoad:
    estimate = partial(Estimate.from_draws, interval=interval)
    lowest = probability = None
    if resistance is not None:
        require_positive("resistance factor", factor)
        strength, loads = as_resistance(resistance), np.size(tops)
        count = min(max(len(strength), loads), _DRAWS)
        laws = [
            Distribution(r.family, factor * r.mean, factor * r.sd)
            for r in strength.distributions(min(len(strength), count))
        ]
        lowest = estimate([law.mean if law.fixed else _part_mean(law.scipy.ppf, fraction) for law in laws])
        laws = [laws[i * len(laws) // count] for i in range(count)]
        probability = estimate(
            [min(max(failure(i * loads // count, law), LEAST_PROBABILITY), 1) for i, law in enumerate(laws)]
        )
        checks += strength.checks
    return SignificantLoad(
        significant_load=estimate(tops),
        k=estimate(ks),
        exceedance=estimate(above),
        significant_resistance=lowest,
        failure_probability=probability,
        checks=checks,
        warnings=warnings,
    )


def _part_mean(quantile: Callable[[Floats], Floats], fraction: float) -> float:
    """Eq. 3, over minus the log of the probability, which takes the singularity off the end."""
    return float(
        integrate.fixed_quad(lambda t: quantile(fraction * np.exp(-t)) * np.exp(-t), 0, 60, n=150)[0]
    )


def _below(law: Distribution, values: Floats) -> Floats:
    return (values > law.mean).astype(float) if law.fixed else law.scipy.cdf(values)
