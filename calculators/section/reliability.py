"""The reliability of one section of a bridge, year by year, and what it is least sure of."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from liveload.arrays import Floats
from liveload.calculators.loads.growth import require_service_life
from liveload.calculators.loads.return_levels import Design
from liveload.calculators.loads.simulation_check import simulation_check
from liveload.calculators.probability.ageing import Ageing, ageing
from liveload.calculators.probability.arithmetic import quantiles
from liveload.calculators.probability.assumptions import Assumed, assumed_law
from liveload.calculators.probability.verdicts import (
    ADDED_LOADS,
    against,
    falls_below,
    omissions,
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
from liveload.calculators.section.service_life import ServiceLife, ratio
from liveload.checks import Check
from liveload.errors import InputError, require_probability
from liveload.estimate import DEFAULT_INTERVAL, Estimate
from liveload.inference.resistance import GivenResistance, as_resistance
from liveload.progress import progress_bar
from liveload.results import Axes, Result, ResultTable, carrying
from liveload.scipy_families import Distribution
from liveload.wording import counted

_FEW_DRAWS = 10
_HUGE = 1e15
_UNRATED = Estimate(math.nan, math.nan, math.nan)
_FAR_BEYOND = 1e6
"""A return period in years, beyond which a level says more of the tail's form than of the survey."""


@dataclass(frozen=True)
class FailureRisk(Result):
    """A failure probability, and its index β = −Φ⁻¹(probability)."""

    failure_probability: Estimate
    reliability_index: Estimate
    predictive: float
    """The probability's posterior mean, which counts what the data leave unknown as part of the risk."""
    predictive_index: float


@dataclass(frozen=True)
class ServiceYear:
    year: int
    annual: FailureRisk
    """Of failing in this year, having survived the earlier ones."""
    cumulative: FailureRisk
    """Of failing by the end of this year."""


@dataclass(frozen=True)
class SectionReliability(FailureRisk):
    """The risk over the whole service life, and its parts."""

    years: int
    target: float
    meets_target: bool
    """Whether `predictive_index` reaches the target."""
    chance_of_target: float
    """The posterior probability that the index reaches it."""
    years_to_target: int
    """For how many of the years the predictive index stays at or above it."""
    importance: Mapping[str, float]
    """Each random variable's share of the risk: its squared sensitivity factor α²."""
    uncertainty: Mapping[str, float]
    """The shares of the index's posterior variance that come from the fits of "traffic" and "resistance"."""
    advice: str
    """Which data would narrow the interval."""
    failure_load: float
    """The median traffic effect that the section can carry, given that it fails."""
    by_year: tuple[ServiceYear, ...]
    checks: tuple[Check, ...]
    warnings: tuple[str, ...]
    left_out: tuple[str, ...] = ()
    """Those of "dynamics", "jams" and "growth" that were not added to the load. Each would lower the index."""
    target_source: str = "as given"
    given_load: bool = False
    """Whether the load was given as a distribution, which may hold what `left_out` names."""
    rating_factor: float = math.nan
    posterior_rating_factor: Estimate = _UNRATED
    survived: int = 0
    loss_rate: Distribution | None = None
    assumptions: tuple[str, ...] = ()

    @property
    def year_below_target(self) -> int | None:
        """The first year from now by whose end the predictive index is below the target, if there is one."""
        return None if self.meets_target else self.years_to_target + 1

    def to_dict(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)} | {
            "year_below_target": self.year_below_target,
            "verdict": self.verdict,
        }

    @property
    def _omissions(self) -> str:
        return omissions(self.left_out, given_load=self.given_load)

    @property
    def verdict(self) -> str:
        """The predictive index against its target, with what it leaves out, in words."""
        return (
            f"For a {self.years}-year life{Ageing(self.survived, self.loss_rate).clause()} the predictive "
            f"reliability index is {against(self.predictive_index, self.reliability_index, self.target)} "
            f"{self._omissions}. That {'meets' if self.meets_target else 'misses'} the target of {self.target:g} "
            f"for {counted(self.years, 'year')} ({self.target_source}).{falls_below(self.year_below_target)}"
        )

    @property
    def _rating_text(self) -> str:
        if self.rating_factor == 0:
            return "The rating factor is 0: the section misses the target even with no traffic."
        estimate = self.posterior_rating_factor
        spread = f" Under the posterior draws it is {estimate}." if estimate.lower < estimate.upper else ""
        return (
            f"The rating factor is {against(self.rating_factor, estimate, 1)}: the target is just met if the traffic's "
            f"effect from now on is multiplied by that.{spread}"
        )

    @property
    def importance_text(self) -> str:
        shares = (f"{name.replace('_', ' ')} {100 * share:.0f} %" for name, share in self.importance.items())
        return ", ".join(shares) or "none can be told"

    def milestones(self) -> list[ServiceYear]:
        """A few round years, and the last."""
        return [row for row in self.by_year if row.year in (1, 2, 5, 10, 20, 50, 100, 200, self.years)]

    def _tables(self) -> list[ResultTable]:
        risks = {kind: [getattr(row, kind) for row in self.by_year] for kind in ("cumulative", "annual")}
        columns = {
            f"{kind}_{name}": [getattr(risk, name) for risk in each]
            for kind, each in risks.items()
            for name in ("reliability_index", "predictive_index")
        }
        return [ResultTable("year", [row.year for row in self.by_year], columns)]

    def _draw(self, axes: Axes, kind: str = "cumulative") -> None:
        from liveload.plotting import estimate_band, legend, line_style, mark_target

        years, risks = [row.year for row in self.by_year], [getattr(row, kind) for row in self.by_year]
        estimate_band(axes, years, [risk.reliability_index for risk in risks], label="Median and interval")
        axes.plot(
            years,
            [risk.predictive_index for risk in risks],
            label="Predictive",
            marker="o" if len(years) == 1 else "",
            **line_style(1),
        )
        axes.set(xlabel="Years from now")
        if kind == "cumulative":
            mark_target(axes, self.target, self.year_below_target)
            axes.set(ylabel="Reliability index β")
            legend(axes)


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
    """The chance that θR·z·R falls below θE·(D + θQ·Q) in each of `years`, against a `target` index for them all.

    Q is the traffic's effect: `load` is the result of `design`, or else the distribution of a year's largest
    effect. R is the `resistance`, and z the `resistance_factor` that turns it into the effect's unit: 1000 W
    for a strength in MPa and a section modulus W in m³. D is the effect of the `dead_load`. The factors θR,
    θE and θQ are `resistance_model`, `load_model` and `traffic_model`; their defaults are assumed. All but Q
    keep one value for life. The default `target` is that of EN 1990 for the period: 3.8 for 50 years, 4.7 for one.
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
