"""The reduction rate against loaded length, as in Nakagawa's Fig. 8."""

from collections.abc import Mapping

from matplotlib.figure import Figure

from liveload.calculators.reduction.rate import ReductionCurve
from liveload.estimate import DEFAULT_INTERVAL
from liveload.reports.figures.style import band, legend, line_style, new_figure


def rate_figure(curves: Mapping[str, ReductionCurve], interval: float = DEFAULT_INTERVAL) -> Figure:
    figure, axes = new_figure(height=3.8)
    for index, (name, curve) in enumerate(curves.items()):
        band(
            axes, curve.lengths, curve.rate_max, interval=interval, label=f"Largest, {name}", index=2 * index
        )
        band(
            axes,
            curve.lengths,
            curve.rate_min,
            interval=interval,
            label=f"Smallest, {name}",
            index=2 * index + 1,
        )
    axes.plot(curve.lengths, curve.pwri, label="PWRI", **line_style(4))
    axes.plot(curve.lengths, curve.specification_1964, label="1964 specification", **line_style(5))
    axes.set(xlabel="Loaded length (m)", ylabel="Rate to full load", ylim=(-0.02, 1.3))
    legend(axes, ncols=3, loc="upper center")
    return figure
