"""Shiraki, Matsuho and Takaoka: the reliability of a deck slab."""

import math
from dataclasses import replace

import numpy as np
from scipy import stats

from liveload.calculators.slab.study import CASES, SlabStudy, WheelLoading, slab_study
from liveload.datasets.published import shiraki as printed
from liveload.datasets.published.hanshin import HANSHIN_VEHICLES, STUDIED_AXLES_PER_DAY, AxleGroup
from liveload.plotting import REFERENCE, legend, line_style, new_figure
from liveload.reports.figures.slab import extremes_chart, section_chart
from liveload.reports.output.content import Chart
from liveload.reports.papers.comparison import Paper, Row, compare, compare_bound
from liveload.units import GRAVITY

_NAME = "Shiraki"
_VEHICLES = 100_000
_PROBABILITIES = (1e-2, 1e-3, 1e-4)
_FIGURES = {
    "A": "Fig. 9: case A raises the mean impact factor from 0.2 to 0.4.",
    "B": "Fig. 10: case B cuts the wander from 0.3 to 0.1 m.",
    "CD": "Fig. 11: cases C and D scale the wheel patches by 1.5 and 0.5.",
    "E": "Fig. 12: case E parts the two panels.",
}


def reproduce(seed: int) -> Paper:
    cases = {case: slab_study(case=case, vehicles=_VEHICLES, seed=seed) for case in CASES}
    patches = {0.5: cases["D"], 1.0: cases["base"], 1.5: cases["C"]}
    patches[0.75] = slab_study(loading=WheelLoading(patch_scale=0.75), vehicles=_VEHICLES, seed=seed)
    patches = dict(sorted(patches.items()))
    charts = [
        _axle_chart(),
        *(
            section_chart(f"case-{names}", caption, {case: cases[case] for case in ("base", *names)})
            for names, caption in _FIGURES.items()
        ),
        replace(
            extremes_chart(cases["base"]),
            caption="Fig. 13: each vehicle's largest moments with their Gumbel laws. Vertical lines "
            "are the design moments.",
        ),
        _allowable_chart(patches),
    ]
    assumed = [
        "Every track is 1.8 m, and the lane is centred on the middle support. Wheelbases, a tandem spacing of 1.3 m "
        "and the loads of the axles not in Table 1 are usual values, since Fig. 7 is lost.",
        "The labels of Table 1's second and third rows are swapped back, its ratio 1.19 is given to the four-axle "
        "semi-trailer's tandem, and its means and deviations are those before the bounds cut the law.",
    ]
    return Paper(_rows(cases["base"], patches), charts, assumed)


def _rows(base: SlabStudy, patches: dict[float, SlabStudy]) -> list[Row]:
    rows = []
    for name, text in printed.DESIGN_MOMENTS.items():
        design = base.design_moments[name]
        rows += [
            compare(_NAME, f"Design moment, {name} (t·m/m)", text, design.moment / GRAVITY),
            compare_bound(
                _NAME,
                f"Share of vehicles above the design moment, {name}",
                printed.DESIGN_EXCEEDED_BY,
                design.gumbel.median,
                above=True,
                note=f"By the Gumbel law; counted, {design.direct}.",
                why="The paper reads one bound for all four moments off Fig. 15. This one is for a simple slab, but is "
                "set against the continuous slab's moments, which also rest on the assumed tracks.",
            ),
        ]
    for vehicle in HANSHIN_VEHICLES:
        if isinstance(group := vehicle.groups[-1], AxleGroup) and group.decay:
            text = printed.CORRECTIONS[vehicle.name]
            implied = group.lower + math.log1p(1 / float(text)) / group.decay
            rows.append(
                compare(
                    _NAME,
                    f"Table 1, k − 1, {vehicle.name}",
                    text,
                    1 / math.expm1(group.decay * (group.upper - group.lower)),
                    why=f"The printed value needs an upper bound of {implied:.0f} t, not the table's {group.upper:g}.",
                )
            )
    lead = [np.diff(_levels(study, 1e-2))[0] for study in patches.values()]
    return [
        *rows,
        compare(
            _NAME,
            "Correlation of the largest sagging and hogging moments",
            printed.CORRELATION,
            base.correlation or 0.0,
            absolute=0.005,
            note="The paper simulates only 1000 vehicles.",
            why="It rests on the assumed tracks and wheelbases.",
        ),
        compare(
            _NAME,
            "Patch ratio above which hogging governs (Fig. 14)",
            printed.PATCH_RATIO_WHERE_HOGGING_GOVERNS,
            float(np.interp(0, lead, list(patches))),
            note="At a probability of 0.01, searched from 0.5 to 1.5.",
            why="The paper says about 0.7, from 1000 vehicles, and ours rests on assumed tracks.",
        ),
        compare(_NAME, "Studied axles in a lane each day", printed.AXLES_PER_DAY, STUDIED_AXLES_PER_DAY),
        compare(
            _NAME, "Studied vehicles in a lane each day", printed.VEHICLES_PER_DAY, base.vehicles_per_day or 0
        ),
    ]


def _levels(study: SlabStudy, probability: float) -> list[float]:
    """The sagging and the hogging moment that a vehicle exceeds with this probability."""
    extremes = (study.sagging, study.hogging)
    return [stats.gumbel_r.isf(probability, each.location.median, each.scale.median) for each in extremes]


def _axle_chart() -> Chart:
    figure, axes = new_figure()
    probabilities = np.linspace(0, 1, 400)
    for vehicle in HANSHIN_VEHICLES:
        for group in vehicle.groups:
            if isinstance(group, AxleGroup):
                label = vehicle.name + ("" if group is vehicle.groups[-1] else " (tractor)")
                axes.plot(
                    group.quantile(probabilities),
                    probabilities,
                    label=label,
                    linewidth=1 + len(axes.lines) // 6 * 1.5,
                )
    axes.set(xlabel="Load of the axle or tandem (t)", ylabel="Cumulative probability")
    legend(axes)
    return Chart("axles", "Fig. 4: the laws of the eight studied axles.", figure)


def _allowable_chart(patches: dict[float, SlabStudy]) -> Chart:
    figure, axes = new_figure()
    for index, probability in enumerate(_PROBABILITIES):
        sagging, hogging = np.array([_levels(study, probability) for study in patches.values()]).T / GRAVITY
        axes.plot(list(patches), sagging, linewidth=0.9, **line_style(index))
        axes.plot(
            list(patches), hogging, linewidth=2.2, label=f"probability {probability:g}", **line_style(index)
        )
    for design in patches[1.0].design_moments.values():
        axes.axhline(design.moment / GRAVITY, **REFERENCE)
    axes.set(xlabel="Patch size over that of the base case", ylabel="Allowable moment (t·m/m)")
    legend(axes)
    caption = (
        "Figs. 14 and 15: allowable sagging (thin) and hogging (thick) moments, and the four design moments."
    )
    return Chart("allowable", caption, figure)
