"""The significant load of the study's bridge."""

import numpy as np
from pydantic import Field

from liveload._estimate import Estimate
from liveload.calculators._significant import bridge_significant_load
from liveload.datasets._toml import Strict
from liveload.reports._content import Chart, Section, Table
from liveload.reports._context import Context
from liveload.reports._plot import REFERENCE, band, legend, new_figure


class Settings(Strict):
    fraction: float = Field(
        1 / 3, ge=0.01, lt=1, description="The highest share of the daily maxima to average."
    )
    capacity: str | None = Field(
        None,
        description='The capacity left for traffic, in the unit of the load effect: "lognormal:9000:900".',
    )


def build(context: Context, settings: Settings) -> Section:
    curve, unit = context.exceedance, context.bridge.unit
    result = bridge_significant_load(
        context.fit,
        context.bridge,
        fraction=settings.fraction,
        resistance=settings.capacity,
        curve=curve,
        interval=context.interval,
        seed=context.seed,
        jobs=context.jobs,
    )
    daily = -np.expm1(-curve.rates / curve.days_per_year)
    shown = np.abs(np.median(daily, axis=0) - 0.5) < 0.499
    figure, axes = new_figure()
    band(axes, curve.levels[shown], daily[:, shown], interval=context.interval, label="Daily maximum")
    axes.axvline(result.significant_load.median, label="Significant load", **REFERENCE)
    axes.set(xlabel=f"Load effect ({unit})", ylabel="Probability of exceedance in a day")
    legend(axes)
    rows: list[tuple[str, Estimate]] = [
        (key.replace("_", " "), value) for key, value in vars(result).items() if isinstance(value, Estimate)
    ]
    return Section(
        "significant",
        "Significant load",
        [
            f"The significant load is the mean of the highest {100 * settings.fraction:.3g} % of the daily "
            "maxima. It lies k standard deviations above their mean.",
            Table(
                "significant",
                f"Effects are in {unit}; probabilities are for one day.",
                ["Quantity", "Estimate"],
                rows,
            ),
            Chart(
                "significant", "The daily maximum with its credible band, and the significant load.", figure
            ),
        ],
        results=result,
        checks=result.checks,
        warnings=result.warnings,
        methods=[
            "The significant load (Toma and Morito, eq. 3) was taken from each posterior draw's daily maxima."
        ],
    )
