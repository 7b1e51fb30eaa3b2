"""Nakagawa's tables and figures. His constants were read off graphs, so they are compared with the constants
that make each formula exact at the point where he anchored it."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from liveload.calculators.reduction.rate import reduction_curve, reduction_rate
from liveload.calculators.reduction.vehicle_counts import (
    ExponentialHeadways,
    PoissonHeadways,
    count_density_ratios,
)
from liveload.datasets.published import nakagawa as printed
from liveload.plotting import legend, new_figure
from liveload.reports.figures.reduction import rate_figure
from liveload.reports.output.content import Chart
from liveload.reports.papers.comparison import Paper, Row, compare

_NAME = "Nakagawa"
_ANCHOR = 10
_ZETA_MEANS = np.geomspace(20, 100, 9)


def _alpha(n: float, theta: float) -> tuple[float, float]:
    result = reduction_rate(PoissonHeadways(1, 1), n, theta)
    return result.ratio_max.median, result.ratio_min.median


def _table_1() -> Iterator[Row]:
    why = "The printed constant was read from a straight line drawn through a curve."
    for theta, value in printed.A.items():
        yield compare(
            _NAME, f"Table 1: A, θ = {theta:g}", value, _alpha(_ANCHOR, theta)[0] - 1, relative=0.05, why=why
        )
    for theta, value in printed.B.items():
        yield compare(
            _NAME, f"Table 1: B, θ = {theta:g}", value, 1 - _alpha(_ANCHOR, theta)[1], relative=0.05, why=why
        )


def _table_2() -> Iterator[Row]:
    for theta, constants in printed.CDE.items():
        smallest = np.array([count_density_ratios(mu, theta)[1] for mu in _ZETA_MEANS])
        slope, intercept = np.polyfit(np.log(_ZETA_MEANS), np.log(1 - smallest), 1)
        ours = (count_density_ratios(_ANCHOR, theta)[0] - 1) * _ANCHOR**0.616, np.exp(intercept), -slope
        why = (
            f"The printed E is close to 1 − ζ_min at μ = {_ZETA_MEANS[0]:g}, which is {1 - smallest[0]:.3f}, and "
            "seems not to be the exponent. D depends on E and on a range of μ that the paper does not state."
        )
        for symbol, value, computed in zip("CDE", constants, ours, strict=True):
            yield compare(_NAME, f"Table 2: {symbol}, θ = {theta:g}", value, computed, relative=0.1, why=why)


def _table_3() -> Iterator[Row]:
    swapped = "The paper multiplies B by 4.36 where eq. 2.29 has 2.395; as printed, α_min turns negative."
    for symbol, table, source, factor, why in (
        ("A1", printed.A1, printed.A, 4.36, ""),
        ("B1", printed.B1, printed.B, 2.395, swapped),
        ("A2", printed.A2, printed.B, 3 * 2.395, ""),
        ("B2", printed.B2, printed.A, 3**0.5 * 4.36, ""),
    ):
        note = f"From Table 1, times {factor:.4g}."
        for theta, value in table.items():
            item = f"Table 3: {symbol}, θ = {theta:g}"
            yield compare(_NAME, item, value, factor * source[theta], relative=0.002, note=note, why=why)


def _yokohama(headways: ExponentialHeadways, spacing: float) -> Iterator[Row]:
    why = "Eq. 4.2 lies far above the exact quantile of the count, on the safe side."
    for length in (200, 400, 1000, 2000):
        paper, exact = (
            reduction_rate(
                headways, length, printed.YOKOHAMA_PROBABILITY, full_spacing=spacing, method=method
            )
            for method in ("paper", "exact")
        )
        item, note = (
            f"Fig. 8: largest rate at {length} m",
            "The figure is lost, so the printed value is that of the formula drawn in it.",
        )
        yield compare(_NAME, item, f"{paper.rate_max.median:.3f}", exact.rate_max.median, note=note, why=why)
    full = reduction_rate(headways, 1000, printed.YOKOHAMA_PROBABILITY)
    ratio = full.ratio_max.median / full.rate_max.median
    yield compare(_NAME, "§6: β_c at 14 m a vehicle", f"{printed.YOKOHAMA_FULL_RATIO:g}", ratio)
    yield compare(
        _NAME,
        "§6: mean headway (m)",
        printed.YOKOHAMA_MEAN_HEADWAY,
        full.length / full.mean_count.median,
        note="Eq. 6.1 is printed without its factor 0.0166.",
    )


def _ratio_chart(
    name: str,
    figures: str,
    symbol: str,
    size: str,
    ratios: Callable[[float, float], tuple[float, float]],
    thetas: Iterable[float],
) -> Chart:
    figure, (left, right) = new_figure(1, 2)
    sizes = np.geomspace(5, 500, 30)
    for theta in thetas:
        largest, smallest = np.array([ratios(value, theta) for value in sizes]).T
        left.loglog(sizes, largest - 1, label=f"θ = {theta:g}")
        right.loglog(sizes, 1 - smallest)
    left.set(xlabel=size, ylabel=f"largest {symbol} − 1")
    right.set(xlabel=size, ylabel=f"1 − smallest {symbol}")
    legend(left)
    return Chart(name, f"{figures}: the exact {symbol}, which the paper fits with straight lines.", figure)


def _tail_chart() -> Chart:
    figure, axes = new_figure()
    tails = np.geomspace(1e-4, 0.5, 25)
    for n in (5, 10, 30, 100):
        largest, smallest = np.array([_alpha(n, theta) for theta in tails]).T
        axes.plot([*smallest, *largest[::-1]], [*(1 - tails), *tails[::-1]], label=f"n = {n}")
    axes.set(xlabel="α", ylabel="G₁(α, n)", xlim=(0, 3))
    legend(axes)
    return Chart("tail", "Fig. 2: the probability of more than α times the mean number of vehicles.", figure)


def reproduce(seed: int = 0) -> Paper:
    headways = ExponentialHeadways(1 / printed.YOKOHAMA_DENSITY)
    spacing = 1 / (printed.YOKOHAMA_DENSITY * printed.YOKOHAMA_FULL_RATIO)
    curves = {
        name: reduction_curve(
            headways,
            np.arange(20, 2001, 10),
            printed.YOKOHAMA_PROBABILITY,
            full_spacing=spacing,
            method=method,
        )
        for name, method in (("exact", "exact"), ("eq. 4.2", "paper"))
    }
    return Paper(
        [*_table_1(), *_table_2(), *_table_3(), *_yokohama(headways, spacing)],
        [
            _tail_chart(),
            _ratio_chart("alpha", "Figs. 3 and 4", "α", "n", _alpha, printed.B),
            _ratio_chart("zeta", "Figs. 5 to 7", "ζ", "μ", count_density_ratios, printed.CDE),
            Chart(
                "rate", "Fig. 8: Yokohama, without Freudenthal's curves, which are lost.", rate_figure(curves)
            ),
        ],
        [
            f"A and B are taken at n = {_ANCHOR} as in eq. 2.26. C is taken at μ = {_ANCHOR}, and D and E are fitted "
            f"over μ = {_ZETA_MEANS[0]:g} to {_ZETA_MEANS[-1]:g}; these are assumed.",
            "The text gives Fig. 8 both θ = 1e-4 and θ = 1e-3; the first is assumed.",
        ],
    )
