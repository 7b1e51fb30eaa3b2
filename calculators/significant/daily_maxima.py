"""The significant load of a bridge's daily maxima under fitted traffic."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from liveload.arrays import Floats
from liveload.calculators.loads.daily_maxima import simulate
from liveload.calculators.loads.exceedance import ExceedanceCurve, exceedance_curves
from liveload.calculators.loads.maxima_by_draw import PLAIN_WEEKS, moved_to_each_draw
from liveload.calculators.probability.integrals import (
    LEAST_PROBABILITY,
    mean_probability,
)
from liveload.calculators.probability.top_mean import top_mean
from liveload.calculators.probability.verdicts import ADDED_LOADS
from liveload.calculators.significant.load import SignificantLoad, with_resistance
from liveload.errors import InputError, require_probability
from liveload.estimate import DEFAULT_INTERVAL
from liveload.inference.resistance import GivenResistance
from liveload.inference.traffic_fit import TrafficFit
from liveload.progress import progress_bar
from liveload.results import carrying
from liveload.scipy_families import Distribution
from liveload.structures.influence_lines import Bridge


@progress_bar("Finding the significant load")
def bridge_significant_load(
    fit: TrafficFit,
    bridge: Bridge,
    *,
    fraction: float = 1 / 3,
    resistance: GivenResistance | None = None,
    resistance_factor: float = 1.0,
    curve: ExceedanceCurve | None = None,
    interval: float = DEFAULT_INTERVAL,
    seed: int = 0,
    jobs: int | None = None,
) -> SignificantLoad:
    """Find the significant load of a bridge's daily maxima, under static, flowing traffic from a fit.

    Args:
        fit: The site's traffic.
        bridge: The load effect.
        fraction: The part of the days, from the highest maximum down, of which the mean is taken. It is 0.01 or more.
        resistance: A resistance to set against one day's maximum, in any form that `significant_load` takes.
        resistance_factor: The factor that turns the resistance into the bridge's unit, as a section modulus does.
        curve: The exceedance curve of the same fit and bridge, as from `exceedance_curves`. It saves simulating that
            curve again.
        interval: The probability inside each credible interval.
        seed: The seed of the random numbers.
        jobs: How many cores to use; all by default.

    Returns:
        The significant load in the bridge's unit. With a resistance, the result also has the probability of failing
        in one day, with no dead load.
    """
    _require_fraction(fraction)
    rates = curve or exceedance_curves(fit, [bridge], seed=seed, jobs=jobs, effort=0.5)[0]
    plain = simulate(fit, bridge, days=7 * PLAIN_WEEKS, seed=seed, jobs=jobs).daily_maxima
    maxima = moved_to_each_draw(np.sort(plain), rates)
    return of_daily_maxima(
        fit,
        rates,
        maxima,
        fraction=fraction,
        resistance=resistance,
        resistance_factor=resistance_factor,
        interval=interval,
    )


def _require_fraction(fraction: float) -> None:
    if require_probability("fraction", fraction) < 0.01:
        raise InputError("For a fraction of the days below 0.01, ask `design` for a return level.")


def of_daily_maxima(
    fit: TrafficFit,
    rates: ExceedanceCurve,
    maxima: Floats,
    *,
    fraction: float,
    resistance: GivenResistance | None,
    resistance_factor: float,
    interval: float,
) -> SignificantLoad:
    """The same from a curve and from `maxima` [draw, day] that have been simulated already."""
    _require_fraction(fraction)
    tops = top_mean(maxima, fraction)
    daily = -np.expm1(-rates.rates / rates.days_per_year)

    def failure(draw: int, strength: Distribution) -> float:
        logs = np.log(daily[draw].clip(min=LEAST_PROBABILITY))
        return mean_probability(strength, lambda level: np.interp(level, rates.levels, logs, 0.0))

    ks, above = (tops - maxima.mean(axis=1)) / maxima.std(axis=1), (maxima > tops[:, None]).mean(axis=1)
    result = with_resistance(fraction, resistance, resistance_factor, interval, tops, ks, above, failure)
    return carrying(replace(result, left_out=ADDED_LOADS), fit)
