"""Return levels of the study's bridge, with their curve."""

from collections.abc import Iterator
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from liveload.calculators.loads.options import load_keywords
from liveload.calculators.loads.return_levels import Design
from liveload.calculators.loads.site_load import SiteLoad, dynamic_law
from liveload.datasets.tables.toml_files import Strict
from liveload.estimate import format_number
from liveload.plotting import REFERENCE, band, legend, new_figure
from liveload.reports.output.content import Cell, Chart, Section, Table
from liveload.reports.study_context import Context


class Settings(Strict):
    return_periods: tuple[Annotated[float, Field(ge=0.01, le=1e6)], ...] = Field(
        default=(10, 100, 1000), min_length=1, max_length=20, description="In years."
    )
    effort: float = Field(
        default=1.0, ge=0.01, le=100, description="Four times the effort halves the simulation's noise."
    )
    jams: bool | None = Field(default=None, description="true adds jams. So does any of the four keys below.")
    jam_gap: str | float | None = Field(
        default=None, description='Mean gap between axles in a jam, in m; assumed "lognormal:5:1".'
    )
    jam_frequency: str | float | None = Field(
        default=None, description='Jams a year; assumed "lognormal:50:40".'
    )
    jam_length: str | float | None = Field(
        default=None, description='Metres of queue that cross in a jam; assumed "lognormal:1000:500".'
    )
    jam_lanes: str | float | None = Field(
        default=None, description="The chance that a jam holds each other lane too; assumed 1."
    )
    flow_growth: str | float | None = Field(
        default=None, description='Yearly growth in flow, as 0.01 for 1 % or "normal:0.01:0.005".'
    )
    weight_growth: str | float | None = Field(default=None, description="Yearly growth in weight, likewise.")
    service_life: int | None = Field(
        default=None, description="The years over which growth runs; 100 if not given."
    )
    dynamic: str | float | None = Field(
        default=None,
        description='Dynamic factor on each event of flowing traffic, as in "lognormal:1.1:0.05".',
    )
    bridge_frequency: float | None = Field(
        default=None, gt=0, description="With dynamic: in Hz, for JTG-I's impact; assumed 100 / span."
    )

    def options(self) -> dict[str, Any]:
        """The further keywords of `design`."""
        given = self.model_dump(exclude={"return_periods", "effort", "bridge_frequency"})
        return {**load_keywords(**given), "bridge_frequency": self.bridge_frequency}

    @model_validator(mode="after")
    def _refuse_before_fitting(self) -> Self:
        dynamic_law(self.options()["dynamic"], self.bridge_frequency)
        return self


def build(context: Context) -> Section:
    design, bridge = context.design, context.bridge
    unit, levels, load = design.unit, design.return_levels, design._load
    factors = bridge.lane_factors
    lanes = (
        "every lane in full" if factors is None else f"lane factors of {', '.join(f'{f:g}' for f in factors)}"
    )
    blocks: list[str | Table | Chart] = [
        f"The load effect is: {design.effect}, with {lanes}. The return levels are for: {design.describes}. No "
        f"partial factor is applied. {_meaning(load)}The significant load, the mean of the highest third of the "
        f"daily maxima of static flowing traffic without growth, is {design.significant_load} {unit}.",
        Table(
            "return-levels",
            "The level exceeded on average once in each return period. The predictive level is the one number "
            "that is exceeded that often when the uncertainty is averaged in. The simulation error is the "
            "standard error that finite simulation leaves on the median; it is no part of the interval.",
            [
                "Return period (years)",
                f"Level ({unit})",
                f"Predictive ({unit})",
                f"Simulation error ({unit})",
            ],
            [[row.years, row.level, row.predictive, row.simulation_error] for row in levels],
        ),
        *([" ".join(design.assumptions)] if design.assumptions else []),
        *([_influential(design)] if design.influential_records else []),
        *([_jams(design)] if load.jams else []),
        _curve(context),
        *([_by_year(context, load.growth.service_life)] if load.growth else []),
        Table(
            "codes",
            "The site against the design codes, with no load factors. Above 1, the traffic is heavier than the "
            "code's load. Of a code's two loads, judge by the one that governs. The methods say what each row "
            "compares.",
            [
                "Code",
                f"Code's effect ({unit})",
                "Return period (years)",
                "Factor on flowing traffic",
                f"Site ({unit})",
                "Ratio",
                "Governs",
            ],
            [
                [
                    name,
                    code.effect,
                    code.return_period,
                    code.site_amplification,
                    code.site,
                    code.ratio,
                    "yes" if code.governs else "no",
                ]
                for name, code in design.codes.items()
            ],
        ),
    ]
    headlines: dict[str, Cell] = {f"{row.years:g}-year {design.effect} ({unit})": row.level for row in levels}
    headlines[f"Significant load ({unit})"] = design.significant_load
    if design.codes:
        name, code = max(design.codes.items(), key=lambda item: item[1].governs * item[1].ratio.median)
        headlines[f"Highest ratio to a code's load ({name})"] = code.ratio
    return Section(
        "design",
        "Design loads",
        blocks,
        results=design,
        headlines=headlines,
        checks=design.checks,
        warnings=design.warnings,
        methods=[
            "Posterior predictive vehicles cross the influence line, each at its own speed, and the effect is "
            "evaluated wherever an axle meets a vertex, which gives its exact peaks. Rare loadings are reached by "
            f"importance sampling, with seed {context.seed}. The same loadings are reweighted for each of "
            f"{len(design.curve.rates)} posterior draws, to give that draw's yearly rate of exceeding each level. "
            f"A year has {context.days_per_year:g} days like those surveyed.",
            *_methods(load),
            *(f"{name}: {code.compared}" for name, code in design.codes.items()),
        ],
    )


def _curve(context: Context) -> Chart:
    figure, axes = new_figure()
    context.design.plot(axes)
    return Chart("return-levels", f"The return-level curve: {context.bridge.name}.", figure)


def _by_year(context: Context, life: int) -> Chart:
    design, period = context.design, max(context.return_periods)
    years = np.unique(np.linspace(1, life, 9).round().astype(int))
    figure, axes = new_figure(height=2.8)
    levels = np.transpose([design.curve_of_year(year).level(period) for year in years])
    band(axes, years, levels, interval=context.interval, label="Under that year's traffic")
    axes.axhline(float(np.median(design.curve.level(period))), label="Over the service life", **REFERENCE)
    axes.set(xlabel="Year", ylabel=f"{period:g}-year level ({design.unit})")
    legend(axes, loc="best")
    return Chart("growth", f"The {period:g}-year level as the traffic grows.", figure)


def _influential(design: Design) -> Table:
    longest = max(design.return_levels, key=lambda row: row.years)
    several = len({record.file for record in design.influential_records}) > 1
    return Table(
        "influential-records",
        f"The single records that most raise the {longest.years:g}-year level, whose median is "
        f"{format_number(longest.level.median)} {design.unit}. All are kept, since they may be real. "
        "A faulty one can be left out with exclude_rows in the study's [survey] table. A difference of a percent or "
        "so may be noise.",
        ["Row", "Time", "Lane", "Gross weight (kN)", f"Level without it ({design.unit})"],
        [
            [
                f"{record.file}:{record.row}" if several else str(record.row),
                record.time[:19].replace("T", " "),
                record.lane,
                record.gross_kN,
                record.level_without,
            ]
            for record in design.influential_records
        ],
    )


def _jams(design: Design) -> Table:
    return Table(
        "jams",
        "Flowing traffic and jams apart. Their rates of exceedance add up to give the levels above. The jams' "
        "properties are assumed.",
        [
            "Return period (years)",
            f"Flowing alone ({design.unit})",
            f"Jams alone ({design.unit})",
            "Jams' share of exceedances",
            "Governs",
        ],
        [[row.years, row.flowing, row.jammed, row.jam_share, row.governs] for row in design.return_levels],
    )


def _meaning(load: SiteLoad) -> str:
    if load.growth is None:
        return ""
    life = load.growth.service_life
    return f"A T-year level is exceeded on average {life} / T times in the {life} years that begin with the survey. "


def _methods(load: SiteLoad) -> Iterator[str]:
    if load.jams:
        yield (
            f"Jams are assumed: {load.jams}. Each posterior draw has one value of each. A jam falls in an hour in "
            "proportion to its flow, and its queues take that hour's fitted mix of vehicles, with their convoys. They "
            "crawl over the bridge with no dynamic factor. Heavy queues are reached by importance sampling, and the "
            "yearly rate of jams that exceed a level is added to that of flowing traffic."
        )
    if load.dynamic:
        yield "Each event of flowing traffic is multiplied by its own dynamic factor, independent of its weight."
    if load.growth:
        yield (
            "Growth compounds yearly. Growth in weight scales every axle. Grown flows are simulated, and the logarithm "
            "of the rate is interpolated in that of the flow. Any jams become more frequent in proportion to the flow."
        )
