"""Figures of what the priors and the weight tail's family decide."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from liveload.arrays import Floats
from liveload.calculators.loads.exceedance import ExceedanceCurve
from liveload.inference.predictive.cell_probabilities import tail_survival
from liveload.inference.traffic_fit import TrafficFit
from liveload.models.grids import HEADWAY_EDGES, PAIRS, WEIGHT_EDGES, class_name
from liveload.models.traffic.headway_laws import cdf_numbers
from liveload.plotting import OBSERVED, band, legend, line_style, new_figure
from liveload.reports.output.content import Chart

_DRAWS, _FEWEST_SHOWN = 1000, 50
_Sources = Mapping[str, Mapping[str, Floats]]


def tail_chart(curves: Mapping[str, ExceedanceCurve], longest: float, unit: str, interval: float) -> Chart:
    figure, axes = new_figure(height=2.9)
    years = np.geomspace(min(0.1, longest / 100), longest, 17)
    for index, (tail, curve) in enumerate(curves.items()):
        levels = np.array([curve.level(each) for each in years]).T
        band(axes, years, levels, interval=interval, label=tail, index=index)
        # The bands overlap, so in grey only their outlines tell them apart.
        ends = np.quantile(levels, [(1 - interval) / 2, (1 + interval) / 2], axis=0)
        axes.plot(years, ends.T, linewidth=0.6, **line_style(index))
    axes.set(xscale="log", xlabel="Return period (years)", ylabel=f"Load effect ({unit})")
    legend(axes, loc="upper left", title="Weight tail")
    return Chart(
        "tail-levels",
        f"Return levels under each weight tail: medians and {100 * interval:g} % bands.",
        figure,
    )


def prior_charts(fit: TrafficFit, interval: float, seed: int) -> list[Chart]:
    """One chart, or none. A fit's file does not hold a user's own law, so that has no prior prediction."""
    drawn = [_headways] * (fit._headway_law is not None) + [_tail] * bool(
        fit.has_weights and (fit._layout["kind_tail"] >= 0).any()
    )
    if not drawn:
        return []
    rng, posterior = np.random.default_rng(seed), fit._draws(_DRAWS)
    prior = {
        name: fit.priors[name].draw(rng, posterior[name].shape) for name in fit.priors if name in posterior
    }
    for name in ("tail_shape", "tail_index", "pareto_shape"):
        if name in posterior:
            prior[name] = prior[f"{name}_mean"][:, None] + prior[f"{name}_offset"]
    if "tail_step" in posterior:
        prior["tail_step"] = rng.standard_normal(posterior["tail_step"].shape)
    figure, (panels,) = new_figure(1, len(drawn), squeeze=False)
    sources = {"Posterior": posterior, "Prior": prior}
    subjects = [draw(axes, fit, sources, interval) for draw, axes in zip(drawn, panels, strict=True)]
    caption = subjects[0] if len(subjects) == 1 else "{} (left), and {} (right)".format(*subjects)
    for axes in panels:
        legend(axes)
    bands = f"medians and {100 * interval:g} % bands"
    return [Chart("prior-predictive", f"Prior and posterior predictions of {caption}: {bands}.", figure)]


def _headways(axes: Axes, fit: TrafficFit, sources: _Sources, interval: float) -> str:
    law, flows = fit._headway_law, fit._layout["usual_flow"]
    assert law is not None
    lane, pair = int(flows.argmax()), int(fit.has_weights)
    shown = 10 / flows[lane] > HEADWAY_EDGES
    for index, (label, draws) in enumerate(sources.items()):
        values = {
            name: draws[variable][:, lane * len(PAIRS) + pair, None]
            for name, variable in law._variables.items()
        }
        flow = np.full((len(draws["daily_variation"]), 1), flows[lane])
        cdf = cdf_numbers(law, values | {"flow": flow, "usual_flow": flow}, HEADWAY_EDGES)
        band(axes, HEADWAY_EDGES[shown], cdf[:, shown], interval=interval, label=label, index=index)
    axes.set(xscale="log", yscale="log", ylim=(1e-4, 1.3), xlabel="Headway (s)", ylabel="Share at or below")
    return f"headways{' between trucks' if pair else ''} in lane {fit.lanes[lane]} at its usual flow"


def _tail(axes: Axes, fit: TrafficFit, sources: _Sources, interval: float) -> str:
    layout = fit._layout
    # A tail of a few records has no histogram below it, and would show little.
    sizes = (layout["kind_tail"][:, None] == layout["kind_tail"]) @ layout["weight_counts"].sum(axis=1)
    tops = np.array([np.flatnonzero(row)[-1] for row in layout["weight_counts"]])
    sizes = sizes * (layout["kind_tail"] >= 0)
    kind = int(np.argmax(tops * (sizes >= min(_FEWEST_SHOWN, sizes.max()))))
    tail = layout["kind_tail"][kind]
    threshold = layout["tail_threshold"][tail]
    counts = layout["weight_counts"][layout["kind_tail"] == tail].sum(axis=0)[threshold:]
    cells = np.flatnonzero(counts)
    weights = np.linspace(WEIGHT_EDGES[threshold], 1.5 * WEIGHT_EDGES[threshold + cells[-1]], 80)
    for index, (label, draws) in enumerate(sources.items()):
        survival = tail_survival(fit, draws, tail, weights).clip(min=1e-12)
        band(axes, weights, survival, interval=interval, label=label, index=index)
    above = counts[::-1].cumsum()[::-1] / counts.sum()
    axes.plot(
        WEIGHT_EDGES[threshold + cells],
        above[cells],
        label="As recorded" if fit.scale_error else "Survey",
        **OBSERVED,
    )
    axes.set(
        yscale="log",
        ylim=(1e-3 / counts.sum(), 1.5),
        xlabel="Gross weight (kN)",
        ylabel="Share of the tail that is heavier",
    )
    return (
        "the weight tail that holds the heaviest record of the common classes, axles "
        f"{class_name(layout['kind_class'][kind])} in lane {fit.lanes[layout['kind_lane'][kind]]}"
    )
