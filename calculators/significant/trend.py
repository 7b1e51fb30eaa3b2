"""The significant load over successive years or surveys (Toma and Morito, §6.1)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from liveload.arrays import Floats
from liveload.calculators.significant.load import SignificantLoad, significant_load
from liveload.checks import Check
from liveload.errors import InputError, require_finite, require_probability, require_seed
from liveload.estimate import DEFAULT_INTERVAL, Estimate
from liveload.results import Axes, Result, ResultTable, carrying

_DRAWS = 4000
_SCATTER = 0.02
"""The prior median of the scatter about the line, as a share of the load."""


@dataclass(frozen=True, eq=False)
class SignificantTrend(Result):
    """A straight line through the significant loads of several years. Make one with `significant_trend`.

    Attributes:
        periods: Each period's significant load, by calendar year and in order.
        slope: The change of the significant load in a year, in the unit of the load.
        percent_per_year: The slope as a percentage of the mean of the periods' significant loads.
        probability_rising: The posterior probability that the slope is above zero.
        scatter: The standard deviation about the line that sampling error does not explain, in the unit of the load.
        line: The line's value at each period in the unit of the load, shaped (draw, period).
        checks: Those of the periods.
        warnings: Those of the periods and of this calculation.
    """

    periods: Mapping[float, SignificantLoad]
    slope: Estimate
    percent_per_year: Estimate
    probability_rising: float
    scatter: Estimate
    line: Floats
    checks: tuple[Check, ...]
    warnings: tuple[str, ...]
    _interval: float = DEFAULT_INTERVAL

    def to_dict(self) -> dict[str, Any]:
        """Gather the result for export.

        Returns:
            The public fields by name, without `line`, and with `periods` as a list. The latest period's results also
            stand at the top, as those of a single load do.
        """
        periods = [{"year": year} | vars(result) for year, result in self.periods.items()]
        own = {key: value for key, value in vars(self).items() if key not in ("line", "_interval")}
        return periods[-1] | own | {"periods": periods}

    def _tables(self) -> list[ResultTable]:
        loads = [each.significant_load for each in self.periods.values()]
        return [ResultTable("year", list(self.periods), {"line": self.line, "significant_load": loads})]

    def _draw(self, axes: Axes) -> None:
        from liveload.plotting import band, estimate_points

        band(axes, list(self.periods), self.line, interval=self._interval)
        estimate_points(axes, list(self.periods), [each.significant_load for each in self.periods.values()])
        axes.set(xlabel="Year", ylabel="Significant load")
        axes.ticklabel_format(useOffset=False)


def significant_trend(
    periods: Mapping[float, SignificantLoad], *, interval: float = DEFAULT_INTERVAL, seed: int = 0
) -> SignificantTrend:
    """Fit a straight line through the significant loads of several years (Toma and Morito, §6.1).

    Each load lies off the line by its own error and by a normal scatter. The size of the scatter has a half-Cauchy
    prior, with an assumed median of 2 % of the load. The line's prior is flat, so the posterior is drawn exactly.

    Args:
        periods: Two or more significant loads by calendar year, as from `yearly_significant_loads`.
        interval: The probability inside each credible interval. It must be the one with which the `periods` were
            made, since their errors are read from their intervals.
        seed: The seed of the random numbers.

    Returns:
        The line, its slope, and the probability that the load is rising.
    """
    if len(periods) < 2:
        raise InputError("A trend needs loads from two or more different years or surveys.")
    periods = {require_finite("year", year): periods[year] for year in sorted(periods)}
    loads = np.array([list(vars(each.significant_load).values()) for each in periods.values()])
    years, level = np.array(list(periods)), loads[:, 0].mean()
    if level <= 0:
        raise InputError("A trend needs significant loads above zero. Give the loads as magnitudes.")
    errors = (loads[:, 2] - loads[:, 1]) / (
        2 * special.ndtri((1 + require_probability("interval", interval)) / 2)
    )
    terms = np.column_stack([np.ones(len(years)), years - years.mean()])
    lines, scatter = _regression(
        terms, loads[:, 0] / level, errors / level, np.random.default_rng(require_seed(seed))
    )
    warnings = []
    if len(years) < 5:
        warnings.append(
            f"With {len(years)} periods, the slope's interval rests on an assumed scatter of about "
            f"{_SCATTER:.0%} from one to the next."
        )
    result = SignificantTrend(
        periods=periods,
        slope=Estimate.from_draws(level * lines[:, 1], interval),
        percent_per_year=Estimate.from_draws(100 * lines[:, 1], interval),
        probability_rising=float((lines[:, 1] > 0).mean()),
        scatter=Estimate.from_draws(level * scatter, interval),
        line=level * lines @ terms.T,
        checks=tuple(dict.fromkeys(check for each in periods.values() for check in each.checks)),
        warnings=tuple(warnings),
        _interval=interval,
    )
    return carrying(result, *periods.values())


def _regression(
    terms: Floats, loads: Floats, errors: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Draws of the coefficients and of the scatter, which is taken on a grid of its logarithm."""
    scatter = _SCATTER * np.geomspace(1e-3, 1e3, 600)
    precision = 1 / (scatter[:, None] ** 2 + errors**2)
    covariance = np.linalg.inv(np.einsum("sp,pi,pj->sij", precision, terms, terms))
    best = np.einsum("sij,sj->si", covariance, precision * loads @ terms)
    misfit = precision * (loads - best @ terms.T) ** 2
    log_marginal = (np.linalg.slogdet(covariance)[1] + (np.log(precision) - misfit).sum(axis=1)) / 2
    prior = np.log(scatter / (scatter**2 + _SCATTER**2))
    chosen = rng.choice(len(scatter), _DRAWS, p=special.softmax(log_marginal + prior))
    noise = np.linalg.cholesky(covariance)[chosen] @ rng.standard_normal((_DRAWS, 2, 1))
    return best[chosen] + noise[..., 0], scatter[chosen]


def yearly_significant_loads(
    loads: ArrayLike, times: ArrayLike, **options: Any
) -> dict[float, SignificantLoad]:
    """Find the significant load of each calendar year in a series of dated loads.

    Args:
        loads: The loads, such as daily maxima, in any one unit.
        times: The date or time of each load.
        **options: Keyword arguments of `significant_load`.

    Returns:
        Each year's result by calendar year, as `significant_trend` takes them.
    """
    values, years = (
        np.asarray(loads, dtype=float),
        np.asarray(times).astype("datetime64[Y]").astype(int) + 1970,
    )
    if values.shape != years.shape:
        raise InputError("Give one date for each load.")
    periods = {}
    for year in np.unique(years):
        try:
            periods[float(year)] = significant_load(values[years == year], **options)
        except InputError as error:
            raise InputError(f"In {year}: {error}") from None
    return periods


def survey_years(sources: Sequence[Mapping[str, Any]]) -> list[float]:
    """The middle of each fitted survey, in calendar years."""
    if any(source.get("declared") for source in sources):
        raise InputError("A declared road has no dates. A trend needs fits of surveys.")
    ends = np.array([[source["first"], source["last"]] for source in sources], "datetime64[D]").astype(float)
    years = [round(1970 + float(days) / 365.25, 2) for days in ends.mean(axis=1)]
    if len(set(years)) < len(years):
        raise InputError("Two of the fits are of the same dates. A trend needs surveys of different dates.")
    return years
