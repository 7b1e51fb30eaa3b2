"""A number together with how sure it is."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, SupportsFloat

from liveload.errors import require_probability

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from liveload.arrays import Floats

DEFAULT_INTERVAL = 0.9


_MOST_DRAWS = 4000


class _WithDraws:
    """An estimate keeps its draws in a slot, so that they are none of its fields, and no part of its JSON."""

    __slots__ = ("_draws",)
    _draws: Floats


@dataclass(frozen=True)
class Estimate(_WithDraws):
    """A posterior median and its equal-tailed credible interval. All three are equal for a fixed number."""

    median: float
    lower: float
    upper: float

    @classmethod
    def from_draws(cls, draws: ArrayLike, interval: float = DEFAULT_INTERVAL) -> Estimate:
        """Summarise posterior draws, or a single fixed number."""
        import numpy as np  # Not at the top: the command line reads DEFAULT_INTERVAL just to print its help.

        tail = (1 - require_probability("interval", interval)) / 2
        values = np.asarray(draws, dtype=float).ravel()
        return cls(*map(float, np.quantile(values, [0.5, tail, 1 - tail])))._keeping(values)

    def _keeping(self, draws: ArrayLike | None) -> Estimate:
        """This estimate, which now holds up to 4000 evenly spaced `draws` for `to_xarray` and `plot`."""
        import numpy as np

        if draws is not None:
            values = np.ravel(draws)
            kept = np.linspace(0, len(values) - 1, min(len(values), _MOST_DRAWS)).astype(int)
            object.__setattr__(self, "_draws", values[kept])
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Estimate._keeping, (
            Estimate(self.median, self.lower, self.upper),
            getattr(self, "_draws", None),
        )

    def __str__(self) -> str:
        if self.lower == self.upper:
            return format_number(self.median)
        return f"{format_number(self.median)} ({format_number(self.lower)} to {format_number(self.upper)})"


def format_number(number: SupportsFloat) -> str:
    """Four significant figures, with no exponent for the sizes that loads have."""
    value = float(number)
    return f"{value:.0f}" if 1e3 <= abs(value) < 1e9 else f"{value:.4g}"
