"""The failure probability of a truss under years of fitted traffic."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from liveload.arrays import Floats
from liveload.calculators.loads.simulation_check import simulation_check
from liveload.calculators.probability.ageing import Ageing, ageing, survivors
from liveload.calculators.probability.assumptions import Assumed
from liveload.calculators.probability.integrals import LEAST_PROBABILITY, reliability_index
from liveload.calculators.probability.verdicts import index_error, left_out_of, target_index
from liveload.calculators.truss.draws import index_estimate, summarised, truss_draws
from liveload.calculators.truss.lifetime import least_lifetime_failure, lifetime_failure, stress_curves
from liveload.calculators.truss.periods import LineLoad, Periods, reported_years
from liveload.calculators.truss.results import TrussFailure, YearRisk
from liveload.calculators.truss.single_load import TrussDraw
from liveload.errors import InputError, require_non_negative, require_positive, require_probability
from liveload.estimate import DEFAULT_INTERVAL, Estimate
from liveload.inference.resistance import GivenResistance, as_resistance
from liveload.progress import progress_bar
from liveload.results import carrying
from liveload.structures.influence_lines import Bridge, InfluenceLine
from liveload.structures.truss import Truss
from liveload.threads import map_threads
from liveload.units import DAYS_PER_YEAR

if TYPE_CHECKING:
    from liveload.calculators.loads.growth import TrafficGrowth
    from liveload.calculators.loads.jams import TrafficJams
    from liveload.inference.load_tests.truss_stresses import LoadTestFit
    from liveload.inference.traffic_fit import TrafficFit

_SCREENING_DRAWS = 12
_NO_MODEL_FACTORS = (
    "The truss has no model factors: its stresses are taken as calculated. Its index is therefore higher than "
    "that of a section with the same margin."
)


@progress_bar("Integrating the failure probability")
def truss_lifetime(
    truss: Truss,
    resistance: GivenResistance,
    fit: TrafficFit,
    years: float,
    *,
    proof: float | None = None,
    load_test: LoadTestFit | None = None,
    lane_factors: Sequence[float] | None = None,
    jams: TrafficJams | None = None,
    growth: TrafficGrowth | None = None,
    dynamic: Assumed | None = None,
    survived: int = 0,
    loss_rate: Assumed | None = None,
    target: float | None = None,
    draws: int = 1000,
    effort: float = 0.25,
    seed: int = 0,
    jobs: int | None = None,
    days_per_year: float = DAYS_PER_YEAR,
    interval: float = DEFAULT_INTERVAL,
    progress: bool = False,
) -> TrussFailure:
    """Find the probability that any member of a truss fails within some years of the fitted traffic.

    The same trucks load all the members, so their largest stresses go together. Taking them as independent gives the
    result's `failure_probability`, which is an upper bound. Its `lower_bound` is the least that the probability can
    be. The traffic is static, flowing and as surveyed, unless `jams`, `growth` or `dynamic` is given.

    Args:
        truss: The truss, as from `standard_truss` or `read_truss`.
        resistance: The members' strength in MPa, as a distribution or its text, a `Resistance` or its file, a
            `PosteriorLaw`, or samples with `chain` and `draw` dimensions.
        fit: The site's traffic.
        years: The service life in years from now, up to 10,000.
        proof: A point load in kN that has crossed without a failure. The result is conditional on that. With a
            `loss_rate`, it is taken to have crossed when the truss was new, which is the safe side.
        load_test: A load test of this truss, as from `fit_load_test`. It corrects the members' calculated live
            stresses.
        lane_factors: The share of each lane's load that this truss carries. By default it carries all of every lane.
        jams: The queues on the bridge, whose exceedances are added to those of flowing traffic.
        growth: The yearly growth of the traffic. It stops at the end of its own service life.
        dynamic: The dynamic factor, as a number or a distribution; 1.1 is 10 % more than the static effect. Each
            event of flowing traffic is multiplied by its own draw of it, and jams stay static.
        survived: The whole years, up to 300, that the bridge has already stood without a failure. The probabilities
            are conditional on that. Those years are assumed to have had today's traffic, with any growth run
            backwards, and no repair. If the traffic was lighter, the index is too high.
        loss_rate: The share r of its first value that the resistance loses in each year, as a number or a
            distribution; 0.002 is 0.2 % a year. At the age a, which includes the years survived, the resistance is R
            (1 − r a). So `resistance` must be that of the bridge when it was new. All the members are assumed to lose
            the same share.
        target: The reliability index that is wanted over all the `years`. By default it is that of EN 1990 for class
            RC2, which is 3.8 for 50 years and 4.7 for one year. For any other period it is the equivalent of 3.8 for
            50 years.
        draws: The greatest number of posterior draws to use. With a `loss_rate`, only as many as the traffic has are
            used, which is from 200 to 800 by the `effort`.
        effort: The amount of simulation, from 0.01 to 100. The work grows in proportion to it, and the simulation
            error falls with its square root.
        seed: The seed of the random numbers.
        jobs: How many cores to use; all by default.
        days_per_year: How many days of such traffic make a year.
        interval: The probability inside each credible interval.
        progress: Whether to show the progress of the work.

    Returns:
        The failure probability of the truss and of each member, and the truss's reliability index through the years.
    """
    from liveload.calculators.loads.exceedance import draws_at, require_effort
    from liveload.calculators.loads.shared_traffic import SharedTraffic
    from liveload.calculators.loads.site_load import dynamic_law, site_load

    require_probability("interval", interval)
    if require_positive("service life", years) > 1e4:
        raise InputError(f"The service life must be at most 10,000 years, not {years:g}.")
    factors = (
        None if lane_factors is None else tuple(require_non_negative("lane factor", f) for f in lane_factors)
    )
    age, (target, source), factor = (
        ageing(survived, loss_rate, years),
        target_index(target, years),
        dynamic_law(dynamic),
    )

    def simulate(lines: list[Floats]) -> list[LineLoad]:
        effects = [Bridge((InfluenceLine(truss.deck_positions, line),), factors) for line in lines]
        traffic = SharedTraffic(fit, effects, effort, days_per_year, seed, jobs, progress)
        return [LineLoad(site_load(traffic, effect, jams, growth, factor), years) for effect in effects]

    strength = as_resistance(resistance)
    draws = min(draws, draws_at(require_effort(effort))) if age.loss_rate else draws
    bridges = truss_draws(truss, strength, proof, load_test, draws)
    periods = _periods(age, years, bridges)
    screening = replace(
        periods, years=periods.years[-1:], losses=periods.losses[::2], chances=periods.chances[::2]
    )
    curves, bounded = stress_curves(
        truss, bridges[:: -(-len(bridges) // _SCREENING_DRAWS)], screening, simulate
    )
    loads = [load for load, _ in curves.values()]
    traffic_draws = max((len(load.curve.rates) for load in loads), default=1)
    bridges = [bridges[i % len(bridges)] for i in range(max(len(bridges), min(draws, traffic_draws)))]

    def under_draw(i: int) -> tuple[Floats, float, float]:
        # The bound from wholly dependent members holds only where neither the past nor a loss counts.
        least = least_lifetime_failure(bridges[i], curves, i, years) if age == Ageing() else 0.0
        return *lifetime_failure(bridges[i], curves, i, periods), least

    chances, survival, least = map(
        np.array, zip(*map_threads(under_draw, range(len(bridges)), jobs), strict=True)
    )
    warnings = [text for load in loads for text in load.site.warnings]
    warnings += age.survival_warnings(float(survival.mean()), "truss")
    if bounded > 0.1:
        warnings.append(
            f"{bounded:.0%} of the risk is from members whose stress is only bounded, on the safe side."
        )
    if growth and growth.service_life < years:
        warnings.append(
            f"For the truss, the traffic stops growing after its service life of {growth.service_life} years."
        )
    chances = chances[survivors(survival)] if age.survived else chances
    chances[:, 0] = chances[:, 0].clip(LEAST_PROBABILITY, 1)
    result = summarised(bridges, chances[..., -1], interval, warnings)
    by_year = tuple(
        YearRisk(
            float(year),
            Estimate.from_draws(whole, interval),
            index_estimate(whole, interval),
            float(reliability_index(whole.mean())),
        )
        for year, whole in zip(periods.years, chances[:, 0].T, strict=True)
    )
    least = least.clip(chances[:, 1:, -1].max(axis=1).clip(min=LEAST_PROBABILITY), chances[:, 0, -1])
    governing = int(chances[:, 1:, -1].mean(axis=0).argmax())
    errors = [
        load.curve._relative_error(years) for (member, _), (load, _) in curves.items() if member == governing
    ]
    checks = [check for load in loads for check in load.site.checks]
    checks += [simulation_check(f"truss's {years:g}-year stress", max(errors))] if errors else []
    result = replace(
        result,
        by_year=by_year,
        warnings=(*result.warnings, *strength._sample_warnings(chances[:, 1:, -1].max(axis=1))),
        lower_bound=Estimate.from_draws(least, interval),
        checks=tuple(checks),
        left_out=left_out_of(factor, jams, growth),
        predictive_index_error=index_error(chances[:, 0, -1], np.full(len(chances), 1 / len(chances))),
        target=target,
        target_source=source,
        year_below_target=_year_below(by_year, target),
        survived=age.survived,
        loss_rate=age.loss_rate,
        assumptions=(_NO_MODEL_FACTORS, *age.assumptions(growth=growth is not None), *_on_ageing(age, proof)),
    )
    return carrying(result, fit, strength, load_test)


def _periods(age: Ageing, years: float, bridges: Sequence[TrussDraw]) -> Periods:
    law = bridges[len(bridges) // 2].strength
    nodes = age.loss_nodes(years, law.sd / law.mean)
    return Periods(reported_years(years, losing=age.loss_rate is not None), age.survived, *nodes)


def _year_below(by_year: Sequence[YearRisk], target: float) -> int | None:
    """Between the years that were worked out, the index is interpolated in the logarithm of the time."""
    if by_year[-1].predictive_index >= target:
        return None
    indices, years = np.array([(row.predictive_index, row.years) for row in by_year]).T
    return math.ceil(np.exp(np.interp(-target, -indices, np.log(years))) - 1e-9)


def _on_ageing(age: Ageing, proof: float | None) -> list[str]:
    if age.loss_rate is None:
        return []
    when = " The proof load is taken to have been carried when the truss was new, which is the safe side."
    return [
        "All members are assumed to lose the same share of their resistance." + when * (proof is not None)
    ]
