"""The design value of a load effect for a target reliability index, by annex C of EN 1990."""

from dataclasses import dataclass

from scipy import special

from liveload.calculators.loads.exceedance import ExceedanceCurve
from liveload.calculators.loads.growth import TrafficGrowth
from liveload.calculators.probability.verdicts import require_target
from liveload.errors import InputError
from liveload.estimate import Estimate

_SENSITIVITY = 0.7
"""EN 1990's sensitivity factor of a leading action."""
CHARACTERISTIC_PERIOD = 1000.0
_LONGEST = 1000


@dataclass(frozen=True)
class DesignValue:
    """The level that traffic exceeds with the probability Φ(−0.7 β) in a reference period, as `design` gives it.

    It covers the scatter of the traffic and what the survey leaves unknown. It has no factor for the error of the
    structural model.

    Attributes:
        level: The design value from the predictive curve, in the unit of the load effect. Design for this one.
        partial_factor: `level` over the predictive 1000-year level.
        target_index: The reliability index β.
        reference_period: The years for which that index holds.
        return_period: The return period of `level` in years.
        posterior_level: The same level under each posterior draw, with its credible interval.
        posterior_partial_factor: Each draw's level over that draw's own 1000-year level.
    """

    level: float
    partial_factor: float
    target_index: float
    reference_period: float
    return_period: float
    posterior_level: Estimate
    posterior_partial_factor: Estimate


def require_reference(target_index: float, period: float, growth: TrafficGrowth | None) -> None:
    require_target(target_index)
    if not 1 <= period <= _LONGEST:
        raise InputError(f"The reference period must lie between 1 and {_LONGEST} years, not {period:g}.")
    if growth and period > growth.service_life:
        raise InputError(
            f"Growth is followed for {growth.service_life} years, but the reference period is {period:g}. "
            "Give a `service_life` that is as long."
        )


def design_value(
    curve: ExceedanceCurve,
    characteristic: ExceedanceCurve,
    target_index: float,
    period: float,
    interval: float,
) -> DesignValue:
    """`curve` is that of the reference `period`, and `characteristic` the one behind the return levels."""
    years = period / -float(special.log_ndtr(_SENSITIVITY * target_index))
    level, levels = curve.predictive_level(years), curve.level(years)
    return DesignValue(
        level=level,
        partial_factor=level / characteristic.predictive_level(CHARACTERISTIC_PERIOD),
        target_index=target_index,
        reference_period=period,
        return_period=years,
        posterior_level=Estimate.from_draws(levels, interval),
        posterior_partial_factor=Estimate.from_draws(
            levels / characteristic.level(CHARACTERISTIC_PERIOD), interval
        ),
    )
