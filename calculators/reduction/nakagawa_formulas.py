"""Nakagawa's approximations of the largest and the smallest count over the mean, by equation."""

import math
from collections.abc import Callable, Mapping
from typing import TypeAlias, TypeVar

import numpy as np

from liveload.arrays import Floats
from liveload.datasets.published import nakagawa as printed
from liveload.errors import InputError

_T = TypeVar("_T")
Formula: TypeAlias = Callable[[Floats, float], tuple[Floats, Floats]]
"""From n or μ, and θ, to the largest ratio and the smallest, which may be negative."""


def _tabulated(table: Mapping[float, _T], probability: float) -> _T:
    for key, value in table.items():
        if math.isclose(key, probability):
            return value
    raise InputError(
        f"The paper gives its constants only for the probabilities {', '.join(f'{key:g}' for key in table)}. "
        "Choose one of them, or the exact method."
    )


def _eq_2_27(n: Floats, theta: float) -> tuple[Floats, Floats]:
    """Eqs. 2.27 and 2.29."""
    a, b = _tabulated(printed.A, theta), _tabulated(printed.B, theta)
    return 1 + 4.36 * a / n**0.64, 1 - 2.395 * b / n**0.38


def _eq_4_1(n: Floats, theta: float) -> tuple[Floats, Floats]:
    """With Table 3's B1 as printed, which is 1.82 times too large."""
    return 1 + _tabulated(printed.A1, theta) / np.cbrt(n) ** 2, 1 - _tabulated(printed.B1, theta) / np.cbrt(n)


def _eq_3_6(mu: Floats, theta: float) -> tuple[Floats, Floats]:
    """Eqs. 3.6 and 3.7: β is where eq. 2.27 or 2.29 gives α = 1/β at n = βμ. Solved by bisection."""
    ratios = []
    for side in (1, 0):
        low, high = np.full_like(mu, -120.0), np.full_like(mu, 60.0)
        for _ in range(60):
            middle = (low + high) / 2
            above = np.exp(middle) * _eq_2_27(np.exp(middle) * mu, theta)[side] > 1
            low, high = np.where(above, low, middle), np.where(above, middle, high)
        ratios.append(np.exp(low))
    return ratios[0], ratios[1]


def _eq_3_8(mu: Floats, theta: float) -> tuple[Floats, Floats]:
    """Eqs. 3.8 and 3.9 as equalities. The power of β_min is garbled in the text, and is read as 2/3."""
    a, b = _tabulated(printed.A, theta), _tabulated(printed.B, theta)
    return (1 + 2.395 * b / np.cbrt(mu)) ** 3, (1 - 4.36 * a / np.cbrt(mu) ** 2).clip(min=0) ** 1.5


def _eq_4_2(mu: Floats, theta: float) -> tuple[Floats, Floats]:
    b, a = _tabulated(printed.B2, theta), _tabulated(printed.A2, theta)
    return 1 + a / np.cbrt(mu), 1 - b / np.cbrt(mu) ** 2


def _zeta(power: float) -> Formula:
    """Eqs. 3.11 and 3.12, or eq. 4.3, which differ only in this power of μ."""

    def formula(mu: Floats, theta: float) -> tuple[Floats, Floats]:
        c, d, e = _tabulated(printed.CDE, theta)
        return 1 + c * mu**-power, 1 - d * mu**-e

    return formula


POISSON_FORMULAS: dict[str, Formula] = {"paper": _eq_2_27, "eq2.27": _eq_2_27, "eq4.1": _eq_4_1}
EXPONENTIAL_FORMULAS: dict[str, Formula] = {
    "paper": _eq_4_2,
    "eq3.6": _eq_3_6,
    "eq3.8": _eq_3_8,
    "eq3.11": _zeta(0.616),
    "eq4.2": _eq_4_2,
    "eq4.3": _zeta(2 / 3),
}
