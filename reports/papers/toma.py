"""Toma and Morito's tables and Figs. 5 to 8."""

from functools import partial

import numpy as np
from scipy import optimize

from liveload.calculators.significant.load import SignificantLoad, significant_load
from liveload.datasets.published import toma as printed
from liveload.plotting import PALE, REFERENCE, legend, new_figure
from liveload.reports.output.content import Chart
from liveload.reports.papers.comparison import Paper, compare
from liveload.scipy_families import Distribution

_PAPER = "Toma and Morito"
_STEEL = Distribution("lognormal", 2520, 277.2)
_FAILURE_TOLERANCE = 0.025


def _case(family: str, variation: float, level: float) -> tuple[float, SignificantLoad]:
    """The mean of the load whose significant value is `level`, and the results for it."""
    mean = level / significant_load(Distribution(family, 1, variation)).significant_load.median
    return mean, significant_load(Distribution(family, mean, variation * mean), resistance=_STEEL)


def _failure(result: SignificantLoad) -> float:
    assert result.failure_probability
    return result.failure_probability.median


def _printed(table: dict[str, str], family: str, variation: float) -> float:
    values = table[family].split()
    return float(values[round((variation - 0.1) / 0.4 * (len(values) - 1))])


def _cut(family: str, variation: float, k: float) -> tuple[float, float]:
    """Where eq. 3's integral must stop to give this too small k: in deviations above the mean, and as the
    probability beyond."""
    law = Distribution(family, 1, variation)
    lost = (significant_load(law).k.median - k) * variation / 3

    def excess(log_tail: float) -> float:
        return (
            significant_load(law, fraction=np.exp(log_tail)).significant_load.median * np.exp(log_tail) - lost
        )

    tail = float(np.exp(optimize.brentq(excess, -40, -1.1, xtol=1e-3)))
    return (law.scipy.isf(tail) - 1) / variation, tail


def _reason(table: int, family: str, variation: float) -> str:
    """Why a value of this table differs: each is traced to the paper's own inputs, by recomputing from them."""
    k = _printed(printed.K, family, variation)
    if table == 1:
        own = 100 * Distribution(family, 1, variation).scipy.sf(1 + k * variation)
        return f"It follows from Table 2's k of {k:g}, which is too small: with that k we get {own:.2f}."
    if table == 2:
        return (
            "The paper seems to stop the integral of eq. 3 early: we get its k by leaving out the highest "
            f"{_cut(family, variation, k)[1]:.0e} of the law."
        )
    means, level = (
        (printed.MEAN_AT_1400, 1400)
        if table < 5
        else (printed.MEAN_AT_RESISTANCE, float(printed.SIGNIFICANT_RESISTANCE))
    )
    mean = _printed(means, family, variation)
    implied = (level / mean - 1) / variation
    deviations, tail = _cut(family, variation, implied)
    if table in (3, 5):
        return (
            f"This mean implies k = {implied:.3f}, not Table 2's {k:g}. Eq. 3 gives that when its integral stops "
            f"{deviations:.0f} standard deviations above the mean."
        )
    own = _failure(significant_load(Distribution(family, mean, variation * mean), resistance=_STEEL))
    unit = 0.01 if table == 6 else 10 ** (np.log10(own) // 1)
    value = _printed(printed.FAILURE_PERCENT if table == 6 else printed.FAILURE_DIGITS, family, variation)
    start = f"With Table {table - 1}'s own mean (k = {implied:.3f}) we get {own / unit:.2f}"
    if abs(own / unit / value - 1) < _FAILURE_TOLERANCE / 2:
        return f"{start}: the difference comes from that mean."
    if family == "frechet":
        return f"{start}, and {(own - tail) / unit:.2f} when eq. 1 also stops where that mean implies that eq. 3 did."
    return f"{start}, so a digit seems misprinted or misread."


def _model_chart(lowest: float) -> Chart:
    figure, pair = new_figure(1, 2, sharey=True)
    stress = np.linspace(0, 3600, 400)
    for axes, level in zip(pair, (1400, lowest), strict=True):
        for family in printed.K:
            mean = _case(family, 0.3, level)[0]
            axes.plot(
                stress, Distribution(family, mean, 0.3 * mean).scipy.pdf(stress), label=family, linewidth=1
            )
        axes.fill_between(stress, _STEEL.scipy.pdf(stress), color=PALE, label="resistance")
        axes.axvline(level, **REFERENCE)
        axes.set(xlabel="Stress (kgf/cm²)")
    pair[0].set(ylabel="Density")
    legend(pair[1], loc="upper left")
    caption = "Figs. 6 and 8: loads of variation 0.3 whose significant value is 1400, and the significant resistance."
    return Chart("models", caption, figure)


def reproduce(seed: int = 0) -> Paper:
    lowest = _case("normal", 0.1, 1400)[1].significant_resistance
    assert lowest
    rows = [
        compare(
            _PAPER, "Significant resistance", printed.SIGNIFICANT_RESISTANCE, lowest.median, relative=0.002
        ),
        compare(
            _PAPER, "Its k′", printed.RESISTANCE_K, (_STEEL.mean - lowest.median) / _STEEL.sd, relative=0.002
        ),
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
        for number, (item, table, variations, ours, tolerance) in enumerate(
            (
                (
                    "Table 1, exceedance in %",
                    printed.EXCEEDANCE_PERCENT,
                    printed.VARIATIONS,
                    exceedance,
                    0.002,
                ),
                ("Table 2, k", printed.K, printed.VARIATIONS, [r.k.median for r in results], 0.002),
                ("Table 3, mean", printed.MEAN_AT_1400, printed.VARIATIONS, means, 0.002),
                (
                    "Table 4, leading digits",
                    printed.FAILURE_DIGITS,
                    printed.VARIATIONS,
                    failure / 10 ** (np.log10(failure) // 1),
                    _FAILURE_TOLERANCE,
                ),
                ("Table 5, mean", printed.MEAN_AT_RESISTANCE, ends, high_means, 0.002),
                (
                    "Table 6, failure in %",
                    printed.FAILURE_PERCENT,
                    ends,
                    [100 * _failure(r) for r in high],
                    _FAILURE_TOLERANCE,
                ),
            ),
            1,
        ):
            # A single printed value holds for every variation.
            for variation, text, value in zip(variations, table[family].split(), list(ours), strict=False):
                label = f"{item}, {family}, variation {variation:g}"
                judge = partial(compare, _PAPER, label, text, value, relative=tolerance)
                rows.append(judge() if judge().agrees else judge(why=_reason(number, family, variation)))
        left.plot(printed.VARIATIONS, exceedance, label=family)
        right.semilogy(printed.VARIATIONS, failure)
    left.set(xlabel="Coefficient of variation", ylabel="Exceedance (%)")
    right.set(xlabel="Coefficient of variation", ylabel="Failure probability")
    legend(left)
    return Paper(
        rows,
        [
            Chart(
                "families",
                "Figs. 5 and 7: exceedance of a significant load of 1400 kgf/cm², and failure under it.",
                figure,
            ),
            _model_chart(lowest.median),
        ],
        [
            "The resistance's deviation is taken as 277.2, which the paper once prints as 227.2.",
            "Most exponents of Table 4 are misread in the text, so only its leading digits are compared.",
        ],
    )
