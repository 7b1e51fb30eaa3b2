"""The reduction rate against loaded length, as in Nakagawa's Fig. 8."""

from collections.abc import Mapping

from matplotlib.figure import Figure

from liveload.calculators.reduction.rate import ReductionCurve, draw_rates
from liveload.estimate import DEFAULT_INTERVAL
from liveload.plotting import new_figure


def rate_figure(curves: Mapping[str, ReductionCurve], interval: float = DEFAULT_INTERVAL) -> Figure:
    figure, axes = new_figure(height=3.8)
    draw_rates(axes, curves, interval)
    return figure
