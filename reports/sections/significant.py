"""The significant load of the study's bridge."""

from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from liveload.calculators.loads.maxima_by_draw import moved_to_each_draw
from liveload.calculators.significant.daily_maxima import bridge_significant_load, of_daily_maxima
from liveload.calculators.significant.load import SignificantLoad
from liveload.calculators.significant.trend import (
    SignificantTrend,
    significant_trend,
    survey_years,
    yearly_significant_loads,
)
from liveload.datasets.dated_loads import read_dated_column
from liveload.datasets.tables.toml_files import Strict
from liveload.errors import InputError
from liveload.inference.resistance import as_resistance
from liveload.inference.traffic_fit import load_fit
from liveload.plotting import REFERENCE, band, legend, new_figure
from liveload.reports.output.content import Block, Chart, Section, Table
from liveload.reports.study_context import Context, study_path


class Settings(Strict):
    fraction: float = Field(
        1 / 3, ge=0.01, lt=1, description="The highest share of the daily maxima to average."
    )
    capacity: str | None = Field(
        None,
        description='The capacity left for traffic, in the unit of the load effect: "lognormal:9000:900".',
    )
    resistance_factor: float | None = Field(
        None, description="Instead of `capacity`: the load effect that each MPa of the [resistance] carries."
    )
    earlier_fits: tuple[str, ...] = Field((), description="Fits of earlier surveys, for the trend.")
    history: str | None = Field(None, description="Instead of those: a table of dated daily maxima.")
    column: str = Field("load", description="The history's column of loads.")
    time: str = Field("time", description="The history's column of dates or years.")
    where: dict[str, str | float] = Field({}, description="Use only these rows of it, as in {station = 402}.")

    def check(self, folder: Path, *, has_coupons: bool) -> None:
        """Refuse what does not suit the rest of the study, and files that cannot be read."""
        if self.history is not None and self.earlier_fits:
            raise InputError("[significant] takes either history or earlier_fits, not both.")
        if self.resistance_factor is not None and (not has_coupons or self.capacity is not None):
            raise InputError(
                "In [significant], resistance_factor needs a [resistance] table, and replaces capacity."
            )
        if self.capacity is not None:
            as_resistance(self.capacity)
        if self.history is not None:
            read_dated_column(study_path(folder, self.history), self.column, self.time, where=self.where)
        for name in self.earlier_fits:
            load_fit(study_path(folder, name))


def _trend(
    context: Context, settings: Settings, latest: SignificantLoad, options: dict[str, Any]
) -> SignificantTrend | None:
    if settings.history is not None:
        file = context.path(settings.history)
        loads, times = read_dated_column(file, settings.column, settings.time, where=settings.where)
        periods = yearly_significant_loads(
            loads, times, fraction=settings.fraction, interval=context.interval, seed=context.seed
        )
    elif settings.earlier_fits:
        fits = [load_fit(context.path(name)) for name in settings.earlier_fits]
        years = survey_years([fit.source for fit in (*fits, context.fit)])
        results = [
            bridge_significant_load(fit, context.bridge, seed=context.seed, jobs=context.jobs, **options)
            for fit in fits
        ]
        periods = dict(zip(years, [*results, latest], strict=True))
    else:
        return None
    return significant_trend(periods, interval=context.interval, seed=context.seed)


def _trend_blocks(trend: SignificantTrend, unit: str) -> list[Block]:
    years = list(trend.periods)
    figure, axes = new_figure(height=2.8)
    trend.plot(axes).set(ylabel=f"Significant load ({unit})")
    rows = [
        (f"{year:g}", each.significant_load, each.failure_probability) for year, each in trend.periods.items()
    ]
    return [
        f"From {years[0]:g} to {years[-1]:g} the significant load changed by {trend.percent_per_year} % a year. "
        f"The probability that it is rising is {trend.probability_rising:.2f}.",
        Chart(
            "trend",
            "The significant load of each period, and a straight line with its credible band.",
            figure,
        ),
        Table(
            "trend",
            "Each period's results.",
            ["Year", f"Significant load ({unit})", "Failure probability"],
            rows,
        ),
    ]


def build(context: Context, settings: Settings) -> Section:
    curve, unit, factor = context.exceedance, context.bridge.unit, settings.resistance_factor
    options: dict[str, Any] = {
        "fraction": settings.fraction,
        "resistance": settings.capacity if factor is None else context.resistance,
        "resistance_factor": 1.0 if factor is None else factor,
        "interval": context.interval,
    }
    assert context.design._maxima is not None
    result = of_daily_maxima(context.fit, curve, moved_to_each_draw(context.design._maxima, curve), **options)
    trend = _trend(context, settings, result, options)
    daily = -np.expm1(-curve.rates / curve.days_per_year)
    shown = np.abs(np.median(daily, axis=0) - 0.5) < 0.499
    figure, axes = new_figure(height=2.6)
    band(axes, curve.levels[shown], daily[:, shown], interval=context.interval, label="Daily maximum")
    axes.axvline(result.significant_load.median, label="Significant load", **REFERENCE)
    axes.set(xlabel=f"Load effect ({unit})", ylabel="Probability in a day")
    legend(axes)
    labels = {
        f"Significant load ({unit})": result.significant_load,
        "k": result.k,
        "Probability that a day's maximum is above it": result.exceedance,
        f"Significant resistance ({unit})": result.significant_resistance,
        "Probability that a day's maximum is above the resistance": result.failure_probability,
    }
    capacity = (
        settings.capacity if factor is None else f"{factor:g} {unit} for each MPa of the fitted strength"
    )
    return Section(
        "significant",
        "Significant load",
        [
            f"The significant load is the mean of the highest {100 * settings.fraction:.3g} % of the daily "
            "maxima of static flowing traffic without growth. It lies k standard deviations above their mean."
            + (
                f" The resistance left for traffic is {capacity}, and the significant resistance is the mean of "
                "the same share of it, at its lower end."
                if capacity
                else ""
            ),
            Table(
                "significant",
                "The significant load, and how often it is exceeded.",
                ["Quantity", "Estimate"],
                [(label, value) for label, value in labels.items() if value is not None],
            ),
            Chart(
                "significant", "The daily maximum with its credible band, and the significant load.", figure
            ),
            *(_trend_blocks(trend, "as recorded" if settings.history else unit) if trend else ()),
        ],
        results=vars(result) | {"trend": trend},
        headlines={"Change of the significant load (% a year)": trend.percent_per_year} if trend else {},
        checks=(*result.checks, *(trend.checks if trend else ())),
        warnings=(*result.warnings, *(trend.warnings if trend else ())),
        methods=[
            "The significant load (Toma and Morito, eq. 3) was taken from each posterior draw's daily maxima."
            + (
                " Its trend is a Bayesian straight line that allows for each period's error "
                "and for scatter between them."
                if trend
                else ""
            )
        ],
        references=["toma"],
    )
