"""The reliability of one section of a bridge, year by year, and what it is least sure of."""

from __future__ import annotations

import numpy as np

from liveload.arrays import Floats
from liveload.calculators.loads.design_results import Design
from liveload.calculators.loads.growth import require_service_life
from liveload.calculators.loads.simulation_check import simulation_check
from liveload.calculators.probability.ageing import ageing
from liveload.calculators.probability.arithmetic import quantiles
from liveload.calculators.probability.assumptions import Assumed, assumed_law
from liveload.calculators.probability.verdicts import (
    ADDED_LOADS,
    index_error,
    target_index,
)
from liveload.calculators.section.exposure import Exposure, FallingExposure, SteadyExposure, Traffic
from liveload.calculators.section.importance import (
    LEAST_PROBABILITY,
    advice,
    importance,
    index_of,
    variance_shares,
)
from liveload.calculators.section.limit_state import (
    Capacities,
    LimitState,
    model_factor,
    positive_quantiles,
    representative,
)
from liveload.calculators.section.rating import rating_factors
from liveload.calculators.section.results import FailureRisk, SectionReliability, ServiceYear
from liveload.calculators.section.service_life import ServiceLife, ratio
from liveload.checks import Check
from liveload.errors import InputError, require_probability
from liveload.estimate import DEFAULT_INTERVAL, Estimate
from liveload.inference.resistance import GivenResistance, as_resistance
from liveload.progress import progress_bar
from liveload.results import carrying
from liveload.scipy_families import Distribution

_FEW_DRAWS = 10
_HUGE = 1e15
_FAR_BEYOND = 1e6
"""A return period in years, beyond which a level says more of the tail's form than of the survey."""


@progress_bar("Integrating the failure probability")
def section_reliability(
    load: Design | Assumed,
    resistance: GivenResistance | float,
    *,
    dead_load: Assumed,
    resistance_factor: float = 1.0,
    resistance_model: Assumed = "lognormal:1:0.05",
    load_model: Assumed = "lognormal:1:0.1",
    traffic_model: Assumed = 1.0,
    years: int = 50,
    target: float | None = None,
    survived: int = 0,
    loss_rate: Assumed | None = None,
    interval: float = DEFAULT_INTERVAL,
) -> SectionReliability:
    """Find the probability that a section fails in each year of its service life, and judge it against a target.

    The section fails when θR·z·R falls below θE·(D + θQ·Q). Every variable but the traffic's effect Q keeps one value
    for the whole life. A distribution may also be given as its text, such as "lognormal:1:0.1", or as a fixed number.
    The defaults of the three model factors are assumed.

    Args:
        load: The traffic's effect Q. It is the result of `design`, with any jams, growth and dynamic factor that were
            given there, or else the distribution of a year's largest effect.
        resistance: The resistance R, as a distribution, a `Resistance` or its file, a `PosteriorLaw`, or samples with
            `chain` and `draw` dimensions.
        dead_load: The distribution of the dead load's effect D, in the unit of the load effect.
        resistance_factor: The factor z that turns the resistance into the unit of the load effect. For a moment in
            kN·m, a strength in MPa and a section modulus W in m³, it is 1000 W.
        resistance_model: The distribution of the model factor θR on the resistance.
        load_model: The distribution of the model factor θE on the whole load effect.
        traffic_model: The distribution of the model factor θQ on the traffic's effect alone.
        years: The service life in whole years from now, from 1 to 300. If the load has growth, it must not exceed
            that growth's service life.
        target: The reliability index that is wanted over all the `years`. By default it is that of EN 1990 for class
            RC2, which is 3.8 for 50 years and 4.7 for one year. For any other period it is the equivalent of 3.8 for
            50 years.
        survived: The whole years, up to 300, that the bridge has already stood without a failure. The probabilities
            are conditional on that. Those years are assumed to have had today's traffic, with any growth run
            backwards, and no repair. If the traffic was lighter, the index is too high.
        loss_rate: The share r of its first value that the resistance loses in each year, as a number or a
            distribution; 0.002 is 0.2 % a year. At the age a, which includes the years survived, the resistance is R
            (1 − r a). So `resistance` must be that of the bridge when it was new.
        interval: The probability inside each credible interval.

    Returns:
        The failure probability and the reliability index, for the whole life and year by year, with the rating factor
        and each variable's share of the risk.

    Example:
        >>> import liveload as ll
        >>> result = ll.section_reliability("gumbel:3000:300", "lognormal:12000:1200", dead_load="normal:3000:210")
        >>> round(result.predictive_index, 1), result.target
        (3.4, 3.8)
        >>> result.meets_target, result.rating_factor < 1
        (False, True)
    """
    require_probability("interval", interval)
    years = require_service_life(years)
    (target, source), age = target_index(target, years), ageing(survived, loss_rate, years)
    if not 1e-9 <= resistance_factor <= 1e12:
        raise InputError(f"The resistance factor must lie between 1e-9 and 1e12, not {resistance_factor:g}.")
    dead = assumed_law("dead load", dead_load, -_HUGE, _HUGE)
    if not isinstance(load, Design):
        load = assumed_law("load", load, 0, _HUGE)
    strength = as_resistance(str(resistance) if isinstance(resistance, int | float) else resistance)
    draws, sample, weights = representative((strength.mean - 3 * strength.sd).ravel())
    laws = [strength.distribution(draw) for draw in draws.tolist()]
    assumed_law("resistance", laws[sample // 2], 1 / _HUGE, _HUGE)
    resistances = [positive_quantiles(law, resistance_factor) for law in laws]
    state = LimitState(
        resistances[sample // 2],
        model_factor("resistance", resistance_model),
        quantiles(dead),
        model_factor("load", load_model),
        model_factor("traffic", traffic_model),
        quantiles(age.loss_rate or Distribution("normal", 0, 0)),
    )
    traffic, capacities = Traffic(load, years), Capacities(state.capacities(resistances), sample, weights)
    exposure: Exposure = (
        FallingExposure(traffic, state, capacities, age, years)
        if age.loss_rate
        else SteadyExposure(traffic, state, capacities)
    )
    life = ServiceLife(exposure, capacities, age.survived)
    warnings = age.survival_warnings(float(life.survival[-1] @ exposure.weights), "section")
    by_year = tuple(_next_year(life, interval) for _ in range(years))

    def indices_at(factor: float) -> tuple[Floats, float]:
        rated = ServiceLife(exposure.rated(factor), capacities, age.survived)
        chances, mean = rated.given(rated.advance(years), rated.survival)
        return index_of(chances), float(index_of(mean))

    rating, posterior_rating = rating_factors(indices_at, target, interval)
    whole, chances = by_year[-1].cumulative, ratio(life.failed, life.survival)[:-1, : exposure.sample]
    typical = np.argsort(chances[sample // 2])[exposure.sample // 2]
    order = np.argsort(reserves := life.reserve_at_failure)
    risks = np.cumsum((life.cells[sample // 2] * life.exceeded[typical])[order])
    failure_load = float(reserves[order[np.searchsorted(risks, risks[-1] / 2)]])
    uncertainty = variance_shares(index_of(chances))
    shares = importance(state, exposure, life.before[typical], life.exceeded[typical])
    checks: list[Check] = []
    warnings += [*_cautions(whole), *strength._sample_warnings(chances.mean(axis=1))]
    by_traffic = exposure.weights * life.failed[-1]
    by_strength = weights * (life.all_cells @ (exposure.weights @ life.exceeded))
    if whole.predictive > LEAST_PROBABILITY and any(
        len(parts) > _FEW_DRAWS and parts.max() > 0.3 * parts.sum() for parts in (by_traffic, by_strength)
    ):
        warnings.append(
            "One posterior draw makes much of the section's predictive probability, so it is rough."
        )
    if isinstance(load, Design):
        check, remark = _reach(load, failure_load, years)
        checks, warnings = [*load.checks, check], [*warnings, *remark]
    result = SectionReliability(
        **vars(whole),
        years=years,
        target=target,
        meets_target=whole.predictive_index >= target,
        chance_of_target=float((index_of(life.given(life.failed, life.survival)[0]) >= target).mean()),
        years_to_target=sum(year.cumulative.predictive_index >= target for year in by_year),
        importance=shares,
        uncertainty=uncertainty,
        advice=advice(uncertainty, whole.reliability_index, shares),
        failure_load=failure_load,
        by_year=by_year,
        checks=tuple(checks),
        warnings=tuple(warnings),
        left_out=load._load.left_out if isinstance(load, Design) else ADDED_LOADS,
        target_source=source,
        given_load=not isinstance(load, Design),
        predictive_index_error=index_error(
            life.failed[-1] / (life.survival[-1] @ exposure.weights), exposure.weights
        ),
        rating_factor=rating,
        posterior_rating_factor=posterior_rating,
        survived=age.survived,
        loss_rate=age.loss_rate,
        assumptions=tuple(age.assumptions(growth=traffic.grows)),
    )
    return carrying(result, strength, load)


def _next_year(life: ServiceLife, interval: float) -> ServiceYear:
    surviving = life.survival - life.failed
    annual = life.given(life.advance(), surviving)
    return ServiceYear(
        life.year, _risk(*annual, interval), _risk(*life.given(life.failed, life.survival), interval)
    )


def _risk(draws: Floats, mean: float, interval: float) -> FailureRisk:
    chance = Estimate.from_draws(draws.clip(LEAST_PROBABILITY, 1), interval)
    indices = index_of(np.array([chance.median, chance.upper, chance.lower, mean])).tolist()
    return FailureRisk(
        chance,
        Estimate(*indices[:3])._keeping(index_of(chance._draws)),
        min(max(mean, LEAST_PROBABILITY), 1.0),
        indices[3],
    )


def _cautions(risk: FailureRisk) -> list[str]:
    units = (
        "Check that the resistance times its factor, and the dead load, are in the unit of the load effect."
    )
    if risk.failure_probability.median > 0.5:
        return [f"The section is more likely to fail than not. {units}"]
    if risk.failure_probability.median <= LEAST_PROBABILITY:
        return [
            f"The failure probability is below {LEAST_PROBABILITY:g}, and is given as that bound. {units}"
        ]
    return []


def _reach(load: Design, level: float, years: int) -> tuple[Check, list[str]]:
    """How well the simulation, and the survey, know the traffic at the `level` that fails the section."""
    curve = load.curve_of_year(years)
    period = float(np.clip(1 / np.median(curve.rate(level)), 1.0, 1e25))
    share = curve._relative_error(period)
    remark = (
        f"Failure needs traffic that comes less than once in {_FAR_BEYOND:,.0f} years, so its probability rests on "
        "the assumed form of the weight tail far beyond the survey."
    )
    return simulation_check("load at failure", share), [remark] if period > _FAR_BEYOND else []
