"""The failure probability of a truss under a moving load (Kobori and Yamamura) or under fitted traffic."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from liveload.arrays import Floats
from liveload.calculators.loads.simulation_check import simulation_check
from liveload.calculators.probability.integrals import LEAST_PROBABILITY, adaptive_mean, reliability_index
from liveload.calculators.probability.verdicts import ADDED_LOADS, omissions
from liveload.calculators.truss.lifetime import least_lifetime_failure, lifetime_failure, stress_curves
from liveload.calculators.truss.single_load import TrussDraw
from liveload.checks import Check
from liveload.errors import InputError, require_non_negative, require_positive
from liveload.estimate import DEFAULT_INTERVAL, Estimate
from liveload.inference.posterior_law import Predictive, deciding_samples, is_predictive, law_draws
from liveload.inference.resistance import GivenResistance, Resistance, as_resistance
from liveload.progress import progress_bar
from liveload.quantile_tables import samples_of
from liveload.results import Axes, Result, ResultTable, carrying
from liveload.scipy_families import Distribution
from liveload.structures.influence_lines import Bridge, InfluenceLine
from liveload.structures.truss import Truss
from liveload.units import DAYS_PER_YEAR

if TYPE_CHECKING:
    from liveload.calculators.loads.exceedance import ExceedanceCurve
    from liveload.inference.load_tests.truss_stresses import LoadTestFit
    from liveload.inference.traffic_fit import TrafficFit

_DIVISIONS = 70
_KEPT = 300


@dataclass(frozen=True)
class MemberRisk:
    name: str
    failure_probability: Estimate
    share: float
    """Its part of the sum of all members' probabilities, averaged over the posterior."""


@dataclass(frozen=True)
class YearRisk:
    years: float
    failure_probability: Estimate
    """Of failing at any time up to then."""
    reliability_index: Estimate


@dataclass(frozen=True)
class TrussFailure(Result):
    """The probability that a truss fails, and each member's. Make one with `truss_failure` or `truss_lifetime`."""

    failure_probability: Estimate
    predictive: float
    """The posterior mean of the failure probability."""
    reliability_index: Estimate
    members: tuple[MemberRisk, ...]
    """Those that govern come first."""
    warnings: tuple[str, ...]
    by_year: tuple[YearRisk, ...] = ()
    lower_bound: Estimate | None = None
    """Under traffic, where `failure_probability` is an upper bound: the least that it can be."""
    checks: tuple[Check, ...] = ()
    """The failed checks of its inputs and, under traffic, whether the simulation was long enough."""
    left_out: tuple[str, ...] = ADDED_LOADS
    """What was not added to the load. Each would raise the failure probability."""

    @property
    def verdict(self) -> str:
        """The reliability index, with what it leaves out."""
        years = self.by_year[-1].years if self.by_year else None
        period = (
            "one crossing of the load"
            if years is None
            else f"{years:g} year{'s' * (years != 1)} of static flowing traffic"
        )
        return (
            f"For {period} the reliability index is {self.reliability_index} "
            f"{omissions(self.left_out, given_load=years is None)}."
        )

    def to_dict(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)} | {"verdict": self.verdict}

    def _tables(self) -> list[ResultTable]:
        tables = [ResultTable.of_rows("member", self.members, "name", "member_")]
        return tables + (
            [ResultTable.of_rows("year", self.by_year, "years", "cumulative_")] if self.by_year else []
        )

    def _draw(self, axes: Axes) -> None:
        from liveload.plotting import estimate_points

        shown = [member for member in self.members[:8] if member.failure_probability.upper > 0]
        names = ["Whole truss", *(member.name.replace("$", r"\$") for member in shown)]
        estimate_points(
            axes,
            names,
            [self.failure_probability, *(member.failure_probability for member in shown)],
            across=True,
        )
        axes.set(xlabel="Failure probability", xscale="log" if shown else "linear")


@dataclass(frozen=True, eq=False)
class TrussCrossing(Result):
    """Where the risk arises as a load crosses a truss. Make one with `truss_crossing`."""

    positions: Floats
    cumulative: Floats
    """F_K of eq. 8 as [draw, position]: it has failed by the time the load is there."""
    checks: tuple[Check, ...] = ()
    warnings: tuple[str, ...] = ()

    _table_first = True

    @property
    def stepwise(self) -> Floats:
        """f_K of eq. 7: it fails in the step that ends there."""
        return np.diff(self.cumulative, prepend=0).clip(min=0)

    def _tables(self) -> list[ResultTable]:
        return [
            ResultTable(
                "position", self.positions, {"cumulative": self.cumulative, "stepwise": self.stepwise}
            )
        ]

    def _draw(self, axes: Axes) -> None:
        from liveload.plotting import band

        band(axes, self.positions, self.cumulative)
        axes.set(xlabel="Position of the load (m)", ylabel="Probability of failure so far")


def _bridges(
    truss: Truss,
    strength: Resistance,
    proof: float | None,
    load_test: LoadTestFit | None,
    draws: int,
) -> list[TrussDraw]:
    """Posterior draws of the bridge, resampled by their chance of surviving the proof; one, if nothing varies."""
    if draws not in range(1, 100_001):
        raise InputError(f"The number of draws must be a whole number from 1 to 100,000, not {draws}.")
    if proof is not None:
        require_non_negative("proof load", proof)
    factors = np.ones((1, len(truss.members))) if load_test is None else load_test.factors
    if factors.shape[1] != len(truss.members):
        raise InputError("The load test was fitted to another truss. Fit it to this one.")
    if truss.strength_correlation or truss.dead_load_variation:
        draws = min(draws, 200)
    count = min(draws, max(len(strength), len(factors)))
    pairs = zip(*(np.arange(count) * size // count for size in (len(strength), len(factors))), strict=True)
    bridges = [TrussDraw(truss, strength.distribution(i), factors[j], proof) for i, j in pairs]
    if min(bridge.strength.mean for bridge in bridges) <= 0:
        raise InputError("The resistance is the members' strength in MPa, and needs a mean above zero.")
    if proof is not None:
        survival = np.cumsum([bridge.proof_survival for bridge in bridges])
        if survival[-1] < 1e-6 * count:
            raise InputError(
                f"This truss could hardly have survived a proof load of {proof:g} kN. Check the load and strength."
            )
        bridges = [
            bridges[i] for i in np.searchsorted(survival, survival[-1] * (np.arange(count) + 0.5) / count)
        ]
    return bridges


def _index(probability: Floats, interval: float) -> Estimate:
    return Estimate.from_draws(reliability_index(probability), interval)


def _summary(
    bridges: Sequence[TrussDraw], chances: Floats, interval: float, warnings: list[str]
) -> TrussFailure:
    """From probabilities [draw, 1 + member]."""
    truss, whole, parts = bridges[0].truss, chances[:, 0].clip(max=1), chances[:, 1:].clip(max=1)
    shares = (parts / parts.sum(axis=1, keepdims=True).clip(min=LEAST_PROBABILITY)).mean(axis=0)
    if truss.redundancy:
        warnings.append("The truss is statically indeterminate: the result is first yield, not collapse.")
    if len(whole) > 1 and whole.max() > 0.3 * whole.sum():
        warnings.append(
            "One posterior draw makes much of the truss's predictive probability, so it is rough."
        )
    if len(set(map(id, bridges))) < 0.2 * len(bridges) and bridges[0].proof is not None and len(bridges) > 1:
        warnings.append("Few posterior draws survive the proof load, so the interval is rough.")
    members = (
        MemberRisk(truss.members[i].name, Estimate.from_draws(parts[:, i], interval), float(shares[i]))
        for i in np.argsort(-shares.round(12), kind="stable")
    )
    return TrussFailure(
        Estimate.from_draws(whole, interval),
        float(whole.mean()),
        _index(whole, interval),
        tuple(members),
        tuple(warnings),
    )


@progress_bar("Integrating the failure probability")
def truss_failure(
    truss: Truss,
    resistance: GivenResistance,
    load: float | Distribution | str | Predictive,
    *,
    proof: float | None = None,
    load_test: LoadTestFit | None = None,
    draws: int = 1000,
    interval: float = DEFAULT_INTERVAL,
) -> TrussFailure:
    """The probability that a member fails as one point load (kN), fixed or random, crosses (eqs. 10 and 11).

    `resistance` is the members' strength in MPa. The result is conditional on having survived the load `proof`.
    The load and the resistance may each be a `PosteriorLaw`, or samples with `chain` and `draw` dimensions. At most
    `draws` posterior draws are used.
    """
    posterior = law_draws(load, "load") if is_predictive(load) else None
    laws = (
        [_load(load)]
        if posterior is None
        else [posterior.distribution(draw) for draw in range(len(posterior))]
    )
    require_non_negative("load", float(np.median([law.mean for law in laws])))
    strength = as_resistance(resistance)
    bridges = _bridges(truss, strength, proof, load_test, draws)
    count = max(len(bridges), min(len(laws), draws))
    bridges = [bridges[i * len(bridges) // count] for i in range(count)]
    laws = [laws[i * len(laws) // count] for i in range(count)]
    chances, deciding = map(np.array, zip(*map(_under, bridges, laws), strict=True))
    warnings = []
    if proof is not None and all(law.fixed and law.mean <= proof for law in laws):
        warnings.append("The load is no heavier than the proof load, so it cannot fail the truss.")
    elif not bridges[0].strength.fixed:
        chances[:, 0] = chances[:, 0].clip(min=LEAST_PROBABILITY)
    if posterior is not None:
        warnings += posterior.probability_warnings("failure probability", chances[:, 0], deciding)
    warnings += strength._sample_warnings(chances[:, 1:].max(axis=1))
    return carrying(_summary(bridges, chances + 0.0, interval, warnings), strength, load_test, posterior)


def _load(given: Any) -> Distribution:
    if isinstance(given, str | Distribution):
        return Distribution.parse(given) if isinstance(given, str) else given
    if np.ndim(given):
        raise InputError(
            "`load` takes a number, a distribution, a PosteriorLaw, or a DataArray with `chain` and `draw`."
        )
    return Distribution("normal", require_non_negative("load", given), 0)


def _under(bridge: TrussDraw, load: Distribution) -> tuple[Floats, float]:
    """The probabilities [1 + member] under one law of the load, and how many of its samples decide the first."""
    if (samples := samples_of(load)) is None:
        return adaptive_mean(load, bridge.under, kink=bridge.proof or 0.0), np.inf
    # The heaviest samples count one by one. Of many, the lighter ones are merged into groups of equal size.
    starts = np.unique(
        np.append(
            np.linspace(0, max(len(samples) - _KEPT, 0), _KEPT).astype(int), np.arange(len(samples))[-_KEPT:]
        )
    )
    sizes = np.diff(starts, append=len(samples))
    chances = bridge.under(np.add.reduceat(samples, starts) / sizes)
    return chances @ sizes / len(samples), deciding_samples(np.repeat(chances[0], sizes))


@progress_bar("Integrating the failure probability")
def truss_fragility(
    truss: Truss,
    resistance: GivenResistance,
    loads: ArrayLike,
    *,
    proof: float | None = None,
    load_test: LoadTestFit | None = None,
    draws: int = 200,
) -> Floats:
    """The failure probability [draw, load] under each of the moving `loads` (kN), as in the paper's Fig. 6."""
    sizes = np.array([require_non_negative("load", load) for load in np.ravel(loads)])
    return np.array(
        [
            bridge.under(sizes)[0]
            for bridge in _bridges(truss, as_resistance(resistance), proof, load_test, draws)
        ]
    )


@progress_bar("Integrating the failure probability")
def truss_crossing(
    truss: Truss,
    resistance: GivenResistance,
    load: float,
    *,
    proof: float | None = None,
    load_test: LoadTestFit | None = None,
    draws: int = 200,
) -> TrussCrossing:
    """Where the risk arises as `load` (kN) crosses in 70 steps, as in the paper's Fig. 8."""
    positions = np.linspace(0, truss.deck_positions[-1], _DIVISIONS + 1)
    strength = as_resistance(resistance)
    bridges = _bridges(truss, strength, proof, load_test, draws)
    result = TrussCrossing(
        positions, np.array([b.along(require_non_negative("load", load), positions) for b in bridges])
    )
    return carrying(result, strength, load_test)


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
    draws: int = 1000,
    effort: float = 0.25,
    seed: int = 0,
    jobs: int | None = None,
    days_per_year: float = DAYS_PER_YEAR,
    interval: float = DEFAULT_INTERVAL,
    progress: bool = False,
) -> TrussFailure:
    """The probability that a member fails within `years` of the fitted traffic: an upper bound, and `lower_bound`.

    Every lane loads the truss in full, unless `lane_factors` give its share of each.
    """
    from liveload.calculators.loads.exceedance import exceedance_curves

    if require_positive("service life", years) > 1e4:
        raise InputError(f"The service life must be at most 10,000 years, not {years:g}.")
    factors = (
        None if lane_factors is None else tuple(require_non_negative("lane factor", f) for f in lane_factors)
    )

    def simulate(lines: list[Floats]) -> list[ExceedanceCurve]:
        effects = [Bridge((InfluenceLine(truss.deck_positions, line),), factors) for line in lines]
        return exceedance_curves(
            fit, effects, seed=seed, jobs=jobs, days_per_year=days_per_year, effort=effort, progress=progress
        )

    strength = as_resistance(resistance)
    bridges = _bridges(truss, strength, proof, load_test, draws)
    curves, bounded = stress_curves(truss, bridges[:: -(-len(bridges) // 12)], years, simulate)
    traffic_draws = max((len(curve.rates) for curve, _ in curves.values()), default=1)
    bridges = [bridges[i % len(bridges)] for i in range(max(len(bridges), min(draws, traffic_draws)))]
    ages = np.array(
        [*(age for age in (1, 2, 5, 10, 20, 30, 50, 75, 100, 200, 500) if age < years), years], float
    )
    chances = np.array([lifetime_failure(bridge, curves, i, ages) for i, bridge in enumerate(bridges)])
    chances[:, 0] = chances[:, 0].clip(LEAST_PROBABILITY, 1)
    warnings = [f"{bounded:.0%} of the risk is from members whose stress is only bounded, on the safe side."]
    result = _summary(bridges, chances[..., -1], interval, warnings if bounded > 0.1 else [])
    by_year = (
        YearRisk(float(age), Estimate.from_draws(whole, interval), _index(whole, interval))
        for age, whole in zip(ages, chances[:, 0].T, strict=True)
    )
    least = np.array([least_lifetime_failure(bridge, curves, i, years) for i, bridge in enumerate(bridges)])
    least = least.clip(chances[:, 1:, -1].max(axis=1).clip(min=LEAST_PROBABILITY), chances[:, 0, -1])
    governing = int(chances[:, 1:, -1].mean(axis=0).argmax())
    errors = [
        curve._relative_error(years) for (member, _), (curve, _) in curves.items() if member == governing
    ]
    result = replace(
        result,
        by_year=tuple(by_year),
        warnings=(*result.warnings, *strength._sample_warnings(chances[:, 1:, -1].max(axis=1))),
        lower_bound=Estimate.from_draws(least, interval),
        checks=(simulation_check(f"truss's {years:g}-year stress", max(errors)),) if errors else (),
    )
    return carrying(result, fit, strength, load_test)
