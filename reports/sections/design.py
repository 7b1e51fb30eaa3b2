"""Return levels of the study's bridge, with their curve."""

from collections.abc import Iterator

import numpy as np

from liveload.calculators.loads.design_results import Design
from liveload.calculators.loads.design_value import DesignValue
from liveload.calculators.loads.site_load import SiteLoad
from liveload.estimate import Beside, RoundedUp, error, format_number
from liveload.inference.jam_gaps import JamGaps
from liveload.plotting import REFERENCE, band, legend, new_figure
from liveload.reports.output.content import Block, Cell, Chart, Section, Table
from liveload.reports.sections.design_summary import assumed_loads, further_data, load_finding
from liveload.reports.study_context import Context


def build(context: Context) -> Section:
    design, bridge = context.design, context.bridge
    unit, levels, load = design.unit, design.return_levels, design._load
    factors = bridge.lane_factors
    lanes = (
        "every lane in full" if factors is None else f"lane factors of {', '.join(f'{f:g}' for f in factors)}"
    )
    blocks: list[Block] = [
        f"The load effect is: {design.effect}, with {lanes}. The return levels are for: {design.describes}. No "
        f"partial factor is applied. {_meaning(load)}The significant load, the mean of the highest third of the "
        f"daily maxima of static flowing traffic without growth, is {context.amount(design.significant_load)}.",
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
            [
                [row.years, row.level, Beside(row.predictive, row.level), error(row.simulation_error)]
                for row in levels
            ],
        ),
        _curve(context),
        *([_design_value(design.design_value, unit)] if design.design_value else []),
        *([" ".join(design.assumptions)] if design.assumptions else []),
        *([_influential(context)] if design.influential_records else []),
        *([_jams(design)] if load.jams else []),
        *(_gaps(context, load.jams.measured) if load.jams and load.jams.measured else []),
        *([_by_year(context, load.growth.service_life)] if load.growth else []),
        *_amplification(design),
        Table(
            "codes",
            "The site against the design codes, with no load factors. Above 1, the traffic is heavier than the "
            "code's load. Of a code's two loads, judge by the one that governs. The ratio to LM1 is the factor α that "
            "this site needs on all of LM1. The appendix says what each row compares.",
            [
                "Code",
                f"Code's effect ({unit})",
                "Return period (years)",
                f"Site ({unit})",
                "Ratio",
                "Predictive ratio",
                "Governs",
            ],
            [
                [
                    name,
                    code.effect,
                    code.return_period,
                    code.site,
                    code.ratio,
                    Beside(code.predictive_ratio or 0, code.ratio),
                    "yes" if code.governs else "no",
                ]
                for name, code in design.codes.items()
            ],
        ),
    ]
    headlines: dict[str, Cell] = {f"{row.years:g}-year {design.effect} ({unit})": row.level for row in levels}
    if value := design.design_value:
        headlines[f"Design value, predictive ({unit})"] = RoundedUp(value.level, value.posterior_level)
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
            "The site is compared with the traffic loads of EN 1991-2, AASHTO, the Japan Road Association and JTG D60. "
            "Their rules were taken from secondary sources, and not from the standards themselves.",
            *(
                ["The design value follows annex C of EN 1990, with a sensitivity factor of 0.7."]
                if value
                else []
            ),
        ],
        references=["en1991", "aashto", "jshb", "jtg", *(["en1990"] if value else [])],
        appendix=[
            Table(
                "compared",
                "What each ratio to a code compares.",
                ["Code", "Comparison"],
                [[name, code.compared] for name, code in design.codes.items()],
            )
        ],
        findings=[load_finding(context)],
        measured=[
            f"Gaps in jams: {gaps.pairs:,} pairs of vehicles in {gaps.source}, a mean of "
            f"{context.amount(gaps.gap, 'm')} between axles."
        ]
        if (gaps := load.jams and load.jams.measured)
        else [],
        assumed=list(assumed_loads(context)),
        further_data=further_data(design),
    )


def _amplification(design: Design) -> list[str]:
    factor = design.codes["LM1"].site_amplification
    text = (
        "LM1 and LM2 have dynamics built in, so against them the site's flowing traffic is multiplied by an "
        f"assumed {factor:.2f}."
    )
    return [text] if factor != 1 else []


def _design_value(value: DesignValue, unit: str) -> Table:
    level, factor = value.posterior_level, value.posterior_partial_factor
    return Table(
        "design-value",
        f"The design value for an index of {value.target_index:g} in {value.reference_period:g} years. It is the "
        f"level with a return period of {format_number(value.return_period, 3)} years, and the partial factor is "
        "over the 1000-year level. Design with the predictive values.",
        ["Quantity", "Predictive", "Under the posterior draws"],
        [
            [f"Design value ({unit})", RoundedUp(value.level, level), level],
            ["Partial factor", Beside(value.partial_factor, factor), factor],
        ],
    )


def _gaps(context: Context, gaps: JamGaps) -> list[Block]:
    figure, axes = new_figure(height=2.6)
    gaps.plot(axes)
    return [
        f"In the {gaps.pairs:,} pairs of crawling vehicles of {gaps.source}, the mean gap from bumper to bumper "
        f"was {context.amount(round(gaps.recorded_gap, 1), 'm')}. For all the site's jams, the mean gap from axle "
        f"to axle is {context.amount(gaps.gap, 'm')}. A loop counter cannot see standing vehicles, how long a "
        "queue is, or how often one comes in a year.",
        Chart(
            "gaps",
            "The distances between vehicles in queues: as recorded, and as fitted with a credible band.",
            figure,
        ),
    ]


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


def _influential(context: Context) -> Table:
    design = context.design
    longest = max(design.return_levels, key=lambda row: row.years)
    several = len({record.file for record in design.influential_records}) > 1
    return Table(
        "influential-records",
        f"The single records that most raise the {longest.years:g}-year level, whose median is "
        f"{context.amount(Beside(longest.level.median, longest.level))}. All are kept, since they may be real. "
        "A faulty one can be left out with exclude_rows in the study's [survey] table. A difference of a percent or "
        "so may be noise.",
        ["Row", "Time", "Lane", "Gross weight (kN)", f"Level without it ({design.unit})"],
        [
            [
                f"{record.file}:{record.row}" if several else str(record.row),
                record.time[:19].replace("T", " "),
                record.lane,
                record.gross_kN,
                Beside(record.level_without, longest.level),
            ]
            for record in design.influential_records
        ],
    )


def _jams(design: Design) -> Table:
    return Table(
        "jams",
        "Flowing traffic and jams apart. Their rates of exceedance add up to give the levels above.",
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
            f"The jams are: {load.jams}. Each posterior draw has one value of each. A jam falls in an hour in "
            "proportion to its flow, and its queues take that hour's fitted mix of vehicles, with their convoys. They "
            "crawl over the bridge with no dynamic factor. Heavy queues are reached by importance sampling, and the "
            "yearly rate of jams that exceed a level is added to that of flowing traffic."
        )
    if load.jams and load.jams.measured:
        yield (
            "The gaps were updated in PyMC by a counter's pairs of vehicles that both passed at 10 km/h or less. "
            "A pair's distance is the time between them times their mean speed. The part of a gap above 2 m is "
            "gamma, and its mean differs between hours and between days about that of the site. All else about "
            "the jams is assumed."
        )
    if load.dynamic:
        yield "Each event of flowing traffic is multiplied by its own dynamic factor, independent of its weight."
    if load.growth:
        yield (
            "Growth compounds yearly. Growth in weight scales every axle. Grown flows are simulated, and the logarithm "
            "of the rate is interpolated in that of the flow. Any jams become more frequent in proportion to the flow."
        )
