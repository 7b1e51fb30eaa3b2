"""Yamate, Sakamoto and Okabayashi: the girder moment as a non-Gaussian process."""

from dataclasses import replace

import numpy as np

from liveload.arrays import Floats
from liveload.calculators.level_crossing.girder import poisson_effect
from liveload.calculators.level_crossing.process import PoissonEffect
from liveload.datasets.published import yamate as printed
from liveload.plotting import INK, OBSERVED, legend, new_figure
from liveload.reports.figures.girder import crossing_chart, path_chart
from liveload.reports.output.content import Chart
from liveload.reports.papers.comparison import Paper, compare
from liveload.structures.beams import beam

_NAME = "Yamate"
_ORDERS = (4, 6, 8)


def reproduce(seed: int) -> Paper:
    moment = poisson_effect(
        beam(printed.SPAN),
        density=printed.DENSITY,
        speed=printed.SPEED,
        weight=f"exponential:{printed.MEAN_WEIGHT}",
    )
    rate = moment.derivative()
    sd = float(np.sqrt(rate.cumulant(2)[0]))

    def best_order(edges: Floats) -> int:
        """By the probability in each bin, as against a histogram, so that the atom at zero counts."""
        exact, inside = -np.diff(rate.exceedance(edges)[0]), np.linspace(edges[:-1], edges[1:], 21)
        series = {n: np.trapezoid(rate.series("hermite", n, inside)[0], inside, axis=0) for n in _ORDERS}
        return min(_ORDERS, key=lambda n: np.abs(series[n] / exact - 1).mean())

    rows = [
        compare(
            _NAME,
            f"Best Hermite order for the rate, {where}",
            order,
            best_order(np.arange(low, high + 0.1, 0.5) * sd),
            note=f"Least mean relative error in assumed bins of 0.5 sd, from {low:g} to {high:g} sd, "
            "among orders 4, 6 and 8.",
            why="The paper judges by eye.",
        )
        for where, order, low, high in (
            ("near zero (Fig. 8)", printed.BEST_HERMITE_ORDER_NEAR_ZERO, -0.25, 0.25),
            ("in the tail (Fig. 9)", printed.BEST_HERMITE_ORDER_IN_TAIL, 2.0, 5.0),
        )
    ]
    rows += [
        compare(
            _NAME,
            f"Upcrossing rate at {level} t·m over that of §5's formula",
            "1.0",
            moment.crossing_rate(level)[0] / moment.crossing_rate(level, independent=True)[0],
            note="Not a printed number: §5 implies 1 by taking M and its rate as independent.",
            why="Heavy traffic raises both together, so the formula is unsafe.",
        )
        for level in (100, 200, 300, 400)
    ]
    charts = [
        _density_chart(moment, "laguerre", np.linspace(2, 500, 250), "Moment (t·m)", "2, 6 and 7", seed),
        _density_chart(rate, "hermite", np.linspace(-60, 60, 240), "Rate (t·m/s)", "3, 8 and 9", seed),
        replace(
            path_chart(moment, "t·m", seed),
            caption="Figs. 4 and 5: a simulated moment and its rate of change.",
        ),
        crossing_chart(moment, np.linspace(10, 600, 60), "t·m"),
    ]
    assumed = [
        "The example's symbols are scrambled in the text. They are read as 0.1 vehicles/m at 3 m/s on a 50 m span, "
        "with exponential weights of mean 2 t. The Laguerre shape is taken as mean²/variance."
    ]
    return Paper(rows, charts, assumed)


def _density_chart(
    effect: PoissonEffect, kind: str, levels: Floats, label: str, figures: str, seed: int
) -> Chart:
    figure, (body, tail) = new_figure(1, 2)
    seconds = 1e6
    samples = np.interp(np.arange(0, seconds, 2.0), *effect.sample_path(seconds, seed=seed))
    counts, edges = np.histogram(samples[np.abs(samples) > 1e-3], levels[::6])
    exact = effect.density(levels)[0]
    series = {order: effect.series(kind, order, levels)[0] for order in _ORDERS}
    for axes in (body, tail):
        for order, density in series.items():
            shown = density if axes is body else np.where(density > 0, density, np.nan)
            axes.plot(levels, shown, label=f"order {order}", linewidth=1)
        axes.plot(levels, exact, color=INK, linestyle="-", label="FFT")
        heights = np.where(counts > 0, counts / np.diff(edges) / len(samples), np.nan)
        axes.plot((edges[1:] + edges[:-1]) / 2, heights, label="simulated", **OBSERVED)
        axes.set(xlabel=label, ylabel="Density")
    tail.set(yscale="log", ylim=(exact.min() / 10, exact.max() * 3))
    legend(body)
    errors = ", ".join(
        f"{np.abs(density - exact).max() / exact.max():.0%} at order {order}"
        for order, density in series.items()
    )
    caption = (
        f"Figs. {figures}: the density and its {kind.title()} series. The largest error, over the peak density, is "
        f"{errors}. A gap on the right is where a cut series is negative."
    )
    return Chart(kind, caption, figure)
