"""Failure year by year, as each year's traffic meets a reserve that was drawn once."""

import numpy as np

from liveload.arrays import Floats
from liveload.calculators.probability.ageing import survivors
from liveload.calculators.section.exposure import Exposure
from liveload.calculators.section.limit_state import Capacities


class ServiceLife:
    """The chances of surviving the past and then failing, advanced through the years to come.

    The arrays of chances are [resistance draw, traffic draw], and their last row is the predictive resistance.
    """

    def __init__(self, exposure: Exposure, capacities: Capacities, survived: int) -> None:
        self.exposure, self.all_cells, self.year = exposure, exposure.cells, 0
        self.cells = np.vstack([self.all_cells[: capacities.sample], capacities.weights @ self.all_cells])
        shape = len(exposure.weights), self.cells.shape[1]
        self.before = -np.expm1(-exposure.exceedances(1 - survived, 0)) if survived else np.zeros(shape)
        """[traffic draw, cell]: the chance that the traffic exceeded the cell in the years survived."""
        self.exceeded = np.zeros(shape)
        """[traffic draw, cell]: the chance that it has first done so since."""
        self._standing, self._exceeds, self._years = 1 - self.before, np.zeros(0), np.zeros(shape[1])
        self.survival = self.cells @ self._standing.T
        self.failed = np.zeros_like(self.survival)
        self._picks = survivors(self.survival[:-1, : exposure.sample].ravel()) if survived else slice(None)

    def advance(self, years: int = 1) -> Floats:
        """Pass so many years, and return the chance that the first failure falls in them."""
        if not (self.year and self.exposure.is_constant):
            self._exceeds = -np.expm1(-self.exposure.exceedances(self.year + 1, self.year + years))
        first = self._standing * self._exceeds
        self._standing -= first
        self.exceeded += first
        self._years += (self.year + years / 2) * (self.exposure.weights @ first)
        self.year += years
        failing = self.cells @ first.T
        self.failed = self.failed + failing
        return failing

    def given(self, chance: Floats, condition: Floats) -> tuple[Floats, float]:
        """A conditional probability under each pair of draws, weighted by their survival, and its predictive value."""
        weights = self.exposure.weights
        predictive = ratio(np.array(chance[-1] @ weights), np.array(condition[-1] @ weights))
        return ratio(chance, condition)[:-1, : self.exposure.sample].ravel()[self._picks], float(predictive)

    @property
    def reserve_at_failure(self) -> Floats:
        """Of each cell, in the mean year of its failures."""
        return self.exposure.reserve(self._years / (self.exposure.weights @ self.exceeded).clip(min=1e-300))


def ratio(chance: Floats, condition: Floats) -> Floats:
    return np.where(condition > 1e-12, chance / condition.clip(min=1e-12), 1.0)
