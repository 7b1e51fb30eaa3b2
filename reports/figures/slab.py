"""Figures of a slab study."""

from collections.abc import Mapping

import numpy as np
import scipy

from liveload.calculators.slab.study import SlabStudy
from liveload.estimate import DEFAULT_INTERVAL
from liveload.plotting import REFERENCE, band, legend, line_style, new_figure
from liveload.reports.output.content import Chart


def section_chart(
    name: str, caption: str, studies: Mapping[str, SlabStudy], interval: float = DEFAULT_INTERVAL
) -> Chart:
    figure, (left, right) = new_figure(1, 2)
    for index, (label, study) in enumerate(studies.items()):
        band(left, study.points, study.mean, interval=interval, label=label, index=index)
        band(right, study.points, study.variance, interval=interval, index=index)
    left.set(xlabel="Across the slab (m)", ylabel="Mean moment (kN·m/m)")
    right.set(xlabel="Across the slab (m)", ylabel="Variance (kN·m/m)²")
    if len(studies) > 1:
        legend(left)
    return Chart(name, caption, figure)


def extremes_chart(study: SlabStudy) -> Chart:
    figure, (left, right) = new_figure(1, 2)
    levels = np.linspace(0, study.extremes.max(), 120)
    for index, (name, fitted) in enumerate((("sagging", study.sagging), ("hogging", study.hogging))):
        values, colour = np.sort(study.extremes[:, index]), line_style(index)["color"]
        if values[-1] < 1e-6 * levels[-1]:
            continue
        law = scipy.stats.gumbel_r(fitted.location.median, fitted.scale.median)
        left.stairs(np.histogram(values, levels, density=True)[0], levels, color=colour, alpha=0.3, fill=True)
        left.plot(levels, law.pdf(levels), label=f"{name}, Gumbel", **line_style(index))
        right.plot(levels, law.sf(levels), **line_style(index))
        shown = levels[levels < values[-1]][::3]
        above = 1 - np.searchsorted(values, shown) / len(values)
        right.plot(shown, above, marker="os"[index], markersize=3, linestyle="none", color=colour, label=name)
    for design in study.design_moments.values():
        right.axvline(design.moment, **REFERENCE)
    left.set(xlabel="Largest moment (kN·m/m)", ylabel="Density")
    right.set(xlabel="Largest moment (kN·m/m)", ylabel="Share of vehicles above", yscale="log")
    right.set_ylim(0.5 / study.vehicles, 1.5)
    legend(left)
    legend(right)
    caption = (
        "Each vehicle's largest moments, simulated and by Gumbel laws. Vertical lines are the design moments."
    )
    return Chart("extremes", caption, figure)
