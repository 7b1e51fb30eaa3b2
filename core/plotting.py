"""Figures in the style of the report and of a result's own plot, which reads in grey.

A report's figures are made without pyplot. No text is read as mathtext, so a user's labels need no escaping; write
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
        style(each)
    return figure, axes


def style(axes: Axes) -> None:
    axes.set_prop_cycle(cycler(color=_COLOURS, linestyle=_DASHES))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e4e4e4", linewidth=0.6)
    axes.set_axisbelow(True)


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


def estimate_points(axes: Axes, x: ArrayLike, estimates: Sequence[Estimate], *, across: bool = False) -> None:
    """A point with a bar for each estimate. `across` lays the bars level, with `x` down the side."""
    median, lower, upper = np.array([(each.median, each.lower, each.upper) for each in estimates]).T
    errors = np.array([median - lower, upper - median]).clip(min=0)
    if across:
        axes.errorbar(median, x, xerr=errors, **OBSERVED)
        axes.invert_yaxis()
    else:
        axes.errorbar(x, median, errors, **OBSERVED)


def gumbel_plot(axes: Axes, maxima: ArrayLike) -> None:
    """Maxima in rising order against their reduced variate. Of a long series, the highest are all shown."""
    ordered = np.sort(maxima)[::-1]
    ranks = np.unique(np.geomspace(1, max(len(ordered), 1), 2000).round().astype(int))[: len(ordered)]
    axes.plot(-np.log(-np.log1p(-(ranks - 0.5) / len(ordered))), ordered[ranks - 1], **OBSERVED)
    axes.set(xlabel="Gumbel reduced variate, −ln(−ln F)", ylabel="Daily maximum")


def mark_target(axes: Axes, target: float, year: int | None) -> None:
    """A line at the target index, and another at the year in which the index falls below it."""
    axes.axhline(target, label=f"Target, {target:g}", color=GREY, linestyle=":", linewidth=1.2)
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.45 * (high - low))  # Room for the legend.
    if year is not None:
        axes.axvline(year, label=f"Below the target in year {year}", color=INK, linestyle="--", linewidth=1)
