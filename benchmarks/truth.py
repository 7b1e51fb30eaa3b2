"""A synthetic road whose return levels are known, without the fitted model's generator or sampler.

Two opposed lanes carry Poisson trucks, less those within 1.5 s of the one ahead. They are rigid lorries, articulated
lorries and, on some roads, a few low loaders.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

import liveload as ll
from liveload.structures.recorded_peaks import recorded_peaks

RATE, SPEED, MINIMUM_HEADWAY = 3000 / 86400, 22.0, 1.5
HEAVY_SHARE = 0.6
AXLES = np.array(
    [
        [0.3, 0.35, 0.35, 0, 0, 0, 0, 0],
        [0.16, 0.27, 0.19, 0.19, 0.19, 0, 0, 0],
        [0.08, 0.12, 0.12, *[0.136] * 5],
    ]
)
SPACINGS = np.array(
    [[4.2, 1.3, 0, 0, 0, 0, 0], [3.5, 5.5, 1.3, 1.3, 0, 0, 0], [3.3, 1.4, 11, 1.4, 1.4, 1.4, 1.4]]
)
SCORES = np.linspace(-7, 12, 4000)
GROUPS = {1: 100_000, 2: 400_000, 3: 100_000, 4: 20_000}
"""How many groups of each size stand for all of that size."""


def quantiles(family: str, mean: float, sd: float) -> np.ndarray:
    """In kN, at the normal `SCORES`."""
    return ll.Distribution(family, mean, sd).scipy.isf(stats.norm.sf(SCORES)).clip(10, 1e5)


RIGID, LOW_LOADER = quantiles("gamma", 160, 35), quantiles("lognormal", 950, 170)


@dataclass(frozen=True, eq=False)
class Road:
    articulated: np.ndarray
    """The `quantiles` of that class's gross weight."""
    low_loaders: float = 0.0
    """Their share of all trucks."""

    @property
    def shares(self) -> np.ndarray:
        return np.array([1 - HEAVY_SHARE, HEAVY_SHARE - self.low_loaders, self.low_loaders])


def of_family(family: str) -> Road:
    return Road(quantiles(family, 400, 60))


def _trucks(
    road: Road, seconds: np.ndarray, kind: np.ndarray, z: np.ndarray, rng: np.random.Generator
) -> ll.Survey:
    lane, keep = rng.integers(2, size=len(z)), np.ones(len(z), dtype=bool)
    for own in (np.flatnonzero(lane == 0), np.flatnonzero(lane == 1)):
        keep[own[1:]] = np.diff(seconds[own]) > MINIMUM_HEADWAY
    lane, kind = lane[keep], kind[keep]
    gross = np.choose(
        kind, [np.interp(z[keep], SCORES, law) for law in (RIGID, road.articulated, LOW_LOADER)]
    )
    time = np.datetime64("2024-01-01", "us") + (seconds[keep] * 1000).astype("timedelta64[ms]")
    speed = np.full(len(lane), SPEED)
    return ll.Survey(
        time, lane, ("1", "2"), lane + 1, speed, gross, gross[:, None] * AXLES[kind], SPACINGS[kind]
    )


def survey(road: Road, days: int, rng: np.random.Generator, scale_error: float = 0.0) -> ll.Survey:
    seconds = np.sort(rng.uniform(0, days * 86400, rng.poisson(RATE * days * 86400)))
    true = _trucks(
        road, seconds, rng.choice(3, len(seconds), p=road.shares), rng.normal(size=len(seconds)), rng
    )
    error = rng.normal(1, scale_error, len(true))
    return replace(
        true, gross_weight=true.gross_weight * error, axle_weights=true.axle_weights * error[:, None]
    )


def true_levels(
    road: Road, span: float, periods: Sequence[float], rng: np.random.Generator, effort: int = 1
) -> np.ndarray:
    """Of the mid-span moment. Each group of trucks that share the bridge is swept on a day of its own, with heavy
    weights and rare classes made common and then counted by their true chance."""
    joined = 1 - np.exp(-RATE * (span + SPACINGS[road.shares > 0].sum(axis=1).max()) / SPEED)
    centres, spreads, peaks, rates = np.array([0, 2.5, 5]), np.array([1, 1.2, 1.2]), [], []
    proposed = np.array([0.2, 0.8, 0.5]) * (road.shares > 0)
    proposed /= proposed.sum()
    for size, count in [*GROUPS.items()] * effort:
        part, kind = rng.integers(3, size=(count, size)), rng.choice(3, (count, size), p=proposed)
        z = rng.normal(centres[part], spreads[part])
        ratio = np.exp(-(z**2) / 2) / (
            np.exp(-(((z[..., None] - centres) / spreads) ** 2) / 2) / spreads
        ).mean(axis=2)
        ratio *= road.shares[kind] / proposed[kind]
        gaps = -np.log1p(-joined * rng.random(z.shape)) / RATE
        seconds = 86400.0 * np.arange(count)[:, None] + gaps.cumsum(axis=1)
        trucks = _trucks(road, seconds.ravel(), kind.ravel(), z.ravel(), rng)
        peaks.append(recorded_peaks(trucks, ll.beam(span))[1])
        a_year = RATE * 86400 * 365.25 * (1 - joined) ** 2 * joined ** (size - 1)
        rates.append(a_year * ratio.prod(axis=1) / (count * effort))
    order = np.argsort(-np.concatenate(peaks))
    return np.interp(
        1 / np.array(periods), np.concatenate(rates)[order].cumsum(), np.concatenate(peaks)[order]
    )
