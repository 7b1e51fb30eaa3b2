"""Failure year by year, as each year's traffic meets a reserve that was drawn once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from liveload.arrays import Floats
from liveload.calculators.loads.return_levels import Design
from liveload.calculators.probability.arithmetic import cell_probabilities, quantiles
from liveload.scipy_families import Distribution

_STEP = 0.002
"""Between levels of a traffic effect, in the logarithm."""
_SURE, _NEVER = 50.0, 2e-30
"""Yearly rates at which exceeding a level counts as certain, and as out of the question."""


@dataclass(frozen=True, eq=False)
class Exposure:
    """The effect's axis cut into cells, and the traffic's yearly rates of exceeding them."""

    edges: Floats
    rates: Callable[[int], Floats]
    """For a year counted from 1: [traffic draw, cell]."""

    def cells(self, reserves: list[Floats]) -> Floats:
        """[reserve, cell]: the chance that each reserve lies in each cell."""
        return np.array([cell_probabilities(reserve, self.edges) for reserve in reserves])


def middles(edges: Floats) -> Floats:
    return np.concatenate([edges[:1], (edges[:-1] + edges[1:]) / 2, edges[-1:]])


def exposure(load: Design | Distribution, reserve: Floats, years: int) -> Exposure:
    """Cells that are fine both where the traffic's rates change and where a typical `reserve` lies."""
    own = np.append(reserve, reserve[0] - 1e-9 * abs(reserve[0]) - 1e-300)
    if isinstance(load, Distribution):
        edges = np.union1d(own, quantiles(load))
        with np.errstate(all="ignore"):
            at = middles(edges)
            fixed = np.where(at < load.mean, np.inf, 0.0) if load.fixed else -load.scipy.logcdf(at)
        return Exposure(edges, lambda _: fixed[None])

    ends = load.curve_of_year(1), load.curve_of_year(years)
    lowest = min(curve.level(1 / _SURE).min() for curve in ends)
    highest = max(curve.level(1 / _NEVER).max() for curve in ends)
    edges = np.union1d(own, np.append(0.0, np.exp(np.arange(np.log(lowest), np.log(highest) + _STEP, _STEP))))
    at = middles(edges)
    known: dict[object, Floats] = {}

    def rates(year: int) -> Floats:
        curve = load.curve_of_year(year)
        if curve not in known:
            known.clear()
            known[curve] = np.where(at > 0, curve.rate(at) * (at < highest), np.inf)
        return known[curve]

    return Exposure(edges, rates)


class ServiceLife:
    """The chances of failure [reserve, traffic draw], advanced a year at a time."""

    def __init__(self, traffic: Exposure, cells: Floats) -> None:
        self._traffic, self._cells, self.year = traffic, cells, 0
        self._rates = traffic.rates(1)
        self._exceeds = -np.expm1(-self._rates)
        self.exceeded = np.zeros_like(self._rates)
        """[traffic draw, cell]: the chance that the traffic has exceeded the cell by now."""
        self.failed = np.zeros((len(cells), len(self._rates)))

    def advance(self) -> Floats:
        """Pass a year, and return the chance that the first failure falls in it."""
        self.year += 1
        if (rates := self._traffic.rates(self.year)) is not self._rates:
            self._rates, self._exceeds = rates, -np.expm1(-rates)
        first = (1 - self.exceeded) * self._exceeds
        self.exceeded += first
        failing = self._cells @ first.T
        self.failed = self.failed + failing
        return failing
