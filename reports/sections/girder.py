"""The girder's load effect as a compound Poisson process."""

import numpy as np
from pydantic import Field

from liveload.calculators.level_crossing.girder import IDEALISATION, girder, poisson_effect
from liveload.datasets.tables.toml_files import Strict
from liveload.estimate import Estimate
from liveload.reports.figures.girder import crossing_chart, path_chart
from liveload.reports.output.content import Section, Table
from liveload.reports.study_context import Context
from liveload.units import SECONDS_PER_DAY


class Settings(Strict):
    level: float | None = Field(None, description="The level to cross; by default the one-year design level.")
    lane: str | None = Field(None, description="The lane; by default the one that carries most load.")
    hour: int | None = Field(
        None, description="The hour, 0 to 23; by default the one that carries most load."
    )
    period: float = Field(3600.0, description="Seconds, for the probability of a crossing.")


def build(context: Context, settings: Settings) -> Section:
    effect = poisson_effect(context.bridge, fit=context.fit, lane=settings.lane, hour=settings.hour)
    curve, unit = context.exceedance, context.bridge.unit
    level = float(f"{np.median(curve.level(1)):.3g}") if settings.level is None else settings.level
    result = girder(effect, level, period=settings.period, interval=context.interval)
    rows = [
        (f"Mean ({unit})", result.mean),
        (f"Variance ({unit})²", result.variance),
        ("Probability of an empty span", result.atom),
        ("Probability of being above the level", result.exceedance),
        ("Upcrossings a second", result.crossing_rate),
        ("The same, with effect and rate taken as independent", result.crossing_rate_independent),
        (f"Probability of an upcrossing in {result.period:g} s (safe side)", result.crossing_probability),
    ]
    idealised = Estimate.from_draws(
        effect.crossing_rate(level) * SECONDS_PER_DAY * context.days_per_year, context.interval
    )
    realistic = Estimate.from_draws(curve.rate(level), context.interval)
    rare = float(np.median(effect.return_level(3.6e6)))
    return Section(
        "girder",
        "Girder as a random process",
        [
            f"This section studies the shape of the process, and gives no design load. It takes {effect.description}, "
            f"as a Poisson stream. {IDEALISATION} Kept up all year, this stream would cross the level "
            f"of {level:g} {unit} this many times: {idealised}. For the fitted traffic behind the design loads, with "
            f"its axles, gaps, lanes and hours, that number is {realistic}.",
            Table(
                "level",
                f"The load effect against a level of {level:g} {unit}.",
                ("Quantity", "Estimate"),
                rows,
            ),
            crossing_chart(effect, np.linspace(0.02, 1.3, 60) * rare, unit, context.interval),
        ],
        appendix=[path_chart(effect, unit, context.seed)],
        results=result,
        checks=result.checks,
        warnings=result.warnings,
        methods=[
            "The girder's load effect was taken as a compound Poisson process (Yamate, Sakamoto and Okabayashi). "
            f"For each of {len(effect.speed)} posterior draws, the joint characteristic function of the effect and "
            "its rate was inverted by FFT, and Rice's formula gave the upcrossing rate."
        ],
        references=["yamate"],
    )
