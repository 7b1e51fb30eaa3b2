"""What the truss calculators return."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from liveload.arrays import Floats
from liveload.calculators.probability.ageing import Ageing
from liveload.calculators.probability.integrals import reliability_index
from liveload.calculators.probability.verdicts import ADDED_LOADS, against, close_call, falls_below, omissions
from liveload.checks import Check
from liveload.estimate import Estimate
from liveload.results import Axes, Result, ResultTable
from liveload.scipy_families import Distribution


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
    predictive_index: float


@dataclass(frozen=True)
class TrussFailure(Result):
    """The probability that a truss fails, and each member's. Make one with `truss_failure` or `truss_lifetime`.

    Attributes:
        failure_probability: The probability that any member fails under each posterior draw, with its credible
            interval. Under traffic it is an upper bound.
        predictive: The posterior mean of the failure probability.
        reliability_index: The index β = −Φ⁻¹(probability) under each posterior draw, with its credible interval.
        members: Each member's `name`, `failure_probability` and `share`, the largest share first. The share is its
            part of the sum of all the members' probabilities, averaged over the posterior.
        warnings: Those of the inputs and of this calculation.
        by_year: Under traffic, the risk from now to the end of some round years and of the last. Each row has
            `years`, `failure_probability`, `reliability_index` and `predictive_index`. It is empty for one crossing.
        lower_bound: Under traffic, the least that the failure probability can be. None for one crossing.
        checks: The failed checks of the inputs and, under traffic, whether the simulation was long enough.
        left_out: Those of "dynamics", "jams" and "growth" that were not added to the load. Each would raise the
            failure probability.
        target: The index that is wanted over the service life. None for one crossing.
        target_source: Where the target comes from, in words.
        year_below_target: The first year from now by whose end the predictive index is below the target, interpolated
            between the rows of `by_year`. None if the target is met, or if there is no target.
        survived: The years already survived, on which the probabilities are conditional.
        loss_rate: The share of its first value that the resistance loses in each year. None if it loses nothing.
        assumptions: What the years survived and the loss of resistance take for granted.
        predictive_index_error: The standard error that the finite number of posterior draws leaves on the
            predictive index.
    """

    failure_probability: Estimate
    predictive: float
    reliability_index: Estimate
    members: tuple[MemberRisk, ...]
    warnings: tuple[str, ...]
    by_year: tuple[YearRisk, ...] = ()
    lower_bound: Estimate | None = None
    checks: tuple[Check, ...] = ()
    left_out: tuple[str, ...] = ADDED_LOADS
    target: float | None = None
    target_source: str = "as given"
    year_below_target: int | None = None
    survived: int = 0
    loss_rate: Distribution | None = None
    assumptions: tuple[str, ...] = ()
    predictive_index_error: float = 0.0

    @property
    def predictive_index(self) -> float:
        """The reliability index of the predictive probability. Judge by this one."""
        return float(reliability_index(np.array(self.predictive)))

    @property
    def meets_target(self) -> bool | None:
        """Whether `predictive_index` reaches the target. One crossing of a given load has no target."""
        return None if self.target is None else self.predictive_index >= self.target

    @property
    def verdict(self) -> str:
        """The reliability index in words, with what it leaves out and, under traffic, against its target."""
        index = (
            f"the reliability index is {self.reliability_index} "
            f"{omissions(self.left_out, given_load=not self.by_year)}."
        )
        if not self.by_year or self.target is None:
            return f"For one crossing of the load {index}"
        years = self.by_year[-1].years
        return (
            f"For {years:g} year{'s' * (years != 1)} of traffic{Ageing(self.survived, self.loss_rate).clause()} "
            f"{index} The predictive index of "
            f"{against(self.predictive_index, self.target, self.reliability_index)} "
            f"{'meets' if self.meets_target else 'misses'} the target of {self.target:g} ({self.target_source})."
            f"{falls_below(self.year_below_target)}"
            + close_call(self.predictive_index, self.predictive_index_error, self.target)
        )

    def to_dict(self) -> dict[str, Any]:
        """Gather the result for export.

        Returns:
            The fields by name, with `predictive_index`, `meets_target` and `verdict`.
        """
        return {field.name: getattr(self, field.name) for field in fields(self)} | {
            name: getattr(self, name) for name in ("predictive_index", "meets_target", "verdict")
        }

    def _tables(self) -> list[ResultTable]:
        tables = [ResultTable.of_rows("member", self.members, "name", "member_")]
        return tables + (
            [ResultTable.of_rows("year", self.by_year, "years", "cumulative_")] if self.by_year else []
        )

    def _draw(self, axes: Axes) -> None:
        from liveload.plotting import estimate_points

        if self.survived or self.loss_rate:
            self._draw_years(axes)
            return
        shown = [member for member in self.members[:8] if member.failure_probability.upper > 0]
        names = ["Whole truss", *(member.name.replace("$", r"\$") for member in shown)]
        estimate_points(
            axes,
            names,
            [self.failure_probability, *(member.failure_probability for member in shown)],
            across=True,
        )
        axes.set(xlabel="Failure probability", xscale="log" if shown else "linear")

    def _draw_years(self, axes: Axes) -> None:
        from liveload.plotting import estimate_band, legend, line_style, mark_target

        years = [row.years for row in self.by_year]
        estimate_band(
            axes, years, [row.reliability_index for row in self.by_year], label="Median and interval"
        )
        indices = [row.predictive_index for row in self.by_year]
        axes.plot(years, indices, label="Predictive", marker="o", markersize=3, **line_style(1))
        if self.target is not None:
            mark_target(axes, self.target, self.year_below_target)
        axes.set(xlabel="Years from now", ylabel="Reliability index β")
        legend(axes, loc="upper right", ncols=2)


@dataclass(frozen=True, eq=False)
class TrussCrossing(Result):
    """Where the risk arises as a load crosses a truss. Make one with `truss_crossing`.

    Attributes:
        positions: The places of the load in m along the deck, shaped (position,).
        cumulative: The probability that the truss has failed by the time the load is there, shaped (draw, position).
            It is F_K of Kobori and Yamamura's eq. 8.
        checks: The failed checks of the inputs.
        warnings: Those of the inputs.
    """

    positions: Floats
    cumulative: Floats
    checks: tuple[Check, ...] = ()
    warnings: tuple[str, ...] = ()

    _table_first = True

    @property
    def stepwise(self) -> Floats:
        """The probability f_K (eq. 7) of failing in the step that ends at each position, shaped (draw, position)."""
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
