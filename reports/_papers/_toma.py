"""Toma and Morito's tables and Figs. 5 and 7."""

import numpy as np

from liveload._families import Distribution
from liveload.calculators._significant import SignificantLoad, significant_load
from liveload.datasets import _printed_toma as printed
from liveload.reports._content import Chart
from liveload.reports._papers._rows import Paper, compare
from liveload.reports._plot import legend, new_figure

_PAPER = "Toma and Morito"
_STEEL = Distribution("lognormal", 2520, 277.2)
_WHY = (
    "The paper's integration is coarse: its own Tables 2 and 3 imply different values of k, and it drifts most for "
    "the heavy Fréchet tail."
)


def _case(family: str, variation: float, level: float) -> tuple[float, SignificantLoad]:
    """The mean of the load whose significant value is `level`, and the results for it."""
    mean = level / significant_load(Distribution(family, 1, variation)).significant_load.median
    return mean, significant_load(Distribution(family, mean, variation * mean), resistance=_STEEL)


def _failure(result: SignificantLoad) -> float:
    assert result.failure_probability
    return result.failure_probability.median


def reproduce(seed: int = 0) -> Paper:
    lowest = _case("normal", 0.1, 1400)[1].significant_resistance
    assert lowest
    rows = [
        compare(
            _PAPER, "Significant resistance", printed.SIGNIFICANT_RESISTANCE, lowest.median, relative=0.002
        )
    ]
    figure, (left, right) = new_figure(1, 2)
    for family in printed.K:
        means, results = zip(
            *(_case(family, variation, 1400) for variation in printed.VARIATIONS), strict=True
        )
        exceedance, failure = (
            [100 * r.exceedance.median for r in results],
            np.array([_failure(r) for r in results]),
        )
        ends = printed.VARIATIONS[::4]
        high_means, high = zip(*(_case(family, variation, lowest.median) for variation in ends), strict=True)
        for item, table, variations, ours, tolerance in (
            ("Table 1, exceedance in %", printed.EXCEEDANCE_PERCENT, printed.VARIATIONS, exceedance, 0.002),
            ("Table 2, k", printed.K, printed.VARIATIONS, [r.k.median for r in results], 0.002),
            ("Table 3, mean", printed.MEAN_AT_1400, printed.VARIATIONS, means, 0.002),
            (
                "Table 4, leading digits",
                printed.FAILURE_DIGITS,
                printed.VARIATIONS,
                failure / 10 ** (np.log10(failure) // 1),
                0.025,
            ),
            ("Table 5, mean", printed.MEAN_AT_RESISTANCE, ends, high_means, 0.002),
            (
                "Table 6, failure in %",
                printed.FAILURE_PERCENT,
                ends,
                [100 * _failure(r) for r in high],
                0.025,
            ),
        ):
            # A single printed value holds for every variation.
            for variation, text, value in zip(variations, table[family].split(), list(ours), strict=False):
                label = f"{item}, {family}, variation {variation:g}"
                rows.append(compare(_PAPER, label, text, value, relative=tolerance, why=_WHY))
        left.plot(printed.VARIATIONS, exceedance, label=family)
        right.semilogy(printed.VARIATIONS, failure)
    left.set(xlabel="Coefficient of variation", ylabel="Exceedance (%)")
    right.set(xlabel="Coefficient of variation", ylabel="Failure probability")
    legend(left)
    return Paper(
        "Toma and Morito, Proposal of Significant Load Method for Structural Design",
        rows,
        [
            Chart(
                "families",
                "Figs. 5 and 7: exceedance of a significant load of 1400 kgf/cm², and failure under it.",
                figure,
            )
        ],
        ["The resistance's deviation is taken as 277.2, which the paper once prints as 227.2."],
    )
