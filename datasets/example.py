"""A synthetic survey whose true parameters are known. It shares no code or weight law with the fitted model."""

from dataclasses import dataclass

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.datasets.survey import Survey
from liveload.errors import InputError, require_seed


@dataclass(frozen=True)
class VehicleClass:
    shares: tuple[float, float]
    """Of the vehicles in lanes 1 and 2."""
    gross_weight: tuple[tuple[float, float, float], ...]
    """The (share, mean, sd) in kN of each lognormal part."""
    axle_shares: tuple[float, ...]
    spacings: tuple[float, ...]
    speed: float


CLASSES = (
    VehicleClass((0.45, 0.55), ((1.0, 16, 3.5),), (0.55, 0.45), (2.7,), 24.0),
    VehicleClass((0.15, 0.15), ((1.0, 100, 22),), (0.36, 0.64), (4.6,), 22.0),
    VehicleClass((0.10, 0.08), ((0.4, 130, 20), (0.6, 240, 25)), (0.28, 0.36, 0.36), (4.2, 1.35), 21.5),
    VehicleClass(
        (0.30, 0.22),
        ((0.35, 210, 35), (0.65, 400, 42)),
        (0.17, 0.26, 0.19, 0.19, 0.19),
        (3.6, 5.8, 1.3, 1.3),
        21.0,
    ),
)
DAILY_FLOW = (2400.0, 1800.0)
"""Vehicles in lanes 1 and 2, which run in opposite directions, on a mean weekday."""
WEEKEND_FACTOR = 0.6
DAILY_VARIATION = 0.08
MINIMUM_HEADWAY = 1.5


def example_survey(*, days: int = 28, seed: int = 0) -> Survey:
    """Make synthetic weigh-in-motion records of a two-lane road, starting on Monday 4 March 2024.

    The lanes run in opposite directions, and carry 2,400 and 1,800 vehicles on a mean weekday. The vehicles are cars
    and trucks with two, three and five axles.

    Args:
        days: The length of the survey in days, from 1 to 2000.
        seed: The seed of the random numbers.

    Returns:
        A synthetic survey with speeds, gross weights, axle weights and spacings.

    Example:
        >>> import liveload as ll
        >>> survey = ll.example_survey(days=7)
        >>> survey.lanes
        ('1', '2')
        >>> 20_000 < len(survey) < 30_000
        True
    """
    if not 1 <= days <= 2000:
        raise InputError(f"The example survey has 1 to 2000 days, not {days}.")
    rng = np.random.default_rng(require_seed(seed))
    profile = 1 - 0.75 * np.cos(2 * np.pi * (np.arange(24) - 1.5) / 24)
    factor = np.where(np.arange(days) % 7 >= 5, WEEKEND_FACTOR, 1.0)
    factor *= rng.gamma(DAILY_VARIATION**-2, DAILY_VARIATION**2, days)
    times = [_arrivals(np.outer(flow * factor, profile / profile.sum()).ravel(), rng) for flow in DAILY_FLOW]
    order = np.argsort(np.concatenate(times))
    seconds, lane = np.concatenate(times)[order], np.repeat([0, 1], list(map(len, times)))[order]
    axles, spacings, speed = _vehicles(lane, rng)
    return Survey(
        time=np.datetime64("2024-03-04", "us") + (seconds * 1000).astype("timedelta64[ms]"),
        lane=lane,
        lanes=("1", "2"),
        direction=lane + 1,
        speed=speed,
        gross_weight=axles.sum(axis=1),
        axle_weights=axles,
        spacings=spacings,
        name="synthetic example",
    )


def _arrivals(hourly: Floats, rng: np.random.Generator) -> Floats:
    """Shifted exponential headways: a Poisson stream on a clock that stops for the minimum headway."""
    hours = 3600.0 * np.arange(len(hourly) + 1)
    expected = np.append(0, hourly.cumsum())
    poisson = np.sort(rng.uniform(0, expected[-1], rng.poisson(expected[-1])))
    running = np.interp(poisson, expected, hours - MINIMUM_HEADWAY * expected)
    # The stops are counted afresh each day, so that chance in the count cannot shift the hours.
    day = np.searchsorted(expected[::24], poisson, side="right") - 1
    stops = np.arange(len(day)) - np.searchsorted(day, day) + expected[24 * day]
    seconds = running + MINIMUM_HEADWAY * stops
    return seconds[seconds < 86400 * (day + 1) - MINIMUM_HEADWAY]


def _vehicles(lane: Ints, rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
    thresholds = np.cumsum([kind.shares for kind in CLASSES], axis=0).T
    chosen = (rng.random(len(lane))[:, None] > thresholds[lane, :-1]).sum(axis=1)
    axles, spacings, speed = np.zeros((len(lane), 5)), np.zeros((len(lane), 4)), np.zeros(len(lane))
    for index, kind in enumerate(CLASSES):
        own = np.flatnonzero(chosen == index)
        size, count = len(own), len(kind.axle_shares)
        share, mean, sd = np.array(kind.gross_weight).T
        part, variance = rng.choice(len(share), size, p=share), np.log1p((sd / mean) ** 2)
        gross = rng.lognormal((np.log(mean) - variance / 2)[part], np.sqrt(variance)[part])
        loads = np.array(kind.axle_shares) * rng.lognormal(0, 0.06, (size, count))
        loads[:, 0] *= (gross / (share @ mean)) ** -0.35
        axles[own, :count] = (gross[:, None] * loads / loads.sum(axis=1, keepdims=True)).round(1)
        spacings[own, : count - 1] = (
            np.array(kind.spacings) * rng.lognormal(0, 0.04, (size, count - 1))
        ).round(2)
        speed[own] = (3.6 * rng.normal(kind.speed, 1.2, size)).round(1) / 3.6
    return axles, spacings, speed
