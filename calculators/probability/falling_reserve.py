"""How often traffic exceeds a reserve that falls steadily with time.

With the yearly rate of exceedance ν(x) and its integral G(x) from x upwards, a reserve that falls from x₀ to x₁ in the
time t is exceeded t · (G(x₁) − G(x₀)) / (x₀ − x₁) times on average. No sum over the years is needed.
"""

from functools import cached_property

import numpy as np
from scipy import special

from liveload.arrays import Floats

_NEVER = 1e-300


class ExceedanceRates:
    """Yearly rates [draw, level], whose logarithm is straight between the levels. Below the first, its rate holds."""

    def __init__(self, levels: Floats, rates: Floats) -> None:
        self.levels, self.rates = levels, rates

    @cached_property
    def _log_integrals(self) -> Floats:
        logs = np.log(self.rates.clip(min=_NEVER))
        cells = np.diff(self.levels) * np.exp(logs[:, :-1]) * special.exprel(np.diff(logs))
        return np.log(np.cumsum(np.pad(cells, ((0, 0), (0, 1)))[:, ::-1], axis=1)[:, ::-1] + _NEVER)

    def at(self, draw: int, reserve: Floats) -> Floats:
        return np.exp(np.interp(reserve, self.levels, np.log(self.rates[draw].clip(min=_NEVER))))

    def mean_between(self, draw: int, reserves: Floats) -> Floats:
        """The mean rate as the reserve falls from each of `reserves` [time, ...] to the next."""
        integrals = np.exp(np.interp(reserves, self.levels, self._log_integrals[draw]))
        integrals += self.rates[draw, 0] * (self.levels[0] - reserves).clip(min=0)
        falls = reserves[:-1] - reserves[1:]
        steady = falls <= 1e-9 * np.abs(reserves[1:])
        rates = np.diff(integrals, axis=0).clip(min=0) / np.where(steady, 1.0, falls)
        if steady.any():
            rates[steady] = self.at(draw, reserves[1:][steady])
        return rates
