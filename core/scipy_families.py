"""Probability distributions given by family, mean and standard deviation."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy import special

from liveload.errors import InputError, require_choice, require_finite, require_non_negative

FAMILIES = ("normal", "lognormal", "gumbel", "frechet", "weibull", "gamma", "exponential")
_Parameters = tuple[tuple[float, ...], dict[str, float]]


@dataclass(frozen=True)
class Distribution:
    """A probability distribution, given by its family, mean and standard deviation.

    The mean and the standard deviation are those of the quantity itself, also for a lognormal distribution.

    Args:
        family: "normal", "lognormal", "gumbel", "frechet", "weibull", "gamma" or "exponential". The Gumbel and Fréchet
            families are those of largest values.
        mean: The mean, in the quantity's own unit. It must be above zero unless the family is normal or Gumbel.
        sd: The standard deviation, in the same unit. With 0, the distribution is the fixed number `mean`. For an
            exponential distribution it must equal the mean.

    Example:
        >>> import liveload as ll
        >>> strength = ll.Distribution("lognormal", 400, 60)
        >>> strength == ll.Distribution.parse("lognormal:400:60")
        True
        >>> print(f"{strength.scipy.ppf(0.05):.1f}")
        309.5
    """

    family: str
    mean: float
    sd: float

    def __post_init__(self) -> None:
        require_choice("distribution family", self.family, FAMILIES)
        require_finite("mean", self.mean)
        require_non_negative("standard deviation", self.sd)
        if self.family not in ("normal", "gumbel") and self.mean <= 0:
            raise InputError(f"A {self.family} distribution needs a mean above zero, not {self.mean:g}.")
        if self.family == "exponential" and not math.isclose(self.sd, self.mean):
            raise InputError(
                "An exponential distribution's standard deviation equals its mean. "
                f"Write exponential:{self.mean:g}, or use gamma for another variation."
            )
        if not self.fixed:
            try:
                _SCIPY[self.family][1](self.mean, self.sd)  # Refuses a variation that the family cannot have.
            except OverflowError:
                raise InputError(
                    f"The numbers in {self} are absurdly large or far apart. Check them."
                ) from None

    @classmethod
    def parse(cls, text: str) -> Distribution:
        """Read a distribution from text.

        Args:
            text: The form `family:mean:sd`, as in "lognormal:400:60", or `exponential:mean`, or a plain number for a
                fixed value.

        Returns:
            The distribution.
        """
        family, *numbers = (part.strip() for part in text.lower().replace("é", "e").split(":"))
        if not numbers:
            family, numbers = "normal", [family, "0"]
        elif family == "exponential" and len(numbers) == 1:
            numbers *= 2
        try:
            mean, sd = map(float, numbers)
        except ValueError:
            raise InputError(
                f"Cannot read '{text}' as a distribution. Write family:mean:sd, as in lognormal:400:60, "
                "or exponential:mean."
            ) from None
        return cls(family, mean, sd)

    @property
    def fixed(self) -> bool:
        """Whether the standard deviation is zero, so that the distribution is one fixed number."""
        return self.sd == 0

    @cached_property
    def scipy(self) -> Any:
        """The same distribution as a frozen SciPy distribution. A fixed number has none, and raises `InputError`."""
        if self.fixed:
            raise InputError(f"A standard deviation above zero is needed here, but {self} has none.")
        return frozen_family(self.family, self.mean, self.sd)

    def __str__(self) -> str:
        if self.family == "exponential":
            return f"exponential:{self.mean:g}"
        return f"{self.family}:{self.mean:g}:{self.sd:g}"


def _power_of_exponential(family: str, variation: float, limit: float) -> float:
    """The power p, between 0 and `limit`, at which E**p has this variation for a standard exponential E."""

    def excess(power: float) -> float:
        return special.gammaln(1 + 2 * power) - 2 * special.gammaln(1 + power) - math.log1p(variation**2)

    if not 1e-5 <= variation <= 1e6 or excess(limit) < 0:
        raise InputError(
            f"A {family} distribution cannot have a coefficient of variation of {variation:g}. "
            "Check the mean and standard deviation, or choose another family."
        )
    return float(scipy.optimize.brentq(excess, 0, limit, xtol=1e-15))


def _lognormal(mean: float, sd: float) -> _Parameters:
    variance = math.log1p((sd / mean) ** 2)
    return (math.sqrt(variance),), {"scale": mean * math.exp(-variance / 2)}


def _gumbel(mean: float, sd: float) -> _Parameters:
    scale = sd * math.sqrt(6) / math.pi
    return (mean - np.euler_gamma * scale, scale), {}


def _frechet(mean: float, sd: float) -> _Parameters:
    power = _power_of_exponential("frechet", sd / mean, -0.4999)
    return (-1 / power,), {"scale": mean / special.gamma(1 + power)}


def _weibull(mean: float, sd: float) -> _Parameters:
    power = _power_of_exponential("weibull", sd / mean, 10.0)
    return (1 / power,), {"scale": mean / special.gamma(1 + power)}


_SCIPY: dict[str, tuple[str, Callable[[float, float], _Parameters]]] = {
    "normal": ("norm", lambda mean, sd: ((mean, sd), {})),
    "lognormal": ("lognorm", _lognormal),
    "gumbel": ("gumbel_r", _gumbel),
    "frechet": ("invweibull", _frechet),
    "weibull": ("weibull_min", _weibull),
    "gamma": ("gamma", lambda mean, sd: (((mean / sd) ** 2,), {"scale": sd**2 / mean})),
    "exponential": ("expon", lambda mean, _: ((), {"scale": mean})),
}
"""Each family's name in SciPy, and its arguments and keywords there."""


def frozen_family(family: str, mean: ArrayLike, sd: ArrayLike) -> Any:
    """SciPy's frozen distribution, for one `mean` and `sd` or for a row of each. Freezing takes half a millisecond."""
    name, parameters = _SCIPY[family]
    if np.ndim(mean) == 0:
        arguments, keywords = parameters(mean, sd)  # type: ignore[arg-type]
        return getattr(scipy.stats, name)(*arguments, **keywords)
    each = [parameters(*pair) for pair in np.column_stack([mean, sd]).tolist()]
    by_keyword = {key: np.array([own[key] for _, own in each]) for key in each[0][1]}
    return getattr(scipy.stats, name)(*np.transpose([own for own, _ in each]), **by_keyword)
