"""The reliability of one section of a bridge, year by year, and what it is least sure of."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from scipy import special

from liveload.arrays import Floats
from liveload.calculators.loads.growth import require_service_life
from liveload.calculators.loads.return_levels import Design
from liveload.calculators.loads.simulation_check import simulation_check
from liveload.calculators.probability.arithmetic import SCORES, quantiles
from liveload.calculators.probability.assumptions import Assumed, assumed_law
from liveload.calculators.probability.integrals import reliability_index
from liveload.calculators.probability.verdicts import ADDED_LOADS, omissions, target_index
from liveload.calculators.section.limit_state import (
    LimitState,
    model_factor,
    positive_quantiles,
    representative_draws,
)
from liveload.calculators.section.service_life import Exposure, ServiceLife, exposure, middles
from liveload.checks import Check
from liveload.errors import InputError, require_probability
from liveload.estimate import DEFAULT_INTERVAL, Estimate
from liveload.inference.resistance import GivenResistance, as_resistance
from liveload.progress import progress_bar
from liveload.results import Axes, Result, ResultTable, carrying
from liveload.wording import counted

_LEAST_PROBABILITY = 1e-28
_FEW_DRAWS = 10
_NUDGE = 0.05
_NARROW = 0.2
"""An interval of the index that is narrower than this leaves little for more data to settle."""
_HUGE = 1e15
_FAR_BEYOND = 1e6
"""A return period in years, beyond which a level says more of the tail's form than of the survey."""
_REMEDIES = {"traffic": "A longer traffic survey", "resistance": "More coupons"}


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

    def to_dict(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)} | {"verdict": self.verdict}

    @property
    def _omissions(self) -> str:
        return omissions(self.left_out, given_load=self.given_load)

    @property
    def verdict(self) -> str:
        verb = "meets" if self.meets_target else "misses"
        lasting = (
            f" The target is met only to the end of year {self.years_to_target}."
            if 0 < self.years_to_target < self.years
            else ""
        )
        return (
            f"For a {self.years}-year life the predictive reliability index is {self.predictive_index:.2f} "
            f"{self._omissions}. That {verb} the target of {self.target:g} for {counted(self.years, 'year')} "
            f"({self.target_source}).{lasting}"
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
        from liveload.plotting import REFERENCE, estimate_band, legend, line_style

        years, risks = [row.year for row in self.by_year], [getattr(row, kind) for row in self.by_year]
        estimate_band(axes, years, [risk.reliability_index for risk in risks], label="Median and interval")
        axes.plot(
            years,
            [risk.predictive_index for risk in risks],
            label="Predictive",
            marker="o" if len(years) == 1 else "",
            **line_style(1),
        )
        axes.set(xlabel="Year")
        if kind == "cumulative":
            axes.axhline(self.target, label=f"Target, {self.target:g}", **REFERENCE | {"linestyle": ":"})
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
    target, source = target_index(target, years)
    if not 1e-9 <= resistance_factor <= 1e12:
        raise InputError(f"The resistance factor must lie between 1e-9 and 1e12, not {resistance_factor:g}.")
    dead = assumed_law("dead load", dead_load, -_HUGE, _HUGE)
    if not isinstance(load, Design):
        load = assumed_law("load", load, 0, _HUGE)
    strength = as_resistance(str(resistance) if isinstance(resistance, int | float) else resistance)
    laws, sample, weights = representative_draws(strength)
    assumed_law("resistance", laws[sample // 2], 1 / _HUGE, _HUGE)
    resistances = [positive_quantiles(law, resistance_factor) for law in laws]
    state = LimitState(
        resistances[sample // 2],
        model_factor("resistance", resistance_model),
        quantiles(dead),
        model_factor("load", load_model),
        model_factor("traffic", traffic_model),
    )
    traffic = exposure(load, state.reserve(), years)
    all_cells = traffic.cells(state.reserves(resistances))
    # The last row is the posterior predictive reserve.
    cells = np.vstack([all_cells[:sample], weights @ all_cells])
    life = ServiceLife(traffic, cells)
    by_year = tuple(_next_year(life, interval) for _ in range(years))

    whole, indices = by_year[-1].cumulative, _index(life.failed[:-1])
    typical = life.exceeded[np.argsort(life.failed[sample // 2])[len(life.exceeded) // 2]]
    risks = np.cumsum(cells[sample // 2] * typical)
    failure_load = float(middles(traffic.edges)[np.searchsorted(risks, risks[-1] / 2)])
    uncertainty = _variance_shares(indices)
    checks: list[Check] = []
    warnings = [*_cautions(whole), *strength._sample_warnings(life.failed[:-1].mean(axis=1))]
    by_traffic, by_strength = life.failed[-1], weights * (all_cells @ life.exceeded.mean(axis=0))
    if whole.predictive > _LEAST_PROBABILITY and any(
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
        chance_of_target=float((indices >= target).mean()),
        years_to_target=sum(year.cumulative.predictive_index >= target for year in by_year),
        importance=_importance(state, traffic, typical),
        uncertainty=uncertainty,
        advice=_advice(uncertainty, whole.reliability_index),
        failure_load=failure_load,
        by_year=by_year,
        checks=tuple(checks),
        warnings=tuple(warnings),
        left_out=load._load.left_out if isinstance(load, Design) else ADDED_LOADS,
        target_source=source,
        given_load=not isinstance(load, Design),
    )
    return carrying(result, strength, load)


def _index(probability: Floats) -> Floats:
    return reliability_index(np.maximum(probability, _LEAST_PROBABILITY))


def _next_year(life: ServiceLife, interval: float) -> ServiceYear:
    surviving = 1 - life.failed
    failing = life.advance()

    def given(chance: Floats, condition: Floats) -> Floats:
        return np.where(condition > 1e-12, chance / condition.clip(min=1e-12), 1.0)

    annual = (
        given(failing[:-1], surviving[:-1]),
        given(failing[-1:].mean(axis=1), surviving[-1:].mean(axis=1)),
    )
    return ServiceYear(
        life.year, _risk(*annual, interval), _risk(life.failed[:-1], life.failed[-1:].mean(axis=1), interval)
    )


def _risk(draws: Floats, mean: Floats, interval: float) -> FailureRisk:
    chance = Estimate.from_draws(draws.clip(_LEAST_PROBABILITY, 1), interval)
    indices = _index(np.array([chance.median, chance.upper, chance.lower, mean[0]])).tolist()
    return FailureRisk(
        chance,
        Estimate(*indices[:3])._keeping(_index(chance._draws)),
        float(mean.clip(_LEAST_PROBABILITY, 1)[0]),
        indices[3],
    )


def _shares(parts: Mapping[str, float]) -> dict[str, float]:
    """Largest first; empty if there is nothing to share."""
    total = sum(parts.values())
    ranked = sorted(parts.items(), key=lambda item: -item[1])
    return {name: float(part / total) for name, part in ranked} if total > 1e-14 else {}


def _importance(state: LimitState, traffic: Exposure, exceeded: Floats) -> dict[str, float]:
    """α² from how the index moves with each variable's normal score, under typical posterior draws."""

    def index(state: LimitState, exceeded: Floats) -> float:
        return float(_index(traffic.cells([state.reserve()]) @ exceeded)[0])

    def slope(name: str) -> float:
        if name != "traffic":
            return index(state.nudged(name, _NUDGE), exceeded) - index(state.nudged(name, -_NUDGE), exceeded)
        scores = special.ndtri(exceeded.clip(0, 1))
        return index(state, special.ndtr(scores + _NUDGE)) - index(state, special.ndtr(scores - _NUDGE))

    random = [field.name for field in fields(state) if np.ptp(getattr(state, field.name)[:: len(SCORES) - 1])]
    return _shares({name: slope(name) ** 2 for name in ("traffic", *random)})


def _variance_shares(indices: Floats) -> dict[str, float]:
    """From the index [resistance draw, traffic draw]: the variance of its mean over the other fit."""
    axes = {"traffic": 0, "resistance": 1}
    return _shares({name: float(indices.mean(axis).var()) for name, axis in axes.items()})


def _advice(uncertainty: Mapping[str, float], index: Estimate) -> str:
    if not uncertainty:
        return "The index has no credible interval for more data to narrow."
    (source, share), _ = uncertainty.items()
    cause = f"the fit of the {source} causes {100 * share:.0f} % of the index's posterior variance."
    if index.upper - index.lower < _NARROW:
        return f"The interval is already narrow, so more data would change little; {cause}"
    if share < 2 / 3:
        return f"A longer traffic survey and more coupons would help about equally: {cause}"
    return f"{_REMEDIES[source]} would help most: {cause}"


def _cautions(risk: FailureRisk) -> list[str]:
    units = (
        "Check that the resistance times its factor, and the dead load, are in the unit of the load effect."
    )
    if risk.failure_probability.median > 0.5:
        return [f"The section is more likely to fail than not. {units}"]
    if risk.failure_probability.median <= _LEAST_PROBABILITY:
        return [
            f"The failure probability is below {_LEAST_PROBABILITY:g}, and is given as that bound. {units}"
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
