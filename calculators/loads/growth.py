"""Yearly growth of the traffic's flow and weights."""

from dataclasses import dataclass

import numpy as np

from liveload.arrays import Floats
from liveload.calculators.probability.assumptions import Assumed, assumed_law, equally_likely, law_text
from liveload.errors import InputError
from liveload.inference.fits.scenarios import LANE_CAPACITY, busiest_hour
from liveload.inference.traffic_fit import TrafficFit
from liveload.scipy_families import Distribution

_FASTEST, _LONGEST_LIFE = 0.15, 300
_MOST_FLOW, _MOST_WEIGHT = 100.0, 20.0
_FLOW_STEP = 1.5
"""The most by which the logarithm of the flow differs between two simulations."""


@dataclass(frozen=True, init=False)
class TrafficGrowth:
    """Compound yearly growth from the surveyed traffic, which is year 1, for `design` and `truss_lifetime`.

    A rate of 0.01 is 1 % a year, and its mean must lie between −0.15 and 0.15. Each rate is a number, a distribution
    or its text, and is kept as a `Distribution` in the attribute of the same name. A rate that is given as a
    distribution is uncertain, and each posterior draw keeps one value of it for the whole life.

    Args:
        flow: The yearly growth of the number of vehicles, in every lane, hour and class alike. The flow stops growing
            when the busiest hour reaches an assumed capacity of 2,200 vehicles in a lane.
        weight: The yearly growth of every axle's weight.
        service_life: The whole years, from 1 to 300, over which a level's rate of exceedance is averaged.

    Example:
        >>> import liveload as ll
        >>> print(ll.TrafficGrowth(flow=0.01, weight=0.002, service_life=50))
        yearly growth of 0.01 in flow and 0.002 in weight, averaged over 50 years
    """

    flow: Distribution
    weight: Distribution
    service_life: int

    def __init__(self, *, flow: Assumed = 0.0, weight: Assumed = 0.0, service_life: int = 100) -> None:
        service_life = require_service_life(service_life)
        hint = ". Write 0.01 for 1 % a year"
        vars(self).update(
            flow=assumed_law("growth in flow", flow, -_FASTEST, _FASTEST, hint),
            weight=assumed_law("growth in weight", weight, -_FASTEST, _FASTEST, hint),
            service_life=service_life,
        )
        if (factor := (1 + self.weight.mean) ** (service_life - 1)) > _MOST_WEIGHT:
            raise InputError(
                f"That growth makes vehicles {factor:,.0f} times as heavy within {service_life} years. "
                "Lower it, or shorten the service life."
            )

    def __str__(self) -> str:
        return (
            f"yearly growth of {law_text(self.flow)} in flow and {law_text(self.weight)} in weight, "
            f"averaged over {self.service_life} years"
        )


def require_service_life(years: float) -> int:
    if not (1 <= years <= _LONGEST_LIFE and years == int(years)):
        raise InputError(
            f"The service life must be a whole number of years from 1 to {_LONGEST_LIFE}, not {years}."
        )
    return int(years)


def yearly_factors(growth: TrafficGrowth, draws: int, rng: np.random.Generator) -> Floats:
    """[flow or weight, draw, 1]: the factor from one year to the next."""
    return 1 + np.array(
        [equally_likely(law, draws, rng)[:, None] for law in (growth.flow, growth.weight)]
    ).clip(-0.5, 0.5)


def growth_factors(yearly: Floats, years: int, fit: TrafficFit) -> tuple[Floats, Floats, list[str]]:
    """The factors on flow and on weight as [draw, year], and a warning for each limit that they reach."""
    flow, weight = yearly ** np.arange(years)
    busiest = busiest_hour(fit)
    room = float(np.clip(LANE_CAPACITY / busiest, 1, _MOST_FLOW))
    warnings = []
    if (flow > room).any():
        year = (flow > room).any(axis=0).argmax() + 1
        warnings.append(
            f"The flow is held at {room:.3g} times the surveyed one, from year {year} at the earliest: its busiest "
            f"hour then has {room * busiest:,.0f} vehicles in a lane, whose capacity is assumed to be "
            f"{LANE_CAPACITY:,.0f}."
        )
    if (weight != 1).any() and any(change != "scale" for change, _ in fit._weight_changes):
        warnings.append("Growth in weight scales every vehicle, so the scenario's limit grows with it.")
    if (weight > _MOST_WEIGHT).any():
        warnings.append(f"In some draws the weights are held at {_MOST_WEIGHT:g} times the surveyed ones.")
    return flow.clip(1 / _MOST_FLOW, room), weight.clip(1 / _MOST_WEIGHT, _MOST_WEIGHT), warnings


def simulated_flows(flow: Floats) -> Floats:
    """Rising factors on the flow, 1 among them, between which all of `flow` can be interpolated."""
    ends = np.log([flow.min(), flow.max()])
    sides = [np.linspace(0, end, int(np.ceil(abs(end) / _FLOW_STEP)) + 1) for end in ends]
    return np.exp(np.union1d(*sides))
