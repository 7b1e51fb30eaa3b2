"""What a verdict on safety is judged against, and what it leaves out."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from liveload.arrays import Floats
from liveload.calculators.probability.integrals import LEAST_PROBABILITY, reliability_index
from liveload.errors import InputError
from liveload.estimate import Beside, Estimate
from liveload.wording import listed

ADDED_LOADS = ("dynamics", "jams", "growth")
"""What static flowing traffic, as surveyed, leaves out."""
_TARGET, _TARGET_YEARS, _ANNUAL_TARGET = 3.8, 50, 4.7
"""EN 1990, class RC2."""


def require_target(target: float) -> float:
    if not 0 < target <= 10:
        raise InputError(
            f"The target is a reliability index above 0 and up to 10, as in 3.8, not {target:g}."
        )
    return target


def target_index(target: float | None, years: float) -> tuple[float, str]:
    """The index wanted over `years`, and where it comes from. The default follows Φ(βₙ) = Φ(β₁)ⁿ."""
    if target is not None:
        return require_target(target), "as given"
    if years == _TARGET_YEARS:
        return _TARGET, "EN 1990, class RC2"
    equivalent = round(float(special.ndtri_exp(special.log_ndtr(_TARGET) * years / _TARGET_YEARS)), 2)
    return (
        _ANNUAL_TARGET if years == 1 else equivalent,
        f"equivalent to {_TARGET:g} for {_TARGET_YEARS} years in EN 1990, class RC2",
    )


def index_error(chances: Floats, weights: Floats) -> float:
    """The standard error that a finite number of posterior draws leaves on the index of their weighted mean."""
    mean = float(np.clip(weights @ chances, LEAST_PROBABILITY, 1))
    relative = float(np.linalg.norm(weights * (chances / mean - 1))) if len(chances) > 1 else 0.0
    return float(-np.diff(reliability_index(mean * np.array([1, 1 + relative])))[0])


def close_call(index: float, error: float, target: float) -> str:
    """A sentence if another seed could well give the other verdict, and else nothing."""
    if abs(index - target) >= 2 * error:
        return ""
    return (
        f" The simulation leaves an error of about {error:.1g} on the predictive index, so the verdict could go "
        "either way."
    )


def against(value: float, limit: float, estimate: Estimate | None = None) -> str:
    """`value` to two decimals, or to one if `estimate` supports no more, but so as to show its side of `limit`."""
    coarse = (
        estimate
        and estimate.lower < estimate.upper
        and len(str(Beside(value, estimate)).partition(".")[2]) < 2
    )
    texts = (f"{value:.{places}f}" for places in range(1 if coarse else 2, 5))
    return next((text for text in texts if (float(text) - limit) * (value - limit) > 0), f"{value:.2f}")


def falls_below(year: int | None) -> str:
    """A sentence on when the index passes the target, if it does so after the first year."""
    return (
        f" The risk allowed for the whole period is used up in year {year} from now, when the index falls below "
        "the target."
        if year and year > 1
        else ""
    )


def left_out_of(dynamic: object, jams: object, growth: object) -> tuple[str, ...]:
    return tuple(
        name for name, part in zip(ADDED_LOADS, (dynamic, jams, growth), strict=True) if part is None
    )


def omissions(left_out: Sequence[str], *, given_load: bool = False) -> str:
    """A clause to stand beside a number, as "without jams and growth"."""
    if not left_out:
        return f"with {listed(ADDED_LOADS)}"
    return f"without {listed(left_out)}" + (", unless the given load includes them" if given_load else "")
