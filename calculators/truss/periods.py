"""A truss's past and its service life as periods, and the stresses that traffic causes in each."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from liveload.arrays import Floats
from liveload.calculators.probability.falling_reserve import ExceedanceRates

if TYPE_CHECKING:
    from liveload.calculators.loads.site_load import SiteLoad

_ROUND_YEARS = (1, 2, 5, 10, 20, 30, 50, 75, 100, 200, 500)
_STEP, _MOST_STEPS = 5, 20
"""With a loss of resistance, the index is also given at every so many years."""
_PAST_STEP = 10


@dataclass(frozen=True, eq=False)
class Periods:
    years: Floats
    """From now, to the end of each period to come."""
    survived: int = 0
    losses: Floats = field(default_factory=lambda: np.zeros(1))
    """Loss rates, which all the members share."""
    chances: Floats = field(default_factory=lambda: np.ones(1))
    """Of each loss rate."""


def reported_years(years: float, *, losing: bool) -> Floats:
    step = _STEP * math.ceil(years / (_STEP * _MOST_STEPS))
    earlier = {*_ROUND_YEARS, *(range(step, math.ceil(years), step) if losing else ())}
    return np.array([*sorted(year for year in earlier if year < years), years], float)


class LineLoad:
    """The traffic on one influence line, through the years."""

    def __init__(self, load: SiteLoad, years: float) -> None:
        self.site, self.curve = load, load.mean_curve(1, math.ceil(years))
        self._rates: dict[tuple[int, int], ExceedanceRates] = {}

    def through(self, periods: Periods) -> list[tuple[Floats, ExceedanceRates]]:
        """Runs of times, in years from now, each with the rates that hold between them."""
        grows = self.site.growth is not None
        past = np.arange(-periods.survived, 0, _PAST_STEP if grows else periods.survived or 1)
        times = np.concatenate([past, [0.0], periods.years])
        if not grows:
            return [(times, self._of(1, 1))]
        return [
            (np.array([start, end]), self._of(int(start) + 1, math.ceil(end)))
            for start, end in pairwise(times)
        ]

    def _of(self, first: int, last: int) -> ExceedanceRates:
        if (first, last) not in self._rates:
            curve = self.site.mean_curve(first, last)
            self._rates[first, last] = ExceedanceRates(curve.levels, curve.rates)
        return self._rates[first, last]
