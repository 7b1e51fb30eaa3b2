"""A road declared from published numbers, for traffic without a survey."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Real
from types import MappingProxyType

import numpy as np

from liveload.errors import InputError
from liveload.models.laws import WeightLaw
from liveload.models.priors import Prior

_RANGES = {
    "daily_flow": (1e-3, 1e5),
    "speed": (1.0, 70.0),
    "speed_sd": (0.0, 30.0),
    "weekend_factor": (0.0, 10.0),
    "daily_variation": (0.0, 3.0),
    "convoy_odds": (0.0, 20.0),
    "share": (1e-9, 1.0),
    "axle_share_sd": (0.0, 2.0),
    "spacing_sd": (0.0, 1.0),
}


@dataclass(frozen=True, kw_only=True)
class VehicleType:
    """One type of vehicle in a `Lane`. Its axle shares and spacings have no scatter unless you state one.

    Args:
        share: This type's share of the lane's vehicles. The shares of a lane's types add up to 1.
        gross_weight: The law of its gross weight in kN.
        axle_shares: Each axle's share of the gross weight, from the front. They add up to 1.
        spacings: The distance in m from each axle to the next, so one fewer than the axles.
        axle_share_sd: The scatter of the axle shares. It is the standard deviation of the log odds of each axle's share
            of the load on that axle and all those behind it.
        spacing_sd: The standard deviation of the logarithm of each spacing.
    """

    share: float
    gross_weight: WeightLaw
    axle_shares: Sequence[float]
    spacings: Sequence[float]
    axle_share_sd: float = 0.0
    spacing_sd: float = 0.0

    def __post_init__(self) -> None:
        _require_in_range(self, priors=False)
        if not isinstance(self.gross_weight, WeightLaw):
            raise InputError(
                "A vehicle type's `gross_weight` must be a WeightLaw, as in WeightLaw(pm.Gamma.dist, mu=390, sigma=45)."
            )
        shares, spacings = _shares("axle_shares", self.axle_shares), _numbers("spacings", self.spacings)
        if not 1 <= len(shares) == len(spacings) + 1 <= 30 or min(shares) == 0:
            raise InputError(
                f"`axle_shares` has {len(shares)} values and `spacings` {len(spacings)}. Give 1 to 30 shares above "
                "zero, and one spacing fewer."
            )
        if not all(0.1 <= spacing <= 50 for spacing in spacings):
            raise InputError(
                "`spacings` must lie between 0.1 and 50. Give them in m, from each axle to the next."
            )
        vars(self).update(axle_shares=shares, spacings=spacings)


@dataclass(frozen=True, kw_only=True)
class Lane:
    """One lane of a `Road`. Any variation that you do not state is absent.

    Each of `daily_flow`, `speed`, `speed_sd`, `daily_variation` and `convoy_odds` is a number, or a `Prior` if it is
    uncertain.

    Args:
        daily_flow: The number of vehicles on a mean weekday.
        speed: The mean speed in m/s.
        vehicles: The types of vehicle in the lane.
        direction: 1 if the traffic enters at the first support, and 2 if it enters at the far end.
        speed_sd: The standard deviation of the speeds in m/s.
        hourly_shares: The share of a day's vehicles in each of its 24 hours. They add up to 1. By default, the hours
            are alike.
        weekend_factor: The flow on a Saturday or a Sunday, divided by `daily_flow`.
        daily_variation: The coefficient of variation of the flow from day to day.
        convoy_odds: The odds that a heavy truck brings another behind it. A heavy truck is one that weighs more than
            the lane's median truck.
    """

    daily_flow: Prior | float
    speed: Prior | float
    vehicles: Sequence[VehicleType]
    direction: int = 1
    speed_sd: Prior | float = 0.0
    hourly_shares: Sequence[float] | None = None
    weekend_factor: float = 1.0
    daily_variation: Prior | float = 0.0
    convoy_odds: Prior | float = 0.0

    def __post_init__(self) -> None:
        _require_in_range(self, priors=True)
        if self.direction not in (1, 2):
            raise InputError(f"A lane's `direction` is 1 or 2, not {self.direction!r}.")
        types = tuple(self.vehicles) if isinstance(self.vehicles, Sequence) else ()
        if not types or not all(isinstance(each, VehicleType) for each in types):
            raise InputError("A lane's `vehicles` must be a list of one or more VehicleType.")
        _shares("share", [each.share for each in types])
        hours = None if self.hourly_shares is None else _shares("hourly_shares", self.hourly_shares)
        if hours is not None and len(hours) != 24:
            raise InputError(f"`hourly_shares` needs one share for each of the 24 hours, not {len(hours)}.")
        vars(self).update(vehicles=types, hourly_shares=hours)


@dataclass(frozen=True)
class Road:
    """A road whose traffic is declared from published or assumed numbers, for a site without a survey.

    `TrafficModel.sample_prior` turns a road into traffic that the calculators take in place of a fit. The lanes are
    independent of each other.

    Args:
        lanes: The lanes by their labels, in order across the road.

    Example:
        >>> import liveload as ll
        >>> import pymc as pm
        >>> semi = ll.VehicleType(  # assumed values
        ...     share=1.0,
        ...     gross_weight=ll.WeightLaw(pm.Normal.dist, mu=390, sigma=45),
        ...     axle_shares=[0.17, 0.26, 0.19, 0.19, 0.19],
        ...     spacings=[3.6, 5.8, 1.3, 1.3],
        ... )
        >>> road = ll.Road({"1": ll.Lane(daily_flow=2400, speed=22, vehicles=[semi])})
        >>> ll.TrafficModel().sample_prior(road, draws=20).lanes
        ('1',)
    """

    lanes: Mapping[str, Lane]

    def __post_init__(self) -> None:
        lanes = self.lanes
        if not (
            isinstance(lanes, Mapping) and lanes and all(isinstance(lane, Lane) for lane in lanes.values())
        ):
            raise InputError('A Road needs one or more lanes by their labels, as in Road({"1": Lane(...)}).')
        vars(self).update(lanes=MappingProxyType({str(label): lane for label, lane in lanes.items()}))


def _require_in_range(declared: VehicleType | Lane, *, priors: bool) -> None:
    for name in (field.name for field in fields(declared) if field.name in _RANGES):
        given, (low, high) = getattr(declared, name), _RANGES[name]
        uncertain = priors and name != "weekend_factor" and isinstance(given, Prior)
        value = given.centre if uncertain else given
        if not (isinstance(value, Real) and low <= float(value) <= high):
            unit = " It is in m/s." if name == "speed" else ""
            raise InputError(f"`{name}` must be a number from {low:g} to {high:g}, not {given}.{unit}")
        if uncertain and not given._positive:
            raise InputError(
                f"`{name}` is positive, but its prior, {given}, reaches below zero. Choose a positive family."
            )


def _numbers(name: str, given: Sequence[float]) -> tuple[float, ...]:
    try:
        return tuple(map(float, given))
    except (TypeError, ValueError):
        raise InputError(f"`{name}` must be a list of numbers, not {given!r}.") from None


def _shares(name: str, given: Sequence[float]) -> tuple[float, ...]:
    shares = _numbers(name, given)
    if not (abs(np.sum(shares) - 1) <= 1e-3 and min(shares) >= 0):
        raise InputError(
            f"The values of `{name}` add up to {np.sum(shares):.4g}. Give shares, none negative, that add up to 1."
        )
    return shares
