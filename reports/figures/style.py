"""Starting a figure in the report's style, which reads in grey.

Figures are made without pyplot. No text is read as mathtext, so a user's labels need no escaping; write
symbols in Unicode (β, m², 10⁻³). Fonts, logarithmic tick labels and the layout are settled on export.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from numpy.typing import ArrayLike

from liveload.estimate import DEFAULT_INTERVAL, Estimate

WIDTH = 7.2
"""Inches: the text width of a two-column journal page."""

INK, BLUE, ORANGE, GREEN, GREY, PURPLE = "#1a1a1a", "#1f5fa8", "#d9730d", "#1b8a6b", "#8a8a8a", "#8e4585"
PALE = "#c9d8ea"
_COLOURS = (BLUE, ORANGE, INK, GREEN, PURPLE, GREY)
_DASHES = ("-", "--", ":", "-.", (0, (5, 1.5, 1, 1.5, 1, 1.5)), (0, (8, 3)))
MARKERS = ("o", "s", "^", "D", "v", "x")

OBSERVED: dict[str, Any] = {"color": INK, "marker": "o", "markersize": 3, "linestyle": "none"}
"""The style of measured points: `axes.plot(x, y, **OBSERVED)`."""
REFERENCE: dict[str, Any] = {"color": GREY, "linestyle": "--", "linewidth": 1}
"""The style of a target, a code value or a diagonal: `axes.axhline(y, **REFERENCE)`."""


def new_figure(rows: int = 1, columns: int = 1, *, height: float = 3.4, **options: Any) -> tuple[Figure, Any]:
    """A figure `height` inches high and its axes, as from `Figure.subplots`, which takes the `options`."""
    figure = Figure(figsize=(WIDTH, height), facecolor="white", layout="constrained")
    axes = figure.subplots(rows, columns, **options)
    for each in figure.axes:
        each.set_prop_cycle(cycler(color=_COLOURS, linestyle=_DASHES))
        each.spines[["top", "right"]].set_visible(False)
        each.grid(color="#e4e4e4", linewidth=0.6)
        each.set_axisbelow(True)
    return figure, axes


def line_style(index: int) -> dict[str, Any]:
    """The colour and dashes of the series numbered `index`. `Axes.plot` takes them in turn by itself."""
    return {"color": _COLOURS[index % len(_COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}


def band(
    axes: Axes,
    x: ArrayLike,
    draws: ArrayLike,
    *,
    interval: float = DEFAULT_INTERVAL,
    label: str | None = None,
    index: int = 0,
) -> None:
    """Draw the median of `draws` [draw, x] in the style numbered `index`, and shade its credible interval."""
    tail = (1 - interval) / 2
    lower, median, upper = np.quantile(np.atleast_2d(np.asarray(draws, float)), [tail, 0.5, 1 - tail], axis=0)
    estimate_band(axes, x, list(map(Estimate, median, lower, upper)), label=label, index=index)


def estimate_band(
    axes: Axes, x: ArrayLike, estimates: Sequence[Estimate], *, label: str | None = None, index: int = 0
) -> None:
    """As `band`, for an estimate at each `x`."""
    median, lower, upper = zip(*((each.median, each.lower, each.upper) for each in estimates), strict=True)
    style = line_style(index)
    axes.fill_between(np.asarray(x), lower, upper, color=style["color"], alpha=0.22, linewidth=0)
    axes.plot(x, median, label=label, **style)


def legend(axes: Axes, **options: Any) -> None:
    """A small legend of the labelled series. The `options` are those of `Axes.legend`."""
    axes.legend(**{"fontsize": "small", "framealpha": 0.85, "edgecolor": "none", **options})
