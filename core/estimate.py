"""A number together with how sure it is."""

from __future__ import annotations

import math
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
    """A posterior median with its equal-tailed credible interval.

    Results hold their uncertain numbers as estimates, and `Estimate.from_draws` makes one from your own draws. An
    estimate prints with no more digits than its interval supports. For a fixed number, the three values are equal.

    Attributes:
        median: The posterior median, in the unit of the quantity.
        lower: The lower end of the credible interval, which by default holds 90 % of the probability.
        upper: The upper end of the credible interval.

    Example:
        >>> import liveload as ll
        >>> estimate = ll.Estimate.from_draws(range(100, 201))
        >>> estimate.median
        150.0
        >>> round(estimate.lower), round(estimate.upper)
        (105, 195)
    """

    median: float
    lower: float
    upper: float

    @classmethod
    def from_draws(cls, draws: ArrayLike, interval: float = DEFAULT_INTERVAL) -> Estimate:
        """Summarise posterior draws, or a single fixed number.

        Args:
            draws: The draws of one quantity, in an array of any shape.
            interval: The probability inside the credible interval.

        Returns:
            The median of the draws and their equal-tailed interval.
        """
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
        """For copies and for Dask's workers: a frozen class cannot be given its slot in the usual way."""
        return _restored, (self.median, self.lower, self.upper, getattr(self, "_draws", None))

    def __str__(self) -> str:
        median, lower, upper = (_rounded(value, self) for value in (self.median, self.lower, self.upper))
        return median if lower == upper else f"{median} ({lower} to {upper})"


def _restored(median: float, lower: float, upper: float, draws: Floats | None) -> Estimate:
    return Estimate(median, lower, upper)._keeping(draws)


class Beside(float):
    """A number that stands beside an estimate, and is shown with no more digits than that estimate's interval
    supports."""

    estimate: Estimate

    def __new__(cls, value: float, estimate: Estimate) -> Beside:
        number = super().__new__(cls, value)
        number.estimate = estimate
        return number

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (float(self), self.estimate)

    def __str__(self) -> str:
        return _rounded(self, self.estimate)


class RoundedUp(Beside):
    """A load to design for, which rounding must not lower."""

    def __str__(self) -> str:
        return _rounded(self, self.estimate, up=True)


def error(value: float) -> Beside:
    """A standard error, which is shown with one or two figures."""
    return Beside(value, Estimate(value, value / 2, 1.5 * value))


def format_number(number: SupportsFloat, digits: int = 4) -> str:
    """At most so many significant figures, with no exponent for the sizes that loads have."""
    if isinstance(number, Beside):
        return str(number)
    value = float(number)
    if not 10 ** (digits - 1) <= abs(value) < 1e9:
        return f"{value:.{digits}g}"
    return f"{value if digits >= 4 else float(f'{value:.{digits}g}'):.0f}"


def _rounded(value: float, estimate: Estimate, *, up: bool = False) -> str:
    """`value` to the place of the first figure of a third of the interval's shorter side.

    Where the interval spans more than a factor of ten, as that of a probability may, one or two figures are left.
    """
    value, (median, lower, upper) = float(value), (estimate.median, estimate.lower, estimate.upper)
    if not (0 < upper - lower < math.inf and 0 < abs(value) < math.inf and math.isfinite(median)):
        return format_number(value)
    magnitude = math.floor(math.log10(abs(value)))
    if 0 < 10 * lower < upper:
        digits = 1 if upper > 100 * lower else 2
    else:
        side = min(
            (side for side in (median - lower, upper - median) if side > (upper - lower) / 50),
            default=upper - lower,
        )
        digits = magnitude + 1 - math.floor(math.log10(max(side / 3, 1e-320)))
        digits = min(
            max(digits, 1) if lower * upper > 0 else digits, max(magnitude + 1, 4) if magnitude < 9 else 4
        )
    decimals = digits - 1 - magnitude
    value = round(value + up * 0.499 * 10.0**-decimals, decimals) + 0.0
    if value == 0:
        return f"{0:.{decimals if 0 < decimals < 5 else 0}f}"
    return f"{value:.{max(decimals, 0)}f}" if 1e-4 <= abs(value) < 1e9 else f"{value:.{max(digits - 1, 0)}e}"
