"""The reliability of the study's section by year: dead load, fitted traffic, resistance and model uncertainty."""

from typing import Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from liveload.calculators.loads.growth import TrafficGrowth
from liveload.calculators.probability.assumptions import law_text
from liveload.calculators.probability.verdicts import against
from liveload.calculators.section.limit_state import strength_to_effect
from liveload.calculators.section.reliability import section_reliability
from liveload.calculators.section.results import SectionReliability
from liveload.errors import InputError
from liveload.estimate import Beside
from liveload.inference.resistance import Resistance, as_resistance
from liveload.plotting import BLUE, new_figure
from liveload.reports.output.content import Chart, Section, Table
from liveload.reports.sections.assessment import LifeSettings, assumed_ageing, finding
from liveload.reports.study_context import Context
from liveload.scipy_families import Distribution
from liveload.wording import counted

_ASSUMED_STEEL = "lognormal:380:27"
_ASSUMED_SAFETY = 1.6
"""Of the characteristic resistance over the dead load and the 1000-year level."""
_SKEWED = " The predictive index lies below the interval because the few worst draws carry most of the risk."
_SOURCES = {"traffic": "traffic", "resistance": "coupons"}


class Settings(LifeSettings):
    dead_load: str | None = Field(
        default=None,
        description='The dead load\'s effect at the section, as in "normal:5000:400". Without it, a section is '
        "assumed as an illustration.",
    )
    resistance: str | None = Field(
        default=None,
        description='A strength or a capacity, as in "lognormal:380:27"; if left out, the fit under [resistance].',
    )
    section_modulus: float | None = Field(
        default=None, description="In m³: turns a strength in MPa into a moment."
    )
    resistance_factor: float | None = Field(
        default=None, description="Or any factor that turns the resistance into the effect's unit."
    )
    resistance_model: str = Field(default="lognormal:1:0.05", description="Model factor on the resistance.")
    load_model: str = Field(
        default="lognormal:1:0.1", description="Model factor on the dead and traffic effects."
    )
    traffic_model: str = Field(default="1", description="Model factor on the traffic alone.")
    years: int = Field(default=50, ge=1, le=300, description="The service life.")

    @field_validator(
        "dead_load", "resistance", "resistance_model", "load_model", "traffic_model", mode="before"
    )
    @classmethod
    def _readable(cls, law: object) -> str:
        Distribution.parse(str(law))
        return str(law)

    @model_validator(mode="after")
    def _whole_section(self) -> Self:
        scaled = self.section_modulus is not None or self.resistance_factor is not None
        if self.dead_load is None and (scaled or self.resistance):
            raise ValueError("give dead_load too; 0 if there is none")
        if self.dead_load is not None and not (scaled or self.resistance):
            raise ValueError("give section_modulus or resistance_factor, or a capacity as resistance")
        return self

    def check(self, unit: str, *, has_coupons: bool, growth: TrafficGrowth | None) -> None:
        """Refuse what does not suit the rest of the study."""
        strength_to_effect(self.section_modulus, self.resistance_factor, unit)
        if self.dead_load is not None and not (self.resistance or has_coupons):
            raise InputError(
                "[reliability] needs a resistance. Give it there, or fit one under [resistance]."
            )
        if growth and growth.service_life < self.years:
            raise InputError(
                f"[reliability] looks {self.years} years ahead, so [design] needs that service_life."
            )


def _inputs(context: Context, settings: Settings) -> tuple[Resistance, float, str]:
    """The resistance, its factor and the dead load."""
    given = Distribution.parse(settings.resistance) if settings.resistance else context.resistance
    if settings.dead_load is None:
        strength, level = (
            as_resistance(given or _ASSUMED_STEEL),
            float(np.median(context.design.curve.level(1000))),
        )
        factor = _ASSUMED_SAFETY * 2 * level / strength.characteristic()
        return strength, float(f"{factor:.3g}"), f"normal:{level:.3g}:{0.08 * level:.2g}"
    assert given is not None
    factor = strength_to_effect(settings.section_modulus, settings.resistance_factor, context.bridge.unit)
    return as_resistance(given), factor, settings.dead_load


def build(context: Context, settings: Settings) -> Section:
    strength, factor, dead_load = _inputs(context, settings)
    options = settings.model_dump(
        include={
            "resistance_model",
            "load_model",
            "traffic_model",
            "years",
            "target",
            "survived",
            "loss_rate",
        }
    )
    result = section_reliability(
        context.design,
        strength,
        dead_load=dead_load,
        resistance_factor=factor,
        interval=context.interval,
        **options,
    )
    assumed, unit, life = settings.dead_load is None, context.bridge.unit, counted(settings.years, "year")
    illustration = (
        f"The section in the reliability analysis is assumed, not yours: its dead load equals the 1000-year level, "
        f"and its characteristic resistance is {_ASSUMED_SAFETY:g} times their sum. Give dead_load and "
        "section_modulus under [reliability]."
    )
    subject = "Assumed section: r" if assumed else "R"
    whose = " of the assumed section" if assumed else ""
    law = (
        f"fitted to the coupons, {strength.family}"
        if len(strength) > 1
        else law_text(strength.distribution(0))
    )
    variables = [
        ["Q", f"Traffic: {context.bridge.name}", f"fitted: {context.design.describes}"],
        ["D", "Dead load's effect", f"{law_text(Distribution.parse(dead_load))} {unit}"],
        ["R", "Resistance", law],
        ["z", f"Factor from the resistance to {unit}", f"{factor:g}"],
        *(
            [symbol, f"Model factor on {what}", law_text(Distribution.parse(text))]
            for symbol, what, text in (
                ("θR", "the resistance", settings.resistance_model),
                ("θE", "the whole load effect", settings.load_model),
                ("θQ", "the traffic", settings.traffic_model),
            )
        ),
        *(
            [["r", "Share of R lost in each year of age", law_text(result.loss_rate)]]
            if result.loss_rate
            else []
        ),
    ]
    rating, dead = result.posterior_rating_factor, Distribution.parse(dead_load)
    spread = f" The data put that factor at {rating}." if rating.lower < rating.upper else ""
    rated = (
        f" Its rating factor is {against(result.rating_factor, 1)}: it can take that many times the traffic's "
        f"effect and still meet the target.{spread}"
    )
    strength_text = (
        "the tested strength" if len(strength) > 1 else f"a resistance of {strength.distribution(0).mean:g}"
    )
    size = (
        f"a section modulus of {settings.section_modulus:g} m³"
        if settings.section_modulus
        else f"a factor of {factor:g} on it"
    )
    return Section(
        "reliability",
        "Reliability of the section",
        [
            *([illustration] if assumed else []),
            f"{result.verdict} The predictive index counts what the data leave unknown as part of the risk, and is "
            f"the one to judge by. The index itself reaches the target in {100 * result.chance_of_target:.0f} % of "
            f"the posterior draws.{_SKEWED * (result.predictive_index < result.reliability_index.lower)}",
            " ".join((result._rating_text, *result.assumptions)),
            Table(
                "variables",
                f"The section fails when θR·z·R{'·(1 − r·age)' * bool(result.loss_rate)} < θE·(D + θQ·Q).",
                ["Symbol", "Meaning", "Law"],
                variables,
            ),
            _years_chart(result),
            Table(
                "by-year",
                "Failure by the end of each year. The last column is for failure in that year alone, given survival "
                "until then. results.json has every year.",
                [
                    "Year",
                    "Failure probability",
                    "Index β",
                    "Predictive probability",
                    "Predictive β",
                    "Annual predictive β",
                ],
                [
                    [
                        row.year,
                        row.cumulative.failure_probability,
                        row.cumulative.reliability_index,
                        Beside(row.cumulative.predictive, row.cumulative.failure_probability),
                        Beside(row.cumulative.predictive_index, row.cumulative.reliability_index),
                        Beside(row.annual.predictive_index, row.annual.reliability_index),
                    ]
                    for row in result.milestones()
                ],
            ),
            f"The variables share the risk as follows: {result.importance_text}. {result.advice}",
            *([_shares_chart(result)] if result.importance else []),
        ],
        results=result,
        headlines={
            f"{subject}eliability index for {life}, {result._omissions}": result.reliability_index,
            f"Predictive index{whose}, against a target of {result.target:g} for {life}": (
                f"{against(result.predictive_index, result.target, result.reliability_index)}: "
                f"{'met' if result.meets_target else 'NOT met'}"
            ),
            f"Rating factor{whose}, predictive": round(result.rating_factor, 2),
        },
        checks=result.checks,
        warnings=[*([illustration] if assumed else []), *result.warnings],
        methods=[
            "The resistance, dead load and model factors are independent and keep one value for life, while each "
            "year's traffic exceeds a level as a Poisson process. The failure probability was integrated "
            "numerically, without linearisation, for every pair of a traffic draw and a resistance draw. The "
            "sensitivity factors α are the slopes of β against each variable's normal score, under typical draws."
            + " The probability is conditional on no failure in the years survived." * bool(result.survived)
            + " The resistance falls in a straight line with age, at a rate that is drawn once."
            * bool(result.loss_rate)
            + " The rating factor multiplies the effect of the traffic to come, and the default target is that of "
            "EN 1990."
        ],
        references=["en1990"],
        findings=[
            finding(
                "assumed section" if assumed else "section",
                result,
                settings.years,
                rated if result.rating_factor else f" {result._rating_text}",
            )
        ],
        assumed=[
            f"The section has {strength_text}, {size}, a dead load's effect of {context.amount(dead.mean)}, and "
            f"assumed factors for the errors of its models.{assumed_ageing(result)}"
        ],
        further_data=result.advice,
    )


def _years_chart(result: SectionReliability) -> Chart:
    figure, panels = new_figure(1, 2, height=3.2, sharey=True)
    titles = {"cumulative": "Failure by the end of the year", "annual": "Failure in the year"}
    for axes, (kind, title) in zip(panels, titles.items(), strict=True):
        result._draw(axes, kind)
        axes.set_title(title, size="medium")
    caption = (
        "The reliability index by year, with its credible band. The target is for the whole service life."
    )
    return Chart("by-year", caption, figure)


def _shares_chart(result: SectionReliability) -> Chart:
    parts = {
        "Share of the risk, α² (%)": {name.replace("_", " "): s for name, s in result.importance.items()}
    }
    if result.uncertainty:
        parts["Share of β's posterior variance (%)"] = {
            _SOURCES[name]: s for name, s in result.uncertainty.items()
        }
    figure, panels = new_figure(1, len(parts), height=2.1, squeeze=False)
    for axes, (label, shares) in zip(panels[0], parts.items(), strict=True):
        bars = axes.barh(list(shares), [100 * share for share in shares.values()], height=0.6, color=BLUE)
        axes.bar_label(bars, fmt="%.0f", padding=3, size="small")
        axes.set(xlabel=label, xlim=(0, 112), ylim=(max(map(len, parts.values())) - 0.5, -0.5))
        axes.grid(visible=False, axis="y")
    caption = "Which variable's scatter causes the risk, and which data leave the index unsure."
    return Chart("shares", caption, figure)
