"""A number together with how sure it is."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, SupportsFloat

from liveload.errors import require_probability

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

DEFAULT_INTERVAL = 0.9


@dataclass(frozen=True)
class Estimate:
    """A posterior median and its equal-tailed credible interval. All three are equal for a fixed number."""

    median: float
    lower: float
    upper: float

    @classmethod
    def from_draws(cls, draws: ArrayLike, interval: float = DEFAULT_INTERVAL) -> Estimate:
        """Summarise posterior draws, or a single fixed number."""
        import numpy as np  # Not at the top: the command line reads DEFAULT_INTERVAL just to print its help.

        tail = (1 - require_probability("interval", interval)) / 2
        return cls(*map(float, np.quantile(np.asarray(draws, dtype=float), [0.5, tail, 1 - tail])))

    def __str__(self) -> str:
        if self.lower == self.upper:
            return format_number(self.median)
        return f"{format_number(self.median)} ({format_number(self.lower)} to {format_number(self.upper)})"


def format_number(number: SupportsFloat) -> str:
    """Four significant figures, with no exponent for the sizes that loads have."""
    value = float(number)
    return f"{value:.0f}" if 1e3 <= abs(value) < 1e9 else f"{value:.4g}"
