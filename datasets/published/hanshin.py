"""The heavy axles of the Hanshin Expressway survey of 1983, from Tables 1 and 2 of Shiraki et al. (1985).

Loads are in tonnes, as printed. The spacings, and the axles given as plain numbers, are assumed.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from liveload.arrays import Floats, Ints
from liveload.units import GRAVITY

TANDEM_SPACING = 1.3
DAILY_AXLES, LANES, STUDIED_SHARE = 85_000, 2, 0.0167


@dataclass(frozen=True)
class AxleGroup:
    """An axle or a tandem. Its load is lognormal, or exponential with a `decay` (eq. 11), cut at the bounds."""

    lower: float
    upper: float
    mean: float = 0.0
    sd: float = 0.0
    decay: float = 0.0
    tandem_ratio: float | None = None
    """The first axle's load over the second's."""

    @property
    def logarithm(self) -> tuple[float, float]:
        """The mean and standard deviation of a lognormal load's logarithm."""
        variance = math.log1p((self.sd / self.mean) ** 2)
        return math.log(self.mean) - variance / 2, math.sqrt(variance)

    def moved(self, shift: float, stretch: float) -> AxleGroup:
        """With `shift` added to the logarithm's mean, and the spread times exp(`stretch`)."""
        if self.decay:
            return replace(self, decay=self.decay * math.exp(-stretch))
        centre, spread = self.logarithm
        variance = (spread * math.exp(stretch)) ** 2
        mean = math.exp(centre + shift + variance / 2)
        return replace(self, mean=mean, sd=mean * math.sqrt(math.expm1(variance)))

    def _above(self, load: Floats) -> Floats:
        if self.decay:
            return np.exp(self.decay * (self.lower - load))
        centre, spread = self.logarithm
        return special.ndtr((centre - np.log(load)) / spread)

    def cdf(self, load: Floats) -> Floats:
        low, high = self._above(np.array([self.lower, self.upper]))
        return (low - self._above(load)) / (low - high)

    def quantile(self, probability: Floats) -> Floats:
        low, high = self._above(np.array([self.lower, self.upper]))
        above = low * (1 - probability) + high * probability
        if self.decay:
            return self.lower - np.log(above) / self.decay
        centre, spread = self.logarithm
        return np.exp(centre - spread * special.ndtri(above))


@dataclass(frozen=True)
class HanshinVehicle:
    name: str
    share: float
    groups: tuple[float | AxleGroup, ...]
    """From the front. The last is the one placed on the section."""
    spacings: tuple[float, ...]
    """To each group's first axle from the axle before it (m)."""

    @property
    def studied(self) -> AxleGroup:
        group = self.groups[-1]
        assert isinstance(group, AxleGroup)
        return group


def hanshin_shares(vehicles: Sequence[HanshinVehicle]) -> Floats:
    """Scaled to sum to 1, since the printed ones sum to 1.0001."""
    shares = np.array([vehicle.share for vehicle in vehicles])
    return shares / shares.sum()


HANSHIN_VEHICLES = (
    HanshinVehicle("two axles, overloaded", 0.0132, (5.0, AxleGroup(12.0, 26.0, decay=0.712)), (4.5,)),
    HanshinVehicle(
        "rear tandem, loaded", 0.0166, (5.0, AxleGroup(9.9, 50.0, 18.14, 7.04, tandem_ratio=1.03)), (3.5,)
    ),
    HanshinVehicle(
        "rear tandem, overloaded",
        0.0756,
        (5.0, AxleGroup(22.0, 50.0, decay=0.470, tandem_ratio=1.70)),
        (3.5,),
    ),
    HanshinVehicle(
        "three axles, single rear", 0.4517, (4.0, 4.0, AxleGroup(5.5, 19.4, 8.86, 2.10)), (1.7, 4.5)
    ),
    HanshinVehicle(
        "semi-trailer, three axles", 0.0551, (4.5, 6.0, AxleGroup(1.3, 23.7, 6.09, 3.53)), (3.2, 7.0)
    ),
    HanshinVehicle(
        "semi-trailer, four axles",
        0.3105,
        (4.5, AxleGroup(5.5, 20.9, 8.59, 2.47), AxleGroup(10.0, 41.8, 13.51, 5.65, tandem_ratio=1.19)),
        (3.2, 7.0),
    ),
    HanshinVehicle(
        "semi-trailer, type 2",
        0.0774,
        (4.5, 9.0, AxleGroup(10.0, 49.1, 19.43, 5.94, tandem_ratio=0.96)),
        (3.2, 7.0),
    ),
)
"""The seven kinds of heavy vehicle in the Hanshin Expressway survey of 1983, from Shiraki et al. (1985).

Each has a `name`, its `share` of these vehicles, its axle `groups` from the front, and the `spacings` between the
groups in m. The loads are in tonnes, as Tables 1 and 2 of the paper print them. The spacings are assumed, and so are
the axle loads that are given as plain numbers. `update_hanshin` updates this model with a survey.
"""

STUDIED_AXLES_PER_DAY = DAILY_AXLES * STUDIED_SHARE / LANES
VEHICLES_PER_DAY = STUDIED_AXLES_PER_DAY / float(
    hanshin_shares(HANSHIN_VEHICLES)
    @ [sum(isinstance(group, AxleGroup) for group in vehicle.groups) for vehicle in HANSHIN_VEHICLES]
)


def hanshin_axles(
    count: int, rng: np.random.Generator, vehicles: Sequence[HanshinVehicle] = HANSHIN_VEHICLES
) -> tuple[Floats, Floats, Ints, Floats]:
    """Random vehicles: axle loads (kN) and distances from the studied axle, as [vehicle, axle]; each one's kind;
    and the quantile at which its studied group's load was drawn."""
    kinds = rng.choice(len(vehicles), count, p=hanshin_shares(vehicles))
    loads, offsets = np.zeros((2, count, 4))
    quantiles = np.zeros(count)
    for kind, vehicle in enumerate(vehicles):
        rows = np.flatnonzero(kinds == kind)
        axles: list[Floats] = []
        gaps, studied = [], 0
        for group, gap in zip(vehicle.groups, (0.0, *vehicle.spacings), strict=True):
            studied = len(axles)
            gaps.append(gap)
            if not isinstance(group, AxleGroup):
                axles.append(np.full(len(rows), group))
                continue
            quantiles[rows] = rng.random(len(rows))
            load = group.quantile(quantiles[rows])
            if ratio := group.tandem_ratio:
                axles += [load * ratio / (1 + ratio), load / (1 + ratio)]
                gaps.append(TANDEM_SPACING)
                studied += ratio < 1
            else:
                axles.append(load)
        loads[rows, : len(axles)] = GRAVITY * np.column_stack(axles)
        offsets[rows, : len(axles)] = np.cumsum(gaps) - np.cumsum(gaps)[studied]
    return loads, offsets, kinds, quantiles
