"""Figures of a truss's risk."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from liveload.arrays import Floats
from liveload.calculators.truss.results import TrussCrossing, TrussFailure
from liveload.estimate import DEFAULT_INTERVAL
from liveload.plotting import GREY, INK, band, new_figure
from liveload.structures.truss import Truss


def risk_figure(truss: Truss, result: TrussFailure) -> Figure:
    """The truss, its members darker and thicker with their failure probability."""
    risk = {member.name: member.failure_probability.median for member in result.members}
    digits = np.log10([max(risk[member.name], 1e-300) for member in truss.members])
    scale = Normalize(np.ceil(digits.max()) - 8, np.ceil(digits.max()), clip=True)
    segments = [[truss.nodes[end] for end in member.ends] for member in truss.members]
    figure, axes = new_figure(height=2.8)
    axes.add_collection(LineCollection(segments, colors=GREY, linewidths=0.6))
    members = LineCollection(
        segments, array=digits, cmap="YlOrRd", norm=scale, linewidths=0.2 + 5 * scale(digits)
    )
    axes.add_collection(members)
    for name, point in truss.nodes.items():
        axes.plot(*point, marker="^" if name in truss.supports else "o", markersize=4, color=INK)
        if len(truss.nodes) <= 40:
            offset = (0, -12 if name in truss.deck else 6)
            axes.annotate(
                name, point, xytext=offset, textcoords="offset points", ha="center", fontsize="small"
            )
    axes.set(aspect="equal", xlabel="Position (m)", ylabel="Height (m)")
    axes.margins(0.04, 0.35)
    axes.grid(False)
    figure.colorbar(
        members, location="bottom", label="log₁₀ of failure probability", extend="min", shrink=0.6
    )
    return figure


def fragility_figure(loads: Floats, chances: Floats, unit: str, interval: float = DEFAULT_INTERVAL) -> Figure:
    figure, pair = new_figure(1, 2, height=3.0)
    for axes in pair:
        band(axes, loads, chances, interval=interval)
        axes.set(xlabel=f"Moving load ({unit})", ylabel="Failure probability")
    pair[1].set(ylim=(1e-12, 2), yscale="log")
    return figure


def crossing_figure(crossing: TrussCrossing, interval: float = DEFAULT_INTERVAL) -> Figure:
    figure, pair = new_figure(1, 2, height=3.0)
    curves = {"Failure in the step, fK": crossing.stepwise, "Failure so far, FK": crossing.cumulative}
    for axes, (label, draws) in zip(pair, curves.items(), strict=True):
        band(axes, crossing.positions, draws, interval=interval)
        axes.set(xlabel="Position of the load (m)", ylabel=label)
    return figure
