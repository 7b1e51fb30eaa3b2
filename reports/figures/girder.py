"""Figures of a compound Poisson load effect."""

import numpy as np

from liveload.arrays import Floats
from liveload.calculators.level_crossing.process import PoissonEffect
from liveload.estimate import DEFAULT_INTERVAL
from liveload.plotting import band, legend, new_figure
from liveload.reports.output.content import Chart


def crossing_chart(
    effect: PoissonEffect, levels: Floats, unit: str, interval: float = DEFAULT_INTERVAL
) -> Chart:
    figure, (left, right) = new_figure(1, 2)
    band(left, levels, effect.exceedance(levels), interval=interval)
    band(right, levels, effect.crossing_rate(levels), interval=interval, label="joint law")
    paper = effect.crossing_rate(levels, independent=True)
    band(right, levels, paper, interval=interval, label="taken as independent", index=1)
    left.set(xlabel=f"Level ({unit})", ylabel="Probability of being above", yscale="log")
    right.set(xlabel=f"Level ({unit})", ylabel="Upcrossings a second", yscale="log")
    legend(right)
    return Chart("crossings", "The tail of the load effect, and how often it crosses each level.", figure)


def path_chart(effect: PoissonEffect, unit: str, seed: int) -> Chart:
    figure, (top, bottom) = new_figure(2, 1, sharex=True)
    seconds = max(12 * effect.line.length, 30 / effect.vehicles_per_metre[0]) / effect.speed[0]
    times, values = effect.sample_path(seconds, seed=seed)
    steps = np.diff(times)
    moving = steps > 1e-9 * seconds
    top.plot(times, values, linewidth=1)
    bottom.step(times[:-1][moving], np.diff(values)[moving] / steps[moving], where="post", linewidth=1)
    top.set(ylabel=f"Effect ({unit})")
    bottom.set(xlabel="Time (s)", ylabel=f"Rate ({unit}/s)")
    return Chart("path", "A simulated path of the load effect, and its rate of change.", figure)
