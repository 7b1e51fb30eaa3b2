"""What `section_reliability` returns."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from liveload.calculators.probability.ageing import Ageing
from liveload.calculators.probability.verdicts import (
    against,
    close_call,
    falls_below,
    omissions,
)
from liveload.checks import Check
from liveload.estimate import Estimate
from liveload.results import Axes, Result, ResultTable
from liveload.scipy_families import Distribution
from liveload.wording import counted

_UNRATED = Estimate(math.nan, math.nan, math.nan)


@dataclass(frozen=True)
class FailureRisk(Result):
    """A failure probability, and its reliability index β = −Φ⁻¹(probability).

    Get one as the `annual` or the `cumulative` risk of a `ServiceYear`. A probability below 1e-28 is given as that
    bound.

    Attributes:
        failure_probability: The probability under each posterior draw, with its credible interval.
        reliability_index: The index under each posterior draw, with its credible interval.
        predictive: The probability's posterior mean, which counts what the data leave unknown as part of the risk.
        predictive_index: The index of `predictive`. Judge by this one.
    """

    failure_probability: Estimate
    reliability_index: Estimate
    predictive: float
    predictive_index: float


@dataclass(frozen=True)
class ServiceYear:
    """A section's risk in one year of its service life. Get one from the `by_year` of a `SectionReliability`.

    Attributes:
        year: The year, where 1 is the first from now.
        annual: The risk of failing in this year, having survived the earlier ones.
        cumulative: The risk of failing between now and the end of this year.
    """

    year: int
    annual: FailureRisk
    cumulative: FailureRisk


@dataclass(frozen=True)
class SectionReliability(FailureRisk):
    """A section's risk over its whole service life, and its parts. Make one with `section_reliability`.

    Attributes:
        failure_probability: The probability of failing within `years` under each posterior draw, with its credible
            interval.
        reliability_index: The index β = −Φ⁻¹(probability) under each posterior draw, with its credible interval.
        predictive: The probability's posterior mean, which counts what the data leave unknown as part of the risk.
        predictive_index: The index of `predictive`. Judge by this one.
        years: The service life in years from now.
        target: The index that is wanted over those years.
        meets_target: Whether `predictive_index` reaches the target.
        chance_of_target: The posterior probability that the index reaches the target.
        years_to_target: For how many of the years the cumulative predictive index stays at or above the target.
        importance: Each random variable's share of the risk, which is its squared sensitivity factor α². The largest
            comes first.
        uncertainty: The shares of the index's posterior variance that come from the fits of "traffic" and
            "resistance". It is empty if the index has no such variance.
        advice: Which data would narrow the interval, in words.
        failure_load: The median traffic effect that the section can carry, given that it fails, in the unit of the
            load effect.
        by_year: One `ServiceYear` for each of the years.
        checks: The failed checks of the inputs. Under a `Design`, they include all its checks, and whether the
            simulation was long enough for the load at failure.
        warnings: Those of the inputs and of this calculation.
        left_out: Those of "dynamics", "jams" and "growth" that were not added to the load. Each would lower the
            index.
        target_source: Where the target comes from, in words.
        given_load: Whether the load was given as a distribution, which may already hold what `left_out` names.
        rating_factor: The factor on the traffic's effect, from now on, at which `predictive_index` just meets the
            target. The traffic of the years survived is left as it was. The factor is 0 if the section misses the
            target even with no traffic, and is never given as more than 1000.
        posterior_rating_factor: The same factor under each posterior draw, with its credible interval.
        survived: The years already survived, on which the probabilities are conditional.
        loss_rate: The share of its first value that the resistance loses in each year. None if it loses nothing.
        assumptions: What the years survived and the loss of resistance take for granted.
        predictive_index_error: The standard error that the finite number of the traffic's posterior draws leaves on the
            predictive index.
    """

    years: int
    target: float
    meets_target: bool
    chance_of_target: float
    years_to_target: int
    importance: Mapping[str, float]
    uncertainty: Mapping[str, float]
    advice: str
    failure_load: float
    by_year: tuple[ServiceYear, ...]
    checks: tuple[Check, ...]
    warnings: tuple[str, ...]
    left_out: tuple[str, ...] = ()
    target_source: str = "as given"
    given_load: bool = False
    rating_factor: float = math.nan
    posterior_rating_factor: Estimate = _UNRATED
    survived: int = 0
    loss_rate: Distribution | None = None
    assumptions: tuple[str, ...] = ()
    predictive_index_error: float = 0.0

    @property
    def year_below_target(self) -> int | None:
        """The first year from now by whose end the predictive index is below the target, if there is one."""
        return None if self.meets_target else self.years_to_target + 1

    def to_dict(self) -> dict[str, Any]:
        """Gather the result for export.

        Returns:
            The fields by name, with `year_below_target` and `verdict`.
        """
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
            f"reliability index is {against(self.predictive_index, self.target, self.reliability_index)} "
            f"{self._omissions}. That {'meets' if self.meets_target else 'misses'} the target of {self.target:g} "
            f"for {counted(self.years, 'year')} ({self.target_source}).{falls_below(self.year_below_target)}"
            + close_call(self.predictive_index, self.predictive_index_error, self.target)
        )

    @property
    def _rating_text(self) -> str:
        if self.rating_factor == 0:
            return "The rating factor is 0: the section misses the target even with no traffic."
        estimate = self.posterior_rating_factor
        spread = f" Under the posterior draws it is {estimate}." if estimate.lower < estimate.upper else ""
        return (
            f"The rating factor is {against(self.rating_factor, 1)}: the target is just met if the traffic's "
            f"effect from now on is multiplied by that.{spread}"
        )

    @property
    def importance_text(self) -> str:
        """The shares of `importance` as percentages, in one line of text."""
        shares = (f"{name.replace('_', ' ')} {100 * share:.0f} %" for name, share in self.importance.items())
        return ", ".join(shares) or "none can be told"

    def milestones(self) -> list[ServiceYear]:
        """Pick a few round years from `by_year`, for a short table.

        Returns:
            Those of the years 1, 2, 5, 10, 20, 50, 100 and 200 that lie within the service life, and its last year.
        """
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
            legend(axes, loc="upper right")
