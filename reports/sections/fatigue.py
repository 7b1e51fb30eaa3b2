"""Fatigue of a detail that the study's load effect stresses."""

from typing import Literal

import numpy as np
from pydantic import Field

from liveload.calculators.fatigue_life import SNCurve, fatigue
from liveload.calculators.loads.recorded_maxima import replay
from liveload.datasets.tables.toml_files import Strict
from liveload.plotting import legend, new_figure
from liveload.reports.output.content import Chart, Section, Table
from liveload.reports.study_context import Context
from liveload.scipy_families import Distribution

_ASSUMED_STRESS = 80.0


class Settings(Strict):
    category: float = Field(default=71.0, description="Detail category: MPa endured two million times.")
    stress_per_effect: float | None = Field(
        default=None,
        description=f"MPa for each unit of the effect; if left out, {_ASSUMED_STRESS:g} MPa at the survey's peak.",
    )
    slope: float = Field(default=3.0, description="The S-N curve's slope up to the knee.")
    knee: float = Field(default=5e6, description="Cycles at which the slope changes.")
    second_slope: float = Field(default=5.0, description="The slope beyond the knee.")
    cutoff: float = Field(default=1e8, description="Cycles beyond which there is no damage; 0 for none.")
    damage_limit: str = Field(default="1", description="Miner's sum at failure, such as lognormal:1:0.3.")
    traffic: Literal["survey", "fit"] = Field(default="survey", description="Replay the survey, or simulate.")


def build(context: Context, settings: Settings) -> Section:
    bridge, stress, warnings = context.bridge, settings.stress_per_effect, []
    if stress is None:
        stress = _ASSUMED_STRESS / float(replay(context.records, bridge).daily_maxima.max())
        warnings.append(
            f"The fatigue life is an illustration: the survey's largest effect is assumed to cause "
            f"{_ASSUMED_STRESS:g} MPa. Give stress_per_effect under [fatigue] for a real detail."
        )
    curve = SNCurve(
        settings.category, settings.slope, settings.knee, settings.second_slope, settings.cutoff or None
    )
    result = fatigue(
        context.records if settings.traffic == "survey" else context.fit,
        bridge,
        curve,
        stress_per_effect=stress,
        damage_limit=Distribution.parse(settings.damage_limit),
        days_per_year=context.days_per_year,
        interval=context.interval,
        seed=context.seed,
    )
    figure, axes = new_figure(height=2.9)
    result.plot(axes)
    ranges = np.geomspace(0.05, 3, 200) * curve.category
    damage = curve.damage(ranges)
    axes.loglog(1 / damage[damage > 0], ranges[damage > 0], label=f"S-N curve, category {curve.category:g}")
    axes.set(xlabel="Cycles: in a year for the spectrum, and endured for the S-N curve")
    legend(axes)
    days = (
        "whole days of the survey" if settings.traffic == "survey" else "days of posterior predictive traffic"
    )
    spread = "the scatter between days" if settings.traffic == "survey" else "the posterior draws"
    return Section(
        key="fatigue",
        title="Fatigue",
        blocks=[
            *warnings,
            f"The detail's stress is {stress:.4g} MPa for each {bridge.unit} of the {bridge.name}. The life "
            "assumes that this traffic never changes, and includes no dynamic allowance or partial factor.",
            Chart("spectrum", "The spectrum of stress ranges, and the detail's S-N curve.", figure),
            Table(
                "life",
                f"Fatigue over {result.days} {days}.",
                ["Damage in a year", "Life (years)", "Largest range (MPa)"],
                [[result.annual_damage, result.life, result.largest_range]],
            ),
        ],
        results={**result.to_dict(), "stress_per_effect": stress},
        headlines={} if warnings else {"Fatigue life (years)": result.life},
        checks=result.checks,
        warnings=[*warnings, *result.warnings],
        methods=[
            f"Stress cycles were counted by rainflow (ASTM E1049) on the exact turning points of {result.days} "
            f"{days}, and summed by Miner's rule with slopes {curve.slope:g} and {curve.second_slope:g} and a "
            f"damage limit of {settings.damage_limit}. The interval of the damage comes from {spread}."
        ],
        references=["rainflow"],
    )
