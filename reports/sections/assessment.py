"""What the sections of a girder and of a truss share: the keys for age and loss, and the owner's answer."""

from typing import Self

from pydantic import Field, model_validator

from liveload.calculators.probability.ageing import ageing
from liveload.calculators.probability.verdicts import against, close_call, falls_below
from liveload.calculators.section.results import SectionReliability
from liveload.calculators.truss.results import TrussFailure
from liveload.datasets.tables.toml_files import Strict
from liveload.reports.output.content import Finding


class LifeSettings(Strict):
    years: float
    target: float | None = Field(
        default=None,
        gt=0,
        le=10,
        description="The index wanted over the service life; by default 3.8 for 50 years, 4.7 for one.",
    )
    survived: int = Field(default=0, description="Years already served without failure.")
    loss_rate: str | float | None = Field(
        default=None,
        description='The share of the first resistance lost in each year of age, as in "lognormal:0.002:0.0006".',
    )

    @model_validator(mode="after")
    def _refuse_before_fitting(self) -> Self:
        ageing(self.survived, self.loss_rate, self.years)
        return self


def finding(subject: str, result: SectionReliability | TrussFailure, years: float, more: str = "") -> Finding:
    assert result.target is not None
    index, odds = result.reliability_index, 1 / result.predictive
    chance = (
        f"about 1 in {float(f'{odds:.1g}' if odds > 20 else f'{odds:.2g}'):,.{int(odds < 10)}f}"
        if odds < 1e9
        else "under one in a billion"
    )
    spread = (
        f" What the data leave unknown puts the index itself at {index}." if index.lower < index.upper else ""
    )
    below = (
        " It is below the target from the first year."
        if result.year_below_target == 1
        else falls_below(result.year_below_target)
    )
    close = close_call(result.predictive_index, result.predictive_index_error, result.target)
    return Finding(
        f"Is the {subject} safe enough for {'the next ' if result.survived else ''}{years:g} year{'s' * (years != 1)}?",
        f"Its chance of failure is {chance}. That is a predictive reliability index of "
        f"{against(result.predictive_index, result.target, index)}, against a target of "
        f"{result.target:g}.{close}{spread}{below}{more}",
        "Too close to call." if close else "Yes." if result.meets_target else "No.",
    )


def assumed_ageing(result: SectionReliability | TrussFailure) -> str:
    past = f" It has carried traffic like today's for {result.survived} years." if result.survived else ""
    loss = (
        f" It loses {100 * result.loss_rate.mean:.3g} % of its first resistance a year."
        if result.loss_rate
        else " It does not deteriorate."
    )
    return past + loss
